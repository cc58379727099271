// Scales, ticks and grid lines.

/**
 * @typedef {(value: number) => number} Scale
 * @typedef {{left: number, top: number, right: number, bottom: number}} Box
 */

/** @param {number} low @param {number} high @param {number} from @param {number} to @returns {Scale} */
const linear = (low, high, from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);

/** 1, 2 and 5 times the powers of ten, from `low` to `high`. @param {number} low @param {number} high */
function roundNumbers(low, high) {
  const numbers = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
    numbers.push(...[1, 2, 5].map((digit) => digit * 10 ** power));
  }
  return numbers.filter((number) => low <= number && number <= high);
}

/** The multiples of `step` up to `high`. @param {number} step @param {number} high */
const multiples = (step, high) => Array.from({ length: Math.floor(high / step) + 1 }, (_, index) => index * step);

/** @param {Box} plot @param {number} y @param {string} text */
function horizontalRule(plot, y, text) {
  return svg('g', {},
    svg('line', { class: 'grid', x1: plot.left, x2: plot.right, y1: y, y2: y }),
    svg('text', { class: 'axis', x: plot.left - 6, y: y + 4, 'text-anchor': 'end' }, text));
}

/** @param {Box} plot @param {number} x @param {string} text */
function verticalRule(plot, x, text) {
  // The last tick may lie at the very edge.
  const middle = Math.min(x, plot.right - textWidth(text, false) / 2);
  return svg('g', {},
    svg('line', { class: 'grid', x1: x, x2: x, y1: plot.top, y2: plot.bottom }),
    svg('text', { class: 'axis', x: middle, y: plot.bottom + 16, 'text-anchor': 'middle' }, text));
}

/** @param {number[][]} points */
const polyline = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join('L')}`;
