// Takes the picture in docs/report.md.

import { fileURLToPath } from 'node:url';
import { cleanUp, tagheap, visit } from './browser.js';

/** @param {string} path From the repository's root. */
const inRepository = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

try {
  const trace = inRepository('traces/generated/alternating.trace.gz');
  tagheap(['run', '--strategy', 'hybrid,segregated', '--no-timing', '--html', 'two.html', trace]);
  await visit('two.html', { viewport: { width: 1200, height: 900 }, colorScheme: 'light' }, async (page) => {
    await page.locator('#to-peak').click();
    await page.locator('#to-peak').blur();
    await page.mouse.move(0, 0);
    // The bar of buttons would else follow the scrolling, and cover the maps.
    await page.addStyleTag({ content: '.transport { position: static !important }' });
    await page.locator('#mapping').screenshot({ path: inRepository('docs/report.png') });
  });
} finally {
  await cleanUp();
}
