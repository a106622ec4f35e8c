/** @import { Box } from "./types.js" */
/** @import { Stage } from "./lanes.js" */
import { fitText, gutterWidth, rightMargin } from "./axes.js";
import { lowerBound } from "./decode.js";
import { Bitmap, freshContext } from "./dom.js";
import { interactiveCanvas } from "./gestures.js";
import { pixelOf } from "./theme.js";

const overviewHeight = 40;

/** A strip with the number of spikes over all the time, on which the view is a frame that can be dragged. */
export class Overview {
  picture = new Bitmap();
  pictureKey = "";

  /**
   * @param {Stage} stage
   * @param {Record<string, () => void>} keys
   */
  constructor(stage, keys) {
    const { shell, times } = stage;
    this.stage = stage;
    const [first, last] = times.whole;
    const secondsIn = (/** @type {number} */ pixels) => pixels / this.box().width * (last - first);
    this.canvas = interactiveCanvas(shell, "spk-overview", "Overview of all the time", {
      keys,
      zoom: (_x, _y, factor) => times.zoom(factor),
      drag: (dx) => times.centreOn(times.centre + secondsIn(dx)),
      press(x) {
        const time = first + secondsIn(x - gutterWidth);
        if (times.isWhole) {
          times.centreOn(time, times.length / 10);
        } else if (time < times.from || time > times.to) {
          times.centreOn(time);
        }
      },
    });
  }

  /** @returns {Box} */
  box() {
    return { left: gutterWidth, top: 2, width: this.canvas.clientWidth - gutterWidth - rightMargin, height: overviewHeight - 4 };
  }

  draw() {
    const { shell, times } = this.stage;
    const context = freshContext(this.canvas, overviewHeight, shell.theme.paper);
    const box = this.box();
    const key = JSON.stringify([box.width, shell.theme.name, shell.shown]);
    if (key !== this.pictureKey) {
      this.pictureKey = key;
      this.paintCounts(box);
    }
    this.picture.drawOn(context, box.width, box);
    const [first, last] = times.whole;
    const left = box.left + (times.from - first) / (last - first) * box.width;
    const width = Math.max(times.length / (last - first) * box.width, 2);
    context.globalAlpha = 0.55;
    context.fillRect(box.left, box.top, left - box.left, box.height);
    context.fillRect(left + width, box.top, box.left + box.width - left - width, box.height);
    context.globalAlpha = 1;
    context.strokeStyle = shell.theme.ink;
    context.strokeRect(Math.round(left) - 0.5, box.top - 0.5, Math.round(width) + 1, box.height + 1);
    context.fillStyle = shell.theme.ink;
    context.textAlign = "right";
    context.textBaseline = "middle";
    context.fillText(fitText(context, "overview", box.left), box.left - 8, overviewHeight / 2);
  }

  /**
   * Stacks the spikes a second of each colour that is shown, with the background on top.
   * @param {Box} box
   */
  paintCounts({ width, height }) {
    const { shell, recording, times } = this.stage;
    const [first, last] = times.whole;
    // Columns of counts hold whole bins, or they would alternate between more and fewer.
    const bin = recording.data.binWidth;
    const seconds = bin ? bin * Math.ceil((last - first) / width / bin) : (last - first) / width;
    const columns = Array.from({ length: Math.ceil((last - first) / seconds) }, (_, column) => {
      const [from, to] = [column, column + 1].map((edge) => lowerBound(recording.time, first + edge * seconds));
      const counts = tally(recording.colourOf.subarray(from, to), shell.names.length);
      return counts.map((count, index) => shell.shown[index] ? count : 0);
    });
    const tallest = Math.max(1, ...columns.map((counts) => counts.reduce((sum, count) => sum + count, 0)));
    const pixels = shell.names.map((_, index) => pixelOf(index > 0 ? shell.colour(index) : shell.theme.muted));
    this.picture.clear(width, height);
    const edge = (/** @type {number} */ column) => Math.round(column * seconds / (last - first) * width);
    columns.forEach((counts, column) => {
      let stacked = 0;
      let bottom = height;
      for (let k = 1; k <= counts.length; k++) {
        const index = k % counts.length;
        stacked += counts[index];
        const top = height - Math.ceil(stacked / tallest * height); // a lone spike still takes a pixel
        this.picture.fill(pixels[index], edge(column), top, edge(column + 1) - edge(column), bottom - top);
        bottom = top;
      }
    });
  }
}

/**
 * Counts the spikes of each colour.
 * @param {Uint16Array} colourOf by spike
 * @param {number} colours
 */
function tally(colourOf, colours) {
  const counts = new Int32Array(colours);
  for (let spike = 0; spike < colourOf.length; spike++) {
    counts[colourOf[spike]]++;
  }
  return counts;
}
