// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/hold-report.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "analysis/methods/nitric-oxide/plots.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"

/* The alveoli need this long to reach their steady NO. */
#define SHORTEST_HOLD_S 9.5

/* The peak may begin and end this far, in airway volumes, from where the settings put it. */
#define FRONT_TOLERANCE 0.25
#define BOLUS_TOLERANCE 0.3

/* Residuals are a misfit when they are so many times the noise's, and this share of the plateau. */
#define MISFIT_RATIO 4
#define MISFIT_SHARE 0.04

#define VOLUME_STEP 0.1

static const double predicted_flows[] = { 50 * MILLILITRE, 250 * MILLILITRE };

struct holds {
	const struct hold_fit *fits;
	size_t count;
	struct no_exchange mean;
};

/* One manoeuvre has its own error; several have that of their scatter (eq 12). */
static struct value *add_estimate(struct value *value, const struct holds *holds,
				  const double *each, double own_error)
{
	double count = (double)holds->count, mean = stats_mean(each, holds->count);
	double error = count > 1 ? stats_sd(each, holds->count) / sqrt(count) : own_error;
	double half = error * stats_t95(count > 1 ? count - 1 : holds->fits->freedom);

	value_set_uncertainty(value, error);
	value_set_interval(value, mean - half, mean + half);
	return value;
}

static void add_parameters(struct result *result, struct holds *holds)
{
	autofree double *each = xcalloc(holds->count, sizeof(*each));

	for (int p = 0; p < NO_PARAMETERS; p++) {
		const struct no_parameter_spec *spec = &no_parameters[p];

		for (size_t i = 0; i < holds->count; i++)
			each[i] = holds->fits[i].exchange.of[p];
		holds->mean.of[p] = stats_mean(each, holds->count);
		add_estimate(result_add_headline(result, spec->key, spec->label, spec->unit,
						 holds->mean.of[p]),
			     holds, each, hold_fit_error(holds->fits, p));
	}
}

static double plateau_error(const struct hold_fit *fit, double flow_m3_s)
{
	double gradient[NO_PARAMETERS], variance = 0;

	for (int p = 0; p < NO_PARAMETERS; p++)
		gradient[p] =
			no_sensitivity(&fit->exchange, p, 1 / flow_m3_s) / fit->exchange.of[p];
	for (int p = 0; p < NO_PARAMETERS; p++)
		for (int q = 0; q < NO_PARAMETERS; q++)
			variance += gradient[p] * fit->covariance[p][q] * gradient[q];
	return sqrt(variance);
}

static void add_plateau(struct result *result, const struct holds *holds, double flow_m3_s)
{
	autofree double *each = xcalloc(holds->count, sizeof(*each));
	autofree char *key = xasprintf("predicted_no_%.0f", flow_m3_s / MILLILITRE);
	autofree char *label = xasprintf("Predicted NO at %.0f mL/s", flow_m3_s / MILLILITRE);

	for (size_t i = 0; i < holds->count; i++)
		each[i] = no_plateau(&holds->fits[i].exchange, flow_m3_s);
	add_estimate(result_add_value(result, key, label, "ppb", stats_mean(each, holds->count)),
		     holds, each, plateau_error(holds->fits, flow_m3_s));
}

/* Eq 13. A ratio to a capacity that may be zero has no meaning. */
static void add_wall(struct result *result, const struct holds *holds)
{
	if (result_value(result, no_parameters[NO_CAPACITY].key)->low > 0)
		result_add_value(result, "airway_wall_no", "Airway wall NO", "ppb",
				 holds->mean.of[NO_FLUX] / holds->mean.of[NO_CAPACITY]);
	else
		result_warn(
			result, "uncertain_capacity",
			"the diffusing capacity's interval includes zero, so there is no wall concentration; hold longer, or repeat");
}

static void warn_of_shape(struct result *result, const struct hold_fit *fit, size_t number)
{
	const struct airway *airway = &fit->airway;
	double expected_m3 = airway->dead_space_m3 + airway->volume_m3;
	double last_no = hold_fit_no(fit, exhalation_volume(fit->breath, (double)fit->end));
	double block_noise = fit->noise / sqrt(fit->breath->trace->trial->rate_hz / 2);

	if (fit->front_m3 > airway->dead_space_m3 + FRONT_TOLERANCE * airway->volume_m3)
		result_warn(
			result, "late_rise",
			"hold %zu: NO rises only after %.0f mL; the values are wrong unless gas_delay_s or apparatus_mL accounts for that",
			number, fit->front_m3 / MILLILITRE);
	else if (fabs(fit->bolus_m3 - expected_m3) > BOLUS_TOLERANCE * airway->volume_m3)
		result_warn(
			result, "airway_volume",
			"hold %zu: the peak ends at %.0f mL, not near %.0f mL; check airway_volume_mL and gas_delay_s",
			number, fit->bolus_m3 / MILLILITRE, expected_m3 / MILLILITRE);
	if (fit->misfit > MISFIT_RATIO && fit->misfit * block_noise > MISFIT_SHARE * last_no)
		result_warn(
			result, "poor_fit",
			"hold %zu: phase III departs from the model by %.1f ppb, as with nasal NO or a leak",
			number, fit->misfit * block_noise / PPB);
}

