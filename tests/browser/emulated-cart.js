#!/usr/bin/env -S node --test-reporter=tap
// SPDX-License-Identifier: GPL-3.0-or-later
// Chromium against "make console": the server, the daemon and the driver on arm64 in QEMU.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import test from 'node:test';
import { faults, openBrowser, openPage, press, takeTest } from './support/operator.js';
import { endAll, launch, scratch } from './support/processes.js';

const { status } = spawnSync('scripts/qemu/require', { stdio: 'inherit' });

if (status) process.exit(status === 77 ? 0 : 1);

const probe = createServer().listen(0, '127.0.0.1');

await once(probe, 'listening');
const { port } = probe.address();

await once(probe.close(), 'close');
const { match: [, url, token] } = await launch(/at (http:\S+) and its token is (\w+)/,
	'scripts/console', String(port), '--out', scratch, '--timeout', '900');
const browser = await openBrowser(), page = await openPage(browser, url, 600);

function truth() {
	assert.ok(existsSync(`${scratch}/truth.json`));
	return JSON.parse(readFileSync(`${scratch}/truth.json`));
}

await test('a spirometry on the emulated cart, from the subject to the PDF', async () => {
	await page.getByLabel('Access token').fill(token);
	await press(page, 'Unlock');
	await takeTest(page, { protocol: 'spirometry', name: 'Zoë <b>&amp; Łukasz', label: 'FVC', key: 'fvc', percent: 2, truth });
	assert.deepEqual(faults, []);
});
await browser.close();
await endAll();
