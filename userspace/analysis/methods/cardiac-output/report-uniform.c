// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "analysis/methods/cardiac-output/report.h"
#include "analysis/methods/cardiac-output/uniform.h"
#include "core/numeric/fit.h"

/* Two gases then give six equations for two unknowns. */
#define FEWEST_BREATHS 3

/* The tissue sweep goes from 0 in steps of this. */
#define TISSUE_SWEEP_STEP  0.1
#define TISSUE_SWEEP_COUNT 6

/* The residuals' root mean square, over the last uptake of acetylene, that earns a warning. */
#define POOR_FIT 0.06

static int find_breaths(const struct washin *washin, const struct settings *settings,
			struct modified_breaths *modified, struct breath_range *range,
			struct error *error)
{
	range->first = (size_t)settings_number(settings, "first_breath");
	range->last = (size_t)settings_number(settings, "last_breath");
	if (range->last + 1 < range->first + FEWEST_BREATHS)
		return wrong_call(error, "first_breath to last_breath must span %d breaths",
				  FEWEST_BREATHS);
	if (modified_breaths_find(washin, range->last, modified, error))
		return -1;
	if (modified->count + 1 < range->first + FEWEST_BREATHS)
		return refuse(error,
			      "only %zu modified breaths of tracer before %s; %zu are needed",
			      modified->count, washin->ending, range->first + FEWEST_BREATHS - 1);
	if (range->last > modified->count)
		range->last = modified->count;
	return 0;
}

static void add_breaths(const struct modified_breaths *modified,
			const struct solubility *solubility,
			const struct uniform_estimate *estimate, struct breath_range range,
			struct result *result)
{
	static const struct column_spec columns[] = {
		{ "breath", "Breath", "" },	      { "end", "End", "s" },
		{ "true_breaths", "Merged", "" },     { "end_tidal_c2h2", "ET C2H2", "ppm" },
		{ "end_tidal_ch4", "ET CH4", "ppm" }, { "uptake_c2h2", "C2H2", "mL" },
		{ "uptake_ch4", "CH4", "mL" },	      { "fitted_c2h2", "C2H2 fit", "mL" },
		{ "fitted_ch4", "CH4 fit", "mL" },    { 0 },
	};
	struct table *table =
		result_add_table(result, "modified_breaths", "Modified breaths", columns);
	struct plot *plot = result_add_plot(result, "regression", "Uptake at the adjusted FRC",
					    AXIS("Time", "s"), AXIS("Uptake, BTPS", "mL"));
	double time_s[MODIFIED_BREATHS_MAX], measured[TRACERS][MODIFIED_BREATHS_MAX];
	double fitted[TRACERS][MODIFIED_BREATHS_MAX];

	for (size_t b = 0; b < range.last; b++) {
		const struct modified_breath *breath = &modified->breath[b];

		time_s[b] = breath->end_s;
		table_add_row(table);
		table_set(table, "breath", (double)b + 1);
		table_set(table, "end", breath->end_s);
		table_set(table, "true_breaths", (double)breath->true_breaths);
		for (int g = 0; g < TRACERS; g++) {
			measured[g][b] = breath->uptake_m3[g];
			fitted[g][b] = b + 1 < range.first ?
					       NAN :
					       uniform_uptake(estimate, solubility, breath, g);
			table_set(table, columns[3 + g].key, breath->end_tidal[g]);
			table_set(table, columns[5 + g].key, measured[g][b]);
			table_set(table, columns[7 + g].key, fitted[g][b]);
		}
	}
	for (int g = 0; g < TRACERS; g++) {
		plot_add_curve(plot, tracer_label[g], CURVE_POINTS, time_s, measured[g],
			       range.last);
		plot_add_curve(plot, columns[7 + g].label, CURVE_DASHED, time_s, fitted[g],
			       range.last);
	}
}

/* The paper's fig. 4b: tracer that returns in the blood makes the estimate fall. */
static void add_breath_sweep(const struct modified_breaths *modified,
			     const struct solubility *solubility, size_t first,
			     struct result *result)
{
	static const struct column_spec columns[] = {
		{ "last_breath", "Last breath", "" },
		{ "cardiac_output", "Cardiac output", "L/min" },
		{ "adjusted_frc", "Adjusted FRC", "L" },
		{ 0 },
	};
	struct table *table =
		result_add_table(result, "breath_sweep", "By number of breaths", columns);
	struct plot *plot = result_add_plot(result, "breath_sweep", "By number of breaths",
					    AXIS("Last breath", ""),
					    AXIS("Cardiac output", "L/min"));
	double breaths[MODIFIED_BREATHS_MAX] = { 0 }, output[MODIFIED_BREATHS_MAX] = { 0 };

