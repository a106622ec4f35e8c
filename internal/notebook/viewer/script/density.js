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

// A cell counts its spikes in three slots: those of the background, those of any group, and those that are hidden.
export const backgroundSlot = 0;
export const groupSlot = 1;
export const hiddenSlot = 2;
export const slotsInACell = 3;

/**
 * The tables of a frame, and one column of its cells. A raster keeps its one painter, since the
 * browser drops compiled code along with the last object of a shape.
 */
export class Painter {
  weightOfGroups = 1;
  /** The first slot of each neuron's cell. Those out of view share a spare cell at the end. */
  cellOf = new Int32Array(0);
  /** Each colour's slot within a cell. */
  slotOf = new Int32Array(0);
  alphas = new Int32Array(0);
  mixes = new Int32Array(0);
  counts = new Int32Array(0);
  /** The colour of each slot's last spike, which stands for them all. */
  last = new Int32Array(0);

  /**
   * @param {Int32Array} neuronOf by spike
   * @param {Uint16Array} colourOf by spike
   */
  constructor(neuronOf, colourOf) {
    this.neuronOf = neuronOf;
    this.colourOf = colourOf;
  }

  /** @param {number} lines */
  resize(lines) {
    this.counts = new Int32Array(slotsInACell * (lines + 1));
    this.last = new Int32Array(slotsInACell * (lines + 1));
  }

  /**
   * @param {number} from
   * @param {number} to
   * @param {number} stride
   */
  count(from, to, stride) {
    const { neuronOf, colourOf, cellOf, slotOf, counts, last } = this;
    counts.fill(0);
    for (let spike = from; spike < to; spike += stride) {
      const colour = colourOf[spike];
      const slot = cellOf[neuronOf[spike]] + slotOf[colour];
      counts[slot]++;
      last[slot] = colour;
    }
  }

  /**
   * @param {Int32Array} pixels
   * @param {number} first the pixel of the top line
   * @param {number} step from line to line
   */
  paint(pixels, first, step) {
    const { counts, last, weightOfGroups, alphas, mixes } = this;
    const top = alphas.length - 1;
    const spare = counts.length - slotsInACell;
    for (let cell = 0, pixel = first; cell < spare; cell += slotsInACell, pixel += step) {
      const ofGroups = weightOfGroups * counts[cell + groupSlot];
      const weight = counts[cell + backgroundSlot] + ofGroups;
      const mix = mixSteps * ofGroups / (weight + 1e-9) + 0.5 | 0;
      const over = weight - top;
      const capped = top + (over & over >> 31); // the lesser of weight and top
      pixels[pixel] = alphas[capped] | mixes[last[cell + groupSlot] * (mixSteps + 1) + mix];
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
