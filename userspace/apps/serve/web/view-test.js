// SPDX-License-Identifier: GPL-3.0-or-later
// Setting up a test: the subject, the room and the protocol. While one runs, this is its live view.
import { post } from './api.js';
import { apply, cart, watch } from './cart.js';
import { button, card, el, fill, handler } from './dom.js';
import { words } from './format.js';
import { field, fields, folded, select, valuesOf } from './forms.js';
import { refresh } from './navigation.js';
import { firstTrialName } from './trials.js';
import { liveView } from './view-live.js';

/**
 * The fields are kept for as long as the browser's tab is, and no longer.
 * @param {string} key
 * @param {import('./api.js').SettingSpec[]} specs
 * @returns {HTMLElement}
 */
export function rememberedFields(key, specs) {
	const group = fields(specs, JSON.parse(sessionStorage[key] ?? '{}'), { help: false });

	group.addEventListener('input', () => (sessionStorage[key] = JSON.stringify(valuesOf(group))));
	return group;
}

/**
 * A choice among descriptors, with the chosen one's summary and settings.
 * @param {string} label
 * @param {import('./api.js').Descriptor[]} descriptors
 * @returns {{choice: HTMLSelectElement, nodes: HTMLElement[]}}
 */
export function chooser(label, descriptors) {
	const choice = select({ required: '' }, [['', ''], ...descriptors.map(
		({ name }) => /** @type {[string, string]} */ ([name, words(name)]))], sessionStorage[label]);
	const details = el('div');

	function show() {
		const chosen = descriptors.find(descriptor => descriptor.name === choice.value);

		sessionStorage[label] = choice.value;
		fill(details, chosen && el('p', {}, `${chosen.summary}.`),
			Boolean(chosen?.settings.length) && folded('Settings', fields(chosen?.settings ?? [], {})));
	}

	show();
	choice.addEventListener('change', show);
	return { choice, nodes: [el('div', { class: 'fields' }, field(label, choice)), details] };
}

/** @type {import('./navigation.js').View} */
export async function testView(context) {
	const { catalogue, signal } = context;

	if (cart.status?.test) return liveView(cart.status.test, context);
	const { choice, nodes } = chooser('Protocol', catalogue.protocols.filter(protocol => protocol.method));
	const form = el('form', {},
		card('Subject', rememberedFields('subject', catalogue.subject)),
		card('Room', rememberedFields('room', catalogue.room)),
		card('Test', nodes, el('button', { class: 'primary' }, 'Start')));

	form.addEventListener('submit', handler(async () => apply(await post('start',
		{ protocol: choice.value, file: firstTrialName(choice.value), settings: valuesOf(form) }))));
	watch(() => cart.status?.test && refresh(), signal);
	return [
		el('div', { class: 'title' }, el('h1', {}, 'New test'), button('New subject', () => {
			sessionStorage.removeItem('subject');
			return refresh();
		})),
		form,
	];
}
