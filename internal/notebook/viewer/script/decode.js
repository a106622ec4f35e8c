/** @import { Packed } from "./types.js" */

/**
 * Inflates the page's block of arrays.
 * @param {string} attribute
 */
export async function openBlock(attribute) {
  const compressed = bytesOf(attribute.slice(attribute.indexOf(",") + 1));
  // A Blob would do, but its bytes would first be copied to another process.
  const source = new ReadableStream({
    start(controller) {
      controller.enqueue(compressed);
      controller.close();
    },
  });
  const inflated = new Response(source.pipeThrough(new DecompressionStream("deflate-raw")));
  return new Block(new Uint8Array(await inflated.arrayBuffer()));
}

/** @param {string} base64 */
function bytesOf(base64) {
  // Browsers from 2025 on decode it themselves, several times as fast.
  const { fromBase64 } = /** @type {{fromBase64?: (text: string) => Uint8Array}} */ (Uint8Array);
  if (fromBase64) return fromBase64(base64);
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) {
    bytes[i] = text.charCodeAt(i);
  }
  return bytes;
}

/**
 * Reads arrays from the block, and so undoes pack.go. With millions of spikes, the time goes to
 * passes over fresh memory, so each array is written once.
 */
export class Block {
  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
  }

  /** @param {Packed} packed */
  numbers({ at, count, planes, low, step, delta }) {
    const values = new Float64Array(count);
    let last = 0;
    for (let i = 0; i < count; i++) {
      const code = codeAt(this.bytes, at + i, count, planes);
      last = delta ? last + signedStep(code) : code;
      values[i] = last === 0 ? NaN : low + (last - 1) * step;
    }
    return values;
  }

  /**
   * Reads whole numbers, none missing and packed without delta, in half the memory.
   * @param {Packed} packed
   */
  wholes({ at, count, planes, low }) {
    const values = new Int32Array(count);
    for (let i = 0; i < count; i++) {
      values[i] = low - 1 + codeAt(this.bytes, at + i, count, planes);
    }
    return values;
  }

  /**
   * Returns a function that reads one such number, for an array of which few will be wanted.
   * @param {Packed} packed
   * @returns {(index: number) => number}
   */
  wholeReader({ at, count, planes, low }) {
    const own = this.bytes.slice(at, at + count * planes); // so that the rest of the block can be freed
    return (index) => low - 1 + codeAt(own, index, count, planes);
  }
}

/**
 * Gathers a code from its bytes, of which each plane has one.
 * @param {Uint8Array} bytes
 * @param {number} lowest the place of its lowest byte
 * @param {number} count the length of a plane
 * @param {number} planes
 */
function codeAt(bytes, lowest, count, planes) {
  let code = 0;
  for (let plane = planes - 1; plane >= 0; plane--) {
    code = 256 * code + bytes[lowest + plane * count];
  }
  return code;
}

/**
 * Turns 0, 1, 2, 3, ... into 0, −1, 1, −2, ...
 * @param {number} code
 */
export function signedStep(code) {
  // No branch depends on the sign, as odd and even come at random. Shifts are quicker, but hold only 31 bits.
  if (code < 2 ** 31) return code >> 1 ^ -(code & 1);
  const half = Math.floor(code / 2);
  return half - (code - 2 * half) * code;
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
