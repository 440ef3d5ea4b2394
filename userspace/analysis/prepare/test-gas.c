// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/test-gas.h"

#include <math.h>

#include "analysis/prepare/conditions.h"
#include "analysis/prepare/step.h"
#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/numeric/series.h"
#include "signal/sensors/flow-zero.h"

/* Our choice: more of the highest level than any lung breathes back out. */
#define TEST_GAS_SHARE 0.8

#define CALM_S 0.05

/* A flow sensor's own filter can put the gas ahead. */
#define EARLIEST_S 0.2

/* Our choices: how well the volume beyond the sampling point is known, if it is given and if not. */
#define GIVEN_VOLUME_ERROR 0.15
#define UNKNOWN_VOLUME_M3  (10 * MILLILITRE)

/* Only helium is used as a tracer above this. The others are too dilute to matter. */
#define HELIUM_ABOVE 0.02

static double *calm_gas(const struct trial *trial, const double *gas)
{
	return series_smooth(gas, trial->count, (size_t)(CALM_S * trial->rate_hz));
}

double test_gas_top(const struct trial *trial, const double *gas)
{
	autofree double *calm = calm_gas(trial, gas);

	return trial->count ? calm[series_argmax(calm, trial->count)] : NAN;
}

/* The samples at which the gas is half way from little to its top, in a new array. */
static size_t *find_rises(const struct trial *trial, const double *gas, size_t *count)
{
	autofree double *calm = calm_gas(trial, gas);
	const double top = test_gas_top(trial, gas);
	size_t *rises = NULL, half = 0;
	bool was_low = true;

	*count = 0;
	for (size_t i = 0; top > LEAST_TEST_GAS && i < trial->count; i++) {
		was_low |= calm[i] < BACKGROUND_SHARE * top;
		if (calm[i] < top / 2)
			half = i;
		if (was_low && calm[i] > TEST_GAS_SHARE * top) {
			*array_append(rises, *count) = half;
			was_low = false;
		}
	}
	return rises;
}

/* The last deep excursion that had begun by then; NULL if there is none. */
static const struct excursion *moving_at(const struct lung_trace *trace, double index)
{
	for (size_t i = trace->excursion_count; i-- > 0;) {
		const struct excursion *part = &trace->excursions[i];

		if (fabs(part->volume_m3) >= LEAST_TEST_BREATH_M3 &&
		    (double)trace_flowing(trace, *part).from <=
			    index + EARLIEST_S * trace->trial->rate_hz)
			return part;
	}
	return NULL;
}

size_t *test_gas_breaths(const struct lung_trace *trace, const double *gas, size_t *count)
{
	size_t rise_count, *breaths = NULL;
	autofree size_t *rises = find_rises(trace->trial, gas, &rise_count);

	*count = 0;
	for (size_t i = 0; i < rise_count; i++) {
		const struct excursion *part = moving_at(trace, (double)rises[i]);

		if (part && part->volume_m3 > 0 &&
		    (!*count || part != &trace->excursions[breaths[*count - 1]]))
			*array_append(breaths, *count) = (size_t)(part - trace->excursions);
	}
	return breaths;
}

size_t inspiration_onset(const struct lung_trace *trace, struct excursion in)
{
	const double *flow = trace->flow + in.from;
	size_t count = in.to - in.from + 1, at = series_argmin(flow, count);
	const double floor = fmax(2 * flow_noise(flow, count), -0.01 * flow[at]);

	while (at > 0 && -flow[at] > floor)
		at--;
	return in.from + at;
}

static double fresh_gas_at(const struct lung_trace *trace, struct excursion in, double stale_m3)
{
	in.from = inspiration_onset(trace, in);
	return fmax(trace_index_after(trace, in, stale_m3), (double)in.from + 0.5);
}

static bool fit_step(struct gas_lag *lag, const struct prepared *prepared, struct excursion in,
		     const double *gas)
{
	const struct trial *trial = &prepared->trial;
	const struct breath_list list = { .samples = trial->count, .rate_hz = trial->rate_hz };
	const double stale_m3 = prepared->reinspired_m3;
	const double at = fresh_gas_at(&prepared->trace, in, stale_m3);
	struct gas_steps steps = { &list, gas, { at }, 1, INFINITY, INFINITY };
	size_t count, next = 0;
	autofree size_t *rises = find_rises(trial, gas, &count);
	double open_s;

	while (next < count && (double)rises[next] < at - EARLIEST_S * trial->rate_hz)
		next++;
	if (next == count)
		return false;
	steps.near_s = ((double)rises[next] - at) / trial->rate_hz;
	if (steps.near_s > GAS_LAG_MAX_DELAY_S || !gas_steps_fit(&steps, lag))
		return false;

	/* One step cannot tell a delay from a rebreathed volume. */
	open_s = (fresh_gas_at(&prepared->trace, in,
			       settings_given(&trial->settings, "reinspired_mL") ||
					       trial->lag_count ?
				       (1 + GIVEN_VOLUME_ERROR) * stale_m3 :
				       UNKNOWN_VOLUME_M3) -
		  at) /
		 trial->rate_hz;
	lag->scatter_s = lag->uncertainty_s = hypot(lag->uncertainty_s, open_s);
	return true;
}

double test_gas_late_s(const struct prepared *prepared, struct excursion in, const double *gas)
{
	struct gas_lag lag;

	return fit_step(&lag, prepared, in, gas) ? lag.delay_s + lag.time_constant_s : NAN;
}

int lag_of_test_gas(struct gas_lag *lag, const struct prepared *prepared, const char *signal,
		    struct error *error)
{
	const struct lung_trace *trace = &prepared->trace;
	const double *gas = trial_signal(&prepared->trial, signal);
	size_t count;
	autofree size_t *breaths = test_gas_breaths(trace, gas, &count);

	for (size_t i = 0; i < count; i++)
		if (fit_step(lag, prepared, trace_flowing(trace, trace->excursions[breaths[i]]),
			     gas))
			return 0;
	return refuse(
		error,
		"cannot measure the delay: the gas shows no clear step at a deep inspiration; check the test gas and the sampling line, or set gas_delay_s");
}

enum flow_sign sign_by_test_gas(const struct prepared *prepared, const char **why)
{
	const struct trial *trial = &prepared->trial;
	const struct excursion *part;
	size_t count;
	autofree size_t *rises = find_rises(trial, trial_signal(trial, "co"), &count);

	/* A file that starts within the breath shows no first arrival. */
	if (!count || !rises[0])
		return SIGN_UNKNOWN;
	part = moving_at(&prepared->trace,
			 (double)rises[0] - fmax(trial_gas_delay_s(trial), 0) * trial->rate_hz);
	*why = "the test gas arrives with an expiration";
	if (!part)
		return SIGN_UNKNOWN;
	return part->volume_m3 > 0 ? SIGN_RIGHT : SIGN_WRONG;
}

int flow_for_test_gas(struct prepared *prepared, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	const double *tracer = trial_signal(trial, "tracer");

	if (tracer && !trial_signal(trial, "he") && test_gas_top(trial, tracer) > HELIUM_ABOVE)
		prepared_put(prepared, "he", xmemdup(tracer, trial->count, sizeof(*tracer)));
	return flow_for_gas(prepared, error);
}
