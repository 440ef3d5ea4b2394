// SPDX-License-Identifier: GPL-3.0-or-later
// The live traces: a strip for each signal, against the test's time.
import { cart, TARGET, WINDOW_S } from './cart.js';
import { el } from './dom.js';
import { words } from './format.js';
import { canvasFor, Chart, COLOURS, scale } from './plots.js';

const FRAME_MS = 50;
const AXIS_WIDTH = 108;

/**
 * @param {{name: string, unit: string}} signal
 * @param {string} label
 * @param {boolean} isLast
 * @param {HTMLCanvasElement} canvas
 * @returns {{destroy(): void}}
 */
function strip({ name, unit }, label, isLast, canvas) {
	const names = name === 'flow' ? [name, TARGET] : [name];
	const x = scale({ label: 'Time', unit: 's' }), y = scale({ label, unit }, {
		beginAtZero: name === 'flow',
		afterFit: (/** @type {{width: number}} */ axis) => (axis.width = AXIS_WIDTH),
	});

	Object.assign(y.title, { text: [label, unit] });
	x.title.display = x.ticks.display = isLast;
	Object.assign(x.ticks, { stepSize: 5, align: 'inner' });
	y.ticks.maxTicksLimit = 6;
	const chart = new Chart(canvas, {
		type: 'line',
		data: {
			datasets: names.map((_, i) => ({
				data: /** @type {import('./cart.js').Point[]} */ ([]),
				borderColor: COLOURS[i], borderWidth: 2.5, borderDash: i ? [8, 5] : [], pointRadius: 0,
			})),
		},
		options: { parsing: false, events: [], scales: { x, y }, plugins: { legend: { display: false } } },
	});
	let drawnS = NaN;
	const timer = setInterval(() => {
		const nowS = cart.status?.test?.time_s ?? 0;

		if (nowS === drawnS) return;
		drawnS = nowS;
		names.forEach((trace, i) => (chart.data.datasets[i].data = [...(cart.traces.get(trace) ?? [])]));
		Object.assign(chart.options.scales?.x ?? {}, { min: Math.max(0, nowS - WINDOW_S), max: Math.max(WINDOW_S, nowS) });
		chart.update('none');
		canvas.dataset.until = String(cart.traces.get(name)?.at(-1)?.x ?? '');
	}, FRAME_MS);

	return {
		destroy() {
			clearInterval(timer);
			chart.destroy();
		},
	};
}

/**
 * @param {import('./cart.js').Test} test
 * @param {Record<string, string>} labels
 * @param {AbortSignal} abort
 * @returns {HTMLElement}
 */
export function traces(test, labels, abort) {
	const strips = (/** @type {boolean} */ own) => el('div', { class: 'traces' },
		test.signals.filter(signal => signal.own === own).map((signal, i, all) => {
			const label = labels[signal.name] ?? words(signal.name);

			return canvasFor(`${label}, live`, abort, canvas => strip(signal, label, i === all.length - 1, canvas));
		}));
	const others = el('details', {}, el('summary', {}, 'Other signals'));

	// A whole cart has some twenty more, which would slow a tablet if they were always drawn.
	others.addEventListener('toggle', () => others.append(strips(false)), { once: true });
	return el('div', {}, strips(true), others);
}
