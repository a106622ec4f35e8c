/** @import { Box, Context } from "./types.js" */
/** @import { Shell } from "./shell.js" */
/** @import { ViewRange } from "./range.js" */
/** @import { Recording } from "./timeline_data.js" */
import { lowerBound } from "./decode.js";
import { Bitmap, within } from "./dom.js";
import { channels } from "./theme.js";

// A spike of a group counts for this many of the background, so that sequences show through a crowd.
const groupWeight = 3;
// A cell is at full strength with this many times the mean number of spikes, and never fainter than faintest.
const fullStrength = 2.5;
const faintest = 0.1;
// With more spikes in view than this, an even sample of them gives the density.
const mostDrawn = 2500000;
// With fewer spikes than this to a cell, each is drawn twice as wide.
const sparse = 0.03;
// A hover finds a spike within this many pixels.
const hoverReach = 6;

/**
 * Draws spikes into cells, one for each column of pixels and row of neurons. The same pass gives
 * single ticks when cells are mostly empty, and density when they are crowded.
 */
export class Raster {
  bitmap = new Bitmap();

  /**
   * @param {Shell} shell
   * @param {Recording} recording
   * @param {ViewRange} times
   * @param {ViewRange} rows in which row r runs from r − 0.5 to r + 0.5
   * @param {Int32Array} order the neurons, from the top
   */
  constructor(shell, recording, times, rows, order) {
    this.shell = shell;
    this.recording = recording;
    this.times = times;
    this.rows = rows;
    this.order = order;
    this.rowOf = new Int32Array(order.length);
    this.sortBy(order);
  }

  /** @param {Int32Array} order */
  sortBy(order) {
    this.order = order;
    order.forEach((neuron, row) => {
      this.rowOf[neuron] = row;
    });
  }

  /**
   * @param {Context} context
   * @param {Box} box
   */
  draw(context, box) {
    const firstRow = Math.floor(this.rows.from + 0.5);
    const rowCount = Math.min(Math.ceil(this.rows.to + 0.5), this.order.length) - firstRow;
    const lines = Math.min(rowCount, Math.floor(box.height));
    // A neuron out of view goes to a spare line, which saves a test for each spike.
    const lineOf = this.rowOf.map((row) =>
      row >= firstRow && row < firstRow + rowCount ? Math.floor((row - firstRow) * lines / rowCount) : lines);
    const grid = this.columns(box, lines);
    this.paint(grid, lineOf, lines, rowCount);
    const rowHeight = box.height / this.rows.length;
    const top = box.top + this.rows.shareOf(firstRow - 0.5) * box.height;
    within(context, box, () => {
      this.bitmap.drawOn(context, grid.count, {
        left: box.left + this.times.shareOf(grid.start) * box.width, top,
        width: grid.count * grid.seconds / this.times.length * box.width, height: rowCount * rowHeight,
      });
      // Tall rows get gaps between them.
      context.fillStyle = this.shell.theme.paper;
      const gap = Math.round(rowHeight / 8);
      for (let row = 0; gap > 0 && row <= rowCount; row++) {
        context.fillRect(box.left, Math.round(top + row * rowHeight - gap / 2), box.width, gap);
      }
    });
  }

  /**
   * Divides the time in view into columns. They keep to a fixed grid, so that panning does not
   * make them flicker, and hold whole bins if the spikes stand for counts.
   * @param {Box} box
   * @param {number} lines
   */
  columns(box, lines) {
    const { time, data } = this.recording;
    const spikes = lowerBound(time, this.times.to) - lowerBound(time, this.times.from);
    let seconds = this.times.length / Math.floor(box.width);
    if (data.binWidth) {
      seconds = data.binWidth * Math.ceil(seconds / data.binWidth);
    } else if (spikes < sparse * box.width * lines) {
      seconds *= 2;
    }
    const start = data.span[0] + Math.floor((this.times.from - data.span[0]) / seconds) * seconds;
    return { start, seconds, count: Math.floor((this.times.to - start) / seconds) + 1, spikes };
  }

  /** Returns, for each colour, its weight and then its weighted red, green and blue. A hidden one has none. */
  inks() {
    const { shell } = this;
    const mixed = this.recording.eventOf || this.recording.data.spikeGroups;
    return Int32Array.from(shell.names.flatMap((_, index) => {
      const weight = Number(shell.shown[index]) * (mixed && index > 0 ? groupWeight : 1);
      return [1, ...channels(shell.colour(index))].map((value) => weight * value);
    }));
  }

