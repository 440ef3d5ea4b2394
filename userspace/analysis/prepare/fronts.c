// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/fronts.h"

#include <math.h>

#include "analysis/prepare/step.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "signal/breath/front.h"
#include "signal/sensors/flow-zero.h"

/* Our choices. No apparatus beyond the sampling point is over this share of a breath. */
#define LARGEST_SHARE 0.15

/* How well a volume that was typed, or calibrated, is known. */
#define STATED_ERROR	 0.15
#define CALIBRATED_ERROR 0.05

/* A front is used if it has this share of the larger ones' size. */
#define LEAST_SIZE_SHARE 0.25

/* So much of a gas shows its noise. */
#define NOISE_S 10.0

/* A delay beyond this may be no delay at all, but half a breath. */
#define SUSPECT_DELAY_S 0.9

/* Gas is no plug in a tube, so another instrument may place its front this share of the wait away. */
#define TUBE_ERROR 0.1

/* A first-order response is half-way, by front_half_way(), this many time constants before its mean. */
#define SKEW_CONSTANTS 0.262

/* What the shape of the mean step and the flow's own filter leave open. */
#define SHAPE_ERROR_S 0.003

struct gas_fronts {
	struct gas_steps steps;
	struct front fronts[GAS_STEPS_MAX];
	size_t count;
	bool is_co2;
	struct timed_gas *timed;
};

static double level_at(const struct gas_steps *steps, double from, double to)
{
	const double shift = steps->near_s * steps->list->rate_hz;

	if (!(to > from && from + shift >= 0 && to + shift < (double)steps->list->samples - 1))
		return NAN;
	return series_integral(steps->gas, steps->list->samples, from + shift, to + shift) /
	       (to - from);
}

/* Gives the size of the step, or NaN. The steps' lag is too long by the rebreathed volume's time. */
static double measure_front(struct front *front, const struct gas_steps *steps,
			    const struct breath *last, const struct breath *breath)
{
	const struct breath_list *list = steps->list;
	const double shift = steps->near_s * list->rate_hz;
	const double from = breath_index_expired(list, last, 0.85 * last->expired_m3);
	const double to = breath_index_inspired(list, breath, 0.4 * breath->inspired_m3);
	const double before =
		level_at(steps, breath_index_expired(list, last, 0.75 * last->expired_m3), from);
	const double after =
		level_at(steps, to, breath_index_inspired(list, breath, 0.7 * breath->inspired_m3));

	*front = (struct front){
		(size_t)from,
		(size_t)to,
		breath->inspiration_start,
		front_half_way(steps->gas, list->samples, from + shift, to + shift, before, after),
	};
	return isnan(front->seen) ? NAN : fabs(after - before);
}

static void collect(struct gas_fronts *gas)
{
	const struct breath_list *list = gas->steps.list;
	double sizes[GAS_STEPS_MAX] = { 0 }, large;
	size_t count = 0;

	for (size_t i = 1; i < list->count; i += list->count / GAS_STEPS_MAX + 1) {
		if (!breath_list_follows(list, i))
			continue;
		sizes[count] = measure_front(&gas->fronts[count], &gas->steps,
					     &list->breaths[i - 1], &list->breaths[i]);
		count++;
	}
	large = stats_quantile(sizes, count, 0.9);
	/* An analyser that sees none of its gas has only noise, which must not pass for fronts. */
	if (!(large > flow_noise(gas->steps.gas,
				 (size_t)fmin((double)list->samples, NOISE_S * list->rate_hz))))
		return;
	for (size_t i = 0; i < count; i++)
		if (sizes[i] >= LEAST_SIZE_SHARE * large)
			gas->fronts[gas->count++] = gas->fronts[i];
}

static bool locate(struct gas_steps *steps, const struct breath_list *list, const double *gas)
{
	gas_steps_collect(steps, list, gas);
	return gas_steps_locate(steps);
}

/* Whether fresh gas follows the starts of expiration better than those of inspiration, if at all. */
static bool fits_inverted_flow(const struct gas_lag *upright, const struct breath_list *list,
			       const double *gas)
{
	autofree double *flow = xcalloc(list->samples, sizeof(*flow));
	struct breath_list inverted;
	struct gas_steps steps;
	struct gas_lag lag;
	bool fits;

	for (size_t i = 0; i < list->samples; i++)
		flow[i] = -list->flow[i];
	breath_list_find(&inverted, flow, list->samples, list->rate_hz);
	fits = locate(&steps, &inverted, gas) && gas_steps_fit(&steps, &lag);
	breath_list_clear(&inverted);
	return fits && (!upright->breaths || (lag.delay_s < upright->delay_s &&
					      lag.scatter_s < 1.2 * upright->scatter_s));
}

static void expect_volume(struct front_problem *problem, const struct trial *trial)
{
	problem->expected_m3 = NAN;
	if (trial->lag_count) {
		problem->expected_m3 = trial->lags->reinspired_m3;
		problem->expected_error_m3 = CALIBRATED_ERROR * problem->expected_m3;
	} else if (settings_given(&trial->settings, "reinspired_mL")) {
		problem->expected_m3 = settings_number(&trial->settings, "reinspired_mL");
		problem->expected_error_m3 = STATED_ERROR * problem->expected_m3;
	}
}

/*
 * A tube blurs a front evenly, and that blur is the gas's own, not to be undone. An analyser's
 * response is the part that is skewed.
 */
