/** @import { Box, Context, MapData, Pair } from "./types.js" */
/** @import { Block } from "./decode.js" */
/** @import { Shell } from "./shell.js" */
import { axisHeight, drawAxisBelow, drawAxisBeside, gutterWidth, rightMargin } from "./axes.js";
import { dateText, dateTicks, namedTicks, roundTicks } from "./axes.js";
import { Bitmap, button, chooser, freshContext, within } from "./dom.js";
import { interactiveCanvas, keyPan, keyZoom } from "./gestures.js";
import { decimalsFor, ViewRange } from "./range.js";
import { goCall } from "./shell.js";
import { channels } from "./theme.js";

const mapHelp = "Click the map first. The wheel, + and − zoom, and with Shift the wheel zooms only across; dragging and " +
  "the arrows pan. n and p step to the next and previous cluster, and . and , from point to point. 0 shows everything, " +
  "and w gives the call.";
// Up to this many points in view are discs, and more are specks.
const mostDiscs = 3000;
const mostOutlines = 300;

/** Points on two of their axes, coloured by cluster. */
export class PointMap {
  bitmap = new Bitmap();
  /** The cluster and the point that the keys last stepped to, or -1. */
  cluster = -1;
  point = -1;

  /**
   * @param {Shell} shell
   * @param {MapData} data
   * @param {Block} block
   */
  constructor(shell, data, block) {
    const { state } = shell.scene;
    this.shell = shell;
    this.data = data;
    this.values = data.axes.map((axis) => block.numbers(axis.values));
    this.count = this.values[0].length;
    /** Each point's colour: 0 for the background, or 1 + its cluster. */
    this.colourOf = data.groups ? block.wholes(data.groups).map((group) => group + 1) : new Int32Array(this.count);
    this.probability = data.probability && block.numbers(data.probability);
    /** The axes across and up. */
    this.chosen = state.axes.map((name) => data.axes.findIndex((axis) => axis.name === name));
    this.ranges = this.chosen.map((axis) => this.wholeRange(axis));
    this.ranges[0].set(...state.window);
    this.ranges[1].set(...state.vertical);
    this.canvas = interactiveCanvas(shell, "spk-map", `${shell.scene.title}. ${mapHelp}`, {
      keys: this.keys(),
      zoom: (x, y, factor, acrossOnly) => {
        const box = this.box();
        this.ranges[0].zoom(factor, (x - box.left) / box.width);
        if (!acrossOnly) this.ranges[1].zoom(factor, this.upShare((y - box.top) / box.height));
      },
      drag: (dx, dy) => this.pan(-dx / this.box().width, -dy / this.box().height),
      describe: (x, y) => this.describe(x, y),
    });
  }

  mount() {
    const { shell } = this;
    const names = this.data.axes.map(({ name }) => name);
    shell.controls.append(...["Across", "Up"].map((label, side) => chooser(label, names, this.chosen[side], (axis) => {
      this.chosen[side] = axis;
      this.ranges[side] = this.wholeRange(axis);
      shell.redraw();
    })));
    if (shell.scene.groups.length > 0) {
      shell.controls.append(
        button("Previous cluster", "p", () => this.stepCluster(-1)),
        button("Next cluster", "n", () => this.stepCluster(1)));
    }
    shell.controls.append(button("Reset", "Show everything (0)", () => this.reset()));
    shell.body.append(this.canvas);
    shell.painters.push(() => this.draw());
    shell.open(() => {
      const axes = this.chosen[0] === 0 && this.chosen[1] === 1 ? "" : goCall("Axes", this.chosen.map((axis) => names[axis]));
      return `${axes}.Vertical(${this.ranges[1].asArguments()}).Window(${this.ranges[0].asArguments()})`;
    }, mapHelp);
  }

  /** @param {number} axis */
  wholeRange(axis) {
    const { span, values } = this.data.axes[axis];
    return new ViewRange(span, 4 * values.step);
  }

  /** @returns {Record<string, () => void>} */
  keys() {
    const zoom = (/** @type {number} */ factor) => () => this.ranges.forEach((range) => range.zoom(factor));
    return {
      ArrowLeft: () => this.pan(-keyPan, 0),
      ArrowRight: () => this.pan(keyPan, 0),
      ArrowUp: () => this.pan(0, -keyPan),
      ArrowDown: () => this.pan(0, keyPan),
      "+": zoom(1 / keyZoom),
      "=": zoom(1 / keyZoom),
      "-": zoom(keyZoom),
      0: () => this.reset(),
      Home: () => this.reset(),
      n: () => this.stepCluster(1),
      p: () => this.stepCluster(-1),
      ".": () => this.stepPoint(1),
      ",": () => this.stepPoint(-1),
      w: () => this.shell.offerCall(),
    };
  }

