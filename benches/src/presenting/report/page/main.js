// The head and the foot of the page, and its start.

/** @param {Run} report */
function drawHeadlines(report) {
  const complete = entriesOf(report).filter((entry) => !entry.partial);
  const entries = complete.filter((entry) => !isLimit(entry));
  const limit = complete.find(isLimit);
  /** @param {string} label @param {string} value @param {string} detail */
  const headline = (label, value, detail) => html('div', {}, html('dt', {}, label), html('dd', {}, value, html('small', {}, detail)));
  /** @param {string} label @param {Measure} measure @param {(value: number) => string} show */
  const winner = (label, measure, show, remark = '') => {
    const [first, second] = entries.flatMap((entry) => (entry[measure] === null ? [] : { name: entry.name, value: entry[measure] }))
      .sort((one, other) => other.value - one.value);
    return first ? headline(label, first.name, `${show(first.value)}${second ? `, then ${second.name} at ${show(second.value)}` : ''}${remark}`) : '';
  };
  const replays = report.trace_count * report.strategies.length;
  const completed = sum(report.strategies.map((strategy) => strategy.completed));
  const failed = report.traces.flatMap((trace) => trace.outcomes).filter(isFailure).length;
  const omitted = report.trace_count - report.traces.length;
  const rest = omitted ? `${grouped(replays - completed)} failed or too slow` : `${grouped(failed)} failed, ${grouped(replays - completed - failed)} too slow`;
  const among = report.strategies.every(isComplete) ? '' : ' that completed every trace';
  byId('headlines').replaceChildren(
    winner(`Tightest${among}`, 'utilization', percent),
    winner(`Fastest${among}`, 'throughput', (value) => `${mops(value)} Mops/s`,
      limit?.throughput ? `. The limit, with no reuse of memory, is ${mops(limit.throughput)}` : ''),
    headline('Replays completed', `${grouped(completed)} of ${grouped(replays)}`, rest));
  byId('scope').textContent = `${count(report.strategies.length, 'allocator')} on ${count(report.trace_count, 'trace')}, with ${count(report.ops, 'operation')} in all.`
    + (omitted ? ` The means cover every trace, but the page had no room to list ${grouped(omitted)} of them.` : '');
}

function start() {
  const report = readReport();
  drawHeadlines(report);
  byId('facts').replaceChildren(...report.facts.flatMap(([label, value]) => [html('dt', {}, label), html('dd', {}, value)]));
  byId('theme').addEventListener('change', () => {
    document.documentElement.style.colorScheme = control('theme').value;
  });
  const drawTradeOffs = setUpTradeOffs(report);
  const explorer = new Explorer(report);
  setUpTable(report, (trace, strategy) => explorer.open(trace, strategy));
  listFailures(report);
  drawTradeOffs();
  explorer.load(true);

  let width = document.body.clientWidth;
  new ResizeObserver(() => requestAnimationFrame(() => {
    if (width === document.body.clientWidth) return;
    width = document.body.clientWidth;
    drawTradeOffs();
    explorer.drawMoment();
  })).observe(document.body);
}

start();