static void warn_of_hold(struct result *result, const struct hold_fit *fit, size_t number)
{
	const struct exhalation *breath = fit->breath;

	if (breath->in.volume_m3 == 0 && !settings_given(&breath->trace->trial->settings, "held_s"))
		result_warn(
			result, "hold_assumed",
			"hold %zu: the file has no breath in, so the hold is taken as its first %.1f s; set held_s if it was longer",
			number, breath->hold_s);
	if (breath->hold_s < SHORTEST_HOLD_S)
		result_warn(result, "short_hold",
			    "hold %zu lasts %.1f s; alveolar NO needs 10 s to settle", number,
			    breath->hold_s);
	warn_of_shape(result, fit, number);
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
		warn_of_hold(result, fit, table->row_count + 1);
		table_add_row(table);
		table_set(table, "time", exhalation_time(fit->breath));
		table_set(table, "hold", fit->breath->hold_s);
		table_set(table, "phase_three",
			  exhalation_volume(fit->breath, (double)fit->phase_three));
		for (int p = 0; p < NO_PARAMETERS; p++) {
			autofree char *half = xasprintf("%s_half_width", no_parameters[p].key);

			table_set(table, no_parameters[p].key, fit->exchange.of[p]);
			table_set(table, half, stats_t95(fit->freedom) * hold_fit_error(fit, p));
		}
	}
}

/* Eq 11: the extent of the region that holds all three parameters at once. */
static double joint_half_width(const struct holds *holds, enum no_parameter p)
{
	double sum = 0;

	for (const struct hold_fit *fit = holds->fits; fit < holds->fits + holds->count; fit++)
		sum += sqrt(NO_PARAMETERS * gsl_cdf_fdist_Pinv(0.95, NO_PARAMETERS, fit->freedom)) *
		       hold_fit_error(fit, p);
	return sum / (double)holds->count;
}

/* The mean change of each parameter with the airway volume, as in the paper's figure 8. */
static struct no_exchange volume_effect(const struct holds *holds)
{
	struct no_exchange effect = { 0 };

	for (const struct hold_fit *fit = holds->fits; fit < holds->fits + holds->count; fit++) {
		double volume_m3 = fit->airway.volume_m3, step_m3 = VOLUME_STEP * volume_m3;
		struct no_exchange more = hold_fit_with_volume(fit, volume_m3 + step_m3);
		struct no_exchange less = hold_fit_with_volume(fit, volume_m3 - step_m3);

		for (int p = 0; p < NO_PARAMETERS; p++)
			effect.of[p] +=
				(more.of[p] - less.of[p]) / (2 * step_m3) / (double)holds->count;
	}
	return effect;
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
	struct table *table =
		result_add_table(result, "parameters", "How well each is determined", columns);
	struct no_exchange effect = volume_effect(holds);
	double volume_m3 = holds->fits->airway.volume_m3;

	for (int p = 0; p < NO_PARAMETERS; p++) {
		const struct value *value = result_value(result, no_parameters[p].key);
		double size = fabs(holds->mean.of[p]);

		table_add_row(table);
		table_set_text(table, "parameter", no_parameters[p].label);
		table_set(table, "within", joint_half_width(holds, p) / size);
		if (holds->count > 1)
			table_set(table, "across",
				  (value->high - value->value) / fabs(value->value));
		table_set(table, "per_airway_volume", effect.of[p] / size);
		table_set(table, "sensitivity_1_s", no_sensitivity(&holds->mean, p, 1 / volume_m3));
		table_set(table, "sensitivity_20_s",
			  no_sensitivity(&holds->mean, p, 20 / volume_m3));
	}
}

struct no_exchange report_holds(struct result *result, const struct hold_fit *fits, size_t count)
{
	struct holds holds = { fits, count };

	add_parameters(result, &holds);
	add_wall(result, &holds);
	for (size_t i = 0; i < ARRAY_SIZE(predicted_flows); i++)
		add_plateau(result, &holds, predicted_flows[i]);
	result_add_value(result, "airway_volume", "Airway volume, as assumed", "mL",
			 fits->airway.volume_m3);
	if (settings_is(&fits->breath->trace->trial->settings, "apparatus_mL", "auto"))
		result_add_value(result, "dead_space", "Dead space", "mL",
				 fits->airway.dead_space_m3);
	no_check_exchange(result, &holds.mean);
	add_manoeuvres(result, &holds);
	add_certainty(result, &holds);
	plot_holds(result, fits, count);
	plot_sensitivities(result, &holds.mean, fits->airway.volume_m3);
	return holds.mean;
}
