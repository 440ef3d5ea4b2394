#!/usr/bin/env -S node --test-reporter=tap
// SPDX-License-Identifier: GPL-3.0-or-later
// The real server between a stand-in for the daemon, a viewer that reads and one that does not.
import assert from 'node:assert/strict';
import { on, once } from 'node:events';
import { get } from 'node:http';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import test from 'node:test';
import { endAll, residentBytes, socket, startServer } from './support/processes.js';

const PADDING = 'x'.repeat(2000), BATCH = 100;

const daemon = createServer(connection => createInterface({ input: connection }).on('error', () => {}).on('line', line => {
	connection.write('{}\n');
	if (line.includes('subscribe')) daemon.emit('subscriber', connection);
})).listen(socket);

await once(daemon, 'listening');
const [[feed], server] = await Promise.all([once(daemon, 'subscriber'), startServer()]);
const view = async () => (await once(get(`${server.url}api/live`), 'response'))[0];
const stalled = await view(), reader = await view();
const lines = on(createInterface({ input: reader }), 'line');
let sent = 0, received = 0;

async function pass(count) {
	for (const goal = sent + count; sent < goal;) {
		for (let i = 0; i < BATCH; i++) feed.write(`{"number": ${++sent}, "padding": "${PADDING}"}\n`);
		while (received < sent) {
			const number = (await lines.next()).value[0].match(/"number":(\d+)/)?.[1];

			if (number) assert.equal(Number(number), ++received);
		}
	}
}

await test('while one viewer stalls, another gets every message and the memory stays', { timeout: 240000 }, async () => {
	await pass(3000);
	const before = residentBytes(server.child);

	await pass(15000); // 30 MB
	assert.ok(residentBytes(server.child) - before < 1e6);
});

await test('the stalled viewer is told what it lost', { timeout: 60000 }, async () => {
	for await (const line of createInterface({ input: stalled }))
		if (line === 'event: lost') return;
	assert.fail('the stream ended');
});

stalled.destroy();
reader.destroy();
await endAll();
daemon.close();
