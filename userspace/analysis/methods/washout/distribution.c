// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/distribution.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/nonnegative.h"

/* Lewis's grid: a usual breath's share of a unit over its volume, evenly spaced in the logarithm. */
#define UNITS	50
#define SLOWEST 0.005
#define FASTEST 10.0

/* Our choice: beyond these, a unit cannot be told from dead space, or from a leak or the tissues. */
#define SLOWEST_SEEN 0.015
#define FASTEST_SEEN 3.0

/* Our choice: smoothing that costs about as much as a misfit of 0.3 % in 30 breaths. */
#define SMOOTHING 0.002

/* The weight of the row that makes the shares add up to one. */
#define CLOSURE 10.0

static double specific_ventilation(size_t unit)
{
	return SLOWEST * pow(FASTEST / SLOWEST, (double)unit / (UNITS - 1));
}

/* What the dead space returns is known from the breath before, so the shares enter linearly. */
static void fill_design(double *design, double *seen, const struct clearance *clearance,
			const struct compartments *model)
{
	double level[UNITS], before = clearance->start;

	for (size_t k = 0; k < UNITS; k++) {
		level[k] = clearance->start;
		design[model->rows * UNITS + k] = CLOSURE;
	}
	seen[model->rows] = CLOSURE;
	for (size_t i = 0; i < model->rows; i++) {
		const struct clearance_row *row = &clearance->rows[i];
		const double in_m3 = row->breath->inspired_m3;
		const double returned_m3 =
			fmin(model->dead_space_m3, in_m3) * before + row->inspired_m3;
		const double weight = compartments_weight(model, clearance, i);

		for (size_t k = 0; k < UNITS; k++) {
			const double per_m3 = specific_ventilation(k) / clearance->tidal_m3;

			level[k] = (level[k] + per_m3 * returned_m3 +
				    model->tissue * row->tissue_m3 / model->alveolar_m3) /
				   (1 + per_m3 * in_m3);
			design[i * UNITS + k] = weight * level[k];
		}
		if (weight > 0) {
			before = row->shape.phase3_mean;
			seen[i] = weight * before;
		}
	}
}

static double misfit(const double *design, const double *seen, size_t rows, const double *shares)
{
	double squares = 0;

	for (size_t i = 0; i < rows; i++) {
		double residual = seen[i];

		for (size_t k = 0; k < UNITS; k++)
			residual -= design[i * UNITS + k] * shares[k];
		squares += residual * residual;
	}
	return sqrt(squares / (double)rows);
}

static void add_shares(struct result *result, const double *shares)
{
	static const struct column_spec columns[] = {
		{ "specific_ventilation", "Specific ventilation", "" },
		{ "ventilation_share", "Share of the ventilation", "%" },
		{ 0 },
	};
	struct table *table =
		result_add_table(result, "distribution", "Distribution of ventilation", columns);
	double x[UNITS], total = 0, mean = 0, square = 0;

	for (size_t k = 0; k < UNITS; k++) {
		x[k] = log10(specific_ventilation(k));
		if (shares[k] == 0)
			continue;
		table_add_row(table);
		table_set(table, "specific_ventilation", specific_ventilation(k));
		table_set(table, "ventilation_share", shares[k]);
		if (specific_ventilation(k) < SLOWEST_SEEN ||
		    specific_ventilation(k) > FASTEST_SEEN)
			continue;
		total += shares[k];
		mean += shares[k] * x[k] * M_LN10;
		square += shares[k] * pow(x[k] * M_LN10, 2);
	}
	mean /= total;
	result_add_value(result, "specific_ventilation", "Specific ventilation, geometric mean", "",
			 exp(mean));
	result_add_value(result, "ventilation_log_sd", "Specific ventilation, log SD", "",
			 sqrt(fmax(square / total - mean * mean, 0)));
	plot_add_curve(result_add_plot(result, "distribution", "Distribution of ventilation",
				       AXIS("log10 of specific ventilation", ""),
				       AXIS("Share of the ventilation", "%")),
		       "", CURVE_LINE, x, shares, UNITS);
}

void distribution_report(struct result *result, const struct clearance *clearance,
			 const struct compartments *model)
{
	autofree double *design = xcalloc((model->rows + 1) * UNITS, sizeof(*design));
	autofree double *seen = xcalloc(model->rows + 1, sizeof(*seen));
	double shares[UNITS];

	fill_design(design, seen, clearance, model);
	if (fit_nonnegative(design, seen, model->rows + 1, UNITS, SMOOTHING, shares) &&
	    misfit(design, seen, model->rows, shares) < WORST_MISFIT)
		add_shares(result, shares);
	else
		result_warn(result, "no_compartments",
			    "no distribution of ventilation is given: none fits these %zu breaths",
			    model->rows);
}
