// SPDX-License-Identifier: GPL-3.0-or-later
// Shows the view that the address names, as in "#result?method=washout&file=a.bcr".
import { announce, byId, el, fill, messageOf, notice } from './dom.js';

/**
 * @typedef {object} Context
 * @property {import('./api.js').Catalogue} catalogue
 * @property {URLSearchParams} query
 * @property {AbortSignal} signal Aborts when the view is left.
 *
 * @typedef {(context: Context) => Promise<import('./dom.js').Leaf[]>} View
 */

/** @type {Record<string, View>} */
let views;
/** @type {import('./api.js').Catalogue} */
let catalogue;
let shown = new AbortController();

/** Draws the current view anew. */
export async function refresh() {
	const [name, query] = location.hash.slice(1).split('?');
	const view = Object.hasOwn(views, name) ? name : 'test';
	const main = byId('view');

	shown.abort();
	const { signal } = (shown = new AbortController());

	for (const link of document.querySelectorAll('nav a'))
		link.ariaCurrent = link.getAttribute('href') === `#${view}` ? 'page' : null;
	fill(main, el('p', { class: 'waiting' }, 'Working…'));
	const content = await views[view]({ catalogue, query: new URLSearchParams(query), signal })
		.catch(error => [notice('bad', messageOf(error))]);

	if (signal.aborted) return;
	fill(main, content);
	main.focus({ preventScroll: true });
}

/** @param {string} address */
export async function go(address) {
	if (address !== location.hash) history.pushState(null, '', address);
	announce('');
	await refresh();
}

/**
 * @param {Record<string, View>} allViews
 * @param {import('./api.js').Catalogue} descriptors
 */
export async function startNavigation(allViews, descriptors) {
	views = allViews;
	catalogue = descriptors;
	addEventListener('hashchange', () => go(location.hash));
	await refresh();
}
