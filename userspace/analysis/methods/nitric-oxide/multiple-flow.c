// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/multiple-flow.h"

#include <math.h>

#include "analysis/methods/nitric-oxide/plots.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* Our choice: two flows are the same target unless one is this many times the other. */
#define DISTINCT_RATIO 1.2

/* Horvath et al. 2017. */
#define LEAST_FLOWS 3

struct points {
	double *flow, *no, *output;
	size_t count;
};

static void gather(struct points *points, const struct plateau *plateaus, size_t count,
		   double least_m3_s)
{
	points->count = 0;
	for (const struct plateau *plateau = plateaus; plateau < plateaus + count; plateau++) {
		if (!(plateau->settled_m3_s >= least_m3_s) ||
		    plateau->faults & 1U << PLATEAU_PRESSURE)
			continue;
		plateau->attempt->is_counted = true;
		points->flow[points->count] = plateau->settled_m3_s;
		points->no[points->count] = plateau->settled_no;
		points->output[points->count++] = plateau->settled_no * plateau->settled_m3_s;
	}
}

static size_t distinct_flows(const struct points *points)
{
	size_t distinct = 0;

	for (double below = 0;; distinct++) {
		double next = INFINITY;

		for (size_t i = 0; i < points->count; i++)
			if (points->flow[i] > below)
				next = fmin(next, points->flow[i]);
		if (isinf(next))
			return distinct;
		below = DISTINCT_RATIO * next;
	}
}

static void add_value(struct result *result, const char *key, const char *label, const char *unit,
		      const double estimate[2], double freedom)
{
	struct value *value = result_add_value(result, key, label, unit, estimate[0]);
	double half = freedom > 0 ? stats_t95(freedom) * estimate[1] : NAN;

	value_set_uncertainty(value, estimate[1]);
	value_set_interval(value, estimate[0] - half, estimate[0] + half);
}

/* The estimate is a value and its standard error. */
static void add_parameter(struct result *result, const char *method, bool main, enum no_parameter p,
			  const double estimate[2], double freedom)
{
	const struct no_parameter_spec *spec = &no_parameters[p];
	autofree char *key = xasprintf("%s_%s", spec->key, method);
	autofree char *label = xasprintf("%s, %s", spec->label, method);

	if (main) {
		add_value(result, spec->key, spec->label, spec->unit, estimate, freedom);
		result_value(result, spec->key)->headline = true;
	} else {
		add_value(result, key, label, spec->unit, estimate, freedom);
	}
}

static bool takes_main_keys(struct result *result, const char *method)
{
	if (result_value(result, no_parameters[NO_FLUX].key))
		return false;
	result_add_finding(result, "estimated_by", "Estimated by", "multiple flows, %s", method);
	return true;
}

/* NO output is a line in flow, while the flow is far above the diffusing capacity. */
static void add_linear(struct result *result, const struct points *points)
{
	struct line line = stats_line(points->flow, points->output, points->count);
	bool main = takes_main_keys(result, "linear");
	double freedom = (double)points->count - 2;

	add_parameter(result, "linear", main, NO_FLUX,
		      (double[]){ line.intercept, line.intercept_error }, freedom);
	add_parameter(result, "linear", main, NO_ALVEOLAR,
		      (double[]){ line.slope, line.slope_error }, freedom);
	no_check_exchange(result, &(struct no_exchange){ { line.intercept, NAN, line.slope } });
	plot_output(result, points->flow, points->output, points->count, &line);
}

static void residuals(const double *parameters, double *differences, void *context)
{
	const struct points *points = context;
	struct no_exchange exchange = no_exchange_of_fit(parameters);

	for (size_t i = 0; i < points->count; i++)
		differences[i] = (no_plateau(&exchange, points->flow[i]) - points->no[i]) / PPB;
}

static bool add_nonlinear(struct result *result, struct points *points,
			  struct no_exchange *exchange)
{
	struct fit fit = no_typical_fit();
	bool main;

	if (!fit_nonlinear(&(struct fit_problem){ NO_PARAMETERS, points->count, residuals, points },
			   &fit)) {
		result_warn(
			result, "poor_fit",
			"the non-linear method does not converge on these plateaus, and is left out");
		return false;
	}
	*exchange = no_exchange_of_fit(fit.parameters);
	main = takes_main_keys(result, "nonlinear");
	for (int p = 0; p < NO_PARAMETERS; p++)
		add_parameter(result, "nonlinear", main, p,
			      (double[]){ exchange->of[p],
					  sqrt(fit.covariance[p][p]) * no_parameters[p].typical },
			      (double)points->count - NO_PARAMETERS);
	if (main && exchange->of[NO_CAPACITY] > 0)
		result_add_value(result, "airway_wall_no", "Airway wall NO", "ppb",
				 exchange->of[NO_FLUX] / exchange->of[NO_CAPACITY]);
	no_check_exchange(result, exchange);
	return true;
}

struct no_exchange report_multiple_flow(struct result *result, const struct plateau *plateaus,
					size_t count)
{
	const struct settings *settings = &plateaus->breath->trace->trial->settings;
	double slack = settings_number(settings, "flow_tolerance_pct");
	double low_m3_s = (1 + slack) * settings_number(settings, "low_flow_mL_s");
	double linear_m3_s = (1 - slack) * settings_number(settings, "linear_flow_mL_s");
	autofree double *room = xcalloc(3 * count, sizeof(*room));
	struct points points = { room, room + count, room + 2 * count };
	struct no_exchange exchange = { { NAN, NAN, NAN } };
	size_t flows;
	bool fitted;

	gather(&points, plateaus, count, 0);
	flows = distinct_flows(&points);
	fitted = flows >= LEAST_FLOWS &&
		 points.flow[series_argmin(points.flow, points.count)] <= low_m3_s &&
		 points.flow[series_argmax(points.flow, points.count)] >= 2 * linear_m3_s &&
		 add_nonlinear(result, &points, &exchange);
	gather(&points, plateaus, count, linear_m3_s);
	if (distinct_flows(&points) >= LEAST_FLOWS)
		add_linear(result, &points);
	else if (!fitted && flows > 1 && !result_value(result, no_parameters[NO_FLUX].key))
		result_warn(
			result, "too_few_flows",
			"no exchange parameters: they need settled plateaus at three high flows, or at a low, a middle and a high one");
	return exchange;
}
