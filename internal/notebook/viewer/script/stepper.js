/** @import { Stage } from "./lanes.js" */
import { lowerBound } from "./decode.js";
import { describeRow, intervalName } from "./timeline_data.js";

/**
 * Things in order of time, among which the view can step.
 * @typedef {object} Stops
 * @property {string} noun
 * @property {Float64Array} time
 * @property {(stop: number) => boolean} isShown
 * @property {(stop: number) => [number, number]} extent
 * @property {(stop: number) => string[]} describe
 */

/**
 * Returns a fit's events, or else the trials or other intervals, or null.
 * @param {Stage} stage
 * @returns {Stops | null}
 */
export function stopsOf({ shell, recording }) {
  const { group, time, from, to } = recording.events;
  if (time.length > 0) {
    return {
      noun: "event", time,
      isShown: (k) => shell.shown[1 + group[k]],
      extent: (k) => [time[k] + from[k], time[k] + to[k]],
      describe: (k) => recording.describeEvent(k, shell.labels),
    };
  }
  const band = recording.bands.find(({ name }) => name === "trials") ?? recording.bands.at(0);
  if (!band) return null;
  return {
    noun: band.name === "trials" ? "trial" : "interval", time: band.from,
    isShown: () => true,
    extent: (row) => [band.from[row], band.to[row]],
    describe: (row) => [intervalName(band, row), ...describeRow(band.rows, row)],
  };
}

// A step keeps the view's length if the stop then takes from a twentieth of it to all of it.
// Otherwise the view becomes three times as long as the stop.
const smallestShare = 1 / 20;
const usualLengths = 3;

/** Moves the view from stop to stop. */
export class Stepper {
  /** The stop that was last stepped to, or -1. */
  current = -1;

  /**
   * @param {Stage} stage
   * @param {Stops} stops
   */
  constructor(stage, stops) {
    this.stage = stage;
    this.stops = stops;
  }

  /** Returns the extent of the current stop while it is in view, or else null. */
  marked() {
    const { times } = this.stage;
    const extent = this.current < 0 ? null : this.stops.extent(this.current);
    return extent && extent[1] >= times.from && extent[0] <= times.to && !times.isWhole ? extent : null;
  }

  /** @param {1 | -1} direction */
  step(direction) {
    const { shell, times } = this.stage;
    const { time, noun } = this.stops;
    let next = this.current + direction;
    if (!this.marked() && !(times.isWhole && this.current >= 0 && this.fillsTheView())) {
      const end = direction > 0 ? -Infinity : Infinity;
      next = lowerBound(time, times.isWhole ? end : times.centre) - (direction > 0 ? 0 : 1);
    }
    while (next >= 0 && next < time.length && !this.stops.isShown(next)) next += direction;
    if (next < 0 || next >= time.length) {
      shell.announce(`There is no ${direction > 0 ? "later" : "earlier"} ${noun} here.`);
      return;
    }
    this.current = next;
    const [from, to] = this.stops.extent(next);
    const share = (to - from) / times.length;
    const spacing = (times.whole[1] - times.whole[0]) / time.length;
    const fitting = to > from ? usualLengths * (to - from) : Math.min(times.length, spacing);
    const keep = !times.isWhole && share >= smallestShare && share <= 1;
    times.centreOn((from + to) / 2, keep ? times.length : fitting);
    shell.announce(this.stops.describe(next).join("; "));
    shell.redraw();
  }

  /** Reports whether the current stop is so long that stepping to it shows all the time. */
  fillsTheView() {
    const [from, to] = this.stops.extent(this.current);
    return usualLengths * (to - from) >= this.stage.times.length;
  }
}
