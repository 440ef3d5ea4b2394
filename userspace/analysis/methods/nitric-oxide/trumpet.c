// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The gas is cut into cells of equal volume. Each time that much has flowed, all move on by one
 * place, which smears no front. In between, they exchange with the wall and with each other.
 */
#include "analysis/methods/nitric-oxide/trumpet.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"

#define CELLS	   32
#define HOLD_STEPS 60

/* Weibel's model A (Morphometry of the Human Lung, 1963): length in cm, and whole area in cm2. */
static const struct {
	double length, area;
} generations[] = {
	{ 12.0, 2.54 }, { 4.76, 2.33 }, { 1.90, 2.13 }, { 0.76, 2.00 }, { 1.27, 2.48 },
	{ 1.07, 3.11 }, { 0.90, 3.96 }, { 0.76, 5.10 }, { 0.64, 6.95 }, { 0.54, 9.56 },
	{ 0.46, 13.4 }, { 0.39, 19.6 }, { 0.33, 28.8 }, { 0.27, 44.5 }, { 0.23, 69.4 },
	{ 0.20, 113 },	{ 0.165, 180 }, { 0.141, 300 }, { 0.117, 534 }, { 0.099, 944 },
};

/* The last two are respiratory bronchioles: they have few alveoli, and NO must cross them too. */
#define AIRWAY_GENERATIONS 18

#define CENTIMETRE 0.01

/* From the mouth inwards. Link i leads from cell i to the next, and the last to the alveoli. */
struct cells {
	const struct trumpet *trumpet;
	double no[CELLS];
	double link_hz[CELLS]; /* Its conductance over a cell's volume. */
};

/* The integral of length over area, in 1/cm, from the mouth to that many cm3. */
static double resistance_to(double volume)
{
	double sum = 0;

	for (size_t g = 0; g < ARRAY_SIZE(generations) && volume > 0; g++) {
		const double area = generations[g].area, own = area * generations[g].length;

		sum += fmin(volume, own) / (area * area);
		volume -= own;
	}
	return sum;
}

/* Airways of another volume keep their shape, so a conductance goes with its cube root. */
static void cells_init(struct cells *cells, const struct trumpet *trumpet)
{
	double whole = 0, scale;

	for (size_t g = 0; g < AIRWAY_GENERATIONS; g++)
		whole += generations[g].area * generations[g].length;
	scale = cbrt(trumpet->volume_m3 / (whole * MILLILITRE)) * CENTIMETRE;
	cells->trumpet = trumpet;
	for (int i = 0; i < CELLS; i++) {
		const double resistance =
			resistance_to(i + 1 < CELLS ? whole * (i + 1.5) / CELLS : INFINITY) -
			resistance_to(whole * (i + 0.5) / CELLS);

		cells->no[i] = trumpet->inspired_no;
		cells->link_hz[i] =
			trumpet->diffusivity * scale / resistance / (trumpet->volume_m3 / CELLS);
	}
}

/*
 * One implicit step, by the Thomas algorithm. After a move, such a step acts on a steady profile
 * like half a cell of diffusion more, which is taken off.
 */
static void exchange(struct cells *cells, double step_s, bool has_moved)
{
	const struct trumpet *trumpet = cells->trumpet;
	const double exposure = step_s / trumpet->volume_m3;
	const double decay = trumpet->exchange.of[NO_CAPACITY] * exposure;
	const double taken = expm1(decay);
	const double given = trumpet->exchange.of[NO_FLUX] * exposure * (decay ? taken / decay : 1);
	const double stirred = has_moved ? trumpet->dispersion * trumpet->dispersion * CELLS / 2 :
					   0;
	double ahead[CELLS], before = 0, carried = 0, kept = 0,
			     next = trumpet->exchange.of[NO_ALVEOLAR];

	for (int i = 0; i < CELLS; i++) {
		const double diffused = cells->link_hz[i] * step_s - (has_moved ? 0.5 : 0);
		const double link = (diffused > 0 ? diffused : 0) + (i + 1 < CELLS ? stirred : 0);
		const double pivot = 1 / (1 + taken + link + before * (1 - kept));

		cells->no[i] = carried = (cells->no[i] + given + before * carried) * pivot;
		ahead[i] = kept = link * pivot;
		before = link;
	}
	for (int i = CELLS; i-- > 0;)
		cells->no[i] = next = cells->no[i] + ahead[i] * next;
}

static void move_in(struct cells *cells)
{
	memmove(cells->no + 1, cells->no, (CELLS - 1) * sizeof(*cells->no));
	cells->no[0] = cells->trumpet->inspired_no;
}

/* Gives the cell that leaves. */
static double move_out(struct cells *cells)
{
	const double leaving = cells->no[0];

	memmove(cells->no, cells->no + 1, (CELLS - 1) * sizeof(*cells->no));
	cells->no[CELLS - 1] = cells->trumpet->exchange.of[NO_ALVEOLAR];
	return leaving;
}

/* The end of the breath in and the hold, up to that index. */
static void fill_and_hold(struct cells *cells, const struct exhalation *breath, double until)
{
	const double cell_m3 = cells->trumpet->volume_m3 / CELLS,
		     rate_hz = breath->trace->trial->rate_hz;
	double at = exhalation_inhaled_at(breath, (CELLS + 0.5) * cell_m3);

	for (int i = CELLS; i-- > 0;) {
		const double next = exhalation_inhaled_at(breath, (i + 0.5) * cell_m3);

		exchange(cells, (next - at) / rate_hz, true);
		move_in(cells);
		at = next;
	}
	for (int i = 0; i < HOLD_STEPS; i++)
		exchange(cells, (until - at) / rate_hz / HOLD_STEPS, false);
}

void trumpet_exhale(const struct trumpet *trumpet, const struct exhalation *breath,
		    const double *edges_m3, size_t count, double *no)
{
	const double cell_m3 = trumpet->volume_m3 / CELLS;
	const size_t steps =
		(size_t)(fmax(edges_m3[count] - trumpet->dead_space_m3, 0) / cell_m3) + 1;
	autofree double *sum = xcalloc(steps + 1, sizeof(*sum));
	double at = exhalation_reach(breath, cell_m3 / 2), before = 0;
	struct cells cells;

	cells_init(&cells, trumpet);
	fill_and_hold(&cells, breath, at);
	for (size_t i = 0; i < steps; i++) {
		const double next = exhalation_reach(breath, ((double)i + 1.5) * cell_m3);

		sum[i + 1] = sum[i] + move_out(&cells);
		exchange(&cells, (next - at) / breath->trace->trial->rate_hz, true);
		at = next;
	}
	for (size_t i = 0; i <= count; i++) {
		const double left = (edges_m3[i] - trumpet->dead_space_m3) / cell_m3;
		const double amount = left > 0 ? series_at(sum, steps + 1, left) :
						 left * trumpet->inspired_no;

		if (i)
			no[i - 1] = (amount - before) * cell_m3 / (edges_m3[i] - edges_m3[i - 1]);
		before = amount;
	}
}

double trumpet_plateau(const struct trumpet *trumpet, double flow_m3_s)
{
	struct cells cells;

	cells_init(&cells, trumpet);
	for (int i = 0; i < 3 * CELLS; i++) {
		move_out(&cells);
		exchange(&cells, trumpet->volume_m3 / CELLS / flow_m3_s, true);
	}
	return cells.no[0];
}
