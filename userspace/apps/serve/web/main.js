// SPDX-License-Identifier: GPL-3.0-or-later
// Starts the console, and runs what is on every page: the cart's state and the safe button.
import { get, listen, post } from './api.js';
import { apply, cart, watch } from './cart.js';
import { announce, byId, handler, messageOf, setText } from './dom.js';
import { duration } from './format.js';
import { startNavigation } from './navigation.js';
import { armSafeButton } from './safe.js';
import { calibrationView } from './view-calibration.js';
import { compareView } from './view-compare.js';
import { healthView } from './view-health.js';
import { analyseFiles, recordingsView } from './view-recordings.js';
import { resultView } from './view-result.js';
import { testView } from './view-test.js';

/** @returns {string} */
function stateText() {
	const { status, trouble } = cart;

	if (trouble || !status) return '✕ No contact';
	if (status.test) return `● Recording ${duration(Math.max(0, status.test.time_s))}`;
	return [...status.devices, ...status.feeds].every(source => ['ok', 'idle'].includes(source.state)) ?
		'✓ Ready' : '⚠ See Health';
}

armSafeButton();
addEventListener('dragover', event => event.preventDefault());
addEventListener('drop', event => {
	const files = [...(event.dataTransfer?.files ?? [])];

	if (!files.length) return;
	event.preventDefault();
	handler(() => analyseFiles(files))(event);
});
addEventListener('unauthorised', () => {
	byId('login').hidden = false;
	byId('view').hidden = true;
});
byId('login').addEventListener('submit', handler(async () => {
	await post('login', { token: /** @type {HTMLInputElement} */ (byId('token')).value });
	location.reload();
}));

try {
	const catalogue = await get('catalogue');

	watch(() => setText(byId('state'), stateText()));
	listen(apply);
	await startNavigation({
		test: testView,
		result: resultView,
		recordings: recordingsView,
		compare: compareView,
		calibration: calibrationView,
		health: healthView,
	}, catalogue);
} catch (error) {
	if (byId('login').hidden) announce(messageOf(error));
}