static void keep_skewed_part(struct gas_lag *lag, double half_way_s)
{
	const double whole_s = lag->delay_s + lag->time_constant_s;

	lag->time_constant_s =
		fmin(lag->time_constant_s, fmax(whole_s - half_way_s, 0) / SKEW_CONSTANTS);
	lag->delay_s = whole_s - lag->time_constant_s;
}

/* The mean of the steps, each laid where its front arrived, gives the delay and the response. */
static void fit_shape(struct gas_fronts *gas, const struct front_series *series,
		      const struct front_fit *fit)
{
	struct gas_steps *steps = &gas->steps;
	struct gas_lag *lag = &gas->timed->lag;
	const double wait_s = steps->near_s - series->lag_s;

	steps->count = gas->count;
	steps->near_s = series->lag_s;
	for (size_t i = 0; i < gas->count; i++)
		steps->at[i] = gas->fronts[i].seen - series->lag_s * steps->list->rate_hz;
	if (!gas_steps_fit(steps, lag))
		return;
	if (fit->volume_m3 > 0)
		keep_skewed_part(lag, series->lag_s);
	lag->uncertainty_s = hypot(series->lag_error_s, SHAPE_ERROR_S);
	lag->scatter_s =
		hypot(fit->is_assumed ? hypot(lag->scatter_s, SHAPE_ERROR_S) : lag->uncertainty_s,
		      TUBE_ERROR * fmax(wait_s, 0));
}

static void report_volume(struct prepared *prepared, const struct front_problem *problem,
			  const struct front_fit *fit)
{
	if (fit->is_assumed)
		return;
	prepared->reinspired_m3 = fit->volume_m3;
	value_set_uncertainty(result_add_value(prepared->notes, "reinspired",
					       "Breathed back from the apparatus", "mL",
					       fit->volume_m3),
			      fit->volume_error_m3);
	if (fabs(fit->volume_m3 - problem->expected_m3) > 0.01 * prepared->breaths.tidal_m3)
		result_warn(
			prepared->notes, "apparatus_differs",
			"%.0f mL are breathed back from beyond the sampling point, not the %.0f mL of the apparatus as it is known; the first is used",
			fit->volume_m3 / MILLILITRE, problem->expected_m3 / MILLILITRE);
}

static void fit_together(struct prepared *prepared, struct gas_fronts *gases, size_t count)
{
	const struct breath_list *list = &prepared->breaths;
	struct front_series series[PREPARED_CHANNELS];
	struct front_problem problem = {
		list->flow, list->samples, list->rate_hz,
		series,	    count,	   LARGEST_SHARE * list->tidal_m3,
	};
	bool has_co2 = false;
	struct front_fit fit;

	expect_volume(&problem, &prepared->trial);
	prepared->reinspired_m3 = fmax(problem.expected_m3, 0);
	if (!count)
		return;
	/* CO2 has the same front in every breath, where a tracer's fades and its viscosity changes. */
	for (size_t i = 0; i < count; i++)
		has_co2 |= gases[i].is_co2;
	for (size_t i = 0; i < count; i++)
		series[i] = (struct front_series){ gases[i].fronts, gases[i].count,
						   has_co2 && !gases[i].is_co2 };
	fit = front_fit(&problem);
	for (size_t i = 0; i < count; i++)
		fit_shape(&gases[i], &series[i], &fit);
	report_volume(prepared, &problem, &fit);
}

static int check_sign(const struct prepared *prepared, const struct aligned_signal *channel,
		      const struct gas_lag *lag, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	const bool is_stated = trial->is_recording ||
			       settings_given(&trial->settings, "inspiration");

	if (channel->alignment->find || isfinite(channel->lag.delay_s) ||
	    (lag->breaths && (is_stated || lag->delay_s < SUSPECT_DELAY_S)) ||
	    !fits_inverted_flow(lag, &prepared->breaths,
				trial_signal(trial, channel->alignment->signal)))
		return 0;
	return refuse(
		error,
		"fresh gas arrives as expiration starts, so the flow seems to have the wrong sign: %s",
		flow_sign_advice(trial));
}

int fronts_time(struct prepared *prepared, struct timed_gas *timed, struct error *error)
{
	autofree struct gas_fronts *gases = xcalloc(prepared->channel_count + 1, sizeof(*gases));
	const struct breath_list list = prepared_steady_breaths(prepared);
	size_t count = 0;

	for (size_t i = 0; i < prepared->channel_count; i++) {
		const struct alignment *alignment = prepared->channels[i].alignment;
		struct gas_fronts *gas = &gases[count];

		error_set(
			&timed[i].why, false,
			"cannot measure the gas delay: the gas shows no clear step within %.0f s of the start of inspiration; check the sampling line, or set gas_delay_s",
			GAS_LAG_MAX_DELAY_S);
		if (alignment->find || !list.count ||
		    !locate(&gas->steps, &list, trial_signal(&prepared->trial, alignment->signal)))
			continue;
		gas->timed = &timed[i];
		gas->is_co2 = text_equal(alignment->signal, "co2");
		collect(gas);
		count += gas->count > 0;
	}
	fit_together(prepared, gases, count);
	if (!prepared->channel_count || !list.count)
		return 0;
	return check_sign(prepared, prepared->channels, &timed->lag, error);
}
