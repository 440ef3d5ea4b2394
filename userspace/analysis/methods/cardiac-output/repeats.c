// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/cardiac-output/repeats.h"

#include <math.h>

#include "analysis/methods/cardiac-output/report.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* Oxygen uptakes this far apart are of different work loads, and only then give a slope. */
#define DIFFERENT_WORK 1.3

/* The value of each trial in SI, or NaN, in a new array. */
static double *collect(struct result *const *parts, size_t count, const char *key)
{
	double *si = xcalloc(count, sizeof(*si));

	for (size_t i = 0; i < count; i++) {
		const struct value *value = parts[i] ? result_value(parts[i], key) : NULL;

		si[i] = value ? unit_to_si(value->value, value->unit) : NAN;
	}
	return si;
}

static void add_means(struct result *const *parts, size_t count, struct result *result)
{
	static const char *const keys[] = { "cardiac_output", "lung_volume", "vo2",
					    "vco2",	      "bunsen_c2h2", "bunsen_ch4" };

	for (size_t k = 0; k < ARRAY_SIZE(keys); k++) {
		autofree double *si = collect(parts, count, keys[k]);
		const struct value *first = NULL;
		struct value *mean;
		double used = 0;

		for (size_t i = 0; i < count; i++) {
			if (!isnan(si[i])) {
				first = result_value(parts[i], keys[k]);
				used++;
			}
		}
		if (!first)
			continue;
		mean = result_add_value(result, keys[k], first->label, first->unit,
					stats_mean(si, count));
		mean->headline = first->headline;
		if (first->headline)
			value_set_uncertainty(mean, stats_sd(si, count) / sqrt(used));
	}
}

static void add_trials(const struct trial *trials, struct result *const *parts, size_t count,
		       struct result *result)
{
	static const struct column_spec columns[] = {
		{ "cardiac_output", "Cardiac output", "L/min" },
		{ "lung_volume", "FRC", "L" },
		{ "vo2", "VO2", "mL/min" },
		{ "file", "File" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "trials", "Trials", columns);

	for (size_t i = 0; i < count; i++) {
		if (!parts[i])
			continue;
		table_add_row(table);
		table_set_text(table, "file", trials[i].name);
		for (const struct column_spec *column = columns; column->unit; column++)
			table_set(table, column->key,
				  unit_to_si(result_number(parts[i], column->key), column->unit));
		for (size_t k = 0; k < parts[i]->warning_count; k++)
			result_warn(result, parts[i]->warnings[k].flag, "%s: %s", trials[i].name,
				    parts[i]->warnings[k].text);
		if (!result_finding(result, "model"))
			result_add_finding(result, "model", "Model", "%s",
					   result_finding(parts[i], "model"));
	}
	result_add_finding(result, "combined", "Trials", "mean of %zu", table->row_count);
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

static void add_best_tissue(struct result *const *parts, size_t count, struct result *result)
{
	double squares[TISSUE_SWEEP_COUNT] = { 0 };
	bool any = false;

	for (size_t i = 0; i < count; i++) {
		const struct table *sweep = parts[i] ? result_table(parts[i], "tissue_sweep") :
						       NULL;

		for (size_t row = 0; sweep && row < TISSUE_SWEEP_COUNT; row++)
			squares[row] += table_number(sweep, row, "squared_residuals");
		any |= sweep != NULL;
	}
	if (any)
		result_add_value(result, "best_tissue_fraction", "Best-fitting tissue fraction", "",
				 best_tissue_fraction(squares));
}

void repeats_combine(const struct trial *trials, struct result *const *parts, size_t count,
		     struct result *result)
{
	autofree double *vo2 = collect(parts, count, "vo2");
	autofree double *output = collect(parts, count, "cardiac_output");

	add_means(parts, count, result);
	add_trials(trials, parts, count, result);
	add_regression(vo2, output, count, result);
	add_best_tissue(parts, count, result);
}
