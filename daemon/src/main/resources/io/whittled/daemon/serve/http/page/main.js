// Joins the parts of the page, and says how far what it shows can be trusted.

import { drawAges } from './ages.js';
import { Busy, fetchCell } from './api.js';
import { drawBus } from './bus.js';
import { byId, setText } from './dom.js';
import { Poller } from './poller.js';
import { drawSummary } from './summary.js';
import { Table } from './table.js';
import { drawTimeline } from './timeline.js';

/** @type {?import('./api.js').Cell} */
let cell = null;
let heardAt = new Date();

/** @type {unknown} */
let failure = null;

const table = new Table(() => hurryTable());
const poller = new Poller((latest) => {
  failure = latest;
  drawStanding();
});

poller.repeat(async () => {
  cell = await fetchCell();
  heardAt = new Date();
  drawSummary(cell);
  drawAges(cell);
  drawBus(cell.modbus);
  drawLanes();
  table.drawStates(cell.nodes);
});
const hurryTable = poller.repeat(async () => {
  await table.refresh();
  drawLanes();
});

byId('pause').addEventListener('click', () => {
  poller.paused = !poller.paused;
  setText(byId('pause'), poller.paused ? 'Resume' : 'Pause');
  drawStanding();
});

function drawLanes() {
  if (cell) {
    drawTimeline(cell, (node) => table.matches(node));
  }
}

function drawStanding() {
  const { tone, word, notice } = standing();
  byId('link').dataset.tone = byId('notice').dataset.tone = tone;
  setText(byId('link'), word);
  setText(byId('notice'), notice);
  document.body.classList.toggle('stale', failure !== null);
  document.title = [tone === 'live' ? '' : word, cell?.cell, 'whittled'].filter(Boolean).join(' · ');
}

/** @returns {{tone: string, word: string, notice: string}} */
function standing() {
  if (failure !== null) {
    const rest =
      (cell ? ` The figures are from ${heardAt.toLocaleTimeString()}.` : '') + (poller.paused ? '' : ' Trying again.');
    return failure instanceof Busy
      ? { tone: 'lost', word: 'Stalled', notice: `The daemon is too busy to answer, or its slots have stopped.${rest}` }
      : { tone: 'lost', word: 'Lost', notice: `Lost contact with the daemon.${rest}` };
  }
  const notice = cell?.problem ? `The daemon is not ready: ${cell.problem}` : '';
  if (poller.paused) {
    return { tone: 'paused', word: 'Paused', notice };
  }
  if (notice) {
    return { tone: 'unready', word: 'Not ready', notice };
  }
  return { tone: 'live', word: 'Live', notice: cell?.budget.advice ?? '' };
}
