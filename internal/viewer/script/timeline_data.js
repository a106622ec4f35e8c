/** @import { BandData, Packed, Pair, Table, TimelineData, TrackData, Unpack } from "./types.js" */
import { extentOf, lowerBound, signedStep } from "./decode.js";
import { decimalsFor } from "./range.js";

/** @typedef {{time: Float64Array, values: Float64Array}} Samples */

/**
 * @typedef {object} Track
 * @property {TrackData} about
 * @property {Samples} samples
 * @property {Samples} coarse the extremes of each run of samples
 * @property {Float64Array | null} lower
 * @property {Float64Array | null} upper
 * @property {Pair} extent
 */

/** @typedef {{name: string, rows: Table, from: Float64Array, to: Float64Array}} Band */

/** A timeline's arrays, unpacked, and what can be said of each spike and event. */
export class Recording {
  /**
   * @param {TimelineData} data
   * @param {Unpack} unpack
   */
  constructor(data, unpack) {
    const optional = (/** @type {Packed | null} */ packed) => packed && unpack(packed);
    this.data = data;
    this.decimals = decimalsFor(data.binWidth ? data.binWidth / 10 : data.time.step);
    this.time = unpack(data.time);
    this.neuron = new Int32Array(unpack(data.neuron));
    this.probability = data.probability && new Float32Array(unpack(data.probability));
    const { group, time, from, to, probability, amplitude, warp } = data.events;
    this.events = {
      group: unpack(group), time: unpack(time), from: unpack(from), to: unpack(to),
      probability: unpack(probability), amplitude: unpack(amplitude), warp: unpack(warp),
    };
    /** No event reaches further from its time. */
    this.eventReach = Math.max(...extentOf(this.events.from, this.events.to).map(Math.abs));
    /** Each spike's event, from 1 among those here, or 0. */
    this.eventOf = data.eventOf && absoluteEvents(unpack(data.eventOf));
    /** Each spike's colour: 0 for the background, or 1 + its group. */
    this.colourOf = this.colours(optional(data.spikeGroups), optional(data.neuronGroups));
    this.orders = data.orders.map((order) => new Int32Array(unpack(order.neurons)));
    this.tracks = data.tracks.map((track) => openTrack(track, unpack));
    this.bands = data.bands.map((band) => openBand(band, unpack));
    this.unobserved = openBand(data.unobserved, unpack);
  }

  /**
   * @param {Float64Array | null} bySpike
   * @param {Float64Array | null} byNeuron
   */
  colours(bySpike, byNeuron) {
    const { eventOf, neuron } = this;
    const colours = new Uint16Array(neuron.length);
    const byEvent = this.events.group;
    for (let i = 0; i < colours.length; i++) {
      if (eventOf) {
        colours[i] = eventOf[i] && 1 + byEvent[eventOf[i] - 1];
      } else if (bySpike) {
        colours[i] = 1 + bySpike[i];
      } else if (byNeuron) {
        colours[i] = 1 + byNeuron[neuron[i]];
      }
    }
    return colours;
  }

  /**
   * Returns the range of the events that may reach into a stretch of time.
   * @param {number} from
   * @param {number} to
   */
  eventsNear(from, to) {
    return [lowerBound(this.events.time, from - this.eventReach), lowerBound(this.events.time, to + this.eventReach)];
  }

  /** @param {number} time */
  timeText(time) {
    const trials = this.data.trials;
    const trial = trials.length > 1 && trials.find((own) => own.from <= time && time < own.to);
    const seconds = (/** @type {number} */ value) => `${Number(value.toFixed(this.decimals))} s`;
    return trial ? `${seconds(time - trial.zero)} in trial ${trial.name}` : seconds(time);
  }

  /** @param {number} neuron */
  describeNeuron(neuron) {
    return [`Neuron ${this.data.neurons.ids[neuron]}`, ...describeRow(this.data.neurons, neuron)];
  }

