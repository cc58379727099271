// The data in the page, as document.rs and pack.rs write it.

/**
 * @typedef {object} Run
 * @property {[string, string][]} facts
 * @property {Strategy[]} strategies
 * @property {number} trace_count Of the whole run, of which `traces` may be a part.
 * @property {number} ops
 * @property {Trace[]} traces
 *
 * @typedef {{utilization: number | null, throughput: number | null, spread: number | null}} Figures
 * @typedef {Figures & {strategy: string, about: string, kind: string, group: string, traces: number, completed: number}} Strategy
 * @typedef {Figures & {status: string, cause: string | null, heap_bytes: number | null, state_bytes: number | null, film: string | null}} Outcome
 * @typedef {{name: string, ops: number, peak_payload: number, outcomes: Outcome[], schedule: Schedule | null}} Trace
 * @typedef {{stops: {done: number, after: string}[], peak: number, points: number[], live: number[], close_up_bytes: number}} Schedule
 * @typedef {{cell_bytes: number, parts: number, close_ups: number[], curve: number[], frames: Frame[]}} Film
 * @typedef {{heap_bytes: number, totals: number[], holes: number, largest_hole: number, cells: string, close_ups: [number, number][][]}} Frame
 * @typedef {{key: string, name: string, meaning: string}} Category
 */

/** @type {Category[]} In the order of a frame's totals. */
const CATEGORIES = [
  { key: 'payload', name: 'Payload', meaning: 'What the program asked for' },
  { key: 'tags', name: 'Tags', meaning: 'Headers, footers and bookkeeping' },
  { key: 'padding', name: 'Padding', meaning: 'The rest of a live block' },
  { key: 'cached', name: 'Cached', meaning: 'Held back for requests of one size' },
  { key: 'free', name: 'Free', meaning: 'Holes, open to any request that fits' },
  { key: 'untold', name: 'Not told apart', meaning: 'All but payload, in a heap with no survey' },
];

/** @returns {Run} */
function readReport() {
  return JSON.parse(byId('data').textContent ?? '');
}

/** @param {string | null} packed @returns {Promise<Film | null>} */
async function unpackFilm(packed) {
  if (packed === null) return null;
  const deflated = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  const json = new Blob([deflated]).stream().pipeThrough(new DecompressionStream('deflate'));
  return new Response(json).json();
}

/** @param {Strategy} strategy */
const isPeer = (strategy) => strategy.group === 'peer';

/** Whether it only shows how fast an allocator could be, and is no rival. @param {{group: string}} strategy */
const isLimit = (strategy) => strategy.group === 'limit';

/** @param {Strategy} strategy */
const isComplete = (strategy) => strategy.completed === strategy.traces;

/** Whether it is worse than slow. @param {Outcome} outcome */
const isFailure = (outcome) => outcome.status !== 'ok' && outcome.status !== 'over-budget';

/** @param {number[]} numbers */
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
