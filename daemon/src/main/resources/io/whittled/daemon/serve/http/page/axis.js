// The time axis that both charts share: the past on the left, now on the right.

import { svg } from './dom.js';
import { multiple } from './format.js';

export const AXIS_HEIGHT = 20;

const STEPS_MS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[1, 2, 5, 10, 15, 30].map((seconds) => seconds * 1000),
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * 60e3),
  ...[1, 2, 6, 12, 24, 48, 168, 720].map((hours) => hours * 3600e3),
];
const LABEL_WIDTH = 64;

/**
 * @param {{left: number, right: number, bottom: number}} box in pixels
 * @param {number} spanMs
 * @returns {{x: (agoMs: number) => number, parts: SVGElement[]}}
 */
export function timeAxis({ left, right, bottom }, spanMs) {
  /** @param {number} agoMs */
  const x = (agoMs) => right - ((right - left) * agoMs) / spanMs;
  const stepMs = STEPS_MS.find((step) => right - x(step) >= LABEL_WIDTH) ?? spanMs;
  const parts = [];
  for (let agoMs = 0; agoMs <= spanMs; agoMs += stepMs) {
    const label = agoMs === 0 ? 'now' : `−${multiple(agoMs, stepMs)}`;
    parts.push(
      svg('path', { class: 'grid', d: `M${x(agoMs)} ${bottom}v4` }),
      svg('text', { x: x(agoMs), y: bottom + 16, 'text-anchor': agoMs === 0 ? 'end' : 'middle' }, label),
    );
  }
  return { x, parts };
}
