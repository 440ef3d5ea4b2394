// SPDX-License-Identifier: GPL-3.0-or-later
/* Fits the fronts that a syringe draws past the sampling point, of test gas and of air in turn. */
#include "signal/sensors/gas-delay.h"

#include <math.h>
#include <stdio.h>

#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/catalogue/signals.h"
#include "signal/sensors/gas-pulls.h"

#define SECTION "gas-delay"

/* Our choices. */
#define LARGEST_M3	(200 * MILLILITRE)
#define LEAST_FRONTS	8
#define LOOSEST_M3	(3 * MILLILITRE) /* Or this share of the volume. */
#define LOOSEST_SHARE	0.15
#define DIFFERENT_SHARE 0.3
#define MODEL_ERROR_S	0.003 /* What the shape of a front leaves open. */

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("co2", "%", false, NULL),
	GAS_SIGNAL("o2", "%", false, NULL),
	{ "molar_mass", "g/mol" },
	GAS_SIGNAL("no", "ppb", false, NULL),
	GAS_SIGNAL("co", "ppm", false, NULL),
	GAS_SIGNAL("tracer", "%", false, NULL),
	{ 0 },
};

static const struct signal_spec *const gases = signals + 1;

enum {
	GASES = ARRAY_SIZE(signals) - 2
};

static const char *const parts[] = { "delay_s", "time_constant_s", "uncertainty_s" };

static int load_lag(struct calibrated_lag *lag, const struct calibration *calibration,
		    struct error *error)
{
	double *values[] = { &lag->delay_s, &lag->time_constant_s, &lag->uncertainty_s };

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		autofree char *key = xasprintf("%s_%s", lag->signal, parts[i]);

		if (calibration_number(calibration, SECTION, key, values[i], error))
			return -1;
		if (*values[i] < (i ? 0 : -0.1) || *values[i] > GAS_PULLS_LONGEST_LAG_S)
			return refuse(error,
				      "the calibration's [%s] %s cannot be %g; calibrate it again",
				      SECTION, key, *values[i]);
	}
	return 0;
}

static void store_lag(const struct calibrated_lag *lag, struct calibration *calibration)
{
	const double values[] = { lag->delay_s, lag->time_constant_s, lag->uncertainty_s };

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		autofree char *key = xasprintf("%s_%s", lag->signal, parts[i]);

		calibration_set_number(calibration, SECTION, key, values[i]);
	}
}

/* 0 where the apparatus has not been described. */
static double stated_m3(const struct settings *settings)
{
	return settings_spec(settings, "reinspired_mL") ?
		       settings_number(settings, "reinspired_mL") :
		       0;
}

/* A test that states another volume than the calibration did was made on other apparatus. */
static int load_volume(double *volume_m3, const struct settings *settings,
		       const struct calibration *calibration, struct error *error)
{
	double then_m3, now_m3 = stated_m3(settings);

	if (calibration_number(calibration, SECTION, "reinspired_m3", volume_m3, error) ||
	    calibration_number(calibration, SECTION, "stated_m3", &then_m3, error))
		return -1;
	if (*volume_m3 < 0 || *volume_m3 > LARGEST_M3)
		return refuse(
			error,
			"the calibration's [%s] reinspired_m3 cannot be %g; calibrate it again",
			SECTION, *volume_m3);
	if (settings_given(settings, "reinspired_mL") && fabs(now_m3 - then_m3) > 0.01 * MILLILITRE)
		*volume_m3 = now_m3;
	return 0;
}

int gas_delay_inherit(struct trial *trial, const struct calibration *calibration,
		      struct error *error)
{
	for (const struct signal_spec *gas = gases; gas->name; gas++) {
		autofree char *key = xasprintf("%s_%s", gas->name, parts[0]);
		struct calibrated_lag lag = { 0 };

		if (!calibration_has(calibration, SECTION, key))
			continue;
		snprintf(lag.signal, sizeof(lag.signal), "%s", gas->name);
		if (load_lag(&lag, calibration, error) ||
		    load_volume(&lag.reinspired_m3, &trial->settings, calibration, error))
			return -1;
		*array_append(trial->lags, trial->lag_count) = lag;
	}
	return 0;
}

/* The second fit tries volumes more finely, about what the first found. */
static struct front_fit fit_fronts(const struct gas_pulls *pulls, struct front_series *series,
				   size_t count)
{
	struct front_problem problem = { pulls->flow, pulls->samples, pulls->rate_hz,
					 series,      count,	      LARGEST_M3,
					 NAN };
	struct front_fit fit = front_fit(&problem);

	problem.largest_m3 =
		fmin(LARGEST_M3, 1.3 * fit.volume_m3 + 5 * fit.volume_error_m3 + LOOSEST_M3);
	return front_fit(&problem);
}

