// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/cardiac-output/repeats.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* Oxygen uptakes this far apart are of different work loads, and only then give a slope. */
#define DIFFERENT_WORK 1.3

/* Our choice: three times the 7 % by which the paper's repeats vary. */
#define MOST_VARIATION 0.2

/* The value of each counted trial in SI, or NaN, in a new array. */
static double *collect(const struct attempts *trials, const char *key)
{
	double *si = xcalloc(trials->count, sizeof(*si));

	for (size_t i = 0; i < trials->count; i++)
		si[i] = attempt_counts(trials, trials->list[i], NULL) ?
				attempt_value(trials->list[i], key) :
				NAN;
	return si;
}

/* What the model cannot know of a lung is the same in each trial, and does not average out. */
static void keep_shared_error(const struct attempts *trials, struct value *mean)
{
	double least = INFINITY, below = INFINITY, above = INFINITY;

	for (size_t i = 0; i < trials->count; i++) {
		const struct value *own = result_value(trials->list[i]->own, mean->key);

		if (!attempt_counts(trials, trials->list[i], mean->key))
			continue;
		least = fmin(least, own->uncertainty);
		below = fmin(below, own->value - own->low);
		above = fmin(above, own->high - own->value);
	}
	if (isfinite(least))
		mean->uncertainty = fmax(mean->uncertainty, least);
	if (isfinite(below)) {
		mean->low = fmin(mean->low, mean->value - below);
		mean->high = fmax(mean->high, mean->value + above);
	}
}

static void add_regression(const double *vo2, const double *output, size_t count,
			   struct result *result)
{
	const struct line line = stats_line(vo2, output, count);
	const double ends[] = { vo2[series_argmin(vo2, count)], vo2[series_argmax(vo2, count)] };
	const double fitted[] = { line.intercept + line.slope * ends[0],
				  line.intercept + line.slope * ends[1] };
	const bool different_work = ends[1] > DIFFERENT_WORK * ends[0];
	struct plot *plot;

	/* At one work load there is no slope, and the scatter is about the mean. */
	result_add_value(result, "coefficient_of_variation", "Coefficient of variation", "%",
			 (different_work ? line.residual_sd : stats_sd(output, count)) /
				 stats_mean(output, count));
	if (result_number(result, "coefficient_of_variation") * PERCENT > MOST_VARIATION)
		result_warn(
			result, "not_repeatable",
			"cardiac output varies by %.0f %% between the trials, which is too much for one test",
			result_number(result, "coefficient_of_variation"));
	if (!different_work)
		return;
	result_warn(
		result, "different_work",
		"the trials differ in oxygen uptake: use the regression or each trial, not the mean");
	value_set_uncertainty(result_add_value(result, "vo2_slope", "Cardiac output for each VO2",
					       "", line.slope),
			      line.slope_error);
	value_set_uncertainty(result_add_value(result, "vo2_intercept", "Cardiac output at no VO2",
					       "L/min", line.intercept),
			      line.intercept_error);
	plot = result_add_plot(result, "vo2_regression", "Cardiac output and oxygen uptake",
			       AXIS("VO2", "mL/min"), AXIS("Cardiac output", "L/min"));
	plot_add_curve(plot, "Trials", CURVE_POINTS, vo2, output, count);
	plot_add_curve(plot, "Regression", CURVE_DASHED, ends, fitted, ARRAY_SIZE(ends));
}

int repeats_report(const struct attempts *trials, struct result *result, struct error *error)
{
	autofree double *vo2 = collect(trials, "vo2"), *output = collect(trials, "cardiac_output");

	attempts_add_means(trials, result);
	if (attempts_combine(trials, "cardiac_output", COMBINE_MEAN).count < 2)
		return 0;
	keep_shared_error(trials, result_value(result, "cardiac_output"));
	keep_shared_error(trials, result_value(result, "lung_volume"));
	add_regression(vo2, output, trials->count, result);
	return 0;
}
