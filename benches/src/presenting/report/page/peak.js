// Where each heap's bytes went at the peak.

/** @type {Category[]} With these two, a bar is all that utilization is divided by. */
const PEAK_PARTS = [
  ...CATEGORIES,
  { key: 'later', name: 'Grown later', meaning: 'What the heap gained after the peak' },
  { key: 'state', name: 'State', meaning: 'What the allocator keeps outside the heap' },
];

/**
 * @param {Run} report @param {Trace} trace @param {(Film | null)[]} films @param {number} peak
 * @param {number[]} chosen The strategies that are mapped.
 */
function drawPeak(report, trace, films, peak, chosen) {
  const heaps = films.flatMap((film, index) => {
    if (!film) return [];
    const { totals, heap_bytes } = film.frames[peak];
    const parts = [...totals, finalSize(film) - heap_bytes, trace.outcomes[index].state_bytes ?? 0];
    return { index, parts, total: sum(parts) };
  }).sort((one, other) => one.total - other.total);
  const shown = [...PEAK_PARTS.keys()].filter((part) => heaps.some(({ parts }) => parts[part] > 0));
  const losses = shown.slice(1);

  byId('peak-legend').replaceChildren(...shown.map((part) =>
    html('li', { title: PEAK_PARTS[part].meaning }, swatch(PEAK_PARTS[part]), PEAK_PARTS[part].name)));
  const headings = ['Strategy', 'Shares', 'Payload', 'Total', ...losses.map((part) => PEAK_PARTS[part].name)];
  byId('peak').replaceChildren(
    html('thead', {}, html('tr', {}, ...headings.map((name) => html('th', { scope: 'col' }, name)))),
    html('tbody', {}, ...heaps.map(({ index, parts, total }) => html('tr', { class: chosen.includes(index) ? 'chosen' : '' },
      strategyHeading(report.strategies[index]),
      html('td', {}, html('div', { class: 'bar' }, ...shown.map((part) => html('span', {
        class: PEAK_PARTS[part].key,
        style: `width:${(parts[part] / total) * 100}%`,
        title: `${PEAK_PARTS[part].name}: ${count(parts[part], 'byte')}`,
      })))),
      html('td', {}, html('b', {}, percent(parts[0] / total))),
      ...[total, ...losses.map((part) => parts[part])].map((size) => html('td', { title: count(size, 'byte') }, size ? bytes(size) : '–'))))));
}
