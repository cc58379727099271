import assert from 'node:assert/strict';
import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { cleanUp, folder, settled, tagheap, visit } from './browser.js';

after(cleanUp);

/** @typedef {import('playwright-core').Page} Page */

const LAPTOP = { viewport: { width: 1366, height: 768 } };
const PHONE = { viewport: { width: 375, height: 740 } };
const AWKWARD = ['<script>alert(1)</script>', `"it's"<img src=x onerror=alert(2)>`, '=1+1', '<!--<script>', '<!-- style -->&amp;'];

/** @param {string} name @param {string} requests */
function writeTrace(name, requests) {
  mkdirSync(join(folder, name, '..'), { recursive: true });
  writeFileSync(join(folder, name), `tagheap-trace 1\n${requests}`);
}

for (const workload of ['power-law', 'alternating']) tagheap(['generate', workload, '--ops', '6000', '-o', workload]);
/** @type {{results: {strategy: string, trace: string, utilization: number}[], summary: {strategy: string, utilization: number | null, throughput: number | null}[]}} */
const run = JSON.parse(tagheap(['run', '--rounds', '1', '--format', 'json', '--html', 'all.html', 'power-law', 'alternating']));

/** @param {Page} page @param {number} column Counted from 1. */
const columnText = (page, column) => page.locator(`#matrix tbody tr > :nth-child(${column})`).allTextContents();

/** @param {Page} page @param {string} label */
async function chooseTrace(page, label) {
  await page.selectOption('#trace', { label });
  await settled(page);
}

test('choosing a trace and moving the slider redraw the figures', () => visit('all.html', LAPTOP, async (page) => {
  const figures = () => Promise.all(['#heap-0', '#heap-1', '#timeline', '#peak'].map((id) => page.innerHTML(id)));
  await chooseTrace(page, 'power-law');
  const first = await figures();
  await chooseTrace(page, 'alternating');
  const atPeak = await figures();
  atPeak.forEach((figure, index) => assert.notEqual(figure, first[index]));
  assert.match(await page.innerText('#moment-text'), /^The peak/);

  await page.fill('#moment', '3');
  assert.deepEqual((await figures()).map((figure, index) => figure === atPeak[index]), [false, false, false, true]);
  await page.click('#to-peak');
  assert.deepEqual(await figures(), atPeak);
  await page.click('#play');
  await page.waitForFunction(() => /** @type {HTMLInputElement} */ (document.getElementById('moment')).value === '2');
}));

test('the map and the bars agree with the figures of the run', () => visit('all.html', LAPTOP, async (page) => {
  await chooseTrace(page, 'alternating');
  for (const { strategy, trace, utilization } of run.results) {
    if (trace !== 'alternating' || utilization === null) continue;
    const row = page.locator('#peak tbody tr', { has: page.getByText(new RegExp(`^${strategy.replace('+', '\\+')}( peer| limit)?$`)) });
    assert.equal(await row.locator('b').innerText(), `${(utilization * 100).toFixed(1)}%`);
  }
  await page.selectOption('#strategy-1', { label: 'segregated' });
  const verdict = await page.innerText('#heap-1 .verdict');
  assert.match(verdict, /is free, in [\d,]+ holes/);
  const areas = await page.locator('#heap-1 .heap-map path:not(.unclaimed)').evaluateAll((paths) =>
    paths.map((path) => [...(path.getAttribute('d') ?? '').matchAll(/h([\d.]+)/g)].reduce((total, [, width]) => total + Number(width), 0)));
  const painted = (100 * areas[0]) / areas.reduce((total, area) => total + area);
  const sizes = await page.locator('#heap-1 .shares li').evaluateAll((items) => items.map((item) => Number(item.getAttribute('title')?.replace(/\D/g, ''))));
  const payload = (100 * sizes[0]) / sizes.reduce((total, size) => total + size);
  assert(Math.abs(painted - payload) < 1, `${painted} against ${payload}`);
  const percentages = (await page.innerText('#heap-1')).match(/[\d.]+%/g);
  assert.deepEqual(percentages, [await page.locator('#peak tr', { has: page.getByText('segregated', { exact: true }) }).locator('b').innerText()]);

  await page.selectOption('#strategy-1', { label: 'talc' });
  assert.match(await page.innerText('#heap-1 .shares'), /^Payload .*\sNot told apart [\d.]+\sKiB$/);
  await page.selectOption('#strategy-1', { label: 'system' });
  assert.match(await page.innerText('#heap-1'), /from the system/);
}));

