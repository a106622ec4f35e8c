/** @import { Box, Context } from "./types.js" */
/** @import { Shell } from "./shell.js" */
/** @import { ViewRange } from "./range.js" */
/** @import { Recording } from "./timeline_data.js" */
import { lowerBound } from "./decode.js";
import { alphaTable, backgroundSlot, groupSlot, groupWeight, hiddenSlot, mixTable, Painter, slotsInACell } from "./density.js";
import { Bitmap, within } from "./dom.js";

// A cell is at full strength with this many times the mean number of spikes.
const fullStrength = 2.5;
// A frame visits at most about this many spikes. With more in view, the first frame draws an even
// sample of them, and the next few replace it with all of them.
const spikesInAFrame = 200000;
// Columns are two pixels wide with fewer spikes than this to a cell, so that each stands out,
const sparse = 0.03;
// and if there would be more cells than this to paint.
const mostCells = 200000;
// A hover finds a spike within this many pixels.
const hoverReach = 6;

/**
 * Draws spikes into cells, one for each column of pixels and row of neurons. The same pass gives
 * single ticks when cells are mostly empty, and density when they are crowded.
 */
export class Raster {
  bitmap = new Bitmap();
  /** What the bitmap shows, and how many of its columns are still from a sample of the spikes. */
  view = "";
  roughColumns = 0;
  opening = true;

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
    this.painter = new Painter(recording.neuron, recording.colourOf);
    this.sortBy(order);
  }

  /** @param {Int32Array} order */
  sortBy(order) {
    this.order = order;
    this.view = "";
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
    const grid = this.columns(box, lines);
    const mean = grid.spikes * (rowCount / this.order.length) / (grid.count * lines);
    const view = JSON.stringify([grid, firstRow, rowCount, lines, this.shell.shown, this.shell.theme.name]);
    if (view !== this.view) {
      // Nothing moves yet while the page opens, and one whole drawing costs less than several frames.
      const stride = this.opening ? 1 : Math.max(Math.ceil(grid.spikes / spikesInAFrame), 1);
      this.opening = false;
      this.view = view;
      this.bitmap.clear(grid.count, lines);
      this.chooseSlots(firstRow, rowCount, lines);
      this.chooseShades(mean / stride);
      this.paint(grid, 0, stride, this.recording.time.length);
      this.roughColumns = stride > 1 ? grid.count : 0;
    } else if (this.roughColumns > 0) {
      this.chooseShades(mean);
      this.roughColumns = grid.count - this.paint(grid, grid.count - this.roughColumns, 1, spikesInAFrame);
    }
    if (this.roughColumns > 0) this.shell.redraw();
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
    } else if (spikes < sparse * box.width * lines || box.width * lines > mostCells) {
      seconds *= 2;
    }
    const start = data.span[0] + Math.floor((this.times.from - data.span[0]) / seconds) * seconds;
    return { start, seconds, count: Math.floor((this.times.to - start) / seconds) + 1, spikes };
  }

  /** @param {number} mean the number of spikes in a cell */
  chooseShades(mean) {
    const { shell, painter } = this;
    const { binWidth, eventOf, spikeGroups } = this.recording.data;
    painter.weightOfGroups = eventOf || spikeGroups ? groupWeight : 1;
    // A lone count must stand out, and yet differ from two or three.
    painter.alphas = binWidth ? alphaTable(2 + 2 * fullStrength * mean, 0.5) : alphaTable(Math.max(fullStrength * mean, 1), 1);
    painter.mixes = mixTable(shell.names.map((_, index) => shell.colour(index)));
  }

  /**
   * Gives each neuron its line of the bitmap, which several rows may share, and each colour its slot.
   * @param {number} firstRow
   * @param {number} rowCount
   * @param {number} lines
   */
  chooseSlots(firstRow, rowCount, lines) {
    const { shell, painter } = this;
    painter.resize(lines);
    painter.cellOf = this.rowOf.map((row) => {
      const line = Math.floor((row - firstRow) * lines / rowCount);
      return slotsInACell * (line >= 0 && line < lines ? line : lines);
    });
    painter.slotOf = Int32Array.from(shell.shown, (shown, colour) => {
      if (!shown) return hiddenSlot;
      return colour === 0 ? backgroundSlot : groupSlot;
    });
  }

  /**
   * Paints columns from the first on, until they hold so many spikes, and returns the next column.
   * @param {{start: number, seconds: number, count: number}} grid
   * @param {number} first
   * @param {number} stride
   * @param {number} mostSpikes
   */
  paint(grid, first, stride, mostSpikes) {
    const { time } = this.recording;
    const { pixels, columns } = this.bitmap;
    let from = lowerBound(time, grid.start + first * grid.seconds);
    let column = first;
    for (const last = from + mostSpikes; column < grid.count && from < last; column++) {
      const to = lowerBound(time, grid.start + (column + 1) * grid.seconds);
      if (from < to) {
        this.painter.count(from, to, stride | 0);
        this.painter.paint(pixels, column, columns);
      }
      from = to;
    }
    return column;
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
    if (found >= 0) return this.recording.describeSpike(found, this.shell.labels);
    const row = Math.min(Math.round(this.rows.at((y - box.top) / box.height)), this.order.length - 1);
    const [name, ...metadata] = this.recording.describeNeuron(this.order[Math.max(row, 0)]);
    return [name, `No spike shown at ${this.recording.timeText(at)}`, ...metadata];
  }
}
