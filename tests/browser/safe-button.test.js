#!/usr/bin/env -S node --test-reporter=tap
// SPDX-License-Identifier: GPL-3.0-or-later
// The safe button while the browser, the server or the daemon has its hands full.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { resolve } from 'node:path';
import test from 'node:test';
import { faults, openBrowser, press, see, startTest } from './support/operator.js';
import { endAll, folder, startDaemon, startServer } from './support/processes.js';

const CONFIRMED = 'The valves were put in their safe state';

const browser = await openBrowser(), context = await browser.newContext();
const daemon = await startDaemon(5), server = await startServer();
const [host, port] = server.address.split(':');
const status = async () => (await fetch(`${server.url}api/status`)).json();

context.setDefaultTimeout(120000);

async function openTab(hash = '') {
	const tab = await context.newPage();

	tab.on('pageerror', error => faults.push(error.stack));
	await tab.goto(server.url + hash);
	await see(tab, /Ready|Recording \d/);
	return tab;
}

async function openSocket(text = '') {
	const socket = connect(port, host).on('error', () => {}).resume();

	await once(socket, 'connect');
	socket.write(text);
	return socket;
}

const page = await openTab();

async function turnGasOn() {
	await startTest(page, 'washout', 'S01', { longest_s: '3600' });
	await see(page, '● on');
	assert.equal(await page.locator('#safety').textContent(), '');
}

async function assertSafe() {
	assert.deepEqual(new Set(Object.values((await status()).valves)), new Set([false]));
}

await test('with eight tabs open, each confirms it, and goes on doing so', async () => {
	const tabs = [];

	await turnGasOn();
	while (tabs.length < 7) tabs.push(await openTab('#health'));
	await press(tabs[6], 'All valves safe');
	for (const tab of [page, ...tabs]) await see(tab, CONFIRMED);
	await assertSafe();
	await tabs[0].getByRole('link', { name: 'Recordings', exact: true }).click();
	await see(tabs[0], 'S01');
	await see(tabs[0], CONFIRMED);
	for (const tab of tabs) await tab.close();
});

// The server ends an idle connection after 30 s by itself, so the test asks who was hung up on.
await test('idle sockets make way for it, the oldest first', async () => {
	const sockets = [];

	while (sockets.length < 500) sockets.push(await openSocket());
	const last = await openSocket(`POST /api/safe HTTP/1.1\r\nHost: ${server.address}\r\n` +
		'Content-Type: application/json\r\nContent-Length: 2\r\n\r\n{}');

	assert.match(String((await once(last, 'data'))[0]), /^HTTP\/1.1 200/);
	assert.ok(sockets[0].readableEnded || sockets[0].destroyed);
	assert.ok(sockets.slice(-90).every(socket => !socket.readableEnded));
	for (const socket of [last, ...sockets]) socket.destroy();
});

await test('requests that never end leave room for it', async () => {
	const start = `POST /api/note HTTP/1.1\r\nHost: ${server.address}\r\nExpect: 100-continue\r\n` +
		'Content-Type: application/json\r\nContent-Length: 2\r\n\r\n';
	const sockets = [];
	let answer = '';

	while (!answer.includes(' 503 ') && sockets.length < 100) {
		sockets.push(await openSocket(start));
		answer = String((await once(sockets.at(-1), 'data'))[0]);
	}
	assert.match(answer, / 503 /);
	assert.ok((await fetch(`${server.url}api/safe`,
		{ method: 'POST', headers: { 'Content-Type': 'application/json' }, body: '{}' })).ok);
	await Promise.all(sockets.map(socket => socket.closed || once(socket.end(), 'close')));
});

await test('when the daemon hangs, the page says what to do, and later that it is done', async () => {
	await turnGasOn();
	daemon.kill('SIGSTOP');
	try {
		await press(page, 'All valves safe');
		await see(page, 'Take the subject off the mouthpiece. The cart has not answered yet');
	} finally {
		daemon.kill('SIGCONT');
	}
	await see(page, CONFIRMED);
	await assertSafe();
});

await test('a double tap sends one note, and a held Escape ends nothing', async () => {
	await turnGasOn();
	await page.keyboard.down('Escape');
	await page.keyboard.down('Escape');
	await page.keyboard.up('Escape');
	await page.getByLabel('Note').fill('coughed');
	await page.getByLabel('Note').evaluate(({ form }) => [1, 2].forEach(() => form.requestSubmit()));
	await see(page, 'coughed');
	const { test: running } = await status();

	assert.ok(running);
	await press(page, 'All valves safe');
	await see(page, 'Ready');
	assert.equal(execFileSync('sqlite3', ['-readonly', resolve(folder, running.file),
		"SELECT count(*) FROM events WHERE text = 'coughed'"], { encoding: 'utf8' }), '1\n');
});

await test('no script failed', () => assert.deepEqual(faults, []));
await browser.close();
await endAll();
