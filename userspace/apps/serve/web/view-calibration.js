// SPDX-License-Identifier: GPL-3.0-or-later
// Calibrating a sensor: record its known input, look at the fit, and only then save it.
import { post } from './api.js';
import { apply } from './cart.js';
import { announce, button, card, el, handler } from './dom.js';
import { valuesOf } from './forms.js';
import { go } from './navigation.js';
import { resultCards } from './result.js';
import { chooser, rememberedFields } from './view-test.js';

/**
 * @param {{sensor: string | null, file: string | null}} job
 * @param {AbortSignal} signal
 * @returns {Promise<HTMLElement[]>}
 */
async function review(job, signal) {
	/** @type {import('./api.js').Result} */
	const result = await post('calibration', job);

	return [
		el('div', { class: 'title' }, el('div', {}, el('h1', {}, result.title), el('p', {}, 'Not saved yet.')),
			el('div', { class: 'actions' },
				button('Discard', () => go('#calibration')),
				button('Save', async () => {
					await post('calibration', { ...job, save: true });
					await go('#health');
					announce('Saved. It holds from the next test on.', 'good');
				}, 'primary'))),
		...resultCards(result, signal),
	];
}

/** @type {import('./navigation.js').View} */
export async function calibrationView({ catalogue, query, signal }) {
	if (query.has('file')) return review({ sensor: query.get('sensor'), file: query.get('file') }, signal);
	const { choice, nodes } = chooser('Sensor', catalogue.calibrators.filter(calibrator => calibrator.protocol));
	const form = el('form', {},
		card('Room', rememberedFields('room', catalogue.room)),
		card('Calibration', nodes, el('button', { class: 'primary' }, 'Start')));

	form.addEventListener('submit', handler(async () => {
		apply(await post('calibrate', { sensor: choice.value, settings: valuesOf(form) }));
		await go('#test');
	}));
	return [el('h1', {}, 'Calibration'), form];
}
