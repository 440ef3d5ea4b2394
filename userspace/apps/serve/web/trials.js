// SPDX-License-Identifier: GPL-3.0-or-later
// The trials of one test are recordings named "STEM.1.bcr", "STEM.2.bcr" and so on.
import { analysisQuery } from './api.js';

/** @import { Entry } from './api.js' */

const NUMBERED = /\.(\d+)\.bcr$/;

/**
 * @param {string} protocol
 * @returns {string}
 */
export function firstTrialName(protocol) {
	return `${new Date().toISOString().replace(/[-:]|\..*/g, '')}Z-${protocol}.1.bcr`;
}

/**
 * @param {string} name
 * @returns {string}
 */
const stemOf = name => name.replace(NUMBERED, '');

/**
 * The files of the same test, in their order.
 * @param {string} name
 * @param {Entry[]} entries
 * @returns {Entry[]}
 */
export function trialsOf(name, entries) {
	return entries.filter(entry => stemOf(entry.name) === stemOf(name))
		.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
}

/**
 * @param {string} name
 * @param {Entry[]} entries
 * @returns {string}
 */
export function nextTrialName(name, entries) {
	const numbers = trialsOf(name, entries).map(entry => Number(entry.name.match(NUMBERED)?.[1] ?? 1));

	return `${stemOf(name)}.${Math.max(...numbers) + 1}.bcr`;
}

/**
 * Gathers files into tests, keeping their order.
 * @param {Entry[]} entries
 * @returns {Entry[][]}
 */
export function testsOf(entries) {
	/** @type {Map<string, Entry[]>} */
	const tests = new Map();

	for (const entry of entries) tests.set(stemOf(entry.name), [entry, ...(tests.get(stemOf(entry.name)) ?? [])]);
	return [...tests.values()];
}

/**
 * @param {Entry[]} trials
 * @returns {string}
 */
export function resultAddress(trials) {
	return `#result?${analysisQuery(trials[0].method ?? '', trials.map(trial => trial.name))}`;
}

/**
 * @param {Record<string, string> | undefined} settings
 * @returns {string}
 */
export function subjectOf(settings) {
	return [...new Set([settings?.name, settings?.id])].filter(Boolean).join(' · ');
}
