// Utilization against throughput.

/** @typedef {Figures & {name: string, group: string, partial: boolean}} Entry */

/** With more marks than this, the textbook's are named only on request. */
const LABELS_AT_EASE = 16;

/** The means, or the figures of one trace. @param {Run} report @param {Trace} [trace] @returns {Entry[]} */
function entriesOf(report, trace) {
  return report.strategies.map((strategy, index) => {
    const { utilization, throughput, spread } = trace ? trace.outcomes[index] : strategy;
    const partial = !trace && !isComplete(strategy);
    return { name: strategy.strategy, group: strategy.group, partial, utilization, throughput, spread };
  }).filter((entry) => entry.utilization !== null || entry.throughput !== null);
}

/** Those that no other betters in one figure and matches in the other, the slowest first. @param {Entry[]} entries */
function bestTradeOffs(entries) {
  const rivals = entries.filter((entry) => !entry.partial && entry.utilization !== null);
  /** @param {Entry} one @param {Entry} other */
  const matches = (one, other) =>
    (one.utilization ?? 0) >= (other.utilization ?? 0) && (one.throughput ?? 0) >= (other.throughput ?? 0);
  return rivals
    .filter((entry) => !rivals.some((rival) => matches(rival, entry) && !matches(entry, rival)))
    .sort((one, other) => (one.throughput ?? 0) - (other.throughput ?? 0));
}

/** @param {{group: string, partial: boolean}} entry @param {number} x @param {number} y */
function mark({ group, partial }, x, y) {
  const style = `mark ${group}${partial ? ' partial' : ''}`;
  if (group === 'textbook') return svg('rect', { class: style, x: x - 2.5, y: y - 2.5, width: 5, height: 5 });
  return group === 'peer' ? svg('path', { class: style, d: `M${x},${y - 5}l5,5l-5,5l-5,-5z` }) : svg('circle', { class: style, cx: x, cy: y, r: 4 });
}

/** @param {number} cx @param {number} cy */
const ring = (cx, cy) => svg('circle', { class: 'ring', cx, cy, r: 8.5 });

/**
 * A few wasteful heaps would crowd the rest into a corner, so the scale is squeezed below a knee.
 * @param {number[]} values @param {Box} plot
 */
function utilizationAxis(values, plot) {
  const sorted = [...values].sort((one, other) => one - other);
  const tenthBelow = (/** @type {number} */ value) => Math.max(0, Math.ceil(value * 10 - 1.2) / 10);
  const knee = tenthBelow(sorted[Math.ceil(sorted.length / 10)] ?? sorted[0] ?? 0);
  const low = tenthBelow(sorted[0] ?? 0);
  const high = Math.min(1, Math.ceil((sorted.at(-1) ?? 1) * 20 + 0.2) / 20);
  const squeezed = knee - low > 0.25;
  const [floor, floorY] = squeezed ? [knee, plot.bottom - 56] : [low, plot.bottom];
  const [above, below] = [linear(floor, high, floorY, plot.top), linear(0, floor, plot.bottom, floorY)];
  /** @type {Scale} */
  const y = (value) => (value >= floor ? above(value) : below(value));
  const ticks = multiples(high - floor < 0.45 ? 5 : 10, Math.round(high * 100)).filter((tick) => tick / 100 >= floor || (squeezed && tick === 0));
  /** @type {Element[]} */
  const rules = ticks.map((tick) => horizontalRule(plot, y(tick / 100), `${tick}%`));
  if (squeezed) {
    rules.push(svg('text', { class: 'axis', x: plot.left + 6, y: plot.bottom - 6 }, `squeezed below ${Math.round(floor * 100)}%`),
      svg('line', { class: 'break', x1: plot.left, x2: plot.left, y1: floorY, y2: plot.bottom }));
  }
  return { y, rules };
}

/** @param {number[]} values @param {Box} plot */
function throughputAxis(values, plot) {
  if (values.length === 0) return { x: () => (plot.left + plot.right) / 2, rules: [] };
  const [low, high] = [Math.min(...values) / 1.5, Math.max(...values) * 1.5];
  const ofLogarithm = linear(Math.log(low), Math.log(high), plot.left, plot.right);
  /** @type {Scale} */
  const x = (value) => ofLogarithm(Math.log(value));
  const round = roundNumbers(low, high);
  const crowded = round.length * 40 > plot.right - plot.left;
  const ticks = round.filter((tick) => !crowded || tick.toExponential().startsWith('1'));
  return { x, rules: ticks.map((tick) => verticalRule(plot, x(tick), String(Number((tick / 1e6).toPrecision(1))))) };
}

/** A line at the speed of an allocator that never reuses memory. @param {Entry} limit @param {number} x @param {Box} frame */
const limitLine = (limit, x, frame) => svg('g', { class: 'limit' },
  svg('title', {}, `${limit.name}: ${describeFigures(limit)}`),
  svg('line', { x1: x, x2: x, y1: frame.top - 22, y2: frame.bottom }),
  svg('text', { class: 'axis', x: x + (x > frame.right / 2 ? -5 : 5), y: 11, 'text-anchor': x > frame.right / 2 ? 'end' : 'start' },
    `The limit: ${limit.name} never reuses memory`));

