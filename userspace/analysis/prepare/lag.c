// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/lag.h"

#include <math.h>

#include "analysis/prepare/step.h"
#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* The slope that undoes the response is taken over this share of a time constant on each side. */
#define SLOPE_SHARE 0.3

/* A delay beyond this may be no delay at all, but half a breath. */
#define SUSPECT_DELAY_S 0.9

/* Our choice: a gas changes little in this time where a breath starts or ends, and flow is low. */
#define HELD_S 0.1

#define SLOW_RISE_S 0.25

/* Steps that scatter by less tell nothing of their cause. */
#define LEAST_SCATTER_S 0.002

int gas_lag_measure(struct gas_lag *lag, const struct breath_list *list, const double *gas,
		    double reinspired_m3, struct error *error)
{
	struct gas_steps steps;
	bool found;

	gas_steps_collect(&steps, list, gas, reinspired_m3);
	found = gas_steps_locate(&steps) && gas_steps_fit(&steps, lag);
	if (found)
		return 0;
	return refuse(
		error,
		"cannot measure the gas delay: the gas shows no clear step within %.0f s of the start of inspiration; check the sampling line, or set gas_delay_s",
		GAS_LAG_MAX_DELAY_S);
}

double gas_lag_rebreathed_m3(const struct gas_lag *lag, const struct breath_list *list,
			     const double *gas)
{
	autofree double *volumes = xcalloc(list->count, sizeof(*volumes));
	double samples = (lag->delay_s + lag->time_constant_s) * list->rate_hz, volume_m3;
	struct gas_lag by_volume;
	struct error unused;

	for (size_t i = 0; i < list->count; i++) {
		double start = list->breaths[i].inspiration_start;

		volumes[i] = -breath_list_volume(list, start, start + samples);
	}
	volume_m3 = stats_median(volumes, list->count);
	if (lag->scatter_s < LEAST_SCATTER_S || !(volume_m3 > 0) ||
	    gas_lag_measure(&by_volume, list, gas, volume_m3, &unused))
		return NAN;
	return by_volume.scatter_s < lag->scatter_s / 2 ? volume_m3 : NAN;
}

static double setting_or_nan(const struct trial *trial, const char *key)
{
	return settings_spec(&trial->settings, key) ? settings_number(&trial->settings, key) : NAN;
}

/* Whether fresh gas follows the starts of expiration better than those of inspiration, if at all. */
static bool fits_inverted_flow(const struct gas_lag *upright, const struct breath_list *list,
			       const double *gas, double reinspired_m3)
{
	autofree double *flow = xcalloc(list->samples, sizeof(*flow));
	struct breath_list inverted;
	struct error unused;
	struct gas_lag lag;
	int status;

	for (size_t i = 0; i < list->samples; i++)
		flow[i] = -list->flow[i];
	breath_list_find(&inverted, flow, list->samples, list->rate_hz);
	status = gas_lag_measure(&lag, &inverted, gas, reinspired_m3, &unused);
	breath_list_clear(&inverted);
	if (status || !upright)
		return !status;
	return lag.delay_s < upright->delay_s && lag.uncertainty_s < 1.2 * upright->uncertainty_s;
}

static int measure_and_check_sign(struct gas_lag *lag, const struct trial *trial,
				  const struct breath_list *list, const double *gas,
				  struct error *error)
{
	double reinspired_m3 = fmax(setting_or_nan(trial, "reinspired_mL"), 0);
	int status = gas_lag_measure(lag, list, gas, reinspired_m3, error);
	bool sign_is_known = trial->is_recording || settings_given(&trial->settings, "inspiration");

	if (!status && (sign_is_known || lag->delay_s < SUSPECT_DELAY_S))
		return 0;
	if (!fits_inverted_flow(status ? NULL : lag, list, gas, reinspired_m3))
		return status;
	return refuse(
		error,
		"fresh gas arrives as expiration starts, so the flow seems to have the wrong sign: set inspiration=%s",
		settings_is(&trial->settings, "inspiration", "positive") ? "negative" : "positive");
}

int gas_lag_of_trial(struct gas_lag *lag, const struct trial *trial, const struct breath_list *list,
		     const double *gas, struct error *error)
{
	double time_constant_s = setting_or_nan(trial, "gas_response_s") / RISE_TIME_CONSTANTS;

	*lag = (struct gas_lag){ trial_gas_delay_s(trial), fmax(time_constant_s, 0) };
	if (isfinite(lag->delay_s))
		return 0;
	if (measure_and_check_sign(lag, trial, list, gas, error))
		return -1;
	if (isfinite(time_constant_s)) {
		/* The sum is what the steps fix best. */
		lag->delay_s += lag->time_constant_s - time_constant_s;
		lag->time_constant_s = time_constant_s;
	}
	return 0;
}

void gas_lag_report(const struct gas_lag *lag, struct result *result)
{
	if (lag->breaths == 0)
		return;
	value_set_uncertainty(result_add_value(result, "gas_delay", "Gas delay", "s", lag->delay_s),
			      lag->uncertainty_s);
	result_add_value(result, "gas_response", "Gas rise time, 10 to 90 %", "s",
			 lag->time_constant_s * RISE_TIME_CONSTANTS);
	if (lag->time_constant_s * RISE_TIME_CONSTANTS > SLOW_RISE_S)
		result_warn(
			result, "slow_analyser",
			"the gas takes %.2f s to rise, which can be undone only in part: slopes and dead space are less sure",
			lag->time_constant_s * RISE_TIME_CONSTANTS);
}

/* The small lag of a gas that is nearly aligned must not cost the first or the last breath. */
static double *advanced(const double *gas, size_t count, double samples, double rate_hz)
{
	const double lost = fabs(samples) < HELD_S * rate_hz ? ceil(fabs(samples)) : 0;
	double *shifted = series_advance(gas, count, samples);

	for (size_t i = 0; (double)i < lost && i < count; i++)
		shifted[samples < 0 ? i : count - 1 - i] = gas[samples < 0 ? 0 : count - 1];
	return shifted;
}

double *gas_lag_correct(const struct gas_lag *lag, const double *gas, size_t count, double rate_hz)
{
	double samples = lag->time_constant_s * rate_hz;
	autofree double *quick = NULL;

	/* A response shorter than a sample cannot be told from a delay. */
	if (samples < 1)
		return advanced(gas, count, lag->delay_s * rate_hz + samples, rate_hz);

	quick = series_slope(gas, count, 1, (size_t)ceil(SLOPE_SHARE * samples));
	for (size_t i = 0; i < count; i++)
		quick[i] = gas[i] + samples * quick[i];
	return advanced(quick, count, lag->delay_s * rate_hz, rate_hz);
}
