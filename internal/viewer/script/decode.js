/** @import { Packed } from "./types.js" */

/**
 * Inflates the page's block of arrays.
 * @param {string} attribute
 */
export async function openBlock(attribute) {
  const compressed = bytesOf(attribute.slice(attribute.indexOf(",") + 1));
  const stream = new Blob([compressed]).stream().pipeThrough(new DecompressionStream("deflate-raw"));
  return new Block(new Uint8Array(await new Response(stream).arrayBuffer()));
}

/** @param {string} base64 */
function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) {
    bytes[i] = text.charCodeAt(i);
  }
  return bytes;
}

/** Reads arrays from the block, and so undoes pack.go. */
export class Block {
  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
  }

  /** @param {Packed} packed */
  numbers({ at, count, planes, low, step, delta }) {
    const values = new Float64Array(count);
    for (let plane = 0; plane < planes; plane++) {
      addPlane(values, this.bytes.subarray(at + plane * count), 256 ** plane);
    }
    let last = 0;
    for (let i = 0; i < count; i++) {
      last = delta ? last + signedStep(values[i]) : values[i];
      values[i] = last === 0 ? NaN : low + (last - 1) * step;
    }
    return values;
  }

  /**
   * Reads whole numbers, none missing and packed without delta, in half the time and memory.
   * @param {Packed} packed
   */
  wholes({ at, count, planes, low }) {
    const values = new Int32Array(count).fill(low - 1);
    for (let plane = 0; plane < planes; plane++) {
      addWholePlane(values, this.bytes.subarray(at + plane * count), 8 * plane);
    }
    return values;
  }
}

/**
 * @param {Float64Array} values
 * @param {Uint8Array} bytes
 * @param {number} scale
 */
function addPlane(values, bytes, scale) {
  for (let i = 0; i < values.length; i++) {
    values[i] += bytes[i] * scale;
  }
}

/**
 * @param {Int32Array} values
 * @param {Uint8Array} bytes
 * @param {number} shift
 */
function addWholePlane(values, bytes, shift) {
  for (let i = 0; i < values.length; i++) {
    values[i] += bytes[i] << shift;
  }
}

/**
 * Turns 0, 1, 2, 3, ... into 0, −1, 1, −2, ...
 * @param {number} code
 */
export function signedStep(code) {
  const half = Math.floor(code / 2);
  return half - (code - 2 * half) * code; // no branch, as odd and even come at random
}

/**
 * Returns the first index at which an ascending array reaches a value, or its length.
 * @param {ArrayLike<number>} sorted
 * @param {number} value
 */
export function lowerBound(sorted, value) {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

/**
 * Returns the least and the greatest value that is not NaN.
 * @param {Float64Array[]} arrays
 * @returns {[number, number]}
 */
export function extentOf(...arrays) {
  let low = Infinity;
  let high = -Infinity;
  for (const values of arrays) {
    for (let i = 0; i < values.length; i++) {
      if (values[i] < low) low = values[i];
      if (values[i] > high) high = values[i];
    }
  }
  if (low < high) return [low, high];
  return low === high ? [low - 1, low + 1] : [0, 1];
}
