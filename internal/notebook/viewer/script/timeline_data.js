/** @import { BandData, Packed, Pair, Table, TimelineData, TrackData } from "./types.js" */
/** @import { Block } from "./decode.js" */
import { extentOf, lowerBound, signedStep } from "./decode.js";
import { decimalsFor } from "./range.js";

/** @typedef {{time: Float64Array, values: Float64Array}} Samples */

/**
 * @typedef {object} Track
 * @property {TrackData} about
 * @property {Samples} samples
 * @property {Samples[]} levels the samples, and then ever fewer that keep their extremes and their gaps
 * @property {Float64Array | null} lower
 * @property {Float64Array | null} upper
 * @property {Pair} extent
 */

/** @typedef {{name: string, rows: Table, from: Float64Array, to: Float64Array}} Band */

/** A timeline's arrays, unpacked, and what can be said of each spike and event. */
export class Recording {
  /**
   * @param {TimelineData} data
   * @param {Block} block
   */
  constructor(data, block) {
    const optional = (/** @type {Packed | null} */ packed) => packed && block.wholes(packed);
    this.data = data;
    this.decimals = decimalsFor(data.binWidth ? data.binWidth / 10 : data.time.step);
    this.time = block.numbers(data.time);
    this.neuron = block.wholes(data.neuron);
    /** The probability of a spike's cause, in hundredths. */
    this.percentOf = data.percent && block.wholeReader(data.percent);
    const { group, time, from, to, probability, amplitude, warp } = data.events;
    this.events = {
      group: block.wholes(group), time: block.numbers(time), from: block.numbers(from), to: block.numbers(to),
      probability: block.numbers(probability), amplitude: block.numbers(amplitude), warp: block.numbers(warp),
    };
    /** No event reaches further from its time. */
    this.eventReach = Math.max(...extentOf(this.events.from, this.events.to).map(Math.abs));
    /** Each spike's event, from 1 among those here, or 0. */
    this.eventOf = data.eventOf && absoluteEvents(block.wholes(data.eventOf));
    /** Each spike's colour: 0 for the background, or 1 + its group. */
    this.colourOf = this.colours(optional(data.spikeGroups), optional(data.neuronGroups));
    this.orders = data.orders.map((order) => block.wholes(order.neurons));
    this.tracks = data.tracks.map((track) => openTrack(track, block));
    this.bands = data.bands.map((band) => openBand(band, block));
    this.unobserved = openBand(data.unobserved, block);
  }

  /**
   * @param {Int32Array | null} bySpike
   * @param {Int32Array | null} byNeuron
   */
  colours(bySpike, byNeuron) {
    const coloursOf = (/** @type {Int32Array} */ groups) => new Uint16Array(groups.map((group) => 1 + group));
    if (this.eventOf) {
      const byEvent = new Uint16Array(1 + this.events.group.length);
      byEvent.set(coloursOf(this.events.group), 1);
      return lookUp(this.eventOf, byEvent);
    }
    if (bySpike) return coloursOf(bySpike);
    return byNeuron ? lookUp(this.neuron, coloursOf(byNeuron)) : new Uint16Array(this.neuron.length);
  }

  /**
   * Returns the range of the events that may reach into a stretch of time.
   * @param {number} from
   * @param {number} to
   */
  eventsNear(from, to) {
    return [lowerBound(this.events.time, from - this.eventReach), lowerBound(this.events.time, to + this.eventReach)];
  }

  /** @param {number} time */
  timeText(time) {
    const trials = this.data.trials;
    const trial = trials.length > 1 && trials.find((own) => own.from <= time && time < own.to);
    const seconds = (/** @type {number} */ value) => `${Number(value.toFixed(this.decimals))} s`;
    return trial ? `${seconds(time - trial.zero)} in trial ${trial.name}` : seconds(time);
  }

  /** @param {number} neuron */
  describeNeuron(neuron) {
    return [`Neuron ${this.data.neurons.ids[neuron]}`, ...describeRow(this.data.neurons, neuron)];
  }

  /**
   * @param {number} spike
   * @param {string[]} names of the background and the groups
   */
  describeSpike(spike, names) {
    const [name, ...metadata] = this.describeNeuron(this.neuron[spike]);
    const time = this.timeText(this.time[spike]);
    const lines = [name, this.data.binWidth ? `${this.countOf(spike)} in the bin at ${time}` : `Spike at ${time}`];
    const event = this.eventOf?.[spike];
    const group = names[this.colourOf[spike]];
    const cause = event ? `Event ${this.data.events.first + event}, ${group}` : group;
    if (cause) {
      const probability = this.percentOf ? `, probability ${(this.percentOf(spike) / 100).toFixed(2)}` : "";
      lines.push(cause[0].toUpperCase() + cause.slice(1) + probability);
    }
    return [...lines, ...metadata];
  }

