// The lanes that run along a raster: its events, tracks and bands.

/** @import { Box, Context } from "./types.js" */
/** @import { Shell } from "./shell.js" */
/** @import { ViewRange } from "./range.js" */
/** @import { Band, Recording, Samples, Track } from "./timeline_data.js" */
import { fitText } from "./axes.js";
import { lowerBound } from "./decode.js";
import { Bitmap, within } from "./dom.js";
import { decimalsFor } from "./range.js";
import { channels, pixelOf } from "./theme.js";
import { coarseRun, describeRow, intervalName } from "./timeline_data.js";

/**
 * @typedef {object} Lane
 * @property {string} name
 * @property {number} height
 * @property {(context: Context, box: Box) => void} draw
 * @property {(box: Box, x: number, y: number) => string[]} describe
 */

// With more events in view than these, their ticks and their tints would cover everything.
const mostTicked = 60;
const mostTinted = 300;
// An event's tint has this share of its colour.
const tintShare = 0.2;

/** @typedef {{shell: Shell, recording: Recording, times: ViewRange}} Stage */

/**
 * @param {Context} context
 * @param {Shell} shell
 * @param {Box} box
 * @param {string} name
 */
function nameLane(context, shell, box, name) {
  const margin = 8;
  context.fillStyle = shell.theme.ink;
  context.textAlign = "right";
  context.textBaseline = "middle";
  context.fillText(fitText(context, name, box.left - margin), box.left - margin, box.top + box.height / 2);
}

/**
 * Returns the left and the width of a stretch of time, at least a pixel wide and cut to the box.
 * @param {ViewRange} times
 * @param {Box} box
 * @param {number} from
 * @param {number} to
 */
export function stretchIn(times, box, from, to) {
  const left = Math.round(box.left + Math.max(times.shareOf(from), 0) * box.width);
  const right = Math.round(box.left + Math.min(times.shareOf(to), 1) * box.width);
  return { left, width: Math.max(right - left, 1) };
}

/**
 * Visits the pixels of a box that each shown event takes. Events of one group that overlap are visited as one.
 * @param {Stage} stage
 * @param {Box} box
 * @param {(group: number, left: number, width: number) => void} visit
 */
function eachEventInView({ shell, recording, times }, box, visit) {
  const { group, time, from, to } = recording.events;
  const [first, end] = recording.eventsNear(times.from, times.to);
  const { shown } = shell;
  const start = times.from;
  const scale = box.width / times.length;
  // The run of overlapping events that each group has reached, in pixels from the box's left.
  const lefts = new Int32Array(shell.scene.groups.length);
  const rights = new Int32Array(lefts.length);
  const endRun = (/** @type {number} */ own) => {
    if (rights[own] > 0) visit(own, lefts[own], rights[own] - lefts[own]);
  };
  for (let k = first; k < end; k++) {
    const own = group[k];
    const opens = (time[k] + from[k] - start) * scale;
    const closes = (time[k] + to[k] - start) * scale;
    if (!shown[1 + own] || closes < 0 || opens > box.width) continue;
    const left = Math.round(Math.max(opens, 0));
    if (left >= rights[own]) {
      endRun(own);
      lefts[own] = left;
    }
    lefts[own] = Math.min(lefts[own], left);
    rights[own] = Math.max(rights[own], left + 1, Math.round(Math.min(closes, box.width)));
  }
  lefts.forEach((_, own) => endRun(own));
}

/**
 * Gives each type a thin row, with a bar for each of its events.
 * @param {Stage} stage
 * @returns {Lane}
 */
