// One heap at one moment: a verdict, the map, a close-up and the totals.

/**
 * @typedef {{tileBytes: number, columns: number, rows: number}} Grid
 * @typedef {{film: Film, utilization: number | null, frame: Frame, grid: Grid, place: number, closeUpBytes: number, width: number}} View
 */

/** How many places the close-up's slider has. */
const PLACES = 8;
const ROW_HEIGHT = 14;

/** @param {Film} film */
const finalSize = (film) => film.curve[film.curve.length - 1];

/** A grid that holds the largest of `films`. @param {Film[]} films @param {number} width @returns {Grid} */
function gridFor(films, width) {
  const tileBytes = Math.max(...films.map((film) => film.cell_bytes));
  const tiles = Math.ceil(Math.max(...films.map(finalSize)) / tileBytes);
  const columns = Math.max(1, Math.ceil(tiles / (width < 420 ? 16 : 20)));
  return { tileBytes, columns, rows: Math.ceil(tiles / columns) };
}

/** Which of a film's close-ups stands for a place of the slider. @param {Film} film @param {number} place */
const closeUpAt = (film, place) => Math.floor((place * film.close_ups.length) / PLACES);

/** For each tile, the share of each category. @param {View} view */
function tileShares({ film, frame, grid }) {
  const cellsPerTile = grid.tileBytes / film.cell_bytes;
  /** @type {number[][]} */
  const tiles = [];
  [...frame.cells].forEach((digit, index) => {
    const tile = (tiles[Math.floor(index / CATEGORIES.length / cellsPerTile)] ??= CATEGORIES.map(() => 0));
    tile[index % CATEGORIES.length] += parseInt(digit, 36) / film.parts / cellsPerTile;
  });
  return tiles;
}

/** @param {View} view @param {(place: number) => void} look Moves the close-up. */
function heapMap(view, look) {
  const { film, grid, width } = view;
  const pitch = (width + 1) / grid.columns;
  const corner = (/** @type {number} */ tile) => [(tile % grid.columns) * pitch, Math.floor(tile / grid.columns) * ROW_HEIGHT];
  /** @param {number} x @param {number} y @param {number} share */
  const slice = (x, y, share) => `M${x.toFixed(2)},${y}h${(share * (pitch - 1)).toFixed(2)}v${ROW_HEIGHT - 1}H${x.toFixed(2)}z`;
  const paths = CATEGORIES.map(() => '');
  tileShares(view).forEach((shares, tile) => {
    let [x, y] = corner(tile);
    shares.forEach((share, category) => {
      if (share > 0) paths[category] += slice(x, y, share);
      x += share * (pitch - 1);
    });
  });
  const unclaimed = multiples(1, (finalSize(film) - 1) / grid.tileBytes).map(corner).map(([x, y]) => slice(x, y, 1));
  // Side by side, both maps are as tall as the grid, so that what follows them lines up.
  const rows = isNarrow() ? Math.ceil(unclaimed.length / grid.columns) : grid.rows;
  const map = svg('svg', { class: 'heap-map', width, height: rows * ROW_HEIGHT, role: 'img', 'aria-label': 'Map of the heap; its totals follow' },
    svg('path', { class: 'paint unclaimed', d: unclaimed.join('') }),
    ...paths.map((d, category) => svg('path', { class: `paint ${CATEGORIES[category].key}`, d })));
  if (film.close_ups.length > 0) {
    const [x, y] = corner(Math.floor(film.close_ups[closeUpAt(film, view.place)] / grid.tileBytes));
    map.append(svg('circle', { class: 'pin', cx: x + pitch / 2, cy: y + ROW_HEIGHT / 2 - 0.5, r: 5 }));
  }
  map.addEventListener('click', (event) => {
    const address = (Math.floor(event.offsetY / ROW_HEIGHT) * grid.columns + event.offsetX / pitch) * grid.tileBytes;
    look(Math.min(PLACES - 1, Math.floor((address / finalSize(film)) * PLACES)));
  });
  return map;
}

/** A stretch of the heap byte for byte, in two lines. @param {View} view @returns {Element[]} */
function closeUp({ film, frame, place, closeUpBytes, width }) {
  if (film.close_ups.length === 0) return [];
  const index = closeUpAt(film, place);
  const [lineBytes, lineHeight] = [closeUpBytes / 2, 24];
  const scale = width / lineBytes;
  const strip = svg('svg', { class: 'close-up', width, height: 2 * lineHeight, role: 'img', 'aria-label': 'Close-up of the heap' },
    ...[0, lineHeight].map((y) => svg('rect', { class: 'paint unclaimed', y, width, height: lineHeight - 2 })));
  let at = 0;
  for (const [category, size] of frame.close_ups[index]) {
    const { key, name } = CATEGORIES[category];
    // The length of a range that is cut by an edge is not that of its block.
    const whole = at > 0 && at + size < closeUpBytes;
    for (const end = at + size; at < end;) {
      const length = Math.min(end - at, lineBytes - (at % lineBytes));
      const [x, y, span] = [(at % lineBytes) * scale, Math.floor(at / lineBytes) * lineHeight, length * scale];
      strip.append(svg('rect', { class: `paint ${key}`, x, y, width: span > 4 ? span - 0.6 : span, height: lineHeight - 2 },
        svg('title', {}, `${name}: ${whole ? '' : 'at least '}${count(size, 'byte')}`)));
      if (whole && length * 2 > size && span > String(size).length * 6.5 + 4) {
        strip.append(svg('text', { class: key, x: x + span / 2, y: y + 14.5 }, String(size)));
      }
      at += length;
    }
  }
  const what = at === 0 ? 'the heap does not reach here yet' : `${bytes(at)}, with sizes in bytes`;
  return [html('p', { class: 'caption' }, `○ Close-up at ${bytes(film.close_ups[index])}: ${what}`), strip];
}

/**
 * Names the largest loss. The moment is told in bytes: a share of it would pass for a second utilization.
 * @param {View} view
 */
function verdict({ utilization, frame: { heap_bytes, totals, holes, largest_hole } }) {
  const [payload, ...losses] = totals;
  const worst = Math.max(...losses);
  const share = bytes(worst);
  const loss = [
    `Tags take ${share}.`,
    `Padding takes ${share}.`,
    `${share} is cached.`,
    `${share} is free, in ${count(holes, 'hole')}${holes > 1 ? ` of ${bytes(Math.round(worst / holes))} on average; the largest is ${bytes(largest_hole)}` : ''}.`,
    'The rest cannot be told apart.',
  ][losses.indexOf(worst)];
  return html('p', { class: 'verdict' }, utilization === null ? '' : html('b', {}, `${percent(utilization)} utilization. `),
    `Here ${bytes(payload)} of ${bytes(heap_bytes)} is payload. ${worst > 0 ? loss : ''}`);
}

/** @param {Frame} frame */
function shareList({ totals }) {
  const surveyed = totals[totals.length - 1] === 0;
  return html('ul', { class: 'shares' }, ...CATEGORIES.flatMap((category, index) =>
    (index === 0 || surveyed !== (category.key === 'untold')
      ? html('li', { title: count(totals[index], 'byte') }, swatch(category), `${category.name} `, html('b', {}, bytes(totals[index])))
      : [])));
}

/** @param {View} view @param {(place: number) => void} look */
function heapFigure(view, look) {
  const { tileBytes, columns } = view.grid;
  return [
    verdict(view),
    heapMap(view, look),
    html('p', { class: 'caption' }, `A tile is ${bytes(tileBytes)}, and a row ${bytes(tileBytes * columns)}.`),
    ...closeUp(view),
    shareList(view.frame),
  ];
}
