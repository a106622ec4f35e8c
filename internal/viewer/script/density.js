// The inner loops of the raster. They visit every spike and every cell of a frame, so they have no
// branch that depends on the data, and take all that they can from tables.

import { channels } from "./theme.js";

// A spike of a group counts for this many of the background, so that sequences show through a crowd.
export const groupWeight = 3;
// A cell is never fainter than this, and mixes a group's colour with the background's in so many steps.
const faintest = 0.1;
const mixSteps = 16;
// Weights beyond this share the last entry of the tables.
const heaviest = 1 << 16;

/**
 * Numbers each pair of a neuron and a colour that occurs, so that one table can say where a spike goes.
 * @param {Int32Array} neuronOf by spike
 * @param {Uint16Array} colourOf by spike
 * @param {number} neurons
 * @param {number} colours
 */
export function kindsOf(neuronOf, colourOf, neurons, colours) {
  const known = new Int32Array(neurons * colours).fill(-1);
  /** @type {{bySpike: Int32Array, neuron: number[], colour: number[]}} */
  const kinds = { bySpike: new Int32Array(neuronOf.length), neuron: [], colour: [] };
  const { bySpike } = kinds;
  for (let spike = 0; spike < bySpike.length; spike++) {
    const pair = neuronOf[spike] * colours + colourOf[spike];
    if (known[pair] < 0) {
      known[pair] = kinds.neuron.length;
      kinds.neuron.push(neuronOf[spike]);
      kinds.colour.push(colourOf[spike]);
    }
    bySpike[spike] = known[pair];
  }
  return kinds;
}

/**
 * The tables of a frame, and one column of its cells. Line l has the slot 2l for the background, and 2l + 1 for
 * all groups. A raster keeps its one painter, since the browser drops compiled code along with the last object of a shape.
 */
export class Painter {
  weightOfGroups = 1;
  /** Each kind's slot. Those that are not drawn share a spare one at the end. */
  slotOf = new Int32Array(0);
  alphas = new Int32Array(0);
  mixes = new Int32Array(0);
  counts = new Int32Array(0);
  /** The kind of each slot's last spike, whose colour stands for them all. */
  last = new Int32Array(0);

  /** @param {ReturnType<typeof kindsOf>} kinds */
  constructor(kinds) {
    this.kindOf = kinds.bySpike;
    this.mixesOf = Int32Array.from(kinds.colour, (colour) => colour * (mixSteps + 1));
  }

  /** @param {number} lines */
  resize(lines) {
    this.counts = new Int32Array(2 * lines + 1);
    this.last = new Int32Array(2 * lines + 1);
  }

  /**
   * @param {number} from
   * @param {number} to
   * @param {number} stride
   */
  count(from, to, stride) {
    const { kindOf, slotOf, counts, last } = this;
    counts.fill(0);
    for (let spike = from; spike < to; spike += stride) {
      const kind = kindOf[spike];
      const slot = slotOf[kind];
      counts[slot]++;
      last[slot] = kind;
    }
  }

  /**
   * @param {Int32Array} pixels
   * @param {number} first the pixel of the top line
   * @param {number} step from line to line
   */
  paint(pixels, first, step) {
    const { counts, last, mixesOf, weightOfGroups, alphas, mixes } = this;
    const top = alphas.length - 1;
    for (let slot = 1, pixel = first; slot < counts.length; slot += 2, pixel += step) {
      const ofGroups = weightOfGroups * counts[slot];
      const weight = counts[slot - 1] + ofGroups;
      const mix = mixSteps * ofGroups / (weight + 1e-9) + 0.5 | 0;
      const over = weight - top;
      const capped = top + (over & over >> 31); // the lesser of weight and top
      pixels[pixel] = alphas[capped] | mixes[mixesOf[last[slot]] + mix];
    }
  }
}

/**
 * Returns the alpha bits of a pixel, by its cell's weight.
 * @param {number} full the weight of a cell at full strength
 * @param {number} power to which its share of that is raised
 */
export function alphaTable(full, power) {
  const entries = Math.min(Math.ceil(full), heaviest);
  return Int32Array.from({ length: entries + 1 }, (_, weight) =>
    weight && 255 * Math.min(Math.max((weight / full) ** power, faintest), 1) << 24);
}

/**
 * Returns the colour bits of a pixel, by colour and then by the step from the background to it.
 * @param {string[]} colours the background's first
 */
export function mixTable(colours) {
  const background = channels(colours[0]);
  return Int32Array.from(colours.map(channels).flatMap((own) => Array.from({ length: mixSteps + 1 }, (_, step) => {
    const [red, green, blue] = own.map((value, i) => background[i] + (value - background[i]) * step / mixSteps);
    return blue << 16 | green << 8 | red;
  })));
}
