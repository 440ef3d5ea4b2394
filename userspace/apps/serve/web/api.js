// SPDX-License-Identifier: GPL-3.0-or-later
// The HTTP API, and the shapes of its answers.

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

/**
 * @param {string} path
 * @param {RequestInit} [init]
 * @returns {Promise<Response>}
 */
async function send(path, init) {
	const response = await fetch(`api/${path}`, init).catch(() => {
		throw new Error('The server does not answer.');
	});

	if (response.ok) return response;
	if (response.status === 401) dispatchEvent(new Event('unauthorised'));
	throw new Error((await response.json()).error);
}

/**
 * @param {string} path
 * @returns {Promise<any>}
 */
export async function get(path) {
	return (await send(path)).json();
}

/**
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function post(path, body = {}) {
	const headers = { 'Content-Type': 'application/json' };

	return (await send(path, { method: 'POST', headers, body: JSON.stringify(body) })).json();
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
	return (await send(recordingPath(name), { method: 'PUT', body })).json();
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
	const response = await send(path);
	const named = response.headers.get('Content-Disposition')?.split("''")[1];
	const link = document.createElement('a');

	link.href = URL.createObjectURL(await response.blob());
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
