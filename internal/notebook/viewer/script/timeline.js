/** @import { Box, Context, TimelineData } from "./types.js" */
/** @import { Block } from "./decode.js" */
/** @import { Lane } from "./lanes.js" */
/** @import { Shell } from "./shell.js" */
import { axisHeight, drawAxisBelow, drawAxisBeside, gutterWidth, namedTicks, rightMargin, roundTicks } from "./axes.js";
import { lowerBound } from "./decode.js";
import { button, chooser, element, freshContext, toggle } from "./dom.js";
import { interactiveCanvas, keyPan, keyZoom } from "./gestures.js";
import { bandLane, eventLane, stretchIn, trackLane } from "./lanes.js";
import { Overview } from "./overview.js";
import { ViewRange } from "./range.js";
import { Raster } from "./raster.js";
import { goCall } from "./shell.js";
import { Stepper, stopsOf } from "./stepper.js";
import { Recording } from "./timeline_data.js";
import { Trajectories, trajectoryHeight } from "./trajectories.js";

const laneGap = 6;
const timelineHelp = "Click the view first. The wheel, + and − zoom; dragging and ← → pan. With Shift, the wheel and ↑ ↓ " +
  "zoom the neurons; ↑ ↓ alone pan them. n and p step to the next and previous event or trial, and . and , from spike " +
  "to spike. 0 shows everything, and w gives the call.";

/** A raster with its events above and its tracks and bands beneath, on one axis of time. */
export class Timeline {
  /** The spike that the keys last stepped to, or -1. */
  spike = -1;

  /**
   * @param {Shell} shell
   * @param {TimelineData} data
   * @param {Block} block
   */
  constructor(shell, data, block) {
    const { state } = shell.scene;
    const recording = new Recording(data, block);
    this.shell = shell;
    this.recording = recording;
    this.times = new ViewRange(data.span, (data.binWidth ? 4 : 20) * data.time.step);
    this.times.set(...state.window);
    this.rows = new ViewRange([-0.5, data.neurons.ids.length - 0.5], 1);
    this.rows.set(state.vertical[0] - 1.5, state.vertical[1] - 0.5);
    this.order = data.orders.findIndex(({ name }) => name === state.order);
    this.raster = new Raster(shell, recording, this.times, this.rows, recording.orders[this.order]);

    const stage = { shell, recording, times: this.times };
    this.above = recording.events.time.length > 0 ? [eventLane(stage)] : [];
    this.below = [
      ...recording.tracks.map((track) => trackLane(stage, track)),
      ...recording.bands.map((band) => bandLane(stage, band)),
    ];
    this.shownLanes = new Set(state.tracks);
    const stops = stopsOf(stage);
    this.stepper = stops && new Stepper(stage, stops);
    const keys = this.keys();
    this.canvas = interactiveCanvas(shell, "spk-timeline", `${shell.scene.title}. ${timelineHelp}`, {
      keys,
      zoom: (x, y, factor, other) => this.zoom(x, y, factor, other),
      drag: (dx, dy) => this.drag(dx, dy),
      describe: (x, y) => this.describe(x, y),
    });
    const overview = new Overview(stage, keys);
    shell.body.append(overview.canvas, this.canvas);
    shell.painters.push(() => overview.draw(), () => this.draw());
    this.addControls();
    const dimensions = recording.tracks.filter(({ about }) => about.modelled).length;
    this.hasTrajectories = data.paths.length > 0 && dimensions > 1 && !state.hidden.includes("trajectories");
    if (this.hasTrajectories) new Trajectories(stage).mount();
  }

  mount() {
    this.shell.open(() => this.describeView(), timelineHelp);
  }

