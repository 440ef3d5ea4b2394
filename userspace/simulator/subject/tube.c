// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/tube.h"

#include <math.h>

void tube_init(struct tube *tube, double volume_m3, double dispersion, const struct mixture *gas)
{
	double cells = fmax(1, fmin(round(1 / (dispersion * dispersion)), TUBE_MAX_CELLS));

	tube->cell_m3 = volume_m3 / cells;
	tube->count = volume_m3 > 0 ? (size_t)cells : 0;
	for (size_t i = 0; i < TUBE_MAX_CELLS; i++)
		tube->cells[i] = *gas;
}

void mixture_blend(struct mixture *into, double share, const struct mixture *added)
{
	struct mixture copy = *added;

	for (int gas = 0; gas < GAS_COUNT; gas++)
		into->of[gas] += share * (copy.of[gas] - into->of[gas]);
}

/* The trapezoidal rule keeps the dispersion independent of the step. */
static void shift(struct tube *tube, double turnover, bool outwards, struct mixture *gas)
{
	double gain = turnover / (1 + turnover / 2);

	for (size_t i = 0; i < tube->count; i++) {
		double *restrict cell = tube->cells[outwards ? tube->count - 1 - i : i].of;
		double *restrict passing = gas->of;

		for (int g = 0; g < GAS_COUNT; g++) {
			double change = gain * (passing[g] - cell[g]);

			passing[g] = cell[g] + change / 2;
			cell[g] += change;
		}
	}
}

void tube_pass(struct tube *tube, double volume_m3, bool outwards, struct mixture *gas)
{
	const struct mixture entering = *gas;
	int parts;

	if (!tube->count)
		return;
	/* No more than one cell's volume moves at once, which keeps every fraction positive. */
	parts = 1 + (int)(volume_m3 / tube->cell_m3);
	shift(tube, volume_m3 / parts / tube->cell_m3, outwards, gas);
	for (int part = 1; part < parts; part++) {
		struct mixture next = entering;

		shift(tube, volume_m3 / parts / tube->cell_m3, outwards, &next);
		mixture_blend(gas, 1.0 / (part + 1), &next);
	}
}

double tube_content(const struct tube *tube, enum gas gas)
{
	double content = 0;

	for (size_t i = 0; i < tube->count; i++)
		content += tube->cell_m3 * tube->cells[i].of[gas];
	return content;
}
