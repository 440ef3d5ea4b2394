// SPDX-License-Identifier: GPL-3.0-or-later
// A result's plots, drawn by Chart.js. Curves differ by dash or marker as well as by colour.
import { el } from './dom.js';
import { number, withUnit } from './format.js';

/** @import { Axis, Curve, Plot } from './api.js' */

/** @type {typeof import('chart.js').Chart} */
export const Chart = /** @type {any} */ (window).Chart;

// Okabe and Ito's colours, as in the report.
export const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#222222'];
const DASHES = [[], [12, 3], [3, 3], [12, 3, 3, 3]];
const MARKERS = ['circle', 'rect', 'triangle', 'rectRot'];

Object.assign(Chart.defaults, { animation: false, maintainAspectRatio: false, color: '#33424f' });
Chart.defaults.font.size = 14;

/**
 * @param {Axis} axis
 * @param {object} [more]
 * @returns {any}
 */
export function scale(axis, more) {
	return {
		type: axis.logarithmic ? 'logarithmic' : 'linear',
		title: { display: true, text: withUnit(axis.label, axis.unit) },
		grid: { color: '#e4e9ed' },
		ticks: { maxRotation: 0, maxTicksLimit: 11, includeBounds: false, format: { useGrouping: false } },
		...more,
	};
}

/**
 * @param {Curve} curve
 * @param {number} pen Its number among the different curves.
 * @param {number} line Its number among the plain lines.
 * @returns {any}
 */
function dataset(curve, pen, line) {
	const colour = curve.style === 'faint' ? '#aab3bb' : COLOURS[pen % COLOURS.length];
	const isVertical = curve.style === 'vertical', isPoints = curve.style === 'points';
	const dashes = { dashed: [7, 5], vertical: [7, 4, 2, 4], line: DASHES[line % DASHES.length] };

	return {
		label: curve.label + (curve.label && curve.axis === 'right' && !isVertical ? ' (right)' : ''),
		data: curve.x.flatMap((x, i) => (isVertical ?
			[{ x, y: 0 }, { x, y: 1 }, { x, y: NaN }] : [{ x: x ?? NaN, y: curve.y[i] ?? NaN }])),
		yAxisID: isVertical ? 'across' : curve.axis,
		showLine: !isPoints,
		borderColor: colour,
		backgroundColor: colour,
		borderWidth: curve.style === 'faint' ? 1 : 2,
		borderDash: dashes[/** @type {'line'} */ (curve.style)] ?? [],
		pointRadius: isPoints ? (curve.x.length > 100 ? 1.5 : 4) : 0,
		pointStyle: isPoints ? MARKERS[pen % MARKERS.length] : 'line',
		order: curve.style === 'faint' ? 1 : 0,
	};
}

/**
 * Widens one axis until a unit of x is as long as that many units of y.
 * @param {any} chart
 * @param {number} aspect
 */
function keepAspect(chart, aspect) {
	const { x, y } = chart.scales, { width, height } = chart.chartArea;
	const perY = Math.min(height / (y.max - y.min), width / (x.max - x.min) / aspect);

	Object.assign(chart.options.scales.x, { min: x.min, max: x.min + width / perY / aspect });
	Object.assign(chart.options.scales.y, { min: y.min, max: y.min + height / perY });
	chart.update();
}

/**
 * A canvas whose chart is made once it has a size, and lives until the signal aborts.
 * @param {string} description
 * @param {AbortSignal} signal
 * @param {(canvas: HTMLCanvasElement) => {destroy(): void}} make
 * @returns {HTMLElement}
 */
export function canvasFor(description, signal, make) {
	const canvas = el('canvas', { role: 'img', 'aria-label': description });
	const frame = el('div', { class: 'canvas' }, canvas);
	const observer = new ResizeObserver(() => {
		if (!frame.clientWidth) return;
		const chart = make(canvas);

		observer.disconnect();
		signal.addEventListener('abort', () => chart.destroy());
	});

	observer.observe(frame);
	signal.addEventListener('abort', () => observer.disconnect());
	return frame;
}

/**
 * @param {Plot} plot
 * @param {AbortSignal} signal
 * @param {(x: number) => string} [tickText]
 * @returns {HTMLElement}
 */
export function figure(plot, signal, tickText) {
	/** @type {(curve: Curve) => string} */
	const identity = curve => `${curve.style} ${curve.label}`;
	const all = plot.curves.map(identity);
	const pens = [...new Set(all)].filter(name => !name.startsWith('faint'));
	const lines = pens.filter(name => name.startsWith('line'));
	const datasets = plot.curves.map((curve, i) => dataset(curve, pens.indexOf(all[i]), lines.indexOf(all[i])));
	const x = scale(plot.x, plot.wide && !plot.x.logarithmic ? { bounds: 'data' } : {});
	/** @type {any} */
	const options = {
		scales: {
			x,
			y: scale(plot.y),
			across: { display: false, axis: 'y', type: 'linear', min: 0, max: 1 },
			...(plot.right && { right: scale(plot.right, { position: 'right', grid: { display: false } }) }),
		},
		plugins: {
			legend: {
				display: plot.curves.length > 1,
				onClick: null,
				labels: {
					usePointStyle: true,
					boxHeight: 10,
					pointStyleWidth: plot.curves.some(curve => curve.style === 'points') ? 14 : 28,
					generateLabels: () => datasets.filter((set, i) => set.label && all.indexOf(all[i]) === i)
						.map(set => ({
							text: set.label, pointStyle: set.pointStyle, lineDash: set.borderDash, lineWidth: 2,
							strokeStyle: set.borderColor, fillStyle: set.borderColor,
						})),
				},
			},
			tooltip: {
				callbacks: {
					label: (/** @type {any} */ item) =>
						`${item.dataset.label} ${(tickText ?? number)(item.parsed.x)}, ${number(item.parsed.y)}`,
				},
			},
		},
	};

	if (tickText) Object.assign(x.ticks, { callback: tickText, maxTicksLimit: 4 });
	return el('figure', { class: plot.wide ? 'wide' : plot.aspect ? 'tall' : null },
		el('figcaption', {}, plot.title),
		canvasFor(`${plot.title}: ${plot.y.label} against ${plot.x.label}`, signal, canvas => {
			const chart = new Chart(canvas, { type: 'scatter', data: { datasets }, options });

			if (plot.aspect) keepAspect(chart, plot.aspect);
			return chart;
		}));
}
