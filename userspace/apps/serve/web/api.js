// SPDX-License-Identifier: GPL-3.0-or-later
// The HTTP API, and the shapes of its answers.
import { ask, serve } from './line.js';

/**
 * @typedef {Record<string, string>} Settings
 * @typedef {{key: string, type: string, unit: string, min?: number, max?: number, choices: string[],
 *	default: string | null, help: string | null}} SettingSpec
 * @typedef {{name: string, summary: string, title?: string, method?: string | null, protocol?: string | null,
 *	settings: SettingSpec[], signals: {name: string, required: boolean}[]}} Descriptor
 * @typedef {{version: string, methods: Descriptor[], protocols: Descriptor[], calibrators: Descriptor[],
 *	exports: string[], labels: Record<string, string>, subject: SettingSpec[], room: SettingSpec[], input: SettingSpec[]}} Catalogue
 * @typedef {{name: string, bytes: number, date: string, accepted: boolean, protocol?: string,
 *	method?: string | null, duration_s?: number, ending?: string | null, settings?: Settings,
 *	error?: string}} Entry
 *
 * @typedef {{value: number, unit: string, label: string, uncertainty?: number, ci_low?: number,
 *	ci_high?: number, predicted?: number, percent_predicted?: number, lln?: number, uln?: number,
 *	z?: number, headline?: boolean}} Value
 * @typedef {{title: string, labels: Record<string, string>, units: Record<string, string>,
 *	rows: Record<string, number | string | null>[]}} Table
 * @typedef {{label: string, unit: string, logarithmic?: boolean}} Axis
 * @typedef {{label: string, style: string, axis: string, x: (number | null)[], y: (number | null)[]}} Curve
 * @typedef {{title: string, x: Axis, y: Axis, right?: Axis, aspect?: number, wide?: boolean,
 *	curves: Curve[]}} Plot
 * @typedef {{method: string, title: string, version: string, values: Record<string, Value>,
 *	findings: Record<string, {label: string, text: string}>, warnings: string[], settings: Settings,
 *	inputs: {file: string, sha256: string | null, calibration: string | null}[],
 *	tables: Record<string, Table>, plots: Record<string, Plot>}} Result
 */

/** @returns {MessagePort} */
function openLine() {
	if (typeof SharedWorker !== 'undefined') return new SharedWorker('line.js', { type: 'module' }).port;
	const { port1, port2 } = new MessageChannel();

	serve(port1);
	return port2;
}

const line = openLine();
/** @type {Map<number, (answer: import('./line.js').Answer) => void>} */
const asked = new Map();
let questions = 0;

line.addEventListener('message', ({ data }) => {
	if (data.status === 401) dispatchEvent(new Event('unauthorised'));
	asked.get(data.id)?.(data);
	asked.delete(data.id);
});
line.start();

/**
 * Hears the server's live messages from now on, whatever happens to the server.
 * @param {(message: any) => void} listener
 */
export function listen(listener) {
	line.addEventListener('message', ({ data }) => data.live && listener(data.live));
	line.postMessage('follow');
	addEventListener('pagehide', () => line.postMessage('leave'));
	addEventListener('pageshow', event => event.persisted && line.postMessage('follow'));
}

/**
 * @param {import('./line.js').Answer} answer
 * @returns {Promise<Blob>}
 */
async function bodyOf({ status, body }) {
	if (!body) throw new Error('The server does not answer.');
	if (status >= 300) throw new Error(JSON.parse(await body.text()).error);
	return body;
}

/**
 * @param {import('./line.js').Answer} answer
 * @returns {Promise<any>}
 */
async function jsonOf(answer) {
	return JSON.parse(await (await bodyOf(answer)).text());
}

/**
 * @param {string} path
 * @param {RequestInit} [init]
 * @returns {Promise<import('./line.js').Answer>}
 */
function send(path, init) {
	return new Promise(resolve => {
		asked.set(++questions, resolve);
		line.postMessage({ id: questions, path, init });
	});
}

/**
 * @param {object} body
 * @returns {RequestInit}
 */
function posting(body) {
	return { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) };
}

/**
 * @param {string} path
 * @returns {Promise<any>}
 */
export async function get(path) {
	return jsonOf(await send(path));
}

/**
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function post(path, body = {}) {
	return jsonOf(await send(path, posting(body)));
}

/**
 * Past all that waits, on the connection that the line leaves free.
 * @param {string} path
 * @returns {Promise<any>}
 */
export async function postAtOnce(path) {
	return jsonOf(await ask({ id: 0, path, init: posting({}) }));
}

/**
 * @param {string} name
 * @returns {string}
 */
export function recordingPath(name) {
	return `recordings/${encodeURIComponent(name)}`;
}

/**
 * @param {string} name
 * @param {Blob} body
 * @returns {Promise<Entry>}
 */
export async function upload(name, body) {
	return jsonOf(await send(recordingPath(name), { method: 'PUT', body }));
}

/**
 * The newest first.
 * @returns {Promise<Entry[]>}
 */
export async function recordings() {
	/** @type {Entry[]} */
	const entries = (await get('recordings')).recordings;

	return entries.sort((a, b) => b.date.localeCompare(a.date) || b.name.localeCompare(a.name));
}

/**
 * Has the browser save what the server makes. Unlike a link, it fails with the server's reason.
 * @param {string} path
 * @param {string} [name] For an answer that names no file.
 */
export async function download(path, name = 'download') {
	const answer = await send(path);
	const named = answer.disposition?.split("''")[1];
	const link = document.createElement('a');

	link.href = URL.createObjectURL(await bodyOf(answer));
	link.download = named ? decodeURIComponent(named) : name;
	link.click();
	URL.revokeObjectURL(link.href);
}

/**
 * The query of an analysis, for the API and for the console's own addresses.
 * @param {string} method
 * @param {string[]} files
 * @param {Settings} [settings]
 * @param {Settings} [columns]
 * @returns {URLSearchParams}
 */
export function analysisQuery(method, files, settings = {}, columns = {}) {
	return new URLSearchParams([
		['method', method],
		...files.map(file => ['file', file]),
		...Object.entries(settings).map(pair => ['set', pair.join('=')]),
		...Object.entries(columns).map(pair => ['column', pair.join('=')]),
	]);
}

/**
 * The reverse, for the key "set" or "column".
 * @param {URLSearchParams} query
 * @param {string} key
 * @returns {Settings}
 */
export function pairsOf(query, key) {
	return Object.fromEntries(query.getAll(key).map(pair => pair.split(/=(.*)/s, 2)));
}
