// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/exhaled-no.h"

#include <math.h>

#include "analysis/prepare/step.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* All limits here are our choices. The analyser must still read the exhalation at the breath in. */
#define LONGEST_PAUSE_S 1.0
#define SHORTEST_STEP_S 0.5

/* Axial mixing blurs the front of the airways' gas by about this much. */
#define FRONT_ERROR_S  0.05
#define FRONT_SEARCH_S 5.0

/* The flow has turned once it has this share of its peak. */
#define TURNED_SHARE 0.01

/* This part of a breath in, by time, is clear of the apparatus and of a lag that is a little off. */
#define INSPIRED_FROM 0.5
#define INSPIRED_TO   0.95

/* A quarter of a usual alveolar NO. */
#define NOTABLE_ZERO (0.5 * PPB)

/* The standard error of a cart's rebreathed volume that nobody has given, and is taken as none. */
#define UNKNOWN_REINSPIRED_M3 (10 * MILLILITRE)

/* Where fresh gas reaches the sampling point. */
static double onset_of(const struct prepared *prepared, struct excursion in)
{
	const double *flow = prepared->trace.flow;
	size_t i = in.peak;

	while (i > 1 && flow[i - 1] < -TURNED_SHARE * in.peak_m3_s)
		i--;
	if (prepared->reinspired_m3 > 0)
		return trace_index_after(&prepared->trace, in, prepared->reinspired_m3);
	return i ? (double)i - fmin(1, flow[i] / (flow[i] - flow[i - 1])) : 0;
}

/* As a breath in follows a long exhalation, NO steps down at the sampling point. */
static bool lag_by_steps(struct gas_lag *lag, const struct prepared *prepared,
			 const struct exhalation *breaths, size_t count, const double *no)
{
	const struct lung_trace *trace = &prepared->trace;
	const struct trial *trial = trace->trial;
	const struct breath_list list = { .samples = trial->count, .rate_hz = trial->rate_hz };
	struct gas_steps steps = { &list, no, .inspiration_s = INFINITY, .expiration_s = INFINITY };
	double stale_s = 0;

	for (const struct exhalation *breath = breaths;
	     breath < breaths + count && steps.count < GAS_STEPS_MAX; breath++) {
		struct excursion in;
		double duration_s;

		if (breath->broken || breath->excursion + 1 == trace->excursion_count)
			continue;
		in = trace_flowing(trace, trace->excursions[breath->excursion + 1]);
		duration_s = (double)(in.to - in.from) / trial->rate_hz;
		if (duration_s > SHORTEST_STEP_S &&
		    in.from < breath->out.to + trace_samples(trace, LONGEST_PAUSE_S)) {
			stale_s += (trace_index_after(trace, in, UNKNOWN_REINSPIRED_M3) -
				    onset_of(prepared, in)) /
				   trial->rate_hz;
			steps.at[steps.count++] = onset_of(prepared, in);
			steps.inspiration_s = fmin(steps.inspiration_s, duration_s);
		}
	}
	if (!gas_steps_locate(&steps) || !gas_steps_fit(&steps, lag))
		return false;
	if (trial->is_recording && !(prepared->reinspired_m3 > 0) &&
	    !settings_given(&trial->settings, "reinspired_mL"))
		lag->uncertainty_s = hypot(lag->uncertainty_s, stale_s / (double)steps.count);
	lag->scatter_s = lag->uncertainty_s;
	return true;
}

/* After a hold, the airways' gas is half way up as the dead space has been exhaled. */
static bool lag_by_front(struct gas_lag *lag, const struct exhalation *breath, const double *no)
{
	const struct trial *trial = breath->trace->trial;
	size_t start = breath->out.from;
	size_t length = exhalation_samples(breath, fmin(FRONT_SEARCH_S, breath->duration_s));
	autofree double *calm = series_smooth(no + start, length, length / 200);
	size_t front = series_argmax(calm, length);
	double half = calm[front] / 2;
	double dead_m3 = fmax(settings_number(&trial->settings, "apparatus_mL"), 0);

	if (breath->broken || breath->steady || !(half > 0))
		return false;
	while (front > 0 && calm[front - 1] > half)
		front--;
	*lag = (struct gas_lag){
		.delay_s = ((double)(start + front) - 0.5 -
			    exhalation_reach(breath, dead_m3 + MILLILITRE)) /
			   trial->rate_hz,
		.uncertainty_s = FRONT_ERROR_S,
		.breaths = 1,
	};
	return front > 0;
}

