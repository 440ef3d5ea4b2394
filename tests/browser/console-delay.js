#!/usr/bin/env node
// SPDX-License-Identifier: GPL-3.0-or-later
// How long after its instant each sample is drawn in Chromium: the real daemon on the virtual
// subject in real time, the server and the browser, all on this machine.
import { openBrowser, openPage, startTest, tracePasses } from './support/operator.js';
import { endAll, startDaemon, startServer } from './support/processes.js';

const SETTLE_S = 5, LENGTH_S = 30, SAMPLE_S = 0.02;

await startDaemon(1);
const { url } = await startServer(), browser = await openBrowser();
const page = await openPage(browser, url);

await startTest(page, 'tidal', 'bench', { duration_s: '600' });
await tracePasses(page, SETTLE_S);
const { start_ns: startNs } = (await (await fetch(`${url}api/status`)).json()).test;
const startedMs = Date.now() - (Number(process.hrtime.bigint()) - startNs) / 1e6;
const frames = await page.evaluate(untilS => new Promise(resolve => {
	const canvas = document.querySelector('.live canvas'), seen = [];

	new MutationObserver(() => {
		const drawnS = Number(canvas.dataset.until);

		requestAnimationFrame(() => seen.push({ drawnS, atMs: Date.now() }) && drawnS > untilS && resolve(seen));
	}).observe(canvas, { attributeFilter: ['data-until'] });
}), SETTLE_S + LENGTH_S);
const delays = [];

for (let i = 1; i < frames.length; i++)
	for (let timeS = frames[i].drawnS; timeS > frames[i - 1].drawnS + SAMPLE_S / 2; timeS -= SAMPLE_S)
		delays.push(frames[i].atMs - startedMs - 1000 * timeS);
delays.sort((a, b) => a - b);
console.log(`console_delay_median ${delays[delays.length >> 1].toFixed(0)} ms`);
console.log(`console_delay_p99 ${delays[Math.floor(0.99 * delays.length)].toFixed(0)} ms`);
await browser.close();
await endAll();