  /**
   * @param {{start: number, seconds: number, count: number, spikes: number}} grid
   * @param {Int32Array} lineOf by neuron
   * @param {number} lines
   * @param {number} rowCount
   */
  paint(grid, lineOf, lines, rowCount) {
    const { time, neuron, colourOf, data } = this.recording;
    const pixels = this.bitmap.clear(grid.count, lines);
    const pixelsInALine = this.bitmap.image.width;
    const inks = this.inks();
    const stride = Math.max(Math.ceil(grid.spikes / mostDrawn), 1);
    const mean = grid.spikes / stride * (rowCount / this.order.length) / (grid.count * lines);
    const counted = data.binWidth > 0;
    const full = counted ? 2 + 2 * fullStrength * mean : Math.max(fullStrength * mean, 1);
    const sums = new Int32Array(4 * (lines + 1));
    let spike = lowerBound(time, grid.start);
    for (let column = 0; column < grid.count; column++) {
      const end = lowerBound(time, grid.start + (column + 1) * grid.seconds);
      if (spike >= end) continue;
      for (; spike < end; spike += stride) {
        const at = 4 * lineOf[neuron[spike]];
        const ink = 4 * colourOf[spike];
        sums[at] += inks[ink];
        sums[at + 1] += inks[ink + 1];
        sums[at + 2] += inks[ink + 2];
        sums[at + 3] += inks[ink + 3];
      }
      for (let line = 0, at = 0; line < lines; line++, at += 4) {
        const weight = sums[at];
        if (weight === 0) continue;
        // A lone count must stand out, and yet differ from two or three.
        const strength = counted ? Math.sqrt(weight / full) : weight / full;
        const alpha = 255 * Math.min(Math.max(strength, faintest), 1);
        const share = 1.000001 / weight; // a little over, so that a pure colour is not rounded down
        pixels[line * pixelsInALine + column] =
          alpha << 24 | sums[at + 3] * share << 16 | sums[at + 2] * share << 8 | sums[at + 1] * share;
      }
      sums.fill(0);
    }
  }

  /** @param {number} spike */
  isVisible(spike) {
    const row = this.rowOf[this.recording.neuron[spike]];
    return this.shell.shown[this.recording.colourOf[spike]] && row >= this.rows.from && row <= this.rows.to;
  }

  /**
   * Returns the middle of a spike's tick.
   * @param {Box} box
   * @param {number} spike
   */
  placeOf(box, spike) {
    return {
      x: box.left + this.times.shareOf(this.recording.time[spike]) * box.width,
      y: box.top + this.rows.shareOf(this.rowOf[this.recording.neuron[spike]]) * box.height,
    };
  }

  /**
   * Describes the nearest spike to a place, or else the neuron and the time there.
   * @param {Box} box
   * @param {number} x
   * @param {number} y
   */
  describe(box, x, y) {
    const { time, data } = this.recording;
    const at = this.times.at((x - box.left) / box.width);
    const secondsInAPixel = this.times.length / box.width;
    const halfWidth = data.binWidth / 2 / secondsInAPixel;
    const halfHeight = box.height / this.rows.length / 2;
    // A cell of counts that is large enough to aim at is found only from within.
    let nearest = halfWidth > 2 ? 0.5 : hoverReach;
    let found = -1;
    const reach = (nearest + halfWidth) * secondsInAPixel;
    for (let spike = lowerBound(time, at - reach); time[spike] <= at + reach; spike++) {
      const place = this.placeOf(box, spike);
      const across = Math.max(Math.abs(place.x - x) - halfWidth, 0);
      const down = Math.max(Math.abs(place.y - y) - halfHeight, 0);
      const distance = across + 3 * down; // the row under the pointer comes first
      if (distance < nearest && this.isVisible(spike)) {
        nearest = distance;
        found = spike;
      }
    }
    if (found >= 0) return this.recording.describeSpike(found, this.shell.names);
    const row = Math.min(Math.round(this.rows.at((y - box.top) / box.height)), this.order.length - 1);
    const [name, ...metadata] = this.recording.describeNeuron(this.order[Math.max(row, 0)]);
    return [name, `No spike shown at ${this.recording.timeText(at)}`, ...metadata];
  }
}