test('the best trade-offs are those that nothing betters', () => visit('all.html', LAPTOP, async (page) => {
  const rivals = run.summary.flatMap(({ strategy, utilization, throughput }) => (utilization && throughput && strategy !== 'bump' ? { strategy, utilization, throughput } : []));
  const best = rivals.filter((one) => !rivals.some((other) => other.utilization >= one.utilization && other.throughput > one.throughput));
  const marked = await page.locator('#trade-off-chart g:has(.ring) text').allTextContents();
  assert.deepEqual(marked.sort(), best.map((one) => one.strategy).sort());
}));

test('bump is shown as the limit, and wins nothing', () => visit('all.html', LAPTOP, async (page) => {
  assert.doesNotMatch(await page.innerText('#headlines'), /bump/);
  assert.match(await page.locator('#trade-off-chart .limit text').textContent() ?? '', /bump/);
  await page.selectOption('#measure', 'throughput');
  assert.equal(await page.locator('#matrix tr:has-text("bump") .best').count(), 0);
  assert(await page.locator('#matrix .best').count() >= 3);
}));

test('the maps open on the trace and the moment where the two heaps differ most', () => {
  writeTrace('alike', 'a 0 100000\n');
  // After the peak, `bump` alone keeps growing.
  writeTrace('apart', `a 0 9000\nf 0\n${'a 0 8000\nf 0\n'.repeat(9)}`);
  tagheap(['run', '--no-timing', '--strategy', 'tlsf,bump', '--html', 'apart.html', 'alike', 'apart']);
  return visit('apart.html', LAPTOP, async (page) => {
    assert.equal(await page.innerText('#trace option:checked'), 'apart');
    assert.match(await page.innerText('#moment-text'), /^After operation (19|20) /);
  });
});

test('the table sorts both ways, and a figure opens its heap', () => visit('all.html', LAPTOP, async (page) => {
  for (const direction of [-1, 1]) {
    await page.click('#matrix thead >> text=alternating');
    const figures = (await columnText(page, 4)).map(Number).filter(Number.isFinite);
    assert(new Set(figures).size > 3);
    assert.deepEqual(figures, [...figures].sort((one, other) => direction * (one - other)));
  }
  const [wasteful] = (await columnText(page, 1))[0].split(' ');
  await page.click('#matrix tbody tr:first-child td:nth-child(4) button');
  await settled(page);
  assert.equal(await page.innerText('#trace option:checked'), 'alternating');
  assert.equal(await page.innerText('#strategy-1 option:checked'), wasteful);

  const utilizations = await columnText(page, 2);
  await page.selectOption('#measure', 'throughput');
  assert.notDeepEqual(await columnText(page, 2), utilizations);
}));

test('the keyboard alone sorts, chooses a trace and moves the slider', () => visit('all.html', LAPTOP, async (page) => {
  /** @param {string} selector */
  const tabTo = async (selector) => {
    for (let presses = 0; await page.locator(`${selector}:focus`).count() === 0; presses++) {
      assert(presses < 20, `Tab does not reach ${selector}`);
      await page.keyboard.press('Tab');
    }
  };
  await chooseTrace(page, 'power-law');
  await tabTo('#matrix th:first-child button');
  await page.keyboard.press('Enter');
  const names = run.summary.map(({ strategy }) => strategy).sort((one, other) => one.localeCompare(other));
  assert.equal((await columnText(page, 1))[0].split(' ')[0], names[0]);
  await page.keyboard.press('Space');
  assert.equal((await columnText(page, 1))[0].split(' ')[0], names.at(-1));
  await tabTo('#trace');
  await page.keyboard.press('ArrowDown');
  await settled(page);
  assert.match(await page.innerText('#trace-facts'), /^alternating/);
  await tabTo('#moment');
  await page.keyboard.press('End');
  assert.match(await page.innerText('#moment-text'), /operation 6000 /);
  await tabTo('#place');
  await page.keyboard.press('Home');
  const closeUp = await page.innerText('#heap-0');
  await page.keyboard.press('ArrowRight');
  assert.notEqual(await page.innerText('#heap-0'), closeUp);
}));

