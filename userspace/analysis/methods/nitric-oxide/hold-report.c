// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/hold-report.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "analysis/methods/nitric-oxide/hold-quality.h"
#include "analysis/methods/nitric-oxide/plots.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"

#define NORMAL_95 1.959964

static const struct {
	const char *suffix, *name;
} models[NO_MODELS] = {
	{ "_two_compartment", "two compartments" },
	{ "_axial_diffusion", "axial diffusion" },
};

struct holds {
	const struct hold_fit *fits;
	size_t count;
	enum no_model model;
	struct no_exchange mean; /* By that model. */
	struct no_exchange paper;
};

/* The mean over the holds. One has its own error; several have that of their scatter (eq 12). */
struct pooled {
	struct no_estimate mean;
	double own_half_width;
};

static struct pooled pool(const struct holds *holds, enum no_model model, int which)
{
	autofree double *each = xcalloc(holds->count, sizeof(*each));
	const double count = (double)holds->count;
	struct no_estimate mean = { .own_error = holds->fits->by[model][which].own_error };

	for (size_t i = 0; i < holds->count; i++) {
		each[i] = holds->fits[i].by[model][which].value;
		mean.value += each[i] / count;
		mean.shared_error += holds->fits[i].by[model][which].shared_error / count;
	}
	if (count > 1)
		mean.own_error = stats_sd(each, holds->count) / sqrt(count);
	return (struct pooled){
		mean, mean.own_error * stats_t95(count > 1 ? count - 1 : holds->fits->freedom)
	};
}

static double half_width(struct pooled pooled)
{
	return hypot(pooled.own_half_width, NORMAL_95 * pooled.mean.shared_error);
}

static struct value *add_pooled(struct result *result, const char *key, const char *label,
				const char *unit, struct pooled pooled)
{
	const struct no_estimate *mean = &pooled.mean;
	struct value *value = result_add_value(result, key, label, unit, mean->value);

	value_set_uncertainty(value, hypot(mean->own_error, mean->shared_error));
	value_set_interval(value, mean->value - half_width(pooled),
			   mean->value + half_width(pooled));
	return value;
}

static void add_parameters(struct result *result, struct holds *holds)
{
	for (int p = 0; p < NO_PARAMETERS; p++) {
		const struct no_parameter_spec *spec = &no_parameters[p];
		const struct pooled pooled = pool(holds, holds->model, p);

		add_pooled(result, spec->key, spec->label, spec->unit, pooled)->headline = true;
		holds->mean.of[p] = pooled.mean.value;
		holds->paper.of[p] = pool(holds, NO_TWO_COMPARTMENTS, p).mean.value;
	}
}

static void add_plateaus(struct result *result, const struct holds *holds)
{
	for (int i = 0; i < NO_PLATEAUS; i++) {
		const double ml_s = no_plateau_flows[i] / MILLILITRE;
		autofree char *key = xasprintf("predicted_no_%.0f", ml_s);
		autofree char *label = xasprintf("Predicted NO at %.0f mL/s", ml_s);

		add_pooled(result, key, label, "ppb", pool(holds, holds->model, NO_PARAMETERS + i));
	}
}

static void add_each_model(struct result *result, const struct holds *holds)
{
	for (int model = 0; model < NO_MODELS; model++) {
		for (int p = 0; p < NO_PARAMETERS; p++) {
			const struct no_parameter_spec *spec = &no_parameters[p];
			autofree char *key = xasprintf("%s%s", spec->key, models[model].suffix);
			autofree char *label = xasprintf("%s, %s", spec->label, models[model].name);

			add_pooled(result, key, label, spec->unit, pool(holds, model, p));
		}
	}
}

static void add_choice(struct result *result, const struct holds *holds)
{
	const enum no_model favoured = holds_favour(holds->fits, holds->count);

	result_add_finding(result, "model", "Model", "%s", models[holds->model].name);
	result_add_finding(result, "favoured_model", "The data favour", "%s",
			   favoured == NO_MODELS ? "neither model" : models[favoured].name);
	if (favoured == NO_MODELS)
		result_warn(
			result, "model_undecided",
			"the curve does not show whether NO diffuses into the alveoli, or a fit failed: compare the values of both models");
	else if (favoured != holds->model)
		result_warn(
			result, "model_contradicted",
			"the curve has the shape of %s, which is not the model that was set: flux and capacity depend much on it",
			models[favoured].name);
}

/* Eq 13. A ratio to a capacity that may be zero has no meaning. */
static void add_wall(struct result *result, const struct holds *holds)
{
	const struct value *capacity = result_value(result, no_parameters[NO_CAPACITY].key);
	const double wall = holds->mean.of[NO_FLUX] / holds->mean.of[NO_CAPACITY];

	if (capacity->low > 0)
		value_set_uncertainty(result_add_value(result, "airway_wall_no", "Airway wall NO",
						       "ppb", wall),
				      wall * capacity->uncertainty / capacity->value);
	else
		result_warn(
			result, "uncertain_capacity",
			"the diffusing capacity's interval includes zero, so there is no wall concentration; hold longer, or repeat");
}