  reset() {
    this.ranges.forEach((range) => range.reset());
    this.shell.announce("");
    this.shell.redraw();
  }

  /** A list of names runs down from the top, and a quantity up from the bottom. */
  get runsDown() {
    return this.data.axes[this.chosen[1]].names.length > 0;
  }

  /**
   * Converts a share of the height from the top to a share of the vertical range, or back.
   * @param {number} share
   */
  upShare(share) {
    return this.runsDown ? share : 1 - share;
  }

  /**
   * @param {number} right share of the width
   * @param {number} down share of the height
   */
  pan(right, down) {
    this.ranges[0].pan(right);
    this.ranges[1].pan(this.runsDown ? down : -down);
  }

  /** @returns {Box} */
  box() {
    const width = this.canvas.clientWidth - gutterWidth - rightMargin;
    const room = this.shell.scene.alone ? Math.max(window.innerHeight - 220, 300) : 520;
    return { left: gutterWidth, top: 8, width, height: Math.min(room, width) };
  }

  /**
   * Returns the scale and shift that take each axis's values to pixels from the box's corner.
   * @param {Box} box
   */
  scales(box) {
    const [across, up] = this.ranges;
    const xScale = box.width / across.length;
    const yScale = (this.runsDown ? 1 : -1) * box.height / up.length;
    return { xScale, yScale, xFrom: across.from, yFrom: this.runsDown ? up.from : up.to };
  }

  /**
   * Visits the points in view that are shown, with their pixels from the box's corner.
   * @param {Box} box
   * @param {(point: number, x: number, y: number) => void} visit
   */
  eachInView(box, visit) {
    const { xScale, yScale, xFrom, yFrom } = this.scales(box);
    const [xs, ys] = this.chosen.map((axis) => this.values[axis]);
    const { shown } = this.shell;
    for (let point = 0; point < this.count; point++) {
      const x = (xs[point] - xFrom) * xScale;
      const y = (ys[point] - yFrom) * yScale;
      if (x >= 0 && x < box.width && y >= 0 && y < box.height && shown[this.colourOf[point]]) visit(point, x, y);
    }
  }

  draw() {
    const { theme } = this.shell;
    const box = this.box();
    const context = freshContext(this.canvas, box.top + box.height + axisHeight, theme.paper);
    within(context, box, () => {
      this.drawPoints(context, box);
      this.drawOutlines(context, box);
    });
    const [across, up] = this.chosen.map((axis) => this.data.axes[axis]);
    drawAxisBelow(context, theme, box, this.ranges[0], this.ticks(0, box.width / 130), across.name);
    const upTicks = this.ticks(1, box.height / (this.runsDown ? 14 : 60));
    drawAxisBeside(context, theme, box, (value) => this.upShare(this.ranges[1].shareOf(value)), upTicks, up.name);
  }

  /**
   * @param {number} side 0 for across, 1 for up
   * @param {number} most
   */
  ticks(side, most) {
    const { dated, names } = this.data.axes[this.chosen[side]];
    if (names.length > 0) return namedTicks(this.ranges[side], most, (place) => names[place]);
    return (dated ? dateTicks : roundTicks)(this.ranges[side], most);
  }

  /**
   * @param {Context} context
   * @param {Box} box
   */
  drawPoints(context, box) {
    const { shell, colourOf } = this;
    // Each speck is a cell of 2 by 2 pixels, in which a cluster's point covers the background's.
    const columns = Math.ceil(box.width / 2);
    const lines = Math.ceil(box.height / 2);
    this.bitmap.clear(columns, lines);
    const { pixels } = this.bitmap;
    const pixelsInALine = this.bitmap.image.width;
    const inks = Int32Array.from(shell.names, (_, index) => {
      const [red, green, blue] = channels(shell.colour(index));
      return 255 << 24 | blue << 16 | green << 8 | red;
    });
    /** @type {{point: number, x: number, y: number}[]} */
    const discs = [];
    this.eachInView(box, (point, x, y) => {
      const at = (y >> 1) * pixelsInALine + (x >> 1);
      if (colourOf[point] > 0 || pixels[at] === 0) pixels[at] = inks[colourOf[point]];
      if (discs.length <= mostDiscs) discs.push({ point, x, y });
    });
    if (discs.length > mostDiscs) {
      this.bitmap.drawOn(context, columns, { ...box, width: 2 * columns, height: 2 * lines });
      return;
    }
    for (const { point, x, y } of discs.sort((a, b) => Math.sign(colourOf[a.point]) - Math.sign(colourOf[b.point]))) {
      context.fillStyle = shell.colour(colourOf[point]);
      context.beginPath();
      context.arc(box.left + x, box.top + y, point === this.point ? 6 : 3, 0, 2 * Math.PI);
      context.fill();
    }
  }

