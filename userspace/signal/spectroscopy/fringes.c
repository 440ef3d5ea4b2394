// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/spectroscopy/fringes.h"

#include <gsl/gsl_math.h>

#include "core/base/memory.h"
#include "core/numeric/fit.h"

/* All the limits here are our choices. A diode's own light is a cubic in its current. */
#define SMOOTH_TERMS 4

/* In cycles across the sweep. A slower fringe is a bend of the baseline, and two closer are one. */
#define FEWEST_CYCLES  0.75
#define LEAST_APART    0.75
#define CYCLES_STEP    0.25
#define POINTS_A_CYCLE 3.0

#define REFINING_ROUNDS 3
#define REFINING_STEPS	10

/* The fall in chi-squared that shows a fringe. Noise gives it in under 1 of 10,000 searches. */
#define DECISIVE 36.0

/* An amplitude that is not worth two terms in every fit: the depth of 1 ppm of acetylene. */
#define LEAST_DEPTH 2e-5

struct search {
	const double *wavenumber_per_cm;
	const double *light;
	size_t points;
	double span_per_cm;
	double *design;
};

double fringes_term(const struct fringes *fringes, size_t term, double wavenumber_per_cm)
{
	const double angle = 2 * M_PI * wavenumber_per_cm / fringes->period_per_cm[term / 2];

	return term % 2 ? cos(angle) : sin(angle);
}

bool fringes_are_resolved(const struct fringes *fringes, const double *wavenumber_per_cm,
			  size_t points)
{
	const double span = fabs(wavenumber_per_cm[points - 1] - wavenumber_per_cm[0]);

	/* The margins keep a fringe at a limit valid when it has been rounded in a file. */
	for (size_t k = 0; k < fringes->count; k++) {
		const double cycles = span / fringes->period_per_cm[k];

		if (!(cycles > FEWEST_CYCLES / 2 && cycles < (double)points / 2))
			return false;
		for (size_t j = 0; j < k; j++)
			if (fabs(cycles - span / fringes->period_per_cm[j]) < LEAST_APART / 2)
				return false;
	}
	return true;
}

/* The sum of squares that the smooth light and these fringes leave. */
static double fit_light(const struct search *search, const struct fringes *fringes, struct fit *fit)
{
	const size_t columns = SMOOTH_TERMS + 2 * fringes->count;

	for (size_t i = 0; i < search->points; i++) {
		double *row = search->design + i * columns;

		for (int k = 0; k < SMOOTH_TERMS; k++)
			row[k] = search->light[0] *
				 gsl_pow_int(2 * (double)i / (double)search->points - 1, k);
		for (size_t k = 0; k < 2 * fringes->count; k++)
			row[SMOOTH_TERMS + k] =
				search->light[i] *
				fringes_term(fringes, k, search->wavenumber_per_cm[i]);
	}
	return fit_linear(search->design, search->light, search->points, columns, fit) ?
		       fit->sum_of_squares :
		       INFINITY;
}

/* Gives fringe @which so many cycles, if that is allowed and leaves less than @least. */
static void try_cycles(const struct search *search, struct fringes *fringes, size_t which,
		       double cycles, double *least)
{
	struct fringes tried = *fringes;
	struct fit fit;
	double squares;

	if (cycles < FEWEST_CYCLES)
		return;
	for (size_t k = 0; k < fringes->count; k++)
		if (k != which &&
		    fabs(cycles - search->span_per_cm / fringes->period_per_cm[k]) < LEAST_APART)
			return;
	tried.period_per_cm[which] = search->span_per_cm / cycles;
	squares = fit_light(search, &tried, &fit);
	if (squares < *least) {
		*least = squares;
		*fringes = tried;
	}
}

static void refine(const struct search *search, struct fringes *fringes, size_t which,
		   double *least)
{
	for (int i = 1; i <= REFINING_STEPS; i++) {
		const double cycles = search->span_per_cm / fringes->period_per_cm[which];

		try_cycles(search, fringes, which, cycles - ldexp(CYCLES_STEP, -i), least);
		try_cycles(search, fringes, which, cycles + ldexp(CYCLES_STEP, -i), least);
	}
}

/* Adds the fringe that explains most, and adjusts the others to it. Returns the sum of squares. */
static double add_fringe(const struct search *search, struct fringes *fringes)
{
	const size_t added = fringes->count++;
	double least = INFINITY;

	for (int i = 0; i * CYCLES_STEP < (double)search->points / POINTS_A_CYCLE; i++)
		try_cycles(search, fringes, added, i * CYCLES_STEP, &least);
	for (size_t i = 0; isfinite(least) && i < REFINING_ROUNDS * fringes->count; i++)
		refine(search, fringes, i % fringes->count, &least);
	return least;
}

static double depth_of(const struct fit *fit, size_t fringe)
{
	const double *terms = fit->parameters + SMOOTH_TERMS + 2 * fringe;

	return hypot(terms[0], terms[1]);
}

double fringes_find(const double *wavenumber_per_cm, const double *light, size_t points,
		    struct fringes *fringes)
{
	autofree double *design =
		xcalloc(points * (SMOOTH_TERMS + 2 * FRINGES_MAX), sizeof(*design));
	const struct search search = { wavenumber_per_cm, light, points,
				       fabs(wavenumber_per_cm[points - 1] - wavenumber_per_cm[0]),
				       design };
	double before, deepest = 0;
	struct fit fit;

	*fringes = (struct fringes){ 0 };
	before = fit_light(&search, fringes, &fit);
	while (fringes->count < FRINGES_MAX) {
		struct fringes more = *fringes;
		const double after = add_fringe(&search, &more);
		const double freedom = (double)(points - SMOOTH_TERMS - 3 * more.count);

		if (!(before - after > DECISIVE * after / freedom))
			break;
		before = fit_light(&search, &more, &fit);
		if (depth_of(&fit, fringes->count) < LEAST_DEPTH)
			break;
		*fringes = more;
		deepest = 0;
		for (size_t k = 0; k < fringes->count; k++)
			deepest = fmax(deepest, depth_of(&fit, k));
	}
	return deepest;
}
