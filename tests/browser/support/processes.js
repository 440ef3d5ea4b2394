// SPDX-License-Identifier: GPL-3.0-or-later
// The programs under test, each in a scratch folder and on a free port of loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, watch } from 'node:fs';
import { tmpdir } from 'node:os';
import { createInterface } from 'node:readline';

export const scratch = mkdtempSync(`${tmpdir()}/breathcart-`);
export const folder = `${scratch}/recordings`, socket = `${scratch}/control`, truthFile = `${scratch}/truth.json`;
const children = new Set();

mkdirSync(folder);
process.on('exit', () => {
	for (const child of children) child.kill('SIGKILL');
	rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});

function start(program, words, onLine) {
	const child = spawn(program, words, { stdio: ['ignore', 'pipe', 'pipe'] });
	const said = [];

	children.add(child);
	for (const input of [child.stdout, child.stderr])
		createInterface({ input }).on('line', line => said.push(line) && onLine?.(line));
	const ended = once(child, 'exit').then(() => {
		children.delete(child);
		throw new Error(`${program} ended: ${said.join('\n')}`);
	});

	return { child, ended };
}

// Gives the process once it has printed a line that matches, and the match.
export function launch(ready, program, ...words) {
	return new Promise((resolve, reject) => {
		const { child, ended } = start(program, words,
			line => ready.test(line) && resolve({ child, match: line.match(ready) }));

		ended.catch(reject);
	});
}

export async function end(child, signal = 'SIGTERM') {
	if (children.has(child) && child.kill(signal)) await once(child, 'exit');
}

export async function endAll() {
	await Promise.all([...children].map(child => end(child)));
}

export async function startServer(address = '127.0.0.1:0', ...options) {
	const { child, match } = await launch(/http:\/\/(127\.0\.0\.1:\d+)\//, 'breathcart-serve',
		'--recordings', folder, '--socket', socket, '--listen', address, ...options);

	return { child, url: match[0], address: match[1] };
}

// The real daemon, with the virtual subject in place of the cart.
export async function startDaemon(speed) {
	rmSync(socket, { force: true });
	const watcher = watch(scratch);
	const listening = new Promise(resolve => watcher.on('change', () => existsSync(socket) && resolve()));
	const { child, ended } = start(`${process.env.BUILD ?? 'build'}/tests/virtual/breathcart-acquire`, [
		'--config', 'tests/virtual/cart.conf',
		'--recordings', folder, '--socket', socket, '--calibration', `${scratch}/calibration.json`,
		'--truth', truthFile, '--speed', String(speed)]);

	await Promise.race([listening, ended]).finally(() => watcher.close());
	return child;
}

export function residentBytes(child) {
	return 1024 * readFileSync(`/proc/${child.pid}/status`, 'utf8').match(/VmRSS:\s*(\d+)/)[1];
}
