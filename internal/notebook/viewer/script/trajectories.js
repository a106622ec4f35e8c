/** @import { Context, Path } from "./types.js" */
/** @import { Stage } from "./lanes.js" */
import { extentOf, lowerBound } from "./decode.js";
import { button, chooser, contextOf, element, freshContext } from "./dom.js";
import { interactiveCanvas, keyZoom } from "./gestures.js";
import { groupColour } from "./theme.js";

export const trajectoryHeight = 420;
const radiansPerPixel = 0.01;
const radiansPerKey = 0.15;
// Paths are thinned to this many points in all, so that turning them stays smooth.
const mostPathPoints = 10000;
// The stretch that the raster shows is drawn heavier, if it has at most this many bins.
const mostHighlighted = 1000;
const mostConditionKeys = 20;

/** The paths of a model's tracks through three of their dimensions, which can be turned. */
export class Trajectories {
  yaw = 0;
  pitch = 0;
  scale = 1;
  /** The paths as last drawn, which the raster's movements do not change. */
  picture = document.createElement("canvas");
  pictureKey = "";
  /** @type {{x: number, y: number, path: Path, sample: number}[]} */
  drawn = [];

  /** @param {Stage} stage */
  constructor(stage) {
    this.stage = stage;
    this.tracks = stage.recording.tracks.filter(({ about }) => about.modelled);
    this.extents = this.tracks.map(({ samples }) => extentOf(samples.values));
    /** All of a model's tracks have the same times. */
    this.time = this.tracks[0].samples.time;
    this.chosen = [0, 1, 2].slice(0, this.tracks.length);
    this.reset();
    this.canvas = interactiveCanvas(stage.shell, "spk-trajectories", "Trajectories. Drag or use the arrows to turn them.", {
      zoom: (_x, _y, factor) => this.zoom(1 / factor),
      drag: (dx, dy) => this.turn(dx * radiansPerPixel, dy * radiansPerPixel),
      describe: (x, y) => this.describe(x, y),
      keys: {
        ArrowLeft: () => this.turn(-radiansPerKey, 0),
        ArrowRight: () => this.turn(radiansPerKey, 0),
        ArrowUp: () => this.turn(0, -radiansPerKey),
        ArrowDown: () => this.turn(0, radiansPerKey),
        "+": () => this.zoom(keyZoom),
        "=": () => this.zoom(keyZoom),
        "-": () => this.zoom(1 / keyZoom),
        0: () => this.reset(),
      },
    });
  }

  mount() {
    const { shell } = this.stage;
    const names = this.tracks.map(({ about }) => about.name);
    const choosers = this.chosen.map((track, axis) => chooser(["Across", "Up", "Deep"][axis], names, track, (chosen) => {
      this.chosen[axis] = chosen;
      shell.redraw();
    }));
    const reset = button("Reset", "Undo turning and zooming (0)", () => this.reset());
    const heading = element("strong", "", "Trajectories (drag to turn)");
    shell.body.append(element("div", "spk-row", heading, ...choosers, reset), this.canvas);
    shell.painters.push(() => this.draw());
  }

  reset() {
    const solid = this.chosen.length > 2;
    this.yaw = solid ? -0.5 : 0;
    this.pitch = solid ? 0.35 : 0;
    this.scale = 1;
    this.stage.shell.redraw();
  }

  /**
   * @param {number} yaw
   * @param {number} pitch
   */
  turn(yaw, pitch) {
    this.yaw += yaw;
    this.pitch = Math.min(Math.max(this.pitch + pitch, -Math.PI / 2), Math.PI / 2);
  }

  /** @param {number} factor */
  zoom(factor) {
    this.scale = Math.min(Math.max(this.scale * factor, 0.3), 30);
  }

  /**
   * Returns a function from a point, by its chosen dimensions, to the canvas. All have one scale, so shapes are true.
   * @returns {(point: number[]) => {x: number, y: number}}
   */
  projection() {
    const extents = this.chosen.map((track) => this.extents[track]);
    const centre = extents.map(([low, high]) => (low + high) / 2);
    const width = this.canvas.clientWidth;
    const diagonal = Math.hypot(...extents.map(([low, high]) => high - low));
    const size = this.scale * Math.min(width, trajectoryHeight) / diagonal;
    const [sinYaw, cosYaw, sinPitch, cosPitch] = [this.yaw, this.pitch].flatMap((angle) => [Math.sin(angle), Math.cos(angle)]);
    return (point) => {
      const [across, up, deep = 0] = point.map((value, axis) => value - centre[axis]);
      const toward = deep * cosYaw - across * sinYaw;
      return {
        x: width / 2 + size * (across * cosYaw + deep * sinYaw),
        y: trajectoryHeight / 2 - size * (up * cosPitch - toward * sinPitch),
      };
    };
  }

