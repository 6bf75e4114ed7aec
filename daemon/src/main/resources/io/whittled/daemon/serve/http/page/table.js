// Search, order and paging. The daemon does all three, so the page never holds more than one page of nodes.

import { DEEPEST_ROW, PAGE_ROWS, fetchNodes } from './api.js';
import { byId, html, setText } from './dom.js';
import { count, words } from './format.js';
import { COLUMNS, drawRows } from './rows.js';

/** @import { Found, View } from './api.js' */

const TYPING_MS = 200;

export class Table {
  #view = viewInAddress();
  #search = /** @type {HTMLInputElement} */ (byId('search'));
  #typing = 0;
  #changed;

  /** @type {Found} */
  #found = { total: 0, nodes: [] };

  /** @type {Map<string, HTMLElement>} */
  #states = new Map();

  /** @param {() => void} changed called when the user asks for other rows */
  constructor(changed) {
    this.#changed = changed;
    byId('columns').append(...COLUMNS.map((column) => this.#heading(column)));
    this.#search.value = this.#view.q;
    this.#search.addEventListener('input', () => {
      clearTimeout(this.#typing);
      this.#typing = setTimeout(() => this.#show({ q: this.#search.value.trim(), offset: 0 }), TYPING_MS);
    });
    document.addEventListener('keydown', (event) => {
      if (event.key === '/' && event.target !== this.#search && !event.ctrlKey && !event.metaKey) {
        event.preventDefault();
        this.#search.focus();
        this.#search.select();
      }
    });
    byId('previous').addEventListener('click', () => this.#turn(-PAGE_ROWS));
    byId('next').addEventListener('click', () => this.#turn(PAGE_ROWS));
    this.#drawControls();
  }

  async refresh() {
    const view = this.#view;
    const found = await fetchNodes(view);
    if (view !== this.#view) {
      return;
    }
    this.#found = found;
    if (view.offset > this.#lastOffset()) {
      this.#show({ offset: this.#lastOffset() });
      return;
    }
    drawRows(found.nodes);
    this.#drawControls();
    const range = `${count(view.offset + 1)}–${count(view.offset + found.nodes.length)} of ${count(found.total)}`;
    const deepest = found.total > DEEPEST_ROW && view.offset === this.#lastOffset();
    setText(byId('range'), found.total === 0 ? '0 nodes' : range + (deepest ? '. Search to reach the rest.' : ''));
    byId('nodes-empty').hidden = found.total > 0;
    setText(
      byId('nodes-empty'),
      view.q
        ? `No node matches “${view.q}”.`
        : 'No nodes yet. List them under “nodes” in the config, or turn on discovery.',
    );
  }

  /**
   * Whether a node is known to match the search.
   *
   * @param {string} id
   */
  matches(id) {
    return id.toLowerCase().includes(this.#view.q.toLowerCase()) || this.#found.nodes.some((node) => node.id === id);
  }

  /** @param {Record<string, number>} census */
  drawStates(census) {
    for (const [state, nodes] of Object.entries(census)) {
      const button = this.#states.get(state) ?? this.#stateButton(state);
      setText(button, `${count(nodes)} ${words(state)}`);
      button.hidden = nodes === 0 && this.#view.q !== words(state) && button !== document.activeElement;
    }
    this.#drawControls();
  }

  /** @param {string} state */
  #stateButton(state) {
    const button = html('button', { type: 'button', class: 'light', 'data-tone': state });
    button.addEventListener('click', () => {
      this.#search.value = this.#view.q === words(state) ? '' : words(state);
      this.#show({ q: this.#search.value, offset: 0 });
    });
    this.#states.set(state, button);
    return byId('states').appendChild(button);
  }

  /** @param {import('./rows.js').Column} column */
  #heading({ key, title, hint, first }) {
    const heading = html('th', { class: key, scope: 'col', title: hint });
    if (first === null) {
      heading.append(title);
      return heading;
    }
    heading.appendChild(html('button', { type: 'button' }, title)).addEventListener('click', () => {
      const reversed = this.#view.order === 'asc' ? 'desc' : 'asc';
      this.#show({ sort: key, order: this.#view.sort === key ? reversed : first, offset: 0 });
    });
    return heading;
  }

  /** @param {number} rows */
  #turn(rows) {
    const offset = this.#view.offset + rows;
    if (offset >= 0 && offset <= this.#lastOffset()) {
      this.#show({ offset });
    }
  }

  #lastOffset() {
    return Math.max(0, Math.ceil(Math.min(this.#found.total, DEEPEST_ROW) / PAGE_ROWS) - 1) * PAGE_ROWS;
  }

  /** @param {Partial<View>} change */
  #show(change) {
    this.#view = { ...this.#view, ...change };
    const { q, sort, order } = this.#view;
    history.replaceState(null, '', `?${new URLSearchParams({ q, sort, order })}`);
    this.#drawControls();
    this.#changed();
  }

  #drawControls() {
    const { q, sort, order, offset } = this.#view;
    [...byId('columns').children].forEach((heading, i) => {
      if (COLUMNS[i].key === sort) {
        heading.setAttribute('aria-sort', order === 'asc' ? 'ascending' : 'descending');
      } else {
        heading.removeAttribute('aria-sort');
      }
    });
    this.#states.forEach((button, state) => button.setAttribute('aria-pressed', String(q === words(state))));
    // Not `disabled`, which would drop the focus at the last page.
    byId('previous').setAttribute('aria-disabled', String(offset === 0));
    byId('next').setAttribute('aria-disabled', String(offset >= this.#lastOffset()));
  }
}

/** @returns {View} */
function viewInAddress() {
  const params = new URLSearchParams(location.search);
  return {
    q: (params.get('q') ?? '').trim(),
    sort: COLUMNS.find((column) => column.first && column.key === params.get('sort'))?.key ?? 'id',
    order: params.get('order') === 'desc' ? 'desc' : 'asc',
    offset: 0,
  };
}
