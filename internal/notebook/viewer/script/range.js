/** @import { Pair } from "./types.js" */

/** The part of an axis that is in view. It never leaves the whole. */
export class ViewRange {
  /**
   * @param {Pair} whole
   * @param {number} shortest
   */
  constructor(whole, shortest) {
    this.whole = whole;
    this.shortest = Math.min(shortest, whole[1] - whole[0]);
    this.from = whole[0];
    this.to = whole[1];
  }

  get length() {
    return this.to - this.from;
  }

  get centre() {
    return this.at(0.5);
  }

  get isWhole() {
    return this.length >= (this.whole[1] - this.whole[0]) * (1 - 1e-9);
  }

  /** @param {number} share of the way from its start */
  at(share) {
    return this.from + share * this.length;
  }

  /** @param {number} value */
  shareOf(value) {
    return (value - this.from) / this.length;
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  set(from, to) {
    const [first, last] = this.whole;
    const length = Math.min(Math.max(to - from, this.shortest), last - first);
    this.from = Math.max(Math.min(from, last - length), first);
    this.to = this.from + length;
  }

  reset() {
    this.set(...this.whole);
  }

  /**
   * @param {number} centre
   * @param {number} length
   */
  centreOn(centre, length = this.length) {
    this.set(centre - length / 2, centre + length / 2);
  }

  /** @param {number} share of its length */
  pan(share) {
    this.set(this.at(share), this.at(1 + share));
  }

  /**
   * Multiplies its length, and keeps one place still.
   * @param {number} factor
   * @param {number} share of the way to that place
   */
  zoom(factor, share = 0.5) {
    const length = Math.max(this.length * factor, this.shortest);
    const from = this.at(share) - share * length;
    this.set(from, from + length);
  }

  /** Returns its ends as the arguments of a call, to a thousandth of its length. */
  asArguments() {
    const decimals = decimalsFor(this.length / 1000);
    return [this.from, this.to].map((end) => Number(end.toFixed(decimals))).join(", ");
  }
}

/**
 * Returns the decimals that it takes to tell numbers a step apart.
 * @param {number} step
 */
export function decimalsFor(step) {
  return Math.min(Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0), 20);
}