  /**
   * @param {number} spike
   * @param {string[]} names of the background and the groups
   */
  describeSpike(spike, names) {
    const [name, ...metadata] = this.describeNeuron(this.neuron[spike]);
    const time = this.timeText(this.time[spike]);
    const lines = [name, this.data.binWidth ? `${this.countOf(spike)} in the bin at ${time}` : `Spike at ${time}`];
    const event = this.eventOf?.[spike];
    const group = names[this.colourOf[spike]];
    const cause = event ? `Event ${this.data.events.first + event}, ${group}` : group;
    if (cause) {
      const probability = this.probability ? `, probability ${this.probability[spike].toFixed(2)}` : "";
      lines.push(cause[0].toUpperCase() + cause.slice(1) + probability);
    }
    return [...lines, ...metadata];
  }

  /** @param {number} spike any of those that stand for one count */
  countOf(spike) {
    let count = 0;
    for (let i = lowerBound(this.time, this.time[spike]); this.time[i] === this.time[spike]; i++) {
      if (this.neuron[i] === this.neuron[spike]) count++;
    }
    return count === 1 ? "1 spike" : `${count} spikes`;
  }

  /**
   * @param {number} event from 0 among those here
   * @param {string[]} names of the background and the groups
   */
  describeEvent(event, names) {
    const { group, time, probability, amplitude, warp } = this.events;
    const { first, total } = this.data.events;
    const lines = [`Event ${first + event + 1} of ${total}, ${names[1 + group[event]]}, at ${this.timeText(time[event])}`];
    if (!isNaN(probability[event])) lines.push(`probability ${probability[event].toFixed(2)}`);
    lines.push(`amplitude ${amplitude[event].toFixed(1)}`);
    if (Math.abs(warp[event] - 1) > 1e-6) lines.push(`warp ${Number(warp[event].toFixed(3))}`);
    return lines;
  }
}

/**
 * @param {Table} table
 * @param {number} row
 */
export function describeRow(table, row) {
  return table.columns.flatMap((name, column) => table.cells[column][row] ? [`${name}: ${table.cells[column][row]}`] : []);
}

/**
 * @param {Band} band
 * @param {number} row
 */
export function intervalName(band, row) {
  return `${band.name === "trials" ? "Trial" : band.name} ${band.rows.ids[row]}`;
}

/**
 * Undoes relativeEvents of encode.go.
 * @param {Float64Array} steps
 */
function absoluteEvents(steps) {
  const events = new Int32Array(steps.length);
  let last = 0;
  for (let i = 0; i < steps.length; i++) {
    if (steps[i] > 0) {
      last += signedStep(steps[i] - 1);
      events[i] = last;
    }
  }
  return events;
}

/**
 * @param {BandData} band
 * @param {Unpack} unpack
 * @returns {Band}
 */
function openBand(band, unpack) {
  return { name: band.name, rows: band.rows, from: unpack(band.from), to: unpack(band.to) };
}

/**
 * @param {TrackData} about
 * @param {Unpack} unpack
 * @returns {Track}
 */
function openTrack(about, unpack) {
  const samples = { time: unpack(about.time), values: unpack(about.values) };
  const lower = about.lower && unpack(about.lower);
  const upper = about.upper && unpack(about.upper);
  const extent = lower && upper ? extentOf(samples.values, lower, upper) : extentOf(samples.values);
  return { about, samples, coarse: coarsened(samples), lower, upper, extent };
}

export const coarseRun = 64;

/**
 * @param {Samples} samples
 * @returns {Samples}
 */
function coarsened({ time, values }) {
  const runs = Math.ceil(time.length / coarseRun);
  const coarse = { time: new Float64Array(2 * runs), values: new Float64Array(2 * runs).fill(NaN) };
  for (let i = 0; i < time.length; i++) {
    const at = 2 * Math.floor(i / coarseRun);
    if (i % coarseRun === 0) coarse.time.fill(time[i], at, at + 2);
    if (isNaN(values[i])) continue;
    if (!(coarse.values[at] <= values[i])) coarse.values[at] = values[i];
    if (!(coarse.values[at + 1] >= values[i])) coarse.values[at + 1] = values[i];
  }
  return coarse;
}
