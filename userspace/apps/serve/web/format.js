// SPDX-License-Identifier: GPL-3.0-or-later
// Numbers, dates and names as people read them. The decimals are those of the printed report.

const MOST_DECIMALS = 6;

/**
 * @param {number} value
 * @returns {number}
 */
export function decimalsFor(value) {
	const size = Math.abs(value);

	if (!(size > 0) || size >= 1000) return 0;
	if (size >= 0.1) return size >= 100 ? 1 : size >= 10 ? 2 : 3;
	return Math.ceil(-Math.log10(size)) + 2;
}

/**
 * @param {number | null | undefined} value
 * @param {number} [decimals]
 * @returns {string}
 */
export function number(value, decimals) {
	if (typeof value !== 'number' || !Number.isFinite(value)) return '';
	const places = decimals ?? (Number.isInteger(value) ? 0 : decimalsFor(value));

	if (places > MOST_DECIMALS) return value.toExponential(2);
	return value.toFixed(places).replace(/^-(?=[0.]*$)/, '');
}

/**
 * @param {string} label
 * @param {string | null | undefined} unit
 * @returns {string}
 */
export function withUnit(label, unit) {
	return unit ? `${label} (${unit})` : label;
}

/** @type {(value: number) => string} */
const twoDigits = value => String(Math.floor(value)).padStart(2, '0');

/**
 * As "2026-01-31 09:30", in the viewer's time zone.
 * @param {string | number} instant
 * @returns {string}
 */
export function dateTime(instant) {
	const date = new Date(instant);

	return `${date.getFullYear()}-${twoDigits(date.getMonth() + 1)}-${twoDigits(date.getDate())} ` +
		`${twoDigits(date.getHours())}:${twoDigits(date.getMinutes())}`;
}

/**
 * @param {number | null | undefined} seconds
 * @returns {string}
 */
export function duration(seconds) {
	return typeof seconds === 'number' ? `${Math.floor(seconds / 60)}:${twoDigits(seconds % 60)}` : '';
}

/**
 * @param {number} count
 * @returns {string}
 */
export function bytes(count) {
	const power = Math.min(4, Math.floor(Math.log10(Math.max(count, 1)) / 3));

	return `${(count / 1000 ** power).toFixed(power ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/**
 * "room_temperature_C" becomes "Room temperature".
 * @param {string} key
 * @param {string} [unit]
 * @returns {string}
 */
export function words(key, unit = '') {
	const letters = unit.replace('%', 'pct').replace(/[^a-z0-9]/gi, '').toLowerCase();
	const parts = key.split(/[_-]/);
	const cut = parts.findIndex((_, i) => i > 0 &&
		parts.slice(i).filter(part => part !== 'per').join('').toLowerCase() === letters);
	const text = parts.slice(0, cut < 0 ? undefined : cut)
		.map(part => (/^(id|frc|lci|voc|no|[a-z]{1,2}\d[a-z0-9]*)$/.test(part) ? part.toUpperCase() : part))
		.join(' ');

	return text.charAt(0).toUpperCase() + text.slice(1);
}