static void report_lag(const struct calibrated_lag *lag, struct result *result)
{
	autofree char *delay = xasprintf("%s_delay", lag->signal);
	autofree char *response = xasprintf("%s_response", lag->signal);
	autofree char *delay_label = xasprintf("Delay of %s", signal_label(lag->signal));
	autofree char *response_label =
		xasprintf("Rise of %s, 10 to 90 %%", signal_label(lag->signal));

	value_set_uncertainty(result_add_headline(result, delay, delay_label, "s", lag->delay_s),
			      lag->uncertainty_s);
	result_add_value(result, response, response_label, "s", log(9) * lag->time_constant_s);
}

static int take_volume(const struct front_fit *fit, const struct settings *settings,
		       struct calibration *calibration, struct result *result, struct error *error)
{
	double stated = stated_m3(settings);

	if (fit->volume_error_m3 > fmax(LOOSEST_M3, LOOSEST_SHARE * fit->volume_m3))
		return refuse(
			error,
			"the pulls cannot tell the delay from the volume beyond the sampling point: make the slow ones slower and the fast ones faster");
	value_set_uncertainty(result_add_headline(result, "reinspired",
						  "Breathed back from the apparatus", "mL",
						  fit->volume_m3),
			      fit->volume_error_m3);
	if (settings_given(settings, "reinspired_mL") &&
	    fabs(fit->volume_m3 - stated) > fmax(LOOSEST_M3, DIFFERENT_SHARE * stated))
		result_warn(
			result, "apparatus_differs",
			"%.0f mL are breathed back from beyond the sampling point, and reinspired_mL is %.0f; tests will use the first",
			fit->volume_m3 / MILLILITRE, stated / MILLILITRE);
	calibration_set_number(calibration, SECTION, "reinspired_m3", fit->volume_m3);
	calibration_set_number(calibration, SECTION, "stated_m3", stated);
	return 0;
}

static int fit_pulls(const struct gas_pulls *pulls, const struct trial *trial,
		     struct calibration *calibration, struct result *result, struct error *error)
{
	autofree struct pulled_gas *seen = xcalloc(GASES, sizeof(*seen));
	struct calibrated_lag lags[GASES] = { 0 };
	struct front_series series[GASES];
	struct front_fit fit;
	size_t count = 0;

	if (pulls->count < LEAST_FRONTS)
		return refuse(error, "%s: %zu pulls of the syringe were found, and %d are needed",
			      trial->name, pulls->count, LEAST_FRONTS);
	for (const struct signal_spec *gas = gases; gas->name; gas++) {
		if (!trial_signal(trial, gas->name))
			continue;
		gas_pulls_time(&seen[count], pulls, trial_signal(trial, gas->name));
		if (seen[count].count < LEAST_FRONTS)
			continue;
		snprintf(lags[count].signal, sizeof(lags[count].signal), "%s", gas->name);
		series[count] = (struct front_series){ seen[count].fronts, seen[count].count };
		count++;
	}
	if (!count)
		return refuse(
			error,
			"%s: no analyser shows a step within %g s of the pulls: check the cylinder, the valve and the sampling line",
			trial->name, GAS_PULLS_LONGEST_LAG_S);
	fit = fit_fronts(pulls, series, count);
	if (take_volume(&fit, &trial->settings, calibration, result, error))
		return -1;
	for (size_t i = 0; i < count; i++) {
		lags[i].time_constant_s = gas_pulls_time_constant_s(&seen[i], pulls);
		lags[i].delay_s =
			series[i].lag_s - HALF_WAY_TIME_CONSTANTS * lags[i].time_constant_s;
		lags[i].uncertainty_s = hypot(series[i].lag_error_s, MODEL_ERROR_S);
		store_lag(&lags[i], calibration);
		report_lag(&lags[i], result);
	}
	return 0;
}

static int fit(const struct calibrator *calibrator, const struct calibration_trial *trials,
	       size_t count, struct calibration *calibration, struct result *result,
	       struct error *error)
{
	struct gas_pulls pulls;
	int status;

	if (count != 1)
		return wrong_call(error, "gas-delay is calibrated from one file");
	gas_pulls_find(&pulls, &trials->trial);
	status = fit_pulls(&pulls, &trials->trial, calibration, result, error);
	gas_pulls_clear(&pulls);
	return status;
}

const struct calibrator gas_delay_calibrator = {
	.name = SECTION,
	.summary = "Each analyser's delay and response, and the rebreathed volume, with a syringe",
	.example = "--set pulls=8",
	.protocol = "gas-delay",
	.signals = signals,
	.settings = apparatus_settings,
	.fit = fit,
};