  /**
   * Draws each cluster's ellipse, at two standard deviations.
   * @param {Context} context
   * @param {Box} box
   */
  drawOutlines(context, box) {
    const corners = 48;
    const { xScale, yScale, xFrom, yFrom } = this.scales(box);
    const [x, y] = this.chosen;
    this.data.shapes.forEach(({ centre, covariance }, cluster) => {
      const listed = cluster < mostOutlines || cluster === this.cluster;
      if (!listed || !this.shell.shown[1 + cluster] || Math.max(x, y) >= centre.length) return;
      const across = Math.sqrt(covariance[x][x]);
      const up = Math.sqrt(covariance[y][y]);
      const phase = Math.acos(Math.min(Math.max(covariance[x][y] / across / up || 0, -1), 1));
      context.beginPath();
      for (let corner = 0; corner <= corners; corner++) {
        const angle = 2 * Math.PI * corner / corners;
        context.lineTo(box.left + (centre[x] + 2 * across * Math.cos(angle) - xFrom) * xScale,
          box.top + (centre[y] + 2 * up * Math.cos(angle + phase) - yFrom) * yScale);
      }
      context.strokeStyle = this.shell.colour(1 + cluster);
      context.stroke();
    });
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  describe(x, y) {
    const box = this.box();
    let nearest = 8 * 8;
    let found = -1;
    this.eachInView(box, (point, ownX, ownY) => {
      const squared = (box.left + ownX - x) ** 2 + (box.top + ownY - y) ** 2;
      if (squared < nearest) {
        nearest = squared;
        found = point;
      }
    });
    return found < 0 ? [] : this.describePoint(found);
  }

  /** @param {number} point */
  describePoint(point) {
    const lines = [`Row ${point * this.data.stride + 1}`, ...this.data.axes.map(({ name, dated, names, values }, axis) => {
      const value = this.values[axis][point];
      const number = dated ? dateText(value) : Number(value.toFixed(decimalsFor(values.step)));
      return `${name}: ${names[value] ?? number}`;
    })];
    if (!this.probability) return lines;
    const probability = this.probability[point];
    const group = this.colourOf[point];
    lines.push(isNaN(probability) ? "held out" : `${this.shell.names[group]}, probability ${probability.toFixed(2)}`);
    return lines.concat(this.data.captions[group - 1] ?? []);
  }

  /** @param {1 | -1} direction */
  stepCluster(direction) {
    const { shell } = this;
    let next = this.cluster + direction;
    while (shell.shown[1 + next] === false) next += direction;
    if (next < 0 || next >= shell.scene.groups.length) {
      shell.announce("There is no further cluster.");
      return;
    }
    this.cluster = next;
    this.ranges.forEach((range, side) => {
      const members = this.values[this.chosen[side]].filter((_, point) => this.colourOf[point] === 1 + next).sort();
      const [low, high] = [members[0], members[members.length - 1]];
      if (members.length > 0) range.centreOn((low + high) / 2, Math.max(3 * (high - low), range.shortest));
    });
    shell.announce([shell.names[1 + next]].concat(this.data.captions[next] ?? []).join(": "));
    shell.redraw();
  }

  /**
   * Does for the keys what hovering does for the pointer, among the points in view.
   * @param {1 | -1} direction
   */
  stepPoint(direction) {
    /** @type {number[]} */
    const inView = [];
    this.eachInView(this.box(), (point) => inView.push(point));
    const next = direction > 0 ? inView.find((point) => point > this.point) : inView.findLast((point) => point < this.point);
    this.point = next ?? inView.at(direction > 0 ? 0 : -1) ?? -1;
    if (this.point >= 0) this.shell.announce(this.describePoint(this.point).join("; "));
  }
}
