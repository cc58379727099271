// Live bytes and heap sizes through a trace.

/** @typedef {{name: string, sizes: number[], style: string}} Curve */

/**
 * @param {Schedule} schedule @param {Curve[]} curves @param {number} stop The one that is mapped.
 * @param {number} width @param {(stop: number) => void} seek
 */
function timelineChart(schedule, curves, stop, width, seek) {
  const { points, live, stops } = schedule;
  const last = points.length - 1;
  const ends = [...curves.map(({ name, sizes, style }) => ({ name, size: sizes[last], style })), { name: 'live bytes', size: live[last], style: 'axis' }]
    .sort((one, other) => other.size - one.size);
  const height = Math.max(280, ends.length * LABEL_HEIGHT + 50);
  const margin = Math.min(width * 0.4, Math.max(...ends.map(({ name }) => textWidth(name, true))) + 18);
  const plot = { left: 58, top: 10, right: width - margin, bottom: height - 38 };
  const highest = 1.15 * Math.max(ends[0].size, ...live, 1);
  const [x, y] = [linear(0, points[last], plot.left, plot.right), linear(0, highest, plot.bottom, plot.top)];
  const line = (/** @type {number[]} */ sizes) => polyline([[x(0), y(0)], ...sizes.map((size, index) => [x(points[index]), y(size)])]);

  const leastStep = Math.max(1, (points[last] * 55) / (plot.right - plot.left));
  const compact = new Intl.NumberFormat('en', { notation: 'compact' });
  const heights = stackLabels(ends.map(({ size }) => y(size)), plot.top, plot.bottom);
  const cursor = x(stops[stop].done);
  const summary = ends.map(({ name, size }) => `${name} ${bytes(size)}`).join(', ');
  const chart = svg('svg', { width, height, role: 'img', 'aria-label': `At the end: ${summary}` },
    ...multiples(2 ** Math.max(0, Math.ceil(Math.log2(highest / 6))), highest).map((size) => horizontalRule(plot, y(size), bytes(size))),
    ...multiples(roundNumbers(leastStep, leastStep * 10)[0], points[last]).map((done) => verticalRule(plot, x(done), compact.format(done))),
    svg('text', { class: 'axis', x: plot.right, y: height - 4, 'text-anchor': 'end' }, 'Operations'),
    svg('path', { class: 'live', d: `${line(live)}V${plot.bottom}z` }),
    ...curves.map(({ name, sizes, style }) => svg('path', { class: `curve ${style}`, d: line(sizes) }, svg('title', {}, name))),
    ...ends.flatMap(({ name, size, style }, index) => [
      svg('path', { class: 'leader', d: polyline([[plot.right + 1, y(size)], [plot.right + 12, heights[index]]]) }),
      svg('text', { class: style, x: plot.right + 15, y: heights[index] + 4 }, name),
    ]),
    svg('line', { class: 'cursor', x1: cursor, x2: cursor, y1: plot.top, y2: plot.bottom }));
  chart.addEventListener('click', (event) => {
    const distances = stops.map(({ done }) => Math.abs(x(done) - event.offsetX));
    seek(distances.indexOf(Math.min(...distances)));
  });
  return chart;
}
