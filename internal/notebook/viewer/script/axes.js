/** @import { Box, Context } from "./types.js" */
/** @import { Theme } from "./theme.js" */
/** @import { ViewRange } from "./range.js" */
import { decimalsFor } from "./range.js";

/** @typedef {{value: number, label: string}} Tick */

export const axisHeight = 38;
export const gutterWidth = 96;
export const rightMargin = 14;
const tickLength = 4;
const secondsInADay = 86400;

/**
 * @param {ViewRange} range
 * @param {number} step
 * @param {(value: number) => string} write
 * @returns {Tick[]}
 */
function ticksEvery(range, step, write) {
  const first = Math.ceil(range.from / step);
  const count = Math.floor(range.to / step) - first + 1;
  return Array.from({ length: count }, (_, i) => ({ value: (first + i) * step, label: write((first + i) * step) }));
}

/**
 * Marks multiples of 1, 2 or 5 times a power of ten.
 * @param {ViewRange} range
 * @param {number} most
 */
export function roundTicks(range, most) {
  const least = range.length / Math.max(most, 2);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  return ticksEvery(range, step, (value) => value.toFixed(decimalsFor(step)));
}

/**
 * Writes days since 1970 began as a date in UTC, with its time unless that is midnight.
 * @param {number} days
 */
export function dateText(days) {
  const date = new Date(Math.round(days * secondsInADay) * 1000);
  return isNaN(date.getTime()) ? "" : date.toISOString().slice(0, 19).replace("T", " ").replace(" 00:00:00", "");
}

/**
 * Marks years, or else round numbers of days, hours, minutes or seconds.
 * @param {ViewRange} range
 * @param {number} most
 * @returns {Tick[]}
 */
export function dateTicks(range, most) {
  const daysInAYear = 365.25;
  const least = range.length / Math.max(most, 2);
  const seconds = [1, 10, 60, 600, 3600, 21600].map((step) => step / secondsInADay);
  const step = [...seconds, 1, 2, 7, 14, 30, 60, 120].find((days) => days >= least);
  if (step) return ticksEvery(range, step, dateText);
  const years = [1, 2, 5, 10, 20, 50, 100].find((count) => count * daysInAYear >= least) ?? 1000;
  return ticksEvery(range, years * daysInAYear, String).map(({ value }) => {
    const year = 1970 + Math.round(value / daysInAYear);
    return { value: Date.UTC(year, 0, 1) / 1000 / secondsInADay, label: String(year) };
  });
}

/**
 * Names the places 0, 1, ..., as many as fit.
 * @param {ViewRange} range
 * @param {number} most
 * @param {(place: number) => string | undefined} nameOf
 */
export function namedTicks(range, most, nameOf) {
  return ticksEvery(range, Math.ceil(range.length / most), (place) => nameOf(place) ?? "").filter((tick) => tick.label);
}

/**
 * Shortens text to a width.
 * @param {Context} context
 * @param {string} text
 * @param {number} width
 */
export function fitText(context, text, width) {
  const full = context.measureText(text).width;
  return full <= width ? text : `${text.slice(0, Math.max(Math.floor(text.length * width / full) - 2, 1))}…`;
}

/**
 * Draws a horizontal axis beneath a box.
 * @param {Context} context
 * @param {Theme} theme
 * @param {Box} box
 * @param {ViewRange} range
 * @param {Tick[]} ticks
 * @param {string} label
 */
export function drawAxisBelow(context, theme, box, range, ticks, label) {
  const y = box.top + box.height + 1;
  context.fillStyle = theme.ink;
  context.textAlign = "center";
  context.textBaseline = "top";
  context.fillRect(box.left, y, box.width, 1);
  for (const tick of ticks) {
    const x = Math.round(box.left + range.shareOf(tick.value) * box.width);
    const last = box.left + box.width + rightMargin - context.measureText(tick.label).width / 2;
    context.fillRect(x, y, 1, tickLength + 1);
    context.fillText(tick.label, Math.min(x, last), y + tickLength + 3);
  }
  context.fillText(label, box.left + box.width / 2, y + 23);
}

/**
 * Draws a vertical axis to the left of a box.
 * @param {Context} context
 * @param {Theme} theme
 * @param {Box} box
 * @param {(value: number) => number} shareFromTop
 * @param {Tick[]} ticks
 * @param {string} label
 */
export function drawAxisBeside(context, theme, box, shareFromTop, ticks, label) {
  const labelWidth = 16;
  const x = box.left - 2;
  context.fillStyle = theme.ink;
  context.textAlign = "right";
  context.textBaseline = "middle";
  context.fillRect(x, box.top, 1, box.height);
  for (const tick of ticks) {
    const y = Math.round(box.top + shareFromTop(tick.value) * box.height);
    context.fillRect(x - tickLength, y, tickLength, 1);
    context.fillText(fitText(context, tick.label, x - tickLength - 3 - labelWidth), x - tickLength - 3, y);
  }
  context.save();
  context.translate(labelWidth / 2, box.top + box.height / 2);
  context.rotate(-Math.PI / 2);
  context.textAlign = "center";
  context.fillText(fitText(context, label, box.height), 0, 0);
  context.restore();
}
