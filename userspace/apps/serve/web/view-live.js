// SPDX-License-Identifier: GPL-3.0-or-later
// A test while it runs: the prompt, the traces, the valves and the operator's notes.
import { analysisQuery, post, recordings } from './api.js';
import { cart, watch } from './cart.js';
import { announce, button, el, fill, handler, messageOf, notice, setText } from './dom.js';
import { duration, number, words } from './format.js';
import { go, refresh } from './navigation.js';
import { traces } from './traces.js';
import { resultAddress, subjectOf, trialsOf } from './trials.js';

/** @import { End, Status, Test } from './cart.js' */

/**
 * @param {Test} test
 * @param {Status} status
 * @returns {[label: string, text: string, unit: string][]}
 */
function readings(test, status) {
	/** @type {[string, {value: number | null, unit: string}][]} */
	const numbers = [
		['Target flow (dashed)', { value: test.target_flow_L_s, unit: 'L/s' }],
		['Load', { value: test.load_W, unit: 'W' }],
		...Object.entries(test.values),
	];

	return /** @type {[string, string, string][]} */ ([
		['Time', duration(Math.max(0, test.time_s)), ''],
		...numbers.map(([name, { value, unit }]) => [words(name), number(value), unit]).filter(([, text]) => text),
		...Object.entries(status.valves).map(([name, on]) => [words(name), on ? '● on' : '○ safe', '']),
	]);
}

/** @param {End} end */
async function showOutcome(end) {
	const trials = trialsOf(end.file, await recordings());

	if (end.calibrator && end.ending === 'finished')
		await go(`#calibration?${new URLSearchParams({ sensor: end.calibrator, file: end.file })}`);
	else if (end.method)
		await go(trials.length ? resultAddress(trials) : `#result?${analysisQuery(end.method, [end.file])}`);
	else
		await go(end.calibrator ? '#calibration' : '#recordings');
	if (end.failed) announce(`The test was cut short: ${end.ending}`);
}

/** @returns {HTMLElement} */
function noteForm() {
	const text = el('input', { 'aria-label': 'Note', placeholder: 'A note for the recording', required: true });
	const form = el('form', { class: 'note' }, text, el('button', {}, 'Add note'));

	form.addEventListener('submit', handler(async () => {
		await post('note', { text: text.value });
		form.reset();
	}));
	return form;
}

/**
 * @param {Test} first
 * @param {import('./navigation.js').Context} context
 * @returns {HTMLElement[]}
 */
export function liveView(first, { catalogue, signal }) {
	const prompt = el('p', { class: 'prompt', role: 'status' });
	const tiles = el('div', { class: 'tiles' }), log = el('div', { class: 'log', role: 'log' });
	const faults = el('div', { class: 'log', role: 'alert' });
	const frame = el('div', { class: 'card' }, prompt, el('div', { class: 'live' },
		traces(first, catalogue.labels, signal), el('div', { class: 'stack' }, tiles, log)));
	let shown = '', hasEnded = false;

	watch(() => {
		const { status, trouble } = cart, test = status?.test;

		frame.classList.toggle('stale', Boolean(trouble));
		if (!status || hasEnded) return;
		if (test?.file !== first.file) {
			hasEnded = true;
			(status.last?.file === first.file ? showOutcome(status.last) : refresh().then(() =>
				announce(`The daemon was restarted. ${first.file} holds the test up to then.`)))
				.catch(error => announce(messageOf(error)));
			return;
		}
		const now = readings(test, status);

		setText(prompt, trouble || (status.state === 'saving' ? 'Saving' : test.prompt?.text ?? 'Starting'));
		if (shown !== (shown = now.join())) {
			fill(tiles, now.map(([label, text, unit]) => el('div', { class: 'tile' },
				el('span', {}, label), el('strong', {}, text, el('small', {}, ` ${unit}`)))));
		}
		if (log.childElementCount + faults.childElementCount !== cart.log.size) {
			const lines = [...cart.log.values()].reverse().map(({ time_s, type, text }) =>
				({ isFault: type === 'fault', text: `${duration(time_s)} ${words(type)}: ${text}` }));

			fill(faults, lines.map(line => line.isFault && notice('bad', line.text)));
			fill(log, lines.map(line => !line.isFault && el('p', {}, line.text)));
		}
	}, signal);

	return [
		el('div', { class: 'title' },
			el('div', {}, el('h1', {}, words(first.protocol)), el('p', { id: 'subject' }, subjectOf(first.settings))),
			el('div', { class: 'actions' }, noteForm(), button('Stop', () => post('stop'), 'primary'))),
		faults,
		frame,
	];
}
