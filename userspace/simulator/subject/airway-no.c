// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/airway-no.h"

#include <math.h>

/* Of a cell, the most that moves on in one step. */
#define MOST_MOVED 0.5

/* A smooth curve through the areas of Weibel's model A, which holds 217 mL down to generation 17. */
static double area_m2(double share, double airway_m3)
{
	return 1e-4 * (2.4 + 375 * pow(fmax(share - 0.2, 0) / 0.8, 1.9)) *
	       pow(airway_m3 / 217e-6, 2.0 / 3);
}

/* Half a cell and the respiratory bronchioles lie between the last cell and the alveoli. */
static void link_cells(struct airway_no *airway, size_t cells)
{
	const double volume_m3 = airway->shape.airway_m3, cell_m3 = volume_m3 / (double)cells;
	const double bronchioles_per_m = 0.032 / cbrt(volume_m3 / 217e-6);

	for (size_t i = 0; i < cells; i++) {
		const double per_m =
			cell_m3 / pow(area_m2((double)(i + 1) / (double)cells, volume_m3), 2);

		airway->link_hz[i] = airway->shape.diffusivity / cell_m3 /
				     (i + 1 < cells ? per_m : per_m / 2 + bronchioles_per_m);
	}
}

/* Backward Euler, as the last cells even out within a millisecond. */
static void diffuse(struct airway_no *airway, double step_s)
{
	const size_t count = airway->count - airway->apparatus_count;
	double *cells = airway->cells + airway->apparatus_count;
	double share[AIRWAY_NO_MAX_CELLS], inner = airway->shape.alveolar;

	for (size_t i = 0; i < count; i++) {
		const double out = i ? airway->link_hz[i - 1] * step_s : 0;
		const double in = airway->link_hz[i] * step_s;
		const double sum = 1 + in + (i ? out * (1 - share[i - 1]) : 0);

		cells[i] = (cells[i] + (i ? out * cells[i - 1] : 0)) / sum;
		share[i] = in / sum;
	}
	for (size_t i = count; i-- > 0;)
		inner = cells[i] += share[i] * inner;
}

static double outside(const struct airway_no *airway)
{
	return airway->stale_m3 > 0 ? airway->stale : airway->shape.inspired;
}

void airway_no_init(struct airway_no *airway, const struct airway_no_shape *shape)
{
	double cells = fmin(round(pow(shape->dispersion, -2)), AIRWAY_NO_MAX_CELLS);

	*airway = (struct airway_no){ *shape };
	airway->apparatus_count = (size_t)fmin(
		round(shape->apparatus_m3 / shape->airway_m3 * cells), AIRWAY_NO_APPARATUS_CELLS);
	airway->count = airway->apparatus_count + (size_t)cells;
	for (size_t i = 0; i < airway->count; i++)
		airway->cells[i] = shape->inspired;
	link_cells(airway, (size_t)cells);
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
	double upstream = flow_m3_s > 0 ? shape->alveolar : outside(airway);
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
	if (airway->shape.diffusivity > 0)
		diffuse(airway, step_s);
	airway->stale_m3 =
		fmin(fmax(airway->stale_m3 + flow_m3_s * step_s, 0), airway->shape.reinspired_m3);
	if (flow_m3_s > 0)
		airway->stale = passed;
	return flow_m3_s > 0 ? passed : outside(airway);
}
