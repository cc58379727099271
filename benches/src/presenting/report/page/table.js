// The table of strategies by traces, and the failures below it.

/**
 * @typedef {'utilization' | 'throughput'} Measure
 * @typedef {(trace: number, strategy: number) => void} Opener
 * @typedef {{value: number | null, partial: boolean, limit: boolean, outcome?: Outcome}} Cell
 * @typedef {{name: string, title: string, trace?: number, cells: Cell[]}} Column
 */

const TRACES_PER_PAGE = 30;
const FAILURES_LISTED = 500;

/** The means, and then one page of traces. @param {Run} report @param {Measure} measure @param {number} page @returns {Column[]} */
function columnsOf(report, measure, page) {
  const names = shortNames(report.traces.map((trace) => trace.name));
  const first = page * TRACES_PER_PAGE;
  const means = report.strategies.map((strategy) => ({ value: strategy[measure], partial: !isComplete(strategy), limit: isLimit(strategy) }));
  return [
    { name: 'Mean', title: 'Over all traces', cells: means },
    ...report.traces.slice(first, first + TRACES_PER_PAGE).map((trace, index) => ({
      name: names[first + index],
      title: trace.name,
      trace: first + index,
      cells: trace.outcomes.map((outcome, row) => ({ value: outcome[measure], partial: false, limit: means[row].limit, outcome })),
    })),
  ];
}

/** In either direction, what does not compare comes last. @param {Cell} one @param {Cell} other @param {number} direction */
function compareCells(one, other, direction) {
  const tier = (/** @type {Cell} */ cell) => (cell.value === null ? 2 : Number(cell.partial));
  return tier(one) - tier(other) || direction * ((one.value ?? 0) - (other.value ?? 0));
}

/** @param {Column} column @param {number} row @param {Measure} measure @param {Opener} open */
function tableCell({ cells, trace }, row, measure, open) {
  const { value, partial, limit, outcome } = cells[row];
  if (outcome && outcome.status !== 'ok') {
    return html('td', { class: outcome.status, title: outcome.cause ?? '' }, outcome.status === 'over-budget' ? 'too slow' : outcome.status);
  }
  if (value === null) return html('td', {}, '–');
  const show = measure === 'utilization' ? (/** @type {number} */ share) => (share * 100).toFixed(1) : mops;
  const text = show(value);
  if (partial) return html('td', {}, `(${text})`);
  const best = Math.max(...cells.map((cell) => (cell.partial || cell.limit ? 0 : cell.value ?? 0)));
  // Utilizations lie close together, and speeds far apart.
  const merit = limit ? 0 : (value / best) ** (measure === 'utilization' ? 5 : 1);
  const content = trace !== undefined && outcome?.film ? button(text, () => open(trace, row), { tabindex: -1 }) : text;
  return html('td', { class: !limit && text === show(best) ? 'best' : '', style: `--merit:${merit.toFixed(2)}`, title: outcome ? describeFigures(outcome) : '' }, content);
}

/** @param {Strategy} strategy */
const strategyHeading = (strategy) =>
  html('th', { scope: 'row', title: strategy.about }, strategy.strategy, isPeer(strategy) || isLimit(strategy) || strategy.kind === 'c-file' ? html('small', {}, ` ${strategy.group}`) : '');

/** @param {Run} report @param {Opener} open */
function setUpTable(report, open) {
  // Column 0 has the names.
  let order = { column: 1, direction: -1 };
  const draw = () => {
    const measure = /** @type {Measure} */ (control('measure').value);
    const columns = columnsOf(report, measure, Number(control('table-page').value));
    const sorted = columns[order.column - 1];
    const rows = [...report.strategies.keys()].sort((one, other) => (sorted
      ? compareCells(sorted.cells[one], sorted.cells[other], order.direction)
      : order.direction * report.strategies[one].strategy.localeCompare(report.strategies[other].strategy)));
    const headings = [{ name: 'Strategy', title: 'By name' }, ...columns].map(({ name, title }, column) => {
      const heading = html('th', { scope: 'col', title }, button(name, () => sortBy(column)));
      if (column === order.column) heading.ariaSort = order.direction < 0 ? 'descending' : 'ascending';
      return heading;
    });
    byId('matrix').replaceChildren(html('thead', {}, html('tr', {}, ...headings)), html('tbody', {}, ...rows.map((row) =>
      html('tr', {}, strategyHeading(report.strategies[row]), ...columns.map((column) => tableCell(column, row, measure, open))))));
  };
  /** @param {number} column */
  const sortBy = (column) => {
    order = { column, direction: column === order.column ? -order.direction : column === 0 ? 1 : -1 };
    draw();
    byId('matrix').querySelectorAll('button')[column].focus();
  };

  const total = report.traces.length;
  fillSelect('table-page', multiples(TRACES_PER_PAGE, total - 1).map((first) => `${first + 1} to ${Math.min(first + TRACES_PER_PAGE, total)}`));
  byId('pager').hidden = total <= TRACES_PER_PAGE;
  byId('measure').addEventListener('change', draw);
  byId('table-page').addEventListener('change', () => {
    if (order.column > 1) order = { column: 1, direction: -1 };
    draw();
  });
  draw();
}

/** @param {Run} report */
function listFailures(report) {
  const rows = report.traces.flatMap((trace) =>
    trace.outcomes.map((outcome, index) => ({ trace, outcome, name: report.strategies[index].strategy })));
  /** @param {typeof rows} listed @param {string} heading @param {Attributes} attributes */
  const list = (listed, heading, attributes) => (listed.length === 0 ? '' : html('details', attributes,
    html('summary', {}, `${heading}: ${count(listed.length, 'replay')}`),
    html('ul', {}, ...listed.slice(0, FAILURES_LISTED).map(({ trace, outcome, name }) =>
      html('li', {}, html('b', {}, name), ` on ${trace.name}: ${outcome.status}: ${outcome.cause}`)),
    listed.length > FAILURES_LISTED ? html('li', {}, 'The rest give their causes in the table, under the pointer.') : '')));
  const failed = rows.filter(({ outcome }) => isFailure(outcome));
  byId('failures').replaceChildren(
    list(failed, 'Failed', failed.length <= 30 ? { open: '' } : {}),
    list(rows.filter(({ outcome }) => outcome.status === 'over-budget'), 'Too slow for the time budget', {}));
}