/** @param {Entry[]} all @param {number} width @param {boolean} nameAll */
function tradeOffChart(all, width, nameAll) {
  const entries = all.filter((entry) => !isLimit(entry));
  const best = bestTradeOffs(entries);
  const height = Math.min(width < 600 ? 640 : 540, 280 + 18 * entries.length);
  const frame = { left: 42, top: 26, right: width - 4, bottom: height - 40 };
  const laneHeight = entries.some((entry) => entry.utilization === null) ? 52 : 0;
  const plot = { ...frame, bottom: frame.bottom - laneHeight };
  const speeds = all.flatMap((entry) => entry.throughput ?? []);
  const across = throughputAxis(speeds, frame);
  const up = utilizationAxis(entries.flatMap((entry) => entry.utilization ?? []), plot);

  const rank = (/** @type {Entry} */ entry) => (best.includes(entry) ? 0 : entry.partial || entry.group === 'textbook' ? 2 : 1);
  const points = [...entries].sort((one, other) => rank(one) - rank(other)).map((entry) => ({
    entry,
    x: entry.throughput === null ? (frame.left + frame.right) / 2 : across.x(entry.throughput),
    y: entry.utilization === null ? frame.bottom - 14 : up.y(entry.utilization),
    width: textWidth(entry.name, best.includes(entry)),
  }));
  const named = points.filter(({ entry }) => nameAll || entry.group !== 'textbook' || best.includes(entry));
  const boxes = placeLabels(named, points, { ...frame, left: frame.left + 2, top: frame.top - 8 });
  const frontier = points.filter(({ entry }) => best.includes(entry)).sort((one, other) => one.x - other.x);
  const title = speeds.length ? 'Million operations per second, log scale' : 'This run was not timed';

  const chart = svg('svg', { width, height, role: 'img', 'aria-label': `Best trade-offs: ${best.map((entry) => entry.name).join(', ')}` });
  if (laneHeight) {
    chart.append(svg('rect', { class: 'lane', x: frame.left, y: plot.bottom + 8, width: frame.right - frame.left, height: laneHeight - 8 }),
      svg('text', { class: 'axis', x: frame.left + 6, y: plot.bottom + 22 }, 'no utilization figure'));
  }
  chart.append(...across.rules, ...up.rules,
    svg('text', { class: 'axis', x: 0, y: 11 }, 'Utilization'),
    svg('text', { class: 'axis', x: frame.right, y: height - 4, 'text-anchor': 'end' }, title));
  chart.append(...all.flatMap((entry) => (isLimit(entry) && entry.throughput ? limitLine(entry, across.x(entry.throughput), frame) : [])));
  if (frontier.length > 1) chart.append(svg('path', { class: 'frontier', d: polyline(frontier.map(({ x, y }) => [x, y])) }));
  chart.append(...named.map((point, index) =>
    svg('path', { class: 'leader', d: polyline([[point.x, point.y], nearestPoint(boxes[index], point)]) })));
  // The first in rank are drawn last, on top.
  chart.append(...[...points].reverse().map((point) => {
    const [{ entry, x, y }, box] = [point, boxes[named.indexOf(point)]];
    const style = `label${best.includes(entry) ? ' strong' : ''}${entry.partial ? ' partial' : ''}`;
    return svg('g', {}, svg('title', {}, `${entry.name}: ${describeFigures(entry)}`), mark(entry, x, y),
      best.includes(entry) ? ring(x, y) : '',
      box ? svg('text', { class: style, x: box.left, y: box.bottom - 3.5 }, entry.name) : '');
  }));
  return chart;
}

/** @param {Run} report @returns {() => void} Draws it, at the width that it has. */
function setUpTradeOffs(report) {
  const [scope, partial, nameAll, holder] = [control('trade-off-scope'), control('partial'), control('name-all'), byId('trade-off-chart')];
  // A phone has no room for labels that do not compare.
  partial.checked = !isNarrow() || !report.strategies.some(isComplete);
  nameAll.checked = report.strategies.length <= LABELS_AT_EASE;
  byId('name-all-choice').hidden = nameAll.checked || !report.strategies.some(({ group }) => group === 'textbook');
  fillSelect('trade-off-scope', ['all traces', ...report.traces.map((trace) => trace.name)]);
  /** @param {Element} symbol @param {string} text */
  const key = (symbol, text) => html('li', {}, svg('svg', { width: 20, height: 20, 'aria-hidden': 'true' }, symbol), text);
  const draw = () => {
    const all = entriesOf(report, report.traces[Number(scope.value) - 1]);
    const entries = all.filter((entry) => partial.checked || !entry.partial);
    byId('partial-choice').hidden = !all.some((entry) => entry.partial);
    holder.replaceChildren(entries.length ? tradeOffChart(entries, holder.clientWidth, nameAll.checked) : html('p', { class: 'notice' }, 'There are no figures to plot.'));
    byId('trade-off-legend').replaceChildren(
      ...[['ours', 'Strategy'], ['textbook', 'From the textbook'], ['peer', 'Peer']].map(([group, text]) =>
        (group === 'ours' || entries.some((entry) => entry.group === group) ? key(mark({ group, partial: false }, 10, 10), text) : '')),
      key(ring(10, 10), 'Best trade-off'),
      entries.some((entry) => entry.partial) ? key(mark({ group: 'ours', partial: true }, 10, 10), 'Hollow: completed only some traces, so its means do not compare') : '');
  };
  for (const choice of [scope, partial, nameAll]) choice.addEventListener('change', draw);
  return draw;
}
