// Keeps labels clear of each other.

/** @typedef {{x: number, y: number, width: number}} Anchor A point, and the width of its label. */

const LABEL_HEIGHT = 15;

/** @param {Box} one @param {Box} other */
const intersects = (one, other) =>
  one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;

/** @param {number} x @param {number} y @param {number} reach @returns {Box} */
const around = (x, y, reach) => ({ left: x - reach, right: x + reach, top: y - reach, bottom: y + reach });

/** The point of `box` that is nearest to `anchor`. @param {Box} box @param {Anchor} anchor */
const nearestPoint = (box, { x, y }) =>
  [Math.min(Math.max(x, box.left), box.right), Math.min(Math.max(y, box.top), box.bottom)];

/** Small boxes along the line from a point to its label. @param {Anchor} anchor @param {Box} box */
function leaderTrail(anchor, box) {
  const [x, y] = nearestPoint(box, anchor);
  const length = Math.hypot(x - anchor.x, y - anchor.y);
  return multiples(6, length).slice(2).map((step) =>
    around(anchor.x + ((x - anchor.x) * step) / length, anchor.y + ((y - anchor.y) * step) / length, 1));
}

/** Places for a label, the nearest first. @param {Anchor} anchor @returns {Generator<Box & {distance: number}>} */
function* placesAround({ x, y, width }) {
  for (let distance = 12; distance < 260; distance += 8) {
    for (const turn of [0, 12, 18, 6, 23, 1, 13, 11, 22, 2, 14, 10, 21, 3, 15, 9, 20, 4, 16, 8, 19, 5, 17, 7]) {
      const [across, down] = [Math.cos((turn * Math.PI) / 12), Math.sin((turn * Math.PI) / 12)];
      const left = x + across * distance - (width * (1 - Math.max(-1, Math.min(1, across * 2)))) / 2;
      const top = y + down * distance - (LABEL_HEIGHT * (1 - down)) / 2;
      yield { left, top, right: left + width, bottom: top + LABEL_HEIGHT, distance };
    }
  }
}

/**
 * A box for each anchor's label. The earlier anchors get the better places.
 * @param {Anchor[]} anchors @param {Anchor[]} points All that have a mark. @param {Box} bounds
 */
function placeLabels(anchors, points, bounds) {
  const marks = points.map(({ x, y }) => around(x, y, 7));
  /** @type {Box[]} */ const labels = [];
  /** @type {Box[]} */ const leaders = [];
  /** @param {Box} box @param {Box[]} others */
  const hits = (box, others) => others.filter((other) => intersects(box, other)).length;
  for (const anchor of anchors) {
    let best = { cost: Infinity, box: around(anchor.x, anchor.y, 0) };
    for (const box of placesAround(anchor)) {
      if (box.distance >= best.cost) break;
      if (box.left < bounds.left || box.right > bounds.right || box.top < bounds.top || box.bottom > bounds.bottom) continue;
      const spaced = { left: box.left - 8, right: box.right + 8, top: box.top - 1, bottom: box.bottom + 1 };
      const crossings = hits(box, leaders) + sum(leaderTrail(anchor, box).map((dot) => hits(dot, labels)));
      const cost = box.distance + 25 * crossings + 1000 * (hits(spaced, labels) + hits(box, marks));
      if (cost < best.cost) best = { cost, box };
    }
    labels.push(best.box);
    leaders.push(...leaderTrail(anchor, best.box));
  }
  return labels;
}

/**
 * Moves heights, given from the top down, a line apart. Each crowd stays centred on its own heights.
 * @param {number[]} heights @param {number} top @param {number} bottom
 */
function stackLabels(heights, top, bottom) {
  /** @param {number[]} crowd */
  const start = (crowd) => {
    const extent = (crowd.length - 1) * LABEL_HEIGHT;
    return Math.max(top, Math.min(sum(crowd) / crowd.length - extent / 2, bottom - extent));
  };
  /** @type {number[][]} */
  const crowds = [];
  for (const height of heights) {
    let crowd = [height];
    for (let above; (above = crowds.at(-1)) && start(above) + above.length * LABEL_HEIGHT > start(crowd); crowds.pop()) {
      crowd = [...above, ...crowd];
    }
    crowds.push(crowd);
  }
  return crowds.flatMap((crowd) => crowd.map((_, line) => start(crowd) + line * LABEL_HEIGHT));
}