int lag_of_exhaled_no(struct gas_lag *lag, const struct prepared *prepared, const char *signal,
		      struct error *error)
{
	const double *no = trial_signal(&prepared->trial, signal);
	/* The first rise is too rough to contradict a lag that was stated or calibrated. */
	const bool is_needed = isnan(prepared_lag(prepared, signal).delay_s) &&
			       !prepared->trial.lag_count;
	size_t count;
	autofree struct exhalation *breaths = long_exhalations(&prepared->trace, &count);

	if (lag_by_steps(lag, prepared, breaths, count, no))
		return 0;
	for (size_t i = 0; is_needed && i < count; i++) {
		if (!lag_by_front(lag, &breaths[i], no))
			continue;
		result_warn(
			prepared->notes, "rough_delay",
			"no clear breath in follows the exhalation, so the analyser's delay is judged from the first rise of NO");
		return 0;
	}
	return refuse(
		error,
		"cannot measure the analyser's delay: NO does not step down at a breath in after a long exhalation; check the sampling line, or set gas_delay_s");
}

struct inspired_no inspired_no_of(const struct prepared *prepared)
{
	const double *no = trial_signal(&prepared->trial, "no");
	size_t count, used = 0;
	autofree struct exhalation *breaths = long_exhalations(&prepared->trace, &count);
	autofree double *samples = xcalloc(prepared->trial.count + 1, sizeof(*samples));

	for (const struct exhalation *breath = breaths; breath < breaths + count; breath++) {
		const double length = (double)(breath->in.to - breath->in.from);

		for (size_t i = (size_t)(INSPIRED_FROM * length); (double)i < INSPIRED_TO * length;
		     i++)
			if (!isnan(no[breath->in.from + i]))
				samples[used++] = no[breath->in.from + i];
	}
	/* A shift by part of a sample smooths the noise, which the mean has all the same. */
	return (struct inspired_no){ stats_mean(samples, used),
				     used ? flow_noise(trial_signal(prepared->raw, "no"),
						       prepared->trial.count) /
						     sqrt((double)used) :
					    0 };
}

/* More than the standard allows in the inhaled gas is taken to be in it. */
static double analyser_zero(const struct prepared *prepared)
{
	const struct settings *settings = &prepared->trial.settings;
	const struct inspired_no inspired = inspired_no_of(prepared);
	const double zero = inspired.mean - settings_number(settings, "inspired_no_ppb");

	if (!settings_flag(settings, "zero_no") ||
	    !(zero <= settings_number(settings, "most_inspired_ppb")))
		return 0;
	value_set_uncertainty(result_add_value(prepared->notes, "analyser_zero",
					       "Analyser's zero, taken off", "ppb", zero),
			      inspired.error);
	if (fabs(zero) > NOTABLE_ZERO + 3 * inspired.error)
		result_warn(
			prepared->notes, "analyser_zero",
			"NO reads %.1f ppb in the breath in, and %.1f ppb were taken off as the analyser's zero; if the inhaled gas held them, set inspired_no_ppb",
			inspired.mean / PPB, zero / PPB);
	return zero;
}

int exhaled_no_derive(struct prepared *prepared, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	const struct gas_lag lag = prepared_lag(prepared, "no");
	const double zero = analyser_zero(prepared);
	double *no = xmemdup(trial_signal(trial, "no"), trial->count, sizeof(*no));
	double *quick = gas_lag_correct(&lag, trial_signal(prepared->raw, "no"), trial->count,
					trial->rate_hz);

	for (size_t i = 0; i < trial->count; i++) {
		no[i] -= zero;
		quick[i] -= zero;
	}
	prepared_put(prepared, "no", no);
	prepared_put(prepared, "quick_no", quick);
	return 0;
}