  addControls() {
    const { shell, recording, stepper } = this;
    shell.controls.append(chooser("Sort by", recording.data.orders.map(({ name }) => name), this.order, (order) => {
      this.order = order;
      this.raster.sortBy(recording.orders[order]);
      shell.redraw();
    }));
    if (stepper) {
      shell.controls.append(
        button(`Previous ${stepper.stops.noun}`, "p", () => stepper.step(-1)),
        button(`Next ${stepper.stops.noun}`, "n", () => stepper.step(1)));
    }
    shell.controls.append(button("Reset", "Show everything (0)", () => this.reset()));
    const toggles = this.below.map(({ name }) => toggle(name, this.shownLanes.has(name), (pressed) => {
      if (pressed) {
        this.shownLanes.add(name);
      } else {
        this.shownLanes.delete(name);
      }
      shell.redraw();
    }));
    shell.legend.after(element("div", "spk-row", ...toggles));
  }

  /** @returns {Record<string, () => void>} */
  keys() {
    const { times, rows } = this;
    return {
      ArrowLeft: () => times.pan(-keyPan),
      ArrowRight: () => times.pan(keyPan),
      ArrowUp: () => rows.pan(-keyPan),
      ArrowDown: () => rows.pan(keyPan),
      "Shift+ArrowUp": () => rows.zoom(1 / keyZoom),
      "Shift+ArrowDown": () => rows.zoom(keyZoom),
      "+": () => times.zoom(1 / keyZoom),
      "=": () => times.zoom(1 / keyZoom),
      "-": () => times.zoom(keyZoom),
      0: () => this.reset(),
      Home: () => this.reset(),
      n: () => this.stepper?.step(1),
      p: () => this.stepper?.step(-1),
      ".": () => this.stepSpike(1),
      ",": () => this.stepSpike(-1),
      w: () => this.shell.offerCall(),
    };
  }

  reset() {
    this.times.reset();
    this.rows.reset();
    this.shell.announce("");
    this.shell.redraw();
  }

  /** Returns where the raster and each lane that is shown lie, and the box around them all. */
  layout() {
    const shown = this.below.filter(({ name }) => this.shownLanes.has(name));
    const others = [...this.above, ...shown].reduce((sum, lane) => sum + lane.height + laneGap, 0);
    // Alone on its page, the raster takes the height that the controls and the lanes leave.
    const controls = 240 + (this.hasTrajectories ? trajectoryHeight : 0);
    const room = this.shell.scene.alone ? window.innerHeight - controls - others : 340;
    /** @type {Lane} */
    const raster = {
      name: "", height: Math.min(Math.max(room, 260), 100 + 40 * this.raster.order.length, 640),
      draw: (context, box) => this.drawRaster(context, box),
      describe: (box, x, y) => this.raster.describe(box, x, y),
    };
    const width = this.canvas.clientWidth - gutterWidth - rightMargin;
    let top = laneGap;
    const placed = [...this.above, raster, ...shown].map((lane) => {
      const box = { left: gutterWidth, top, width, height: lane.height };
      top += lane.height + laneGap;
      return { lane, box };
    });
    return { placed, raster: placed[this.above.length].box, all: { left: gutterWidth, top: 0, width, height: top - laneGap } };
  }

  draw() {
    const { theme } = this.shell;
    const { placed, all } = this.layout();
    const context = freshContext(this.canvas, all.height + axisHeight, theme.paper);
    for (const { lane, box } of placed) {
      lane.draw(context, box);
    }
    const labelWidth = 50 + 7 * this.times.asArguments().length / 2;
    drawAxisBelow(context, theme, all, this.times, roundTicks(this.times, all.width / labelWidth), this.recording.data.axisLabel);
    this.drawMarks(context, all);
    this.canvas.setAttribute("aria-busy", String(this.raster.roughColumns > 0));
  }

