#!/usr/bin/env -S node --test-reporter=tap
// SPDX-License-Identifier: GPL-3.0-or-later
// The console in Chromium, against the real server and the real daemon, with the virtual subject.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import test from 'node:test';
import {
	assertWithin, faults, headline, openBrowser, openPage, press, reportText, save, see, seeResult, startTest,
	takeTest, tracePasses, visit,
} from './support/operator.js';
import { end, endAll, folder, scratch, startDaemon, startServer, truthFile } from './support/processes.js';

const SPEED = 25, WHOLE_BREATH_S = 12;
const MARKUP = 'Zoë <b>&amp; Łukasz', FORMULA = '=1+1', QUERY = "'); --";

const browser = await openBrowser();
let daemon = await startDaemon(SPEED), server = await startServer();
const page = await openPage(browser, server.url);
const truth = () => JSON.parse(readFileSync(truthFile));
const status = async () => (await fetch(`${server.url}api/status`)).json();
const sql = (file, query) => execFileSync('sqlite3', ['-readonly', `${folder}/${file}`, query], { encoding: 'utf8' });

await test('a spirometry, from the subject to the PDF', () =>
	takeTest(page, { protocol: 'spirometry', name: MARKUP, label: 'FVC', key: 'fvc', percent: 2, truth }));

await test('a second trial joins the first, and a rejected one leaves the report', async () => {
	await press(page, 'Another trial');
	await see(page, /spirometry\.2\.bcr$/);
	await press(page, 'Reject');
	await see(page, '✕ rejected');
	const report = await reportText(page);

	assert.ok(report.includes('.2.bcr') && !report.includes('.1.bcr'));
});

await test('a washout, from the subject to the PDF', () =>
	takeTest(page, { protocol: 'washout', name: FORMULA, label: 'FRC', key: 'frc', percent: 3, truth }));

await test('one button, on any page, puts the valves in their safe state', async () => {
	await startTest(page, 'washout', FORMULA, { longest_s: '3600' });
	await see(page, '● on');
	await visit(page, 'Health');
	await press(page, 'All valves safe');
	await see(page, 'Ready');
	const { valves, last } = await status();

	assert.deepEqual(new Set(Object.values(valves)), new Set([false]));
	assert.notEqual(last.ending, 'finished');
});

await test("a subject's visits make a trend", async () => {
	await startTest(page, 'spirometry', MARKUP);
	await seeResult(page);
	await visit(page, 'Recordings');
	await page.getByLabel('Search').fill('Łukasz');
	await visit(page, 'Trend');
	await page.getByRole('img', { name: 'FVC: FVC against Date' }).waitFor();
	assert.equal(await page.getByRole('cell', { name: MARKUP }).count(), 2);
	assert.equal(await page.locator('b').count(), 0);
});

await test('a dropped file is analysed', async () => {
	// 4 L with a time constant of half a second, after a second's rest.
	const text = Array.from({ length: 4500 }, (_, i) => `${i / 500};${i < 500 ? 0 : 4 - 4 * Math.exp(2 - i / 250)}`)
		.join('\r\n');
	const dataTransfer = await page.evaluateHandle(content => {
		const transfer = new DataTransfer();

		transfer.items.add(new File([content], 'a blow.csv'));
		return transfer;
	}, `Time (s);Volume (L)\r\n${text}`);

	await page.dispatchEvent('main', 'drop', { dataTransfer });
	await page.getByLabel('Method', { exact: true }).selectOption('spirometry');
	await press(page, 'Analyse');
	await seeResult(page);
	assertWithin(0.5, await headline(page, 'FEV1'), 4 - 4 * Math.exp(-2));
});

await test('a calibration is shown before it is saved', async () => {
	await visit(page, 'Calibration');
	await page.getByLabel('Sensor').selectOption('flow');
	await press(page, 'Start');
	await see(page, 'Not saved yet');
	const read = () => existsSync(`${scratch}/calibration.json`) && readFileSync(`${scratch}/calibration.json`, 'utf8');
	const before = read();

	await press(page, 'Save');
	await see(page, 'Saved.');
	assert.notEqual(read(), before);
});

await test('a reload, a second viewer and a killed server cost no sample', async () => {
	await end(daemon);
	await see(page, 'No contact');
	daemon = await startDaemon(1);
	await startTest(page, 'tidal', QUERY, { duration_s: '7200' });
	let drawnS = await tracePasses(page, 1);

	await page.reload();
	drawnS = await tracePasses(page, drawnS);
	assert.equal(await page.locator('#subject').textContent(), QUERY);

	const second = await openPage(browser, server.url);

	await tracePasses(second, drawnS);
	await second.getByLabel('Note').fill(MARKUP);
	await second.keyboard.press('Enter');
	await see(page, `Note: ${MARKUP}`);

	await end(server.child, 'SIGKILL');
	await see(page, 'No contact with the server');
	server = await startServer(server.address);
	const { file, time_s: backS } = (await status()).test;

	await tracePasses(page, Math.max(backS, WHOLE_BREATH_S));
	await press(page, 'Stop');
	await Promise.all([seeResult(page), seeResult(second)]);
	await second.close();

	const rows = readFileSync(await save(page, 'Export'), 'utf8').split('\n').filter(row => /^\d/.test(row))
		.map(row => row.split(','));

	assert.equal(sql(file, "SELECT text FROM events WHERE type IN ('gap', 'fault', 'note')"), `${MARKUP}\n`);
	assert.ok(rows[0][0] < 0.1 && rows.at(-1)[0] >= backS);
	assertWithin(0.1, rows.filter(row => row[1]).length, 1 + 500 * (rows.at(-1)[0] - rows[0][0]));
});

await test('a page of another origin starts nothing and reads nothing', async () => {
	const other = createServer((_, response) => response.end('<p>Elsewhere</p>')).listen(0, '127.0.0.1');

	await once(other, 'listening');
	const stranger = await openPage(browser, `http://127.0.0.1:${other.address().port}/`);
	const before = (await status()).last.file;
	const read = await stranger.evaluate(async url => {
		await fetch(`${url}api/start`, { method: 'POST', mode: 'no-cors', body: '{"protocol": "tidal"}' }).catch(() => {});
		return fetch(`${url}api/recordings`).then(() => true, () => false);
	}, server.url);
	const after = await status();

	await stranger.close();
	other.close();
	assert.deepEqual([read, after.test, after.last.file], [false, null, before]);
});

await test('with a token, the console asks for it', async () => {
	writeFileSync(`${scratch}/token`, 'a-token-for-this-test\n');
	const locked = await openPage(browser, (await startServer(undefined, '--token-file', `${scratch}/token`)).url);

	await locked.getByLabel('Access token').fill('a-token-for-this-test');
	await press(locked, 'Unlock');
	await see(locked, 'Ready');
	await locked.close();
});

await test('the health page says when the daemon has gone', async () => {
	await visit(page, 'Health');
	await see(page, 'free of');
	await end(daemon);
	await see(page, 'is not running');
	await press(page, 'All valves safe');
	await see(page, 'Take the subject off the mouthpiece');
});

await test('no script failed', () => assert.deepEqual(faults, []));
await browser.close();
await endAll();