  /** @param {number} sample */
  pointAt(sample) {
    return this.chosen.map((track) => this.tracks[track].samples.values[sample]);
  }

  draw() {
    const { shell } = this.stage;
    const context = freshContext(this.canvas, trajectoryHeight, shell.theme.paper);
    const key = JSON.stringify([this.canvas.width, shell.theme.name, this.chosen, this.yaw, this.pitch, this.scale]);
    if (key === this.pictureKey) {
      context.drawImage(this.picture, 0, 0, this.canvas.clientWidth, trajectoryHeight);
    } else {
      this.drawFrame(context);
      this.drawPaths(context);
      this.drawKeys(context);
      this.pictureKey = key;
      this.picture.width = this.canvas.width;
      this.picture.height = this.canvas.height;
      contextOf(this.picture).drawImage(this.canvas, 0, 0);
    }
    this.drawStretchInView(context);
  }

  /**
   * Draws the three axes from the lowest corner.
   * @param {Context} context
   */
  drawFrame(context) {
    const { theme } = this.stage.shell;
    const project = this.projection();
    const corner = this.chosen.map((track) => this.extents[track][0]);
    const origin = project(corner);
    context.strokeStyle = theme.muted;
    context.fillStyle = theme.ink;
    context.textBaseline = "middle";
    this.chosen.forEach((track, axis) => {
      const end = project(corner.with(axis, this.extents[track][1]));
      context.beginPath();
      context.moveTo(origin.x, origin.y);
      context.lineTo(end.x, end.y);
      context.stroke();
      context.textAlign = end.x < origin.x ? "right" : "left";
      context.fillText(` ${this.tracks[track].about.name} `, end.x, end.y);
    });
  }

  /**
   * Draws each path, with a dot at its start.
   * @param {Context} context
   */
  drawPaths(context) {
    const { shell, recording } = this.stage;
    const project = this.projection();
    const ranges = recording.data.paths.map((path) =>
      ({ path, from: lowerBound(this.time, path.from), to: lowerBound(this.time, path.to) }));
    const stride = Math.ceil(ranges.reduce((sum, { from, to }) => sum + to - from, 1) / mostPathPoints);
    this.drawn = [];
    for (const { path, from, to } of ranges) {
      const first = this.drawn.length;
      context.beginPath();
      for (let sample = from; sample < to; sample += stride) {
        const place = project(this.pointAt(sample));
        if (isNaN(place.x)) continue;
        context.lineTo(place.x, place.y);
        this.drawn.push({ ...place, path, sample });
      }
      if (first === this.drawn.length) continue;
      context.strokeStyle = groupColour(shell.theme, path.colour);
      context.fillStyle = context.strokeStyle;
      context.stroke();
      context.beginPath();
      context.arc(this.drawn[first].x, this.drawn[first].y, 3, 0, 2 * Math.PI);
      context.fill();
    }
  }

  /** @param {Context} context */
  drawKeys(context) {
    const { shell, recording } = this.stage;
    const conditions = new Map(recording.data.paths.map((path) => [path.condition, path.colour]));
    if (conditions.size < 2) return;
    context.textAlign = "left";
    [...conditions].slice(0, mostConditionKeys).forEach(([name, colour], line) => {
      const y = 14 + 16 * line;
      context.fillStyle = groupColour(shell.theme, colour);
      context.fillRect(8, y - 5, 10, 10);
      context.fillStyle = shell.theme.ink;
      context.fillText(name, 24, y);
    });
  }

  /** @param {Context} context */
  drawStretchInView(context) {
    const { shell, times } = this.stage;
    const from = lowerBound(this.time, times.from);
    const to = lowerBound(this.time, times.to);
    if (times.isWhole || to - from > mostHighlighted) return;
    const project = this.projection();
    context.beginPath();
    let broken = true;
    for (let sample = from; sample < to; sample++) {
      const { x, y } = project(this.pointAt(sample));
      if (broken) context.moveTo(x, y);
      context.lineTo(x, y);
      broken = isNaN(x);
    }
    context.strokeStyle = shell.theme.ink;
    context.lineWidth = 2;
    context.stroke();
    context.lineWidth = 1;
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  describe(x, y) {
    const reach = 10;
    const distance = (/** @type {{x: number, y: number}} */ point) => Math.hypot(point.x - x, point.y - y);
    const nearest = this.drawn.filter((point) => distance(point) < reach).sort((a, b) => distance(a) - distance(b)).at(0);
    if (!nearest) return [];
    const values = this.pointAt(nearest.sample).map((value, axis) =>
      `${this.tracks[this.chosen[axis]].about.name}: ${value.toPrecision(3)}`);
    return [nearest.path.name, `at ${this.stage.recording.timeText(this.time[nearest.sample])}`, ...values];
  }
}
