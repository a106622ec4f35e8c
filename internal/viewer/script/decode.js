/** @import { Packed, Unpack } from "./types.js" */

/**
 * Inflates the page's block, and returns a function that reads its arrays. It undoes pack.go.
 * @param {string} attribute
 * @returns {Promise<Unpack>}
 */
export async function openBlock(attribute) {
  const text = atob(attribute.slice(attribute.indexOf(",") + 1));
  const compressed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) {
    compressed[i] = text.charCodeAt(i);
  }
  const stream = new Blob([compressed]).stream().pipeThrough(new DecompressionStream("deflate-raw"));
  const block = new Uint8Array(await new Response(stream).arrayBuffer());
  return (packed) => unpackArray(block, packed);
}

/**
 * @param {Uint8Array} block
 * @param {Packed} packed
 */
function unpackArray(block, { at, count, planes, low, step, delta }) {
  const values = new Float64Array(count);
  let last = 0;
  for (let i = 0; i < count; i++) {
    let code = 0;
    for (let plane = planes - 1; plane >= 0; plane--) {
      code = code * 256 + block[at + plane * count + i];
    }
    if (delta) {
      last += signedStep(code);
      code = last;
    }
    values[i] = code === 0 ? NaN : low + (code - 1) * step;
  }
  return values;
}

/**
 * Turns 0, 1, 2, 3, ... into 0, −1, 1, −2, ...
 * @param {number} code
 */
export function signedStep(code) {
  const half = Math.floor(code / 2);
  return code === 2 * half ? half : -half - 1;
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
