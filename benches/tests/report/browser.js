// Writes reports with the command in $TAGHEAP, and opens them in Chromium.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

/** @typedef {import('playwright-core').Page} Page */

/** The command's working folder. */
export const folder = mkdtempSync(join(tmpdir(), 'tagheap-report-'));

const onPath = (process.env.PATH ?? '').split(delimiter).map((place) => join(place, 'chromium')).find(existsSync);
const executablePath = process.env.CHROMIUM ?? onPath;
assert(executablePath, 'put chromium on the PATH, or its path in CHROMIUM');
const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });

export async function cleanUp() {
  await browser.close();
  rmSync(folder, { recursive: true });
}

/** @param {string[]} args @param {number} status The exit status that it must have. */
export function tagheap(args, status = 0) {
  assert(process.env.TAGHEAP, 'put the path of the tagheap command in TAGHEAP');
  const ran = spawnSync(resolve(process.env.TAGHEAP), args, { cwd: folder, encoding: 'utf8', maxBuffer: 1 << 28 });
  assert.equal(ran.status, status, ran.stderr);
  return ran.stdout;
}

/** Waits until the chosen trace is drawn. @param {Page} page */
export const settled = (page) => page.waitForSelector('#inside[aria-busy=false]');

/**
 * Runs `use` on a report, and fails if the page logs anything, opens a dialog or asks for any file.
 * @param {string} file @param {import('playwright-core').BrowserContextOptions} options @param {(page: Page) => Promise<void>} use
 */
export async function visit(file, options, use) {
  const page = await browser.newPage({ offline: true, ...options });
  const address = pathToFileURL(join(folder, file)).href;
  /** @type {string[]} */
  const complaints = [];
  page.on('console', (message) => complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(String(error.stack)));
  page.on('dialog', (dialog) => complaints.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on('request', (request) => request.url() === address || complaints.push(`request: ${request.url()}`));
  try {
    await page.goto(address);
    await settled(page);
    await use(page);
    assert.doesNotMatch(await page.locator('body').innerText(), /NaN|undefined|Infinity|\bnull\b/);
  } finally {
    await page.close();
    assert.deepEqual(complaints, []);
  }
}