export function eventLane(stage) {
  const { shell, recording, times } = stage;
  const types = shell.scene.groups.length;
  const rowHeight = Math.min(Math.max(Math.floor(36 / types), 2), 7);
  const bars = new Bitmap();
  return {
    name: "events",
    height: Math.max(types * rowHeight, 12),
    draw(context, box) {
      nameLane(context, shell, box, "events");
      const pixels = shell.scene.groups.map((_, group) => pixelOf(shell.colour(1 + group)));
      bars.clear(box.width, box.height);
      eachEventInView(stage, box, (group, left, width) => {
        bars.fill(pixels[group], left, group * rowHeight, Math.max(width - 1, 1), rowHeight - 1);
      });
      bars.drawOn(context, box.width, box);
      // A tick at each event's time tells apart those that overlap.
      const { group, time } = recording.events;
      const [first, end] = [times.from, times.to].map((edge) => lowerBound(time, edge));
      context.fillStyle = shell.theme.ink;
      for (let k = first; k < end && end - first <= mostTicked; k++) {
        const x = Math.round(box.left + times.shareOf(time[k]) * box.width);
        if (shell.shown[1 + group[k]]) context.fillRect(x, box.top + group[k] * rowHeight - 1, 1, rowHeight + 1);
      }
    },
    describe(box, x, y) {
      const { group, time, from, to } = recording.events;
      const at = times.at((x - box.left) / box.width);
      const slack = 2 * times.length / box.width;
      const row = Math.floor((y - box.top) / rowHeight);
      const [first, end] = recording.eventsNear(at - slack, at + slack);
      const distance = (/** @type {number} */ k) => Math.abs(time[k] - at) + (group[k] === row ? 0 : times.length);
      let found = -1;
      for (let k = first; k < end; k++) {
        const covers = time[k] + from[k] - slack <= at && at <= time[k] + to[k] + slack;
        if (covers && shell.shown[1 + group[k]] && (found < 0 || distance(k) < distance(found))) found = k;
      }
      return found < 0 ? [] : recording.describeEvent(found, shell.labels);
    },
  };
}

/**
 * @param {Stage} stage
 * @param {Band} band
 * @returns {Lane}
 */
export function bandLane({ shell, recording, times }, band) {
  return {
    name: band.name,
    height: 14,
    draw(context, box) {
      nameLane(context, shell, box, band.name);
      context.textAlign = "center";
      let covered = 0;
      for (let row = 0; band.from[row] <= times.to; row++) {
        if (band.to[row] < times.from) continue;
        const { left, width } = stretchIn(times, box, band.from[row], band.to[row]);
        if (left + width <= covered) continue;
        covered = left + width;
        context.fillStyle = shell.theme.muted;
        context.fillRect(left, box.top, Math.max(width - 1, 1), box.height);
        if (width > 8 + 7 * band.rows.ids[row].length) {
          context.fillStyle = shell.theme.ink;
          context.fillText(band.rows.ids[row], left + width / 2, box.top + box.height / 2 + 1);
        }
      }
    },
    describe(box, x) {
      const at = times.at((x - box.left) / box.width);
      const rowWithin = (/** @type {number} */ slack) =>
        band.from.findLastIndex((from, row) => from - slack <= at && at <= band.to[row] + slack);
      const exact = rowWithin(0);
      const row = exact >= 0 ? exact : rowWithin(2 * times.length / box.width);
      if (row < 0) return [];
      const [from, to] = [band.from[row], band.to[row]].map((end) => Number(end.toFixed(recording.decimals)));
      return [intervalName(band, row), `${from} to ${to} s`, ...describeRow(band.rows, row)];
    },
  };
}

/**
 * Draws a quantity on a scale that stays fixed as the view moves. Each event tints the time that it takes.
 * @param {Stage} stage
 * @param {Track} track
 * @returns {Lane}
 */
export function trackLane(stage, track) {
  const { shell, recording, times } = stage;
  const { about, samples, extent } = track;
  const valueText = (/** @type {number} */ value) => value.toFixed(decimalsFor(about.values.step));
  const [tints, envelope] = [new Bitmap(), new Bitmap()];
  return {
    name: about.name,
    height: 52,
    draw(context, box) {
      nameLane(context, shell, box, about.label);
      context.globalAlpha = 0.65;
      context.fillText(valueText(extent[1]), box.left - 8, box.top + 6);
      context.fillText(valueText(extent[0]), box.left - 8, box.top + box.height - 6);
      context.fillRect(box.left - 2, box.top, 1, box.height);
      context.globalAlpha = 1;
      if (recording.events.time.length > 0) tintEvents(context, stage, box, tints);
      const colour = about.group < 0 ? shell.theme.ink : shell.colour(1 + about.group);
      within(context, box, () => drawTrack(context, box, times, track, colour, envelope));
    },
    describe(box, x) {
      const { time, values } = samples;
      const at = times.at((x - box.left) / box.width);
      const next = lowerBound(time, at);
      const inside = next > 0 && next < time.length && !isNaN(values[next - 1] + values[next]);
      const nearest = next === time.length || at - time[next - 1] < time[next] - at ? next - 1 : next;
      const close = Math.abs(time[nearest] - at) <= 3 * times.length / box.width;
      if (isNaN(values[nearest]) || !inside && !close) return [`${about.label}: no value`, `at ${recording.timeText(at)}`];
      const lines = [`${about.label}: ${valueText(values[nearest])}`, `at ${recording.timeText(time[nearest])}`];
      if (track.lower && track.upper) {
        lines.push(`95% interval: ${valueText(track.lower[nearest])} to ${valueText(track.upper[nearest])}`);
      }
      return lines;
    },
  };
}

