// SPDX-License-Identifier: GPL-3.0-or-later
// Each device, feed and sensor, the disk, and the latest faults.
import { cart, watch } from './cart.js';
import { card, el, fill, notice, table } from './dom.js';
import { bytes, dateTime, number, words } from './format.js';

/** @import { Source, Status } from './cart.js' */

const LOW_DISK_BYTES = 1e9;

/** @type {Record<string, string>} */
const SIGNS = { ok: '✓', idle: '○' };

/**
 * @param {string} title
 * @param {Source[]} sources
 * @returns {HTMLElement}
 */
function sourceCard(title, sources) {
	const columns = ['Name', 'State', 'Rate (Hz)', 'Lost scans', 'Counters', 'Detail']
		.map((label, i) => ({ label, numeric: i === 2 || i === 3 }));

	return card(title, !sources.length ? el('p', {}, 'None is configured.') : table(columns, sources.map(source => [
		source.name, `${SIGNS[source.state] ?? '⚠'} ${source.state}`, number(source.rate_Hz, 0),
		number(source.lost_scans),
		Object.entries(source.counters ?? {}).filter(([, count]) => count)
			.map(([name, count]) => `${words(name)}: ${count}`).join(', '),
		source.detail,
	])));
}

/**
 * @param {Status} status
 * @returns {HTMLElement[]}
 */
function cards({ devices, feeds, sensors, faults, disk, recordings }) {
	const room = `${bytes(disk.free_bytes)} free of ${bytes(disk.total_bytes)} in ${recordings}`;

	return [
		sourceCard('Devices', devices),
		sourceCard('Feeds', feeds),
		card('Disk', disk.free_bytes < LOW_DISK_BYTES ? notice('bad', `Only ${room}`) : el('p', {}, room)),
		card('Faults', !faults.length && el('p', {}, 'None.'),
			[...faults].reverse().map(fault => notice('bad', `${dateTime(fault.date)} ${fault.text}`))),
		card('Sensors', table(['Name', 'Device', 'Calibrated', 'Warning'].map(label => ({ label })),
			sensors.map(sensor => [sensor.name, sensor.device, sensor.calibrated ? dateTime(sensor.calibrated) : 'never',
				sensor.warning && `⚠ ${sensor.warning}`]))),
	];
}

/** @type {import('./navigation.js').View} */
export async function healthView({ catalogue, signal }) {
	const body = el('div', { class: 'stack' });
	/** @type {unknown} */
	let shown;

	watch(() => {
		if (shown === (shown = cart.trouble || cart.status)) return;
		const fresh = el('div', {}, cart.trouble || !cart.status ? notice('bad', cart.trouble) : cards(cart.status));

		// Drawing it anew would take away the focus and any selection.
		if (fresh.textContent !== body.textContent) fill(body, [...fresh.children]);
	}, signal);
	return [el('div', { class: 'title' }, el('h1', {}, 'Health'), el('p', {}, `breathcart ${catalogue.version}`)), body];
}
