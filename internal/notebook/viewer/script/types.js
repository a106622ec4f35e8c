// What encode.go writes, and the types that several modules share.

/** @typedef {[number, number]} Pair */

/**
 * An array of numbers within the compressed block; see pack.go.
 * @typedef {{at: number, count: number, planes: number, low: number, step: number, delta: boolean}} Packed
 */

/**
 * @typedef {object} SceneData
 * @property {string} title
 * @property {string} variable
 * @property {string[]} notes
 * @property {string[]} groups
 * @property {string[]} [kinds] by group
 * @property {string} background
 * @property {boolean} alone
 * @property {{window: Pair, vertical: Pair, order: string, hidden: string[], tracks: string[], axes: string[]}} state
 * @property {TimelineData | null} timeline
 * @property {MapData | null} map
 */

/** @typedef {{ids: string[], columns: string[], cells: string[][]}} Table */
/** @typedef {{name: string, rows: Table, from: Packed, to: Packed}} BandData */
/** @typedef {{name: string, from: number, to: number, zero: number}} Trial */
/** @typedef {{name: string, condition: string, colour: number, from: number, to: number}} Path */
/** @typedef {"group" | "time" | "from" | "to" | "probability" | "amplitude" | "warp"} EventField */

/**
 * @typedef {object} TrackData
 * @property {string} name
 * @property {string} label
 * @property {number} group
 * @property {boolean} modelled
 * @property {Packed} time
 * @property {Packed} values
 * @property {Packed | null} lower
 * @property {Packed | null} upper
 */

/**
 * @typedef {object} TimelineData
 * @property {Pair} span
 * @property {string} axisLabel
 * @property {number} binWidth
 * @property {Table} neurons
 * @property {{name: string, neurons: Packed}[]} orders
 * @property {Packed} time
 * @property {Packed} neuron
 * @property {Packed | null} eventOf
 * @property {Packed | null} percent the probability of each spike's cause
 * @property {Packed | null} spikeGroups
 * @property {Packed | null} neuronGroups
 * @property {{first: number, total: number} & Record<EventField, Packed>} events
 * @property {TrackData[]} tracks
 * @property {BandData[]} bands
 * @property {string[]} defaultTracks
 * @property {BandData} unobserved
 * @property {Trial[]} trials
 * @property {Path[]} paths
 */

/** @typedef {{name: string, span: Pair, dated: boolean, names: string[], values: Packed}} AxisData */

/**
 * @typedef {object} MapData
 * @property {string} noun
 * @property {number} stride
 * @property {AxisData[]} axes
 * @property {Packed | null} groups
 * @property {Packed | null} probability
 * @property {{centre: number[], covariance: number[][]}[]} shapes
 * @property {string[]} captions
 */

/**
 * A rectangle of a canvas, in CSS pixels.
 * @typedef {{left: number, top: number, width: number, height: number}} Box
 */

/** @typedef {CanvasRenderingContext2D} Context */

export {};
