// SPDX-License-Identifier: GPL-3.0-or-later
// The safe button, and its answer, which stays on every page until the next test.
import { postAtOnce } from './api.js';
import { apply, cart, watch } from './cart.js';
import { byId, messageOf, setText } from './dom.js';

const DOUBLE_PRESS_MS = 600;
const PATIENCE_MS = 800;

let escapedAt = -Infinity;

/** @param {string} why */
function giveUp(why) {
	apply({ type: 'unsafe', text: `The valves could not be reached. Take the subject off the mouthpiece. ${why}` });
}

async function makeSafe() {
	const timer = setTimeout(giveUp, PATIENCE_MS, 'The cart has not answered yet.');

	try {
		await postAtOnce('safe');
		apply({ type: 'safe' });
	} catch (error) {
		giveUp(messageOf(error));
	}
	clearTimeout(timer);
}

export function armSafeButton() {
	byId('safe').addEventListener('click', makeSafe);
	addEventListener('keydown', event => {
		if (event.key !== 'Escape' || event.repeat) return;
		if (event.timeStamp - escapedAt < DOUBLE_PRESS_MS) makeSafe();
		escapedAt = event.timeStamp;
	});
	watch(() => {
		byId('safety').className = cart.safety ? `notice ${cart.safety.kind}` : '';
		setText(byId('safety'), cart.safety?.text ?? '');
	});
}