  /** @param {number} spike any of those that stand for one count */
  countOf(spike) {
    let count = 0;
    for (let i = lowerBound(this.time, this.time[spike]); this.time[i] === this.time[spike]; i++) {
      if (this.neuron[i] === this.neuron[spike]) count++;
    }
    return count === 1 ? "1 spike" : `${count} spikes`;
  }

  /**
   * @param {number} event from 0 among those here
   * @param {string[]} names of the background and the groups
   */
  describeEvent(event, names) {
    const { group, time, probability, amplitude, warp } = this.events;
    const { first, total } = this.data.events;
    const lines = [`Event ${first + event + 1} of ${total}, ${names[1 + group[event]]}, at ${this.timeText(time[event])}`];
    if (!isNaN(probability[event])) lines.push(`probability ${probability[event].toFixed(2)}`);
    lines.push(`amplitude ${amplitude[event].toFixed(1)}`);
    if (Math.abs(warp[event] - 1) > 1e-6) lines.push(`warp ${Number(warp[event].toFixed(3))}`);
    return lines;
  }
}

/**
 * @param {Table} table
 * @param {number} row
 */
export function describeRow(table, row) {
  return table.columns.flatMap((name, column) => table.cells[column][row] ? [`${name}: ${table.cells[column][row]}`] : []);
}

/**
 * @param {Band} band
 * @param {number} row
 */
export function intervalName(band, row) {
  return `${band.name === "trials" ? "Trial" : band.name} ${band.rows.ids[row]}`;
}

/**
 * @param {Int32Array} indices
 * @param {Uint16Array} table
 */
function lookUp(indices, table) {
  const values = new Uint16Array(indices.length);
  for (let i = 0; i < indices.length; i++) {
    values[i] = table[indices[i]];
  }
  return values;
}

/**
 * Undoes relativeEvents of encode.go, in place.
 * @param {Int32Array} steps
 */
function absoluteEvents(steps) {
  let last = 0;
  for (let i = 0; i < steps.length; i++) {
    // There is no branch, as the background's spikes come at random among the others.
    const inEvent = -steps[i] >> 31; // every bit, or none
    last += signedStep(steps[i] - 1 & inEvent);
    steps[i] = last & inEvent;
  }
  return steps;
}

/**
 * @param {BandData} band
 * @param {Block} block
 * @returns {Band}
 */
function openBand(band, block) {
  return { name: band.name, rows: band.rows, from: block.numbers(band.from), to: block.numbers(band.to) };
}

/**
 * @param {TrackData} about
 * @param {Block} block
 * @returns {Track}
 */
function openTrack(about, block) {
  const samples = { time: block.numbers(about.time), values: block.numbers(about.values) };
  const lower = about.lower && block.numbers(about.lower);
  const upper = about.upper && block.numbers(about.upper);
  const extent = lower && upper ? extentOf(samples.values, lower, upper) : extentOf(samples.values);
  return { about, samples, levels: levelsOf(samples), lower, upper, extent };
}

// Each level of a track keeps two of so many samples of the last.
export const coarseRun = 16;

/** @param {Samples} samples */
function levelsOf(samples) {
  const levels = [samples];
  for (let finer = samples; finer.time.length > coarseRun;) {
    const coarser = coarsened(finer);
    if (coarser.time.length > finer.time.length / 2) break; // little is left but gaps
    levels.push(coarser);
    finer = coarser;
  }
  return levels;
}

/**
 * Keeps the least and the greatest value of each run of samples. A gap ends a run, and is kept too.
 * @param {Samples} samples
 * @returns {Samples}
 */
function coarsened({ time, values }) {
  /** @type {number[]} */
  const kept = [];
  for (let i = 0; i < time.length;) {
    if (isNaN(values[i])) {
      kept.push(i);
      while (i < time.length && isNaN(values[i])) i++;
      continue;
    }
    let least = i;
    let most = i;
    for (const end = Math.min(i + coarseRun, time.length); i < end && !isNaN(values[i]); i++) {
      if (values[i] < values[least]) least = i;
      if (values[i] >= values[most]) most = i;
    }
    kept.push(Math.min(least, most), Math.max(least, most));
  }
  const pick = (/** @type {Float64Array} */ all) => new Float64Array(kept).map((i) => all[i]);
  return { time: pick(time), values: pick(values) };
}
