// A node's values with their ages, and its notes.

import { html, setText } from './dom.js';
import { count, duration } from './format.js';

/** @import { NodeRow } from './api.js' */

/** The rest are behind a disclosure, so that a device of thirty fields does not fill the screen. */
const ALWAYS_SHOWN = 5;

export function newReading() {
  return html(
    'div',
    {},
    html('ul', { class: 'values' }),
    html('details', {}, html('summary'), html('ul', { class: 'values' })),
    html('ul', { class: 'notes' }),
  );
}

/**
 * @param {Element} element one that newReading made
 * @param {NodeRow} node
 */
export function drawReading(element, { values, values_total: total, notes }) {
  const [first, details, noteList] = element.children;
  const [summary, rest] = details.children;
  drawValues(first, values.slice(0, ALWAYS_SHOWN));
  drawValues(rest, values.slice(ALWAYS_SHOWN));
  /** @type {HTMLElement} */ (details).hidden = values.length <= ALWAYS_SHOWN;
  setText(summary, `${count(values.length - ALWAYS_SHOWN)} more${total > values.length ? `, of ${count(total)}` : ''}`);
  resize(noteList, notes.length, () => html('li')).forEach((item, i) => setText(item, notes[i]));
}

/**
 * @param {Element} list
 * @param {NodeRow['values']} values
 */
function drawValues(list, values) {
  resize(list, values.length, () => html('li', {}, html('bdi'), ' ', html('bdi'), ' ', html('span'))).forEach((item, i) => {
    const { field, value, age_ms: age } = values[i];
    [field, String(value), age === null ? 'age unknown' : duration(age)].forEach((text, k) => setText(item.children[k], text));
  });
}

/**
 * Keeps the items that are there, so that a selection survives a refresh.
 *
 * @param {Element} list
 * @param {number} length
 * @param {() => Element} make
 */
function resize(list, length, make) {
  [...list.children].slice(length).forEach((item) => item.remove());
  list.append(...Array.from({ length: length - list.children.length }, make));
  return [...list.children];
}
