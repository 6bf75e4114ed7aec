// The table's columns and rows. A node keeps its row from one refresh to the next, and with it the focus.

import { byId, html, setText } from './dom.js';
import { brief, count, duration, words } from './format.js';
import { drawReading, newReading } from './reading.js';

/** @import { NodeRow } from './api.js' */

/**
 * @typedef {object} Column
 * @property {string} key its class, and the API's name for its order
 * @property {string} title
 * @property {string} hint
 * @property {'asc' | 'desc' | null} first the order that one press gives, or null if it has none
 * @property {((node: NodeRow) => string) | null} text null for the reading, which is more than text
 */

/** @type {Column[]} */
export const COLUMNS = [
  {
    key: 'id',
    title: 'Node',
    hint: 'Its id, and its profile unless that is native',
    first: 'asc',
    text: (node) => node.id,
  },
  { key: 'state', title: 'State', hint: 'Whether it replies', first: 'asc', text: (node) => words(node.state) },
  {
    key: 'age',
    title: 'Age',
    hint: 'Age of what a grant reads, or else of its newest value',
    first: 'desc',
    text: (node) => (node.age_ms === null ? 'unknown' : duration(node.age_ms)),
  },
  {
    key: 'p',
    title: 'Delivery',
    hint: 'Learned chance that a grant gets a reply',
    first: 'asc',
    text: (node) => node.learned.p.toFixed(2),
  },
  {
    key: 'demand',
    title: 'Demand',
    hint: 'Learned timers, or the chances in a slot that queries start (λ) and stop (γ)',
    first: null,
    text: demand,
  },
  {
    key: 'index',
    title: 'Index',
    hint: 'What a grant is worth now; the highest win',
    first: 'desc',
    text: (node) => (node.index === null ? '–' : brief(node.index)),
  },
  { key: 'grants', title: 'Grants', hint: 'Grants since the start', first: 'desc', text: (node) => tally(node.grants) },
  {
    key: 'queries',
    title: 'Queries',
    hint: 'Queries since the start',
    first: 'desc',
    text: (node) => tally(node.queries),
  },
  {
    key: 'reason',
    title: 'Reason',
    hint: 'Why it was or was not granted in this slot',
    first: 'asc',
    text: (node) => node.explanation,
  },
  { key: 'reading', title: 'Reading', hint: 'Its values with their ages, and what is wrong', first: null, text: null },
];

const body = byId('rows');

/** @type {Map<string, HTMLElement>} */
let rows = new Map();

/** @param {NodeRow[]} nodes */
export function drawRows(nodes) {
  const focused = [...rows.values()].find((row) => row.contains(document.activeElement));
  rows = new Map(nodes.map((node) => [node.id, update(rows.get(node.id) ?? newRow(node.id), node)]));
  const wanted = [...rows.values()];
  const at = focused ? wanted.indexOf(focused) : -1;
  if (wanted.length === body.children.length && wanted.every((row, i) => row === body.children[i])) {
    return;
  }
  if (focused && at >= 0) {
    // Moving an element drops its focus, so the others move round it.
    [...body.children].filter((row) => row !== focused).forEach((row) => row.remove());
    focused.before(...wanted.slice(0, at));
    focused.after(...wanted.slice(at + 1));
    return;
  }
  if (focused) {
    byId('table').focus({ preventScroll: true });
  }
  body.replaceChildren(...wanted);
}

/** @param {string} id */
function newRow(id) {
  return html(
    'tr',
    {},
    html('th', { class: 'id', scope: 'row' }, html('a', { href: `api/v1/nodes/${encodeURIComponent(id)}` })),
    ...COLUMNS.slice(1).map(({ key, title, text }) =>
      html('td', { class: key, 'data-label': title }, text ? html('span') : newReading()),
    ),
  );
}

/**
 * @param {HTMLElement} row
 * @param {NodeRow} node
 */
function update(row, node) {
  const fields = [...row.children].map((cell) => /** @type {HTMLElement} */ (cell.firstElementChild));
  COLUMNS.forEach(({ text }, i) => (text ? setText(fields[i], text(node)) : drawReading(fields[i], node)));
  const [name, state] = fields;
  if (node.profile === 'native') {
    delete name.dataset.profile;
  } else {
    name.dataset.profile = node.profile;
  }
  state.className = 'light';
  state.dataset.tone = node.state;
  // A long reason is cut short in its column.
  fields[COLUMNS.findIndex(({ key }) => key === 'reason')].title = node.explanation;
  return row;
}

/** @param {NodeRow} node */
function demand({ learned, queries }) {
  if (learned.timers.length > 0) {
    return `every ${learned.timers.map((timer) => duration(timer.period_ms)).join(', ')}`;
  }
  return queries === 0 ? 'no query yet' : `λ ${brief(learned.lambda)} · γ ${brief(learned.gamma)}`;
}

/** @param {number} value */
function tally(value) {
  return value < 1e6 ? count(value) : brief(value);
}
