// SPDX-License-Identifier: GPL-3.0-or-later
// Form fields, made from the descriptors of settings. The server has the last word on every value.
import { el } from './dom.js';
import { withUnit, words } from './format.js';

/** @import { Settings, SettingSpec } from './api.js' */

/**
 * @param {Record<string, string>} attributes
 * @param {[value: string, label: string][]} options
 * @param {string} [chosen]
 * @returns {HTMLSelectElement}
 */
export function select(attributes, options, chosen) {
	return el('select', attributes,
		options.map(([value, label]) => el('option', { value, selected: value === chosen }, label)));
}

let fieldCount = 0;

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string | null} [help]
 * @returns {HTMLElement}
 */
export function field(label, control, help) {
	control.id = `field-${++fieldCount}`;
	if (help) control.setAttribute('aria-describedby', `${control.id}-help`);
	return el('div', { class: 'field' }, el('label', { for: control.id }, label), control,
		help && el('small', { id: `${control.id}-help` }, help));
}

/**
 * @param {SettingSpec} spec
 * @param {string} value
 * @returns {HTMLElement}
 */
function control(spec, value) {
	const choices = spec.type === 'flag' ? ['yes', 'no'] : spec.choices;
	const isNumber = spec.min !== undefined && !choices.length;

	if (spec.type === 'choice' || spec.type === 'flag') {
		return select({ name: spec.key }, [
			['', spec.default ? `${spec.default} (default)` : ''],
			...choices.map(choice => /** @type {[string, string]} */ ([choice, choice])),
		], value);
	}
	return el('input', {
		name: spec.key, value, placeholder: spec.default, autocomplete: 'off',
		...(isNumber && { type: 'number', min: spec.min, max: spec.max, step: spec.type === 'integer' ? 1 : 'any' }),
	});
}

/**
 * A field for each key; of two specs with one key, the first counts.
 * @param {SettingSpec[]} specs
 * @param {Settings} values
 * @param {{help?: boolean}} [options]
 * @returns {HTMLElement}
 */
export function fields(specs, values, { help = true } = {}) {
	return el('div', { class: 'fields' }, specs
		.filter((spec, index) => specs.findIndex(other => other.key === spec.key) === index)
		.map(spec => field(withUnit(words(spec.key, spec.unit), spec.unit),
			control(spec, values[spec.key] ?? ''), help ? spec.help : null)));
}

/**
 * The named fields that are filled in.
 * @param {Element} within
 * @returns {Settings}
 */
export function valuesOf(within) {
	const controls = /** @type {NodeListOf<HTMLInputElement>} */ (within.querySelectorAll('[name]'));

	return Object.fromEntries([...controls].filter(c => c.value.trim()).map(c => [c.name, c.value.trim()]));
}

/**
 * A group that starts closed, and opens when one of its fields is wrong.
 * @param {string} title
 * @param {...(Node | false)} children
 * @returns {HTMLDetailsElement}
 */
export function folded(title, ...children) {
	const details = el('details', {}, el('summary', {}, title), children);

	details.addEventListener('invalid', () => (details.open = true), true);
	return details;
}
