// SPDX-License-Identifier: GPL-3.0-or-later
// The one line to the server that all tabs share. A browser opens six connections to a server, for all
// its tabs together. This takes five at most, so that the safe button always finds one.

/**
 * @typedef {{id: number, path: string, init?: RequestInit}} Question
 * @typedef {{id: number, status: number, disposition?: string | null, body?: Blob}} Answer Status 0: none came.
 */

// The server says something every second.
const SILENCE_MS = 4000;
const RETRY_MS = 500;
const BACKLOG = 512;
const AT_ONCE = 2;
const SLOW = /^(result|report|fhir|export|calibration|recordings\/|study\/)/;

/** @type {Set<MessagePort>} */
const viewers = new Set();
/**
 * What a tab that opens during a test needs.
 * @type {object[]}
 */
let backlog = [];
let isFollowing = false;

/** @returns {(job: () => Promise<Answer>) => Promise<Answer>} Runs a few jobs at once, in order. */
function lane() {
	/** @type {((value?: unknown) => void)[]} */
	const waiting = [];
	let running = 0;

	return async job => {
		if (running++ >= AT_ONCE) await new Promise(resolve => waiting.push(resolve));
		return job().finally(() => {
			running--;
			waiting.shift()?.();
		});
	};
}

const slowLane = lane(), quickLane = lane();

/**
 * @param {Question} question
 * @returns {Promise<Answer>}
 */
export async function ask({ id, path, init }) {
	try {
		const response = await fetch(`api/${path}`, init);
		const disposition = response.headers.get('Content-Disposition');

		return { id, status: response.status, disposition, body: await response.blob() };
	} catch {
		return { id, status: 0 };
	}
}

/** @param {{type: string, state?: string, text?: string}} live */
function publish(live) {
	if (live.type === 'offline' || live.state === 'idle') backlog = [];
	if (backlog.push(live) > BACKLOG) backlog.shift();
	for (const port of viewers) port.postMessage({ live });
}

function follow() {
	const source = new EventSource('api/live');
	let timer = setTimeout(lost, SILENCE_MS);

	async function lost() {
		clearTimeout(timer);
		source.close();
		publish({ type: 'offline', text: 'No contact with the server. A test that is running goes on.' });
		// A stream does not say why it failed; a request does, should the token have changed.
		if ((await ask({ id: 0, path: 'status' })).status === 401)
			for (const port of viewers) port.postMessage({ id: 0, status: 401 });
		setTimeout(follow, RETRY_MS);
	}

	source.addEventListener('error', lost);
	source.addEventListener('message', event => {
		clearTimeout(timer);
		timer = setTimeout(lost, SILENCE_MS);
		publish(JSON.parse(event.data));
	});
}

/** @param {MessagePort} port A tab, which sends questions, 'follow' and 'leave'. */
export function serve(port) {
	port.onmessage = async ({ data }) => {
		if (data === 'leave') {
			viewers.delete(port);
		} else if (data === 'follow') {
			viewers.add(port);
			for (const live of backlog) port.postMessage({ live });
			if (!isFollowing) follow();
			isFollowing = true;
		} else {
			port.postMessage(await (SLOW.test(data.path) ? slowLane : quickLane)(() => ask(data)));
		}
	};
}

addEventListener('connect', event => serve(/** @type {MessageEvent} */ (event).ports[0]));
