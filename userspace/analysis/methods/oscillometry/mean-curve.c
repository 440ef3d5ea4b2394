// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/oscillometry/mean-curve.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"

#define UNIT "kPa s/L"

/* Our choice: trials measure one frequency of the loudspeaker closer than this. */
#define SAME_HZ 0.1

static bool is_of(const struct table *table, size_t row, const struct attempt *trial)
{
	return table_number(table, row, "trial") == (double)trial->file;
}

/* Between the trial's own frequencies, and NaN beyond them. */
static double trial_at(const struct table *table, const struct attempt *trial, const char *column,
		       double hz)
{
	double last_hz = NAN, last = NAN;

	for (size_t row = 0; row < table->row_count; row++) {
		const double own_hz = table_number(table, row, "frequency");
		const double own = unit_to_si(table_number(table, row, column), UNIT);

		if (!is_of(table, row, trial))
			continue;
		if (fabs(own_hz - hz) < SAME_HZ)
			return own;
		if (own_hz > hz)
			return last + (own - last) * (hz - last_hz) / (own_hz - last_hz);
		last_hz = own_hz;
		last = own;
	}
	return NAN;
}

/* At the frequencies of the stage's first trial. */
static void add_mean(struct plot *plot, const struct result *result, const char *column,
		     const char *label, bool after)
{
	const struct table *table = result_table(result, "impedance");
	autofree const struct attempt **trials = NULL;
	autofree double *hz = xcalloc(2 * table->row_count, sizeof(*hz));
	double *mean = hz + table->row_count;
	size_t count = 0, points = 0;

	for (size_t i = 0; i < result->attempt_count; i++)
		if (result->attempts[i]->is_counted && result->attempts[i]->is_after_drug == after)
			*array_append(trials, count) = result->attempts[i];
	for (size_t row = 0; count && row < table->row_count; row++) {
		if (!is_of(table, row, trials[0]))
			continue;
		hz[points] = table_number(table, row, "frequency");
		for (size_t i = 0; i < count; i++)
			mean[points] +=
				trial_at(table, trials[i], column, hz[points]) / (double)count;
		points++;
	}
	if (points)
		plot_add_curve(plot, label,
			       points == 1 ? CURVE_POINTS :
			       after	   ? CURVE_DASHED :
					     CURVE_LINE,
			       hz, mean, points);
}

void mean_curve_plot(struct result *result)
{
	const struct table *table = result_table(result, "impedance");
	struct plot *plot;

	if (!table || !table_cell(table, 0, "trial"))
		return;
	plot = result_add_plot(result, "impedance_mean", "Impedance, mean of the trials",
			       AXIS("Frequency", "Hz"), AXIS("Impedance", UNIT));
	add_mean(plot, result, "resistance", "Resistance", false);
	add_mean(plot, result, "reactance", "Reactance", false);
	add_mean(plot, result, "resistance", "Resistance after", true);
	add_mean(plot, result, "reactance", "Reactance after", true);
	memmove(result->plots + 1, result->plots,
		(result->plot_count - 1) * sizeof(*result->plots));
	result->plots[0] = plot;
}
