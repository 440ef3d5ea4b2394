// SPDX-License-Identifier: GPL-3.0-or-later
// Builds the page's elements. A string always becomes text, never markup.

/** @typedef {Node | string | null | undefined | false} Leaf */
/** @typedef {Leaf | Leaf[]} Child */

/**
 * @param {Element} parent
 * @param {...Child} children
 */
export function fill(parent, ...children) {
	parent.replaceChildren(...children.flat().flatMap(child => (child ? [child] : [])));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | null | undefined>} [attributes]
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, attributes = {}, ...children) {
	const element = document.createElement(tag);

	for (const [name, value] of Object.entries(attributes)) {
		if (value !== false && value !== null && value !== undefined)
			element.setAttribute(name, value === true ? '' : String(value));
	}
	fill(element, ...children);
	return element;
}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
	return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Leaves a text alone when it is the same, so that a screen reader does not repeat it.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
	if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {unknown} error
 * @returns {string}
 */
export function messageOf(error) {
	return error instanceof Error ? error.message : String(error);
}

/**
 * Says something at the top of the page; '' takes it away.
 * @param {string} text
 * @param {'good' | 'bad'} [kind]
 */
export function announce(text, kind = 'bad') {
	byId('message').className = text ? `notice ${kind}` : '';
	setText(byId('message'), text);
}

/**
 * An event handler that announces its own failure, and takes a double tap as one.
 * @param {() => unknown} action
 * @returns {(event: Event) => Promise<void>}
 */
export function handler(action) {
	let running = 0;

	return async event => {
		if (event.type === 'submit') event.preventDefault();
		if (running && ['click', 'submit'].includes(event.type)) return;
		running++;
		try {
			announce('');
			await action();
		} catch (error) {
			announce(messageOf(error));
		}
		running--;
	};
}

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {string} [kind]
 * @returns {HTMLButtonElement}
 */
export function button(label, action, kind) {
	const element = el('button', { type: 'button', class: kind }, label);

	element.addEventListener('click', handler(action));
	return element;
}

/**
 * @param {string} title
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function card(title, ...children) {
	return el('section', { class: 'card' }, title && el('h2', {}, title), ...children);
}

/**
 * @param {'good' | 'bad'} kind
 * @param {string} text
 * @returns {HTMLElement}
 */
export function notice(kind, text) {
	return el('p', { class: `notice ${kind}` }, text);
}

/**
 * A table without its empty columns.
 * @param {{label: string, numeric?: boolean}[]} columns
 * @param {Leaf[][]} rows
 * @returns {HTMLElement}
 */
export function table(columns, rows) {
	const shown = columns.flatMap((column, index) =>
		rows.some(row => row[index]) ? [{ ...column, index, class: column.numeric && 'number' }] : []);
	const heading = el('tr', {}, shown.map(c => el('th', { scope: 'col', class: c.class }, c.label)));
	const body = rows.map(row => el('tr', {}, shown.map(c => el('td', { class: c.class }, row[c.index]))));

	return el('div', { class: 'scroll', tabindex: 0 },
		el('table', {}, el('thead', {}, heading), el('tbody', {}, body)));
}
