// The two routes that the page reads. Neither is a query.

/**
 * @typedef {{ago_ms: number, queries: number, mean_age_ms: number, max_age_ms: number}} Period
 * @typedef {{ago_ms: number, node: string, kind: 'grant' | 'query'}} Mark
 *
 * @typedef {object} Cell
 * @property {string} cell
 * @property {string} version
 * @property {string} policy
 * @property {number} channels
 * @property {number} slot_ms
 * @property {?string} problem
 * @property {number} slots
 * @property {number} slots_missed
 * @property {number} grants
 * @property {number} queries
 * @property {number} queries_stale
 * @property {{used: number, advice: ?string}} budget
 * @property {Record<string, number>} nodes how many are in each state
 * @property {number} period_ms
 * @property {Period[]} history oldest first
 * @property {Mark[]} timeline oldest first
 * @property {import('./bus.js').Bus} [modbus]
 *
 * @typedef {object} NodeRow
 * @property {string} id
 * @property {string} profile
 * @property {string} state
 * @property {string} explanation
 * @property {?number} age_ms
 * @property {?number} index
 * @property {{p: number, lambda: number, gamma: number, timers: {period_ms: number}[]}} learned
 * @property {{field: string, value: unknown, age_ms: ?number}[]} values
 * @property {number} values_total
 * @property {string[]} notes
 * @property {number} grants
 * @property {number} queries
 *
 * @typedef {{q: string, sort: string, order: 'asc' | 'desc', offset: number}} View
 * @typedef {{total: number, nodes: NodeRow[]}} Found
 */

export const PAGE_ROWS = 50;

/** The daemon lists no further than this into one order. */
export const DEEPEST_ROW = 5000;

/** The daemon answered, but with 503. */
export class Busy extends Error {}

/** @returns {Promise<Cell>} */
export function fetchCell() {
  return get('api/v1/cell', 5000);
}

/**
 * @param {View} view
 * @returns {Promise<Found>}
 */
export function fetchNodes(view) {
  const params = new URLSearchParams({ ...view, offset: String(view.offset), limit: String(PAGE_ROWS) });
  return get(`api/v1/search?${params}`, 15000);
}

/**
 * @param {string} path
 * @param {number} patienceMs
 */
async function get(path, patienceMs) {
  // Not against the document's own URL: fetch refuses one that holds a user and password.
  const url = new URL(path, location.origin + location.pathname);
  const response = await fetch(url, { signal: AbortSignal.timeout(patienceMs) });
  if (!response.ok) {
    throw response.status === 503 ? new Busy() : new Error(`HTTP ${response.status}`);
  }
  return response.json();
}