for (const [name, screen] of Object.entries({ laptop: LAPTOP, phone: PHONE })) {
  test(`on a ${name} nothing overflows, and no label covers another`, () => visit('all.html', screen, async (page) => {
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), screen.viewport.width);
    await page.locator('#partial').evaluate((/** @type {HTMLInputElement} */ box) => box.checked || box.click());
    await page.check('#name-all');
    const clipped = await page.locator('svg text').evaluateAll((texts) => texts.filter((text) =>
      text.getBoundingClientRect().right > (text.closest('svg')?.getBoundingClientRect().right ?? 0) + 0.5).map((text) => text.textContent));
    assert.deepEqual(clipped, []);
    const boxes = await page.locator('#trade-off-chart .label').evaluateAll((labels) =>
      labels.map((label) => ({ text: label.textContent, ...label.getBoundingClientRect().toJSON() })));
    assert(boxes.length > 20);
    boxes.forEach((one, index) => boxes.slice(0, index).forEach((other) =>
      assert(one.right <= other.left || other.right <= one.left || one.bottom - 2 <= other.top || other.bottom - 2 <= one.top, `${one.text} covers ${other.text}`)));
  }));
}

test('the theme follows the system, unless one is chosen', () => visit('all.html', { colorScheme: 'dark' }, async (page) => {
  const isDark = () => page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)) < 128);
  assert(await isDark());
  await page.selectOption('#theme', 'light');
  assert(!await isDark());
}));

test('names stay text, failures give their causes, and odd traces draw', () => {
  AWKWARD.forEach((name, index) => writeTrace(name, ['a 0 1\n', 'a 0 24\nr 0 900\nf 0\n', '', 'a 0 64\na 1 9999999\n'][index % 4]));
  tagheap(['run', '--no-timing', '--heap-limit', '1M', '--strategy', 'hybrid,bump,talc,system', '--html', 'odd.html', ...AWKWARD], 1);
  return visit('odd.html', PHONE, async (page) => {
    assert.deepEqual(await page.locator('#trace option').allTextContents(), AWKWARD);
    for (const label of AWKWARD) {
      await chooseTrace(page, label);
      await page.selectOption('#trade-off-scope', { label });
      assert((await page.innerText('#trace-facts')).startsWith(`${label}: `));
      assert.doesNotMatch(await page.innerHTML('main'), /NaN|undefined|Infinity/);
    }
    assert.match(await page.innerText('#failures'), /hybrid on <!--<script>: out-of-memory: the peak .* above the heap limit/);
    assert.deepEqual([await page.locator('script').count(), await page.locator('img').count()], [2, 0]);
  });
});

test('hundreds of traces make a page under 10 MB, which says what it left out', () => {
  // Long paths fill the page with few replays.
  const deep = Array(12).fill('<'.repeat(250)).join('/');
  for (let index = 0; index < 600; index++) writeTrace(`many/${deep}/${index}`, `a 0 ${index + 1}\n`);
  tagheap(['run', '--no-timing', '--heap-limit', '1M', '--strategy', 'tlsf', '--html', 'many.html', 'many']);
  assert(statSync(join(folder, 'many.html')).size < 10e6);
  return visit('many.html', LAPTOP, async (page) => {
    assert.match(await page.innerText('#scope'), /600 traces.* no room to list \d+/);
    const before = await page.innerText('#matrix thead');
    await page.selectOption('#table-page', { index: 1 });
    assert.notEqual(await page.innerText('#matrix thead'), before);
  });
});
