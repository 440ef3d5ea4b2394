// SPDX-License-Identifier: GPL-3.0-or-later
// The result of one test: its trials, its settings, and what can be saved of it.
import { analysisQuery, download, get, pairsOf, post, recordingPath, recordings } from './api.js';
import { apply } from './cart.js';
import { button, card, el, fill, handler, messageOf, notice, table } from './dom.js';
import { dateTime, duration } from './format.js';
import { field, fields, folded, select, valuesOf } from './forms.js';
import { go, refresh } from './navigation.js';
import { resultCards } from './result.js';
import { nextTrialName, subjectOf } from './trials.js';

/** @import { Catalogue, Entry, Result } from './api.js' */

/**
 * @param {Entry[]} trials
 * @param {string[]} formats
 * @returns {HTMLElement}
 */
function trialsCard(trials, formats) {
	const format = select({}, formats.map(name => [name, name]));
	const anonymous = select({}, [['no', 'kept'], ['yes', 'left out']]);
	const columns = ['File', 'Date', 'Length', 'Ended', 'Trial', ' ', ' '].map(label => ({ label }));

	return card('Trials',
		table(columns, trials.map(trial => [
			el('a', { href: `api/${recordingPath(trial.name)}` }, trial.name),
			dateTime(trial.date),
			duration(trial.duration_s),
			trial.protocol && (trial.ending ?? 'not closed'),
			trial.accepted ? '✓ accepted' : '✕ rejected',
			button(trial.accepted ? 'Reject' : 'Accept', async () => {
				await post(recordingPath(trial.name), { accepted: !trial.accepted });
				await refresh();
			}),
			button('Export', () => download(`export?${new URLSearchParams(
				{ file: trial.name, format: format.value, anonymous: anonymous.value })}`)),
		])),
		folded('Export options', el('div', { class: 'fields' },
			field('Format', format), field("The subject's identity", anonymous))));
}

/**
 * @param {Catalogue} catalogue
 * @param {URLSearchParams} query
 * @param {boolean} open
 * @returns {HTMLElement}
 */
function settingsCard(catalogue, query, open) {
	const method = select({ required: '' }, [['', ''], ...catalogue.methods.map(
		entry => /** @type {[string, string]} */ ([entry.name, entry.title]))], query.get('method') ?? '');
	const settings = el('div'), columns = el('div');
	const form = el('form', {}, el('div', { class: 'fields' }, field('Method', method)), settings,
		folded('Columns of a table, where their headers are not recognised', columns),
		el('button', { class: 'primary' }, 'Analyse'));
	const details = folded('Method and settings', form);

	/** @param {Record<string, string>} values */
	function showFields(values) {
		const chosen = catalogue.methods.find(entry => entry.name === method.value);
		const headers = pairsOf(query, 'column');

		fill(settings, fields(catalogue.subject, values, { help: false }), folded('More settings',
			fields([...(chosen?.settings ?? []), ...catalogue.room, ...catalogue.input], values)));
		fill(columns, el('div', { class: 'fields' }, ['time', ...(chosen?.signals ?? []).map(signal => signal.name)]
			.filter(name => !name.endsWith('*'))
			.map(name => field(name, el('input', { name, value: headers[name] })))));
	}

	showFields(pairsOf(query, 'set'));
	method.addEventListener('change', () => showFields(valuesOf(settings)));
	form.addEventListener('submit', handler(() =>
		go(`#result?${analysisQuery(method.value, query.getAll('file'), valuesOf(settings), valuesOf(columns))}`)));
	details.open = open;
	return card('', details);
}

/**
 * @param {URLSearchParams} analysis
 * @returns {HTMLElement[]}
 */
function saveButtons(analysis) {
	const paper = select({ 'aria-label': 'Paper' }, [['a4', 'A4'], ['letter', 'Letter']], localStorage.paper);
	const anonymous = select({ 'aria-label': 'Identity' }, [['no', 'Named'], ['yes', 'Anonymous']]);
	const query = () => `${analysis}&anonymous=${anonymous.value}`;

	paper.addEventListener('change', () => (localStorage.paper = paper.value));
	return [
		button('Download PDF', () => download(`report?${query()}&format=pdf&paper=${paper.value}`), 'primary'),
		paper,
		anonymous,
		button('JSON', () => download(`result?${query()}`, 'result.json')),
		button('FHIR', () => download(`fhir?${query()}`, 'result.fhir.json')),
	];
}

/** @type {import('./navigation.js').View} */
export async function resultView({ catalogue, query, signal }) {
	const entries = await recordings();
	const trials = query.getAll('file').map(name => {
		const entry = entries.find(candidate => candidate.name === name);

		if (!entry) throw new Error(`There is no file '${name}'.`);
		return entry;
	});
	const accepted = trials.filter(trial => trial.accepted).map(trial => trial.name);
	const method = query.get('method') ?? '', last = trials[trials.length - 1];
	const analysis = analysisQuery(method, accepted, pairsOf(query, 'set'), pairsOf(query, 'column'));
	/** @type {Result | undefined} */
	let result;
	let refusal = accepted.length ? '' : 'Every trial is rejected.';

	if (method && accepted.length)
		result = await get(`result?${analysis}`).catch(error => void (refusal = messageOf(error)));
	const again = last?.method && button('Another trial', async () => {
		apply(await post('start',
			{ protocol: last.protocol, file: nextTrialName(last.name, entries), settings: last.settings }));
		await go('#test');
	});

	return [
		el('div', { class: 'title' },
			el('div', {}, el('h1', {}, result?.title ?? (method ? 'No result' : 'Analyse a file')),
				el('p', { id: 'subject' }, subjectOf(result?.settings ?? last?.settings))),
			el('div', { class: 'actions' }, again, result && saveButtons(analysis))),
		refusal && notice('bad', refusal),
		...(result ? resultCards(result, signal) : []),
		trialsCard(trials, catalogue.exports),
		settingsCard(catalogue, query, !result),
	];
}
