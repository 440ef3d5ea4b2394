// SPDX-License-Identifier: GPL-3.0-or-later
// What the cart is doing now, kept from the server's live messages.

/**
 * @typedef {{protocol: string, method: string | null, calibrator: string | null, file: string,
 *	time_s: number, settings: Record<string, string>, signals: {name: string, unit: string, own: boolean}[],
 *	prompt: {cue: string, text: string} | null, target_flow_L_s: number | null, load_W: number | null,
 *	values: Record<string, {value: number | null, unit: string}>}} Test
 * @typedef {{file: string, method: string | null, calibrator: string | null, ending: string,
 *	failed: boolean}} End
 * @typedef {{name: string, state: string, detail: string | null, rate_Hz: number | null,
 *	lost_scans: number, counters: Record<string, number>}} Source
 * @typedef {{state: string, version: string, test: Test | null, last: End | null,
 *	valves: Record<string, boolean>, devices: Source[], feeds: Source[],
 *	sensors: {name: string, device: string, calibrated: string | null, warning: string | null}[],
 *	faults: {time_s: number | null, date: string, text: string}[], recordings: string,
 *	disk: {free_bytes: number, total_bytes: number}}} Status
 * @typedef {{x: number, y: number}} Point
 */

export const WINDOW_S = 20;
export const TARGET = 'target flow';

const GAP_S = 0.25;

export const cart = {
	/** @type {Status | null} */
	status: null,
	/** Why the status may be out of date; '' when it is not. */
	trouble: 'Connecting',
	/**
	 * What came of the last request for the safe state, until a test starts.
	 * @type {{kind: 'good' | 'bad', text: string} | null}
	 */
	safety: null,
	/**
	 * The last seconds of each signal, by name.
	 * @type {Map<string, Point[]>}
	 */
	traces: new Map(),
	/**
	 * The test's notes, stages and faults, as far as this viewer has seen them.
	 * @type {Map<string, {time_s: number, type: string, text: string}>}
	 */
	log: new Map(),
};

const changes = new EventTarget();

/**
 * Calls the listener now and after each change, until the signal aborts.
 * @param {() => void} listener
 * @param {AbortSignal} [signal]
 */
export function watch(listener, signal) {
	changes.addEventListener('change', listener, { signal });
	listener();
}

/**
 * @param {string} name
 * @param {number[]} times
 * @param {(number | null)[]} values
 */
function extend(name, times, values) {
	const points = cart.traces.get(name) ?? [];

	cart.traces.set(name, points);
	times.forEach((x, i) => {
		const step = x - (points.at(-1)?.x ?? x - GAP_S / 2);

		if (step > GAP_S) points.push({ x: x - step / 2, y: NaN });
		if (step > 0) points.push({ x, y: values[i] ?? NaN });
	});
	points.splice(0, points.findIndex(point => point.x >= times[0] - WINDOW_S));
}

/**
 * @param {Test} test
 * @param {any} message
 */
function applyToTest(test, message) {
	switch (message.type) {
	case 'samples':
		for (const [name, values] of Object.entries(message.signals)) extend(name, message.time_s, values);
		extend(TARGET, message.time_s, message.time_s.map(() => test.target_flow_L_s));
		test.time_s = message.time_s.at(-1) ?? test.time_s;
		break;
	case 'prompt':
		test.prompt = message;
		break;
	case 'target':
		test.target_flow_L_s = message.flow_L_s;
		break;
	case 'load':
		test.load_W = message.load_W;
		break;
	case 'value':
		test.values[message.name] = message;
		break;
	case 'note':
	case 'stage':
	case 'fault':
		cart.log.set(`${message.time_s?.toFixed(1)} ${message.text}`, message);
	}
}

/** @param {Test | null} test */
function forgetUnless(test) {
	if (test && test.file === cart.status?.test?.file) return;
	if (test) cart.safety = null;
	cart.traces.clear();
	cart.log.clear();
}

/** @param {any} message */
export function apply(message) {
	if (message.type === 'safe') {
		cart.safety = { kind: 'good', text: 'The valves were put in their safe state.' };
	} else if (message.type === 'unsafe') {
		cart.safety = { kind: 'bad', text: message.text };
	} else if (message.type === 'offline') {
		cart.trouble = message.text;
	} else if (message.type === 'status') {
		forgetUnless(message.test);
		Object.assign(cart, { status: message, trouble: '' });
		for (const fault of message.faults)
			if (message.test && fault.time_s !== null && fault.date >= message.test.started) applyToTest(message.test, fault);
	} else if (cart.status && message.type === 'start') {
		forgetUnless(message);
		Object.assign(cart.status, { test: message, state: 'recording' });
	} else if (cart.status && message.type === 'valve') {
		cart.status.valves[message.name] = message.on;
	} else if (cart.status?.test) {
		applyToTest(cart.status.test, message);
	}
	changes.dispatchEvent(new Event('change'));
}