/**
 * @param {Context} context
 * @param {Stage} stage
 * @param {Box} box
 * @param {Bitmap} tints
 */
function tintEvents(context, stage, box, tints) {
  const [first, end] = stage.recording.eventsNear(stage.times.from, stage.times.to);
  if (end - first > mostTinted) return;
  const { shell } = stage;
  const colours = shell.scene.groups.map((_, group) => channels(shell.colour(1 + group)));
  tints.clear(box.width, 1);
  tints.pixels.fill(pixelOf(shell.theme.paper));
  const bytes = tints.image.data;
  eachEventInView(stage, box, (group, left, width) => {
    for (let x = left; x < Math.min(left + width, box.width); x++) {
      for (let channel = 0; channel < 3; channel++) {
        bytes[4 * x + channel] += tintShare * (colours[group][channel] - bytes[4 * x + channel]);
      }
    }
  });
  tints.drawOn(context, box.width, box);
}

/** @typedef {{x: (time: number) => number, y: (value: number) => number}} Scales */

/**
 * @param {Context} context
 * @param {Box} box
 * @param {ViewRange} times
 * @param {Track} track
 * @param {string} colour
 * @param {Bitmap} envelope
 */
function drawTrack(context, box, times, track, colour, envelope) {
  const [low, high] = track.extent;
  /** @type {Scales} */
  const scales = {
    x: (time) => box.left + times.shareOf(time) * box.width,
    y: (value) => box.top + 1 + (high - value) / (high - low) * (box.height - 2),
  };
  const { time, values } = track.samples;
  const from = Math.max(lowerBound(time, times.from) - 1, 0);
  const to = Math.min(lowerBound(time, times.to) + 1, time.length);
  context.fillStyle = colour;
  context.strokeStyle = colour;
  if (to - from > box.width) {
    paintEnvelope(envelope, pixelOf(colour), box, times, levelFor(track, times, box), scales);
    envelope.drawOn(context, box.width, box);
    return;
  }
  for (let start = from, end = from; start < to; start = end + 1) {
    end = start;
    while (end < to && !isNaN(values[end])) end++;
    if (track.lower && track.upper) {
      context.beginPath();
      for (let i = start; i < end; i++) context.lineTo(scales.x(time[i]), scales.y(track.upper[i]));
      for (let i = end - 1; i >= start; i--) context.lineTo(scales.x(time[i]), scales.y(track.lower[i]));
      context.globalAlpha = 0.25;
      context.fill();
      context.globalAlpha = 1;
    }
    context.beginPath();
    for (let i = start; i < end; i++) context.lineTo(scales.x(time[i]), scales.y(values[i]));
    context.stroke();
    if (end === start + 1) context.fillRect(scales.x(time[start]) - 1, scales.y(values[start]) - 1, 2, 2);
  }
}

/**
 * Returns the finest level of a track that has at most a run of samples to a pixel, or else the coarsest.
 * @param {Track} track
 * @param {ViewRange} times
 * @param {Box} box
 */
function levelFor({ levels }, times, box) {
  const inView = (/** @type {Samples} */ { time }) => lowerBound(time, times.to) - lowerBound(time, times.from);
  return levels.find((level) => inView(level) <= coarseRun * box.width) ?? levels[levels.length - 1];
}

/**
 * Fills each column of pixels from its least value to its greatest, joined to the column before.
 * @param {Bitmap} envelope
 * @param {number} pixel
 * @param {Box} box
 * @param {ViewRange} times
 * @param {Samples} samples
 * @param {Scales} scales
 */
function paintEnvelope(envelope, pixel, box, times, { time, values }, scales) {
  envelope.clear(box.width, box.height);
  let i = lowerBound(time, times.from);
  for (let column = 0; column < box.width; column++) {
    const end = times.at((column + 1) / box.width);
    let least = Infinity;
    let most = -Infinity;
    if (i > 0 && i < time.length && !isNaN(values[i - 1] + values[i])) {
      least = values[i - 1];
      most = least;
    }
    for (; i < time.length && time[i] < end; i++) {
      if (values[i] < least) least = values[i];
      if (values[i] > most) most = values[i];
    }
    if (least > most) continue;
    const top = Math.floor(scales.y(most));
    envelope.fill(pixel, column, top - box.top, 1, Math.floor(scales.y(least)) + 1 - top);
  }
}
