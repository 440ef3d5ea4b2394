// SPDX-License-Identifier: GPL-3.0-or-later
// The recordings' folder, a row for each test, and the place to drop a file.
import { recordings, upload } from './api.js';
import { announce, button, card, el, fill, handler, table } from './dom.js';
import { bytes, dateTime, words } from './format.js';
import { field } from './forms.js';
import { go } from './navigation.js';
import { resultAddress, subjectOf, testsOf } from './trials.js';

/** @import { Entry } from './api.js' */

const MOST_ROWS = 200;

/**
 * Stores files under names that are free, and opens them as the trials of one test.
 * @param {File[]} files
 */
export async function analyseFiles(files) {
	const taken = new Set((await recordings()).map(entry => entry.name));
	const stored = [];

	for (const file of files) {
		let name = file.name;

		for (let copy = 2; taken.has(name); copy++) name = `${copy}-${file.name}`;
		announce(`Sending ${file.name}`, 'good');
		stored.push(await upload(name, file));
		taken.add(name);
	}
	if (stored.length) await go(resultAddress(stored));
}

/**
 * @param {Entry[][]} tests
 * @returns {string}
 */
function compareAddress(tests) {
	return `#compare?${new URLSearchParams(tests.map(trials => ['test', trials[0].name]))}`;
}

/** @type {import('./navigation.js').View} */
export async function recordingsView() {
	const tests = testsOf(await recordings());
	/** @type {Set<Entry[]>} */
	const chosen = new Set();
	const search = el('input', { type: 'search' }), picker = el('input', { type: 'file', multiple: true });
	const list = el('div');

	/** @param {Entry[]} trials */
	function row(trials) {
		const [{ name, date, protocol, method, settings, error }] = trials;
		const box = el('input', { type: 'checkbox', 'aria-label': `Compare ${name}`, checked: chosen.has(trials) });
		const key = settings?.id ? 'id' : 'name';
		const visits = tests.filter(([other]) =>
			method && other.method === method && settings?.[key] && other.settings?.[key] === settings[key]);

		box.addEventListener('change', () => (box.checked ? chosen.add(trials) : chosen.delete(trials)));
		return [method && box, dateTime(date), subjectOf(settings), error ?? (protocol && words(protocol)),
			el('a', { href: resultAddress(trials) }, name), String(trials.length),
			bytes(trials.reduce((sum, trial) => sum + trial.bytes, 0)),
			visits.length > 1 && el('a', { href: compareAddress(visits) }, 'Trend')];
	}

	function show() {
		const found = tests.filter(([first]) => `${first.name} ${subjectOf(first.settings)} ${dateTime(first.date)}`
			.toLowerCase().includes(search.value.toLowerCase()));
		const columns = [' ', 'Date', 'Subject', 'Test', 'File', 'Trials', 'Size', ' ']
			.map(label => ({ label, numeric: label === 'Trials' || label === 'Size' }));

		fill(list, found.length ? table(columns, found.slice(0, MOST_ROWS).map(row)) : el('p', {}, 'No recordings.'),
			found.length > MOST_ROWS && el('p', {}, `Search to find the ${found.length - MOST_ROWS} older ones.`));
	}

	show();
	search.addEventListener('input', show);
	picker.addEventListener('change', handler(() => analyseFiles([...(picker.files ?? [])])));
	return [
		el('div', { class: 'title' }, el('h1', {}, 'Recordings'), button('Compare', () => {
			if (chosen.size < 2) throw new Error('Tick two or more tests to compare.');
			return go(compareAddress([...chosen]));
		})),
		card('', el('div', { class: 'fields halves' }, field('Search', search),
			field('Analyse a file', picker, 'Or drop files anywhere on this page.')), list),
	];
}
