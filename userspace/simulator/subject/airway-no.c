// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/airway-no.h"

#include <math.h>

/* Of a cell, the most that moves on in one step. */
#define MOST_MOVED 0.5

void airway_no_init(struct airway_no *airway, const struct airway_no_shape *shape)
{
	double cells = fmin(round(pow(shape->dispersion, -2)), AIRWAY_NO_MAX_CELLS);

	*airway = (struct airway_no){ *shape };
	airway->apparatus_count = (size_t)fmin(
		round(shape->apparatus_m3 / shape->airway_m3 * cells), AIRWAY_NO_APPARATUS_CELLS);
	airway->count = airway->apparatus_count + (size_t)cells;
	for (size_t i = 0; i < airway->count; i++)
		airway->cells[i] = shape->inspired;
}

static double cell_m3(const struct airway_no *airway, size_t i)
{
	if (i < airway->apparatus_count)
		return airway->shape.apparatus_m3 / (double)airway->apparatus_count;
	return airway->shape.airway_m3 / (double)(airway->count - airway->apparatus_count);
}

/* Each cell takes from its neighbour upstream what that held before the step. */
static void advance(struct airway_no *airway, double flow_m3_s, double step_s)
{
	const struct airway_no_shape *shape = &airway->shape;
	double upstream = flow_m3_s > 0 ? shape->alveolar : shape->inspired;
	double moved_m3 = fabs(flow_m3_s) * step_s, exposure = step_s / shape->airway_m3;
	double in_apparatus = moved_m3 / cell_m3(airway, 0);
	double in_airway = moved_m3 / cell_m3(airway, airway->count - 1);

	for (size_t n = 0; n < airway->count; n++) {
		size_t i = flow_m3_s > 0 ? airway->count - 1 - n : n;
		double held = airway->cells[i];

		if (i < airway->apparatus_count)
			airway->cells[i] += in_apparatus * (upstream - held);
		else
			airway->cells[i] +=
				in_airway * (upstream - held) +
				(shape->flux_m3_s - shape->capacity_m3_s * held) * exposure;
		upstream = held;
	}
}

double airway_no_step(struct airway_no *airway, double flow_m3_s, double step_s)
{
	double smallest_m3 = fmin(cell_m3(airway, 0), cell_m3(airway, airway->count - 1));
	int parts = 1 + (int)(fabs(flow_m3_s) * step_s / (MOST_MOVED * smallest_m3));
	double passed = 0;

	for (int part = 0; part < parts; part++) {
		passed += airway->cells[0] / parts;
		advance(airway, flow_m3_s, step_s / parts);
	}
	return flow_m3_s > 0 ? passed : airway->shape.inspired;
}