  /**
   * @param {Context} context
   * @param {Box} box
   */
  drawRaster(context, box) {
    const { theme } = this.shell;
    const { unobserved, data } = this.recording;
    this.raster.draw(context, box);
    context.fillStyle = theme.faint;
    for (let gap = lowerBound(unobserved.to, this.times.from); unobserved.from[gap] <= this.times.to; gap++) {
      if ((unobserved.to[gap] - unobserved.from[gap]) / this.times.length * box.width < 1) continue;
      const { left, width } = stretchIn(this.times, box, unobserved.from[gap], unobserved.to[gap]);
      context.fillRect(left + 1, box.top, width - 2, box.height);
    }
    const ticks = namedTicks(this.rows, box.height / 14, (row) => data.neurons.ids[this.raster.order[row]]);
    drawAxisBeside(context, theme, box, (row) => this.rows.shareOf(row), ticks, `Neuron, by ${data.orders[this.order].name}`);
  }

  /**
   * Marks the ends of the event, and rings the spike, that the keys stepped to.
   * @param {Context} context
   * @param {Box} all
   */
  drawMarks(context, all) {
    context.strokeStyle = this.shell.theme.ink;
    context.beginPath();
    for (const end of this.stepper?.marked() ?? []) {
      const share = this.times.shareOf(end);
      const x = Math.round(all.left + share * all.width) + 0.5;
      if (share < 0 || share > 1) continue;
      context.moveTo(x, all.top);
      context.lineTo(x, all.top + all.height);
    }
    context.setLineDash([2, 4]);
    context.stroke();
    context.setLineDash([]);
    if (this.spikeInView()) {
      const { x, y } = this.raster.placeOf(this.layout().raster, this.spike);
      context.beginPath();
      context.arc(x, y, 7, 0, 2 * Math.PI);
      context.stroke();
    }
  }

  spikeInView() {
    const time = this.recording.time[this.spike];
    return time >= this.times.from && time <= this.times.to && this.raster.isVisible(this.spike);
  }

  /**
   * Does for the keys what hovering does for the pointer.
   * @param {1 | -1} direction
   */
  stepSpike(direction) {
    const { time } = this.recording;
    let next = this.spikeInView() ? this.spike + direction : lowerBound(time, this.times.centre) - (direction > 0 ? 0 : 1);
    while (next >= 0 && next < time.length && !this.raster.isVisible(next)) next += direction;
    if (next < 0 || next >= time.length) return;
    this.spike = next;
    if (!this.spikeInView()) this.times.centreOn(time[next]);
    this.shell.announce(this.recording.describeSpike(next, this.shell.labels).join("; "));
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} factor
   * @param {boolean} neurons
   */
  zoom(x, y, factor, neurons) {
    const box = this.layout().raster;
    const clamp = (/** @type {number} */ share) => Math.min(Math.max(share, 0), 1);
    if (neurons || x < box.left) {
      this.rows.zoom(factor, clamp((y - box.top) / box.height));
    } else {
      this.times.zoom(factor, clamp((x - box.left) / box.width));
    }
  }

  /**
   * @param {number} dx
   * @param {number} dy
   */
  drag(dx, dy) {
    const box = this.layout().raster;
    this.times.pan(-dx / box.width);
    this.rows.pan(-dy / box.height);
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  describe(x, y) {
    const under = this.layout().placed.find(({ box }) =>
      x >= box.left && x <= box.left + box.width && y >= box.top && y < box.top + box.height);
    return under ? under.lane.describe(under.box, x, y) : [];
  }

  describeView() {
    const { orders, defaultTracks } = this.recording.data;
    const lanes = this.below.map(({ name }) => name).filter((name) => this.shownLanes.has(name));
    const firstRow = Math.round(this.rows.from + 0.5) + 1;
    const lastRow = Math.max(Math.round(this.rows.to + 0.5), firstRow);
    return [
      this.order > 0 ? goCall("SortBy", [orders[this.order].name]) : "",
      JSON.stringify(lanes) === JSON.stringify(defaultTracks) ? "" : goCall("Tracks", lanes),
      this.rows.isWhole ? "" : `.Vertical(${firstRow}, ${lastRow})`,
      `.Window(${this.times.asArguments()})`,
    ].join("");
  }
}