static void add_manoeuvres(struct result *result, const struct holds *holds)
{
	static const struct column_spec columns[] = {
		{ "time", "At", "s" },
		{ "hold", "Hold", "s" },
		{ "phase_three", "Phase III from", "mL" },
		{ "airway_flux", "Flux", "pL/s" },
		{ "airway_flux_half_width", "±", "pL/s" },
		{ "airway_diffusing_capacity", "Capacity", "pL/s/ppb" },
		{ "airway_diffusing_capacity_half_width", "±", "pL/s/ppb" },
		{ "alveolar_no", "Alveolar", "ppb" },
		{ "alveolar_no_half_width", "±", "ppb" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "holds", "Breath holds", columns);

	for (const struct hold_fit *fit = holds->fits; fit < holds->fits + holds->count; fit++) {
		table_add_row(table);
		table_set(table, "time", exhalation_time(fit->breath));
		table_set(table, "hold", fit->breath->hold_s);
		table_set(table, "phase_three",
			  exhalation_volume(fit->breath, (double)fit->phase_three));
		for (int p = 0; p < NO_PARAMETERS; p++) {
			autofree char *half = xasprintf("%s_half_width", no_parameters[p].key);

			table_set(table, no_parameters[p].key, fit->by[holds->model][p].value);
			table_set(table, half,
				  half_width(pool(&(struct holds){ fit, 1 }, holds->model, p)));
		}
	}
}

/* Eq 11: the extent of the region that holds all three parameters at once. */
static double joint_half_width(const struct holds *holds, enum no_parameter p)
{
	double sum = 0;

	for (const struct hold_fit *fit = holds->fits; fit < holds->fits + holds->count; fit++)
		sum += sqrt(NO_PARAMETERS * gsl_cdf_fdist_Pinv(0.95, NO_PARAMETERS, fit->freedom)) *
		       fit->by[NO_TWO_COMPARTMENTS][p].own_error;
	return sum / (double)holds->count;
}

static void add_certainty(struct result *result, const struct holds *holds)
{
	static const struct column_spec columns[] = {
		{ "parameter", "Parameter" },
		{ "within", "Joint ±, one hold", "%" },
		{ "across", "± across holds", "%" },
		{ "per_airway_volume", "By airway volume", "%/mL" },
		{ "sensitivity_1_s", "Effect at 1 s", "ppb" },
		{ "sensitivity_20_s", "At 20 s", "ppb" },
		{ 0 },
	};
	struct table *table = result_add_table(
		result, "parameters", "How well the two compartments determine each", columns);
	double volume_m3 = holds->fits->airway.volume_m3;

	for (int p = 0; p < NO_PARAMETERS; p++) {
		double size = fabs(holds->paper.of[p]), effect = 0;

		for (size_t i = 0; i < holds->count; i++)
			effect += holds->fits[i].per_volume.of[p] / (double)holds->count;
		table_add_row(table);
		table_set_text(table, "parameter", no_parameters[p].label);
		table_set(table, "within", joint_half_width(holds, p) / size);
		if (holds->count > 1)
			table_set(table, "across",
				  pool(holds, NO_TWO_COMPARTMENTS, p).own_half_width / size);
		table_set(table, "per_airway_volume", effect / size);
		table_set(table, "sensitivity_1_s",
			  no_sensitivity(&holds->paper, p, 1 / volume_m3));
		table_set(table, "sensitivity_20_s",
			  no_sensitivity(&holds->paper, p, 20 / volume_m3));
	}
}

struct no_exchange report_holds(struct result *result, const struct hold_fit *fits, size_t count)
{
	struct holds holds = { fits, count, holds_model(fits, count) };

	add_parameters(result, &holds);
	add_wall(result, &holds);
	add_plateaus(result, &holds);
	add_each_model(result, &holds);
	add_choice(result, &holds);
	result_add_value(result, "airway_volume", "Airway volume, as assumed", "mL",
			 fits->airway.volume_m3);
	if (settings_is(&fits->breath->trace->trial->settings, "apparatus_mL", "auto"))
		result_add_value(result, "dead_space", "Dead space", "mL",
				 fits->airway.dead_space_m3);
	if (fits->airway.assumed)
		result_warn(result, "airway_volume_assumed",
			    "an airway volume of %.0f mL is assumed; set airway_volume_mL, or %s",
			    fits->airway.volume_m3 / MILLILITRE, fits->airway.assumed);
	no_check_exchange(result, &holds.mean);
	add_manoeuvres(result, &holds);
	add_certainty(result, &holds);
	plot_holds(result, fits, count);
	plot_sensitivities(result, &holds.paper, fits->airway.volume_m3);
	return holds.paper;
}
