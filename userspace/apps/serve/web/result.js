// SPDX-License-Identifier: GPL-3.0-or-later
// Shows a result, from the result model alone.
import { card, el, notice, table } from './dom.js';
import { decimalsFor, number, withUnit } from './format.js';
import { folded } from './forms.js';
import { figure } from './plots.js';

/** @import { Result, Table, Value } from './api.js' */

const MOST_ROWS = 500;
const Z_RANGE = { low: -5, high: 3 };

/**
 * @param {Value} value
 * @returns {(amount: number | undefined) => string}
 */
function formatterOf(value) {
	const isCount = Number.isInteger(value.value) && (value.uncertainty ?? value.predicted) === undefined;
	const decimals = isCount ? 0 : decimalsFor(Math.max(Math.abs(value.value), value.uncertainty ?? 0));

	return amount => number(amount, decimals);
}

/**
 * @param {Value} value
 * @returns {string}
 */
function verdict(value) {
	if (value.value < (value.lln ?? -Infinity)) return '▼ below LLN';
	return value.value > (value.uln ?? Infinity) ? '▲ above ULN' : '';
}

/**
 * @param {number | undefined} z
 * @returns {HTMLElement | null}
 */
function zBar(z) {
	if (z === undefined) return null;
	const marker = el('i');

	marker.style.left = `${100 * Math.min(1, Math.max(0, (z - Z_RANGE.low) / (Z_RANGE.high - Z_RANGE.low)))}%`;
	return el('span', { class: 'z-bar', 'aria-hidden': 'true' }, marker);
}

/**
 * @param {Value} value
 * @returns {HTMLElement}
 */
function tile(value) {
	return el('div', { class: 'tile' }, el('span', {}, value.label),
		el('strong', {}, formatterOf(value)(value.value), el('small', {}, ` ${value.unit}`)),
		value.z !== undefined && el('span', {}, `z ${number(value.z, 2)} ${verdict(value)}`));
}

/**
 * @param {Value[]} values
 * @returns {HTMLElement}
 */
function valueTable(values) {
	const columns = ['', 'Value', 'Unit', '±', '95 % interval', 'Predicted', 'LLN', 'ULN', '% pred.', 'z',
		'z from −5 to 3', ' '];

	return table(columns.map((label, i) => ({ label, numeric: i === 1 || (i > 2 && i < 10) })), values.map(value => {
		const text = formatterOf(value);

		return [value.label, text(value.value), value.unit, text(value.uncertainty),
			value.ci_low !== undefined && `${text(value.ci_low)} to ${text(value.ci_high)}`,
			text(value.predicted), text(value.lln), text(value.uln), number(value.percent_predicted, 0),
			number(value.z, 2), zBar(value.z), verdict(value)];
	}));
}

/**
 * @param {Table} data
 * @returns {HTMLElement}
 */
function rowTable(data) {
	const rows = data.rows.slice(0, MOST_ROWS);
	const columns = Object.keys(data.labels).map(key => {
		const numbers = rows.map(row => Number(row[key]) || 0);
		const least = data.units[key] === 's' ? 2 : 0;

		return {
			key,
			label: withUnit(data.labels[key], data.units[key]),
			numeric: key in data.units,
			decimals: numbers.every(Number.isInteger) ? 0 :
				Math.max(least, decimalsFor(Math.max(...numbers.map(Math.abs)))),
		};
	});

	return folded(`${data.title} (${data.rows.length})`,
		table(columns, rows.map(row => columns.map(({ key, decimals }) =>
			(typeof row[key] === 'string' ? row[key] : number(row[key], decimals))))),
		rows.length < data.rows.length && el('p', {}, `The JSON has ${data.rows.length - rows.length} more rows.`));
}

/**
 * @param {[string, string | null][]} pairs
 * @returns {HTMLElement}
 */
export function definitions(pairs) {
	return el('dl', {}, pairs.flatMap(([term, text]) => (text ? [el('dt', {}, term), el('dd', {}, text)] : [])));
}

/**
 * @param {Result} result
 * @returns {HTMLElement}
 */
function origin(result) {
	return folded('To reproduce this', definitions([
		['Version', result.version],
		...result.inputs.flatMap(input => /** @type {[string, string | null][]} */ (
			[['Input', input.file], ['SHA-256', input.sha256], ['Calibration', input.calibration]])),
		['Settings', Object.entries(result.settings).map(pair => pair.join('=')).join(';  ')],
	]));
}

/**
 * @param {Result} result
 * @param {AbortSignal} signal
 * @returns {HTMLElement[]}
 */
export function resultCards(result, signal) {
	const values = Object.values(result.values), plots = Object.values(result.plots);

	return [
		card('',
			el('div', { class: 'tiles' }, values.filter(value => value.headline).map(tile)),
			definitions(Object.values(result.findings).map(finding => [finding.label, finding.text])),
			result.warnings.map(text => notice('bad', text))),
		card('', el('div', { class: 'plots' }, plots.map(plot => figure(plot, signal)))),
		card('Values', valueTable(values),
			Object.values(result.tables).filter(data => data.rows.length).map(rowTable), origin(result)),
	].filter((_, i) => i !== 1 || plots.length);
}
