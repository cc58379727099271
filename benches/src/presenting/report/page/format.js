// Figures and names as the page shows them.

/** @param {number} number */
const grouped = (number) => number.toLocaleString('en');

/** @param {number} number @param {string} noun @param {string} nouns */
const count = (number, noun, nouns = `${noun}s`) => `${grouped(number)} ${number === 1 ? noun : nouns}`;

/** @param {number} fraction */
const percent = (fraction) => `${(fraction * 100).toFixed(1)}%`;

/** Operations per second in millions. @param {number} throughput */
const mops = (throughput) => (throughput / 1e6).toFixed(throughput < 1e6 ? 3 : 1);

/** @param {number} size */
function bytes(size) {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'];
  const power = Math.floor(Math.log2(Math.max(size, 1)) / 10);
  const scaled = size / 1024 ** power;
  return `${Number(scaled.toFixed(scaled < 10 ? 2 : scaled < 100 ? 1 : 0))}\u00a0${units[power]}`;
}

/** @param {Figures} figures */
function describeFigures({ utilization, throughput, spread }) {
  const parts = [];
  if (utilization !== null) parts.push(`${percent(utilization)} utilization`);
  if (throughput !== null) parts.push(`${mops(throughput)} Mops/s${spread === null ? '' : ` ±${percent(spread)}`}`);
  return parts.join(', ');
}

/** File names without folders and suffixes, where that leaves them distinct. @param {string[]} paths */
function shortNames(paths) {
  const stems = paths.map((path) => path.replace(/^.*[/\\]/, '').replace(/(\.trace|\.rep)?(\.gz)?$/, ''));
  /** @type {Map<string, number>} */
  const uses = new Map();
  for (const stem of stems) uses.set(stem, (uses.get(stem) ?? 0) + 1);
  return stems.map((stem, index) => (stem && uses.get(stem) === 1 ? stem : paths[index]));
}