	for (size_t last = first + 1; last <= modified->count; last++) {
		const struct uniform_estimate estimate = uniform_estimate(
			modified, solubility, (struct breath_range){ first, last });

		table_add_row(table);
		table_set(table, "last_breath", (double)last);
		table_set(table, "cardiac_output", estimate.blood_flow_m3_s);
		table_set(table, "adjusted_frc", estimate.volume_m3);
		breaths[table->row_count - 1] = (double)last;
		output[table->row_count - 1] = estimate.blood_flow_m3_s;
	}
	plot_add_curve(plot, "", CURVE_LINE, breaths, output, table->row_count);
}

/* The minimum of a parabola through the sweep's squared residuals; NaN if outside the sweep. */
static double best_tissue_fraction(const double *squares)
{
	double design[TISSUE_SWEEP_COUNT][3], best;
	struct fit fit;

	for (int i = 0; i < TISSUE_SWEEP_COUNT; i++)
		for (int power = 0; power < 3; power++)
			design[i][power] = pow(i * TISSUE_SWEEP_STEP, power);
	if (!fit_linear(design[0], squares, TISSUE_SWEEP_COUNT, 3, &fit) || fit.parameters[2] <= 0)
		return NAN;
	best = -fit.parameters[1] / (2 * fit.parameters[2]);
	return best >= 0 && best <= (TISSUE_SWEEP_COUNT - 1) * TISSUE_SWEEP_STEP ? best : NAN;
}

/* The paper's fig. 4c. */
static void add_tissue_sweep(const struct modified_breaths *modified, struct solubility solubility,
			     struct breath_range range, struct result *result)
{
	static const struct column_spec columns[] = {
		{ "tissue_fraction", "Tissue fraction", "" },
		{ "cardiac_output", "Cardiac output", "L/min" },
		{ "adjusted_frc", "Adjusted FRC", "L" },
		{ "squared_residuals", "Squared residuals", "mL2" },
		{ 0 },
	};
	struct table *table =
		result_add_table(result, "tissue_sweep", "By tissue fraction", columns);
	double squares[TISSUE_SWEEP_COUNT];

	for (int i = 0; i < TISSUE_SWEEP_COUNT; i++) {
		struct uniform_estimate estimate;

		solubility.tissue_share = i * TISSUE_SWEEP_STEP;
		estimate = uniform_estimate(modified, &solubility, range);
		squares[i] = estimate.squares_m6;
		table_add_row(table);
		table_set(table, "tissue_fraction", solubility.tissue_share);
		table_set(table, "cardiac_output", estimate.blood_flow_m3_s);
		table_set(table, "adjusted_frc", estimate.volume_m3);
		table_set(table, "squared_residuals", squares[i]);
	}
	result_add_value(result, "best_tissue_fraction", "Best-fitting tissue fraction", "",
			 best_tissue_fraction(squares));
}

int report_uniform(const struct washin *washin, const struct solubility *solubility,
		   const struct settings *settings, struct result *result, struct error *error)
{
	struct modified_breaths modified;
	struct uniform_estimate estimate;
	struct breath_range range;
	double residual_m3;

	if (find_breaths(washin, settings, &modified, &range, error))
		return -1;
	estimate = uniform_estimate(&modified, solubility, range);
	if (report_headlines(estimate.blood_flow_m3_s, estimate.volume_m3 - modified.lift_m3,
			     settings, result, error))
		return -1;
	residual_m3 =
		sqrt(estimate.squares_m6 / (double)(TRACERS * (range.last + 1 - range.first)));
	result_add_finding(result, "model", "Model",
			   "uniform: reads low if ventilation is uneven or tracer recirculates");
	result_add_value(result, "adjusted_frc", "Adjusted FRC", "L", estimate.volume_m3);
	result_add_value(result, "opcirc1_cardiac_output", "Cardiac output, as OpCirc1", "L/min",
			 opcirc1_blood_flow(&modified, solubility, range));
	result_add_value(result, "tissue_fraction", "Tissue fraction", "",
			 solubility->tissue_share);
	result_add_value(result, "residual", "Residual uptake, RMS", "mL", residual_m3);
	if ((double)range.last < settings_number(settings, "last_breath"))
		result_warn(result, "short_washin", "only %zu modified breaths of tracer before %s",
			    range.last, washin->ending);
	if (residual_m3 > POOR_FIT * modified.breath[range.last - 1].uptake_m3[TRACER_C2H2])
		result_warn(result, "poor_fit",
			    "one well-mixed lung fits the uptake poorly; try model=inhomogeneous");
	add_breaths(&modified, solubility, &estimate, range, result);
	add_breath_sweep(&modified, solubility, range.first, result);
	add_tissue_sweep(&modified, *solubility, range, result);
	return 0;
}

void report_uniform_beside(const struct washin *washin, const struct solubility *solubility,
			   const struct settings *settings, struct result *result)
{
	struct modified_breaths modified;
	struct breath_range range;
	struct error ignored;

	if (!find_breaths(washin, settings, &modified, &range, &ignored))
		result_add_value(result, "uniform_cardiac_output", "Cardiac output, uniform model",
				 "L/min",
				 uniform_estimate(&modified, solubility, range).blood_flow_m3_s);
}
