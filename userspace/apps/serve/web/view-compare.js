// SPDX-License-Identifier: GPL-3.0-or-later
// Several tests side by side: their values, the trend of the main ones, and their curves overlaid.
import { analysisQuery, get, recordings } from './api.js';
import { card, el, messageOf, notice, table } from './dom.js';
import { dateTime, number, withUnit } from './format.js';
import { figure } from './plots.js';
import { subjectOf, trialsOf } from './trials.js';

/** @import { Curve, Plot, Result, Value } from './api.js' */
/** @typedef {{time: number, label: string, subject: string, result: Result}} Visit */

/**
 * @param {Visit[]} visits
 * @param {string} key
 * @param {Value} value
 * @returns {Plot}
 */
function trend(visits, key, value) {
	/** @type {(label: string, style: string, member: 'value' | 'lln' | 'uln') => Curve} */
	const curve = (label, style, member) => ({
		label, style, axis: 'y',
		x: visits.map(visit => visit.time),
		y: visits.map(visit => visit.result.values[key]?.[member] ?? null),
	});

	return {
		title: value.label,
		x: { label: 'Date', unit: '' },
		y: value,
		curves: [curve('Measured', 'points', 'value'), curve('', 'faint', 'value'),
			curve('LLN', 'dashed', 'lln'), curve('ULN', 'dashed', 'uln')]
			.filter(({ y }) => y.some(point => point !== null)),
	};
}

/**
 * Each visit's first measured curve of that plot.
 * @param {Visit[]} visits
 * @param {string} key
 * @param {Plot} plot
 * @returns {Plot}
 */
function overlay(visits, key, plot) {
	return {
		...plot,
		right: undefined,
		curves: visits.flatMap(({ label, result }) => {
			const own = result.plots[key];
			const curve = own?.curves.find(c => c.axis === 'y' && ['line', 'points'].includes(c.style));

			return curve && own.x.unit === plot.x.unit && own.y.unit === plot.y.unit ? [{ ...curve, label }] : [];
		}),
	};
}

/** @type {import('./navigation.js').View} */
export async function compareView({ query, signal }) {
	const entries = await recordings();
	const tests = query.getAll('test').map(name => trialsOf(name, entries)).filter(trials => trials.length)
		.sort((a, b) => a[0].date.localeCompare(b[0].date));
	/** @type {Visit[]} */
	const visits = [];
	const remarks = [];

	if (new Set(tests.map(trials => trials[0].method)).size !== 1)
		throw new Error('Only tests of one method can be compared.');
	for (const trials of tests) {
		const [{ method, date, settings }] = trials;
		const files = trials.filter(trial => trial.accepted).map(trial => trial.name);

		try {
			if (!files.length) throw new Error('every trial is rejected');
			visits.push({
				time: Date.parse(date),
				label: `${visits.length + 1}: ${dateTime(date)}`,
				subject: subjectOf(settings),
				result: await get(`result?${analysisQuery(method ?? '', files)}`),
			});
		} catch (error) {
			remarks.push(notice('bad', `The test of ${dateTime(date)} is left out: ${messageOf(error)}`));
		}
	}
	/** @type {[string, Value][]} */
	const values = Object.entries(Object.assign({}, ...visits.map(visit => visit.result.values)));
	const subjects = [...new Set(visits.map(visit => visit.subject))];
	/** @type {(label: string, cell: (visit: Visit) => string) => string[]} */
	const row = (label, cell) => [label, ...visits.map(cell)];
	const findings = Object.entries(visits[0]?.result.findings ?? {});

	if (subjects.length > 1) remarks.push(notice('bad', 'These tests are of different subjects.'));
	return [
		el('div', { class: 'title' }, el('div', {},
			el('h1', {}, `${visits[0]?.result.title ?? 'Tests'} compared`), el('p', {}, subjects.join(', ')))),
		...remarks,
		card('Trend', el('div', { class: 'plots' }, values.filter(([, value]) => value.headline)
			.map(([key, value]) => figure(trend(visits, key, value), signal, dateTime)))),
		card('Values', table([{ label: '' }, ...visits.map(({ label }) => ({ label, numeric: true }))], [
			row('Subject', visit => visit.subject),
			...values.map(([key, value]) =>
				row(withUnit(value.label, value.unit), visit => number(visit.result.values[key]?.value))),
			...findings.map(([key, { label }]) => row(label, visit => visit.result.findings[key]?.text)),
			row('Warnings', visit => String(visit.result.warnings.length)),
		])),
		card('Curves', el('div', { class: 'plots' }, Object.entries(visits[0]?.result.plots ?? {})
			.map(([key, plot]) => overlay(visits, key, plot)).filter(plot => plot.curves.length > 1)
			.map(plot => figure(plot, signal)))),
	];
}
