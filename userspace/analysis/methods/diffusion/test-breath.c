// SPDX-License-Identifier: GPL-3.0-or-later
/* Finds the breaths of test gas in a trial, from flow and gas alone. */
#include "analysis/methods/diffusion/test-breath.h"

#include <math.h>

#include "analysis/prepare/lag.h"
#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/numeric/series.h"
#include "signal/sensors/flow-zero.h"

#define LEAST_INSPIRED_M3 (0.3 * LITRE)
#define LEAST_AIR_M3	  (20 * MILLILITRE)
#define LEAST_CO	  (100 * PPM)
#define LEAST_TRACER	  (100 * PPM)

/* Shares of the highest CO: test gas exceeds the first, and the lung before it stays below the second. */
#define TEST_GAS_SHARE	 0.8
#define BACKGROUND_SHARE 0.25

/* An expiration below this share of the inspiration is a wobble in the hold. */
#define LEAST_EXPIRED_SHARE 0.2

/* More than this many times the inspiration comes back only if its start is missing. */
#define CUT_RATIO 1.1

#define GAS_HALF_WIDTH_S 0.05

static double highest(const double *gas, size_t count, size_t half_width)
{
	autofree double *calm = series_smooth(gas, count, half_width);

	return count ? calm[series_argmax(calm, count)] : NAN;
}

static double highest_of_trial(const struct trial *trial, const double *gas)
{
	return highest(gas, trial->count, (size_t)(GAS_HALF_WIDTH_S * trial->rate_hz));
}

const char *test_tracer_name(const struct trial *trial, struct error *error)
{
	static const char *const names[] = { "tracer", "ch4", "he", "sf6", "ne" };
	const char *chosen = settings_text(&trial->settings, "tracer");

	if (!settings_is(&trial->settings, "tracer", "auto")) {
		if (trial_signal(trial, chosen))
			return chosen;
		error_set(error, false, "the tracer '%s' is not among the signals", chosen);
		return NULL;
	}
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const double *gas = trial_signal(trial, names[i]);

		if (gas && highest_of_trial(trial, gas) > LEAST_TRACER)
			return names[i];
	}
	error_set(
		error, false,
		"no inert tracer above %.0f ppm: diffusion needs one of the signals ch4, he, sf6, ne or tracer",
		LEAST_TRACER / PPM);
	return NULL;
}

static struct breath_list flow_of(const struct lung_trace *trace)
{
	return (struct breath_list){ .flow = trace->flow,
				     .samples = trace->trial->count,
				     .rate_hz = trace->trial->rate_hz };
}

static double mean_between(const struct lung_trace *trace, struct excursion part, const double *gas,
			   double from_m3, double to_m3)
{
	struct breath_list list = flow_of(trace);

	return breath_gas_mean(&list, gas, trace_index_after(trace, part, from_m3),
			       trace_index_after(trace, part, to_m3));
}

double test_mean_of_shares(const struct lung_trace *trace, struct excursion part, const double *gas,
			   double from, double to)
{
	return mean_between(trace, part, gas, from * fabs(part.volume_m3),
			    to * fabs(part.volume_m3));
}

double test_breath_mean(const struct test_breath *breath, const double *gas, double from_m3,
			double to_m3)
{
	return mean_between(breath->trace, breath->out, gas, from_m3, to_m3);
}

double test_gas_share(const struct test_gas *gas, double fraction)
{
	return (fraction - gas->background) / (gas->inspired - gas->background);
}

/* The gas in the middle of the expiration before an excursion; 0 if the trial has none. */
static double gas_before(const struct lung_trace *trace, size_t excursion, const double *gas)
{
	double mean = excursion ? test_mean_of_shares(trace, trace->excursions[excursion - 1], gas,
						      0.5, 0.85) :
				  NAN;

	return isnan(mean) ? 0 : mean;
}

bool test_breath_starts(const struct lung_trace *trace, size_t excursion)
{
	const struct trial *trial = trace->trial;
	const double *co = trial_signal(trial, "co");
	double delay_s = trial_gas_delay_s(trial), top;
	struct excursion in;
	size_t to;

	if (trace->excursions[excursion].volume_m3 < LEAST_INSPIRED_M3)
		return false;
	in = trace_flowing(trace, trace->excursions[excursion]);
	to = in.to + trace_samples(trace, isnan(delay_s) ? GAS_LAG_MAX_DELAY_S : fmax(delay_s, 0));
	to = to < trial->count ? to : trial->count;
	top = highest(co + in.from, to - in.from, trace_samples(trace, GAS_HALF_WIDTH_S));
	if (!(top > LEAST_CO) || gas_before(trace, excursion, co) > BACKGROUND_SHARE * top)
		return false;

	/* The gas that arrives late may belong to the next inspiration. */
	if (excursion + 2 < trace->excursion_count && trace->excursions[excursion + 2].from < to &&
	    trace->excursions[excursion + 2].volume_m3 > in.volume_m3)
		return false;
	return top > TEST_GAS_SHARE * highest_of_trial(trial, co);
}

/* Where flow began: its rise, followed back from the last sample that stands above the noise. */
static double onset(const struct lung_trace *trace, struct excursion in)
{
	const double *flow = trace->flow + in.from;
	size_t count = in.to - in.from + 1, at = series_argmin(flow, count);
	double floor = fmax(2 * flow_noise(flow, count), -0.01 * flow[at]);

	while (at > 0 && -flow[at] > floor)
		at--;
	return (double)(in.from + at);
}

/* Transit and response together: the area between the gas and an ideal step at the onset. */
static double step_delay_s(const struct lung_trace *trace, struct excursion in, const double *gas)
{
	const struct trial *trial = trace->trial;
	size_t from = (size_t)onset(trace, in), quiet = trace_samples(trace, 0.2);
	size_t to = from + trace_samples(trace, GAS_LAG_MAX_DELAY_S + 0.5), half = from, settled;
	double low, top, area = 0;

	to = to < trial->count ? to : trial->count;
	quiet = quiet < from ? quiet : from;
	low = stats_median(gas + from - quiet, quiet + 1);
	top = highest(gas + from, to - from, trace_samples(trace, GAS_HALF_WIDTH_S));
	if (!(low < top / 2))
		return NAN;
	while (half < to && !(gas[half] > (low + top) / 2))
		half++;
	settled = half + trace_samples(trace, 0.4);
	if (settled + quiet >= trial->count)
		return NAN;
	top = stats_median(gas + settled, quiet + 1);
	for (size_t i = from + 1; i < settled; i++)
		area += (top - gas[i]) / (top - low);
	return (area + 0.5) / trial->rate_hz;
}

static int read_gas(struct test_gas *gas, const struct test_breath *breath, size_t excursion,
		    const char *name, struct error *error)
{
	const struct lung_trace *trace = breath->trace;
	const struct trial *trial = trace->trial;
	const double *measured = trial_signal(trial, name);
	double response_s = settings_number(&trial->settings, "gas_response_s");

	gas->delay_s = trial_gas_delay_s(trial) + fmax(response_s, 0) / RISE_TIME_CONSTANTS;
	if (isnan(gas->delay_s))
		gas->delay_s = step_delay_s(trace, breath->in, measured);
	if (isnan(gas->delay_s))
		return refuse(
			error,
			"cannot measure the delay of '%s': it shows no clear step when the test gas is inspired; set gas_delay_s",
			name);
	gas->aligned = series_advance(measured, trial->count, gas->delay_s * trial->rate_hz);
	gas->background = gas_before(trace, excursion, gas->aligned);
	gas->inspired = test_mean_of_shares(trace, breath->in, gas->aligned, 0.7, 0.95);
	if (isnan(gas->inspired))
		return refuse(error, "samples of '%s' are missing in the inspiration", name);
	if (!(gas->inspired > 2 * fabs(gas->background)))
		return refuse(
			error,
			"the inspired gas holds no '%s': check the analyser, gas_delay_s and the sign of the flow",
			name);
	return 0;
}

static int read_expirograms(struct test_breath *breath, struct error *error)
{
	const struct lung_trace *trace = breath->trace;
	struct breath_list list = flow_of(trace);
	struct excursion *out = &breath->out;
	struct breath expiration;

	/* A delay leaves the last of the file without gas. */
	while (out->to > out->from &&
	       (isnan(breath->co.aligned[out->to]) || isnan(breath->tracer.aligned[out->to])))
		out->to--;
	out->volume_m3 = trace->volume[out->to] - trace->volume[out->from];
	expiration = (struct breath){ .expiration_start = (double)out->from,
				      .expiration_stop = (double)out->to,
				      .end = (double)out->to,
				      .expired_m3 = -0.999 * out->volume_m3 };
	if (!expirogram_of(&breath->co.expired, &list, &expiration, breath->co.aligned) ||
	    !expirogram_of(&breath->tracer.expired, &list, &expiration, breath->tracer.aligned))
		return refuse(error, "samples of gas are missing in the expiration");
	return 0;
}

/* The line of phase III is taken near the front, as it curves in an uneven lung. */
static double tracer_front(const struct test_gas *tracer)
{
	struct expirogram near = tracer->expired;
	struct line plateau = expirogram_line(&near, 0.35, 0.65);

	for (size_t i = EXPIROGRAM_BINS / 2; i < EXPIROGRAM_BINS; i++)
		near.fraction[i] = plateau.intercept + plateau.slope * near.volume_m3[i];
	return expirogram_dead_space(&near, tracer->inspired, plateau);
}

static double inspired_dip(const struct test_breath *breath)
{
	double dip = 0;

	for (int tenth = 3; tenth < 9; tenth++) {
		double mean = test_mean_of_shares(breath->trace, breath->in, breath->tracer.aligned,
						  tenth / 10.0, (tenth + 1) / 10.0);

		dip = fmax(dip, fabs(1 - test_gas_share(&breath->tracer, mean)));
	}
	return dip;
}

/* A breath of air and a pause may run into the inspiration, and are no part of it. */
static void skip_air(struct test_breath *breath)
{
	const struct lung_trace *trace = breath->trace;
	struct excursion *in = &breath->in, air = { in->from, (size_t)onset(trace, *in) };

	air.volume_m3 = trace->volume[air.to] - trace->volume[air.from];
	if (air.volume_m3 < LEAST_AIR_M3 ||
	    !(test_gas_share(&breath->tracer,
			     test_mean_of_shares(trace, air, breath->tracer.aligned, 0, 0.9)) <
	      BACKGROUND_SHARE))
		return;
	in->from = air.to;
	in->volume_m3 -= air.volume_m3;
}

int test_breath_read(struct test_breath *breath, const struct lung_trace *trace, size_t excursion,
		     const char *tracer, struct error *error)
{
	const struct excursion *out = &trace->excursions[excursion];
	const struct excursion *end = trace->excursions + trace->excursion_count;

	*breath = (struct test_breath){ trace, trace_flowing(trace, *out) };
	while (out < end && out->volume_m3 > -LEAST_EXPIRED_SHARE * breath->in.volume_m3)
		out++;
	if (out == end)
		return refuse(error, "no expiration follows the inspiration of test gas");

	breath->out = trace_flowing(trace, *out);
	if (!breath->in.from && -breath->out.volume_m3 > CUT_RATIO * breath->in.volume_m3)
		return refuse(error, "the file begins in the middle of the inspiration");
	if (trace_has_gap(trace, NULL, breath->in.from ? breath->in.from - 1 : 0, breath->in.to) ||
	    trace_has_gap(trace, NULL, breath->out.from - 1, breath->out.to))
		return refuse(error, "samples of flow are missing");
	if (read_gas(&breath->co, breath, excursion, "co", error) ||
	    read_gas(&breath->tracer, breath, excursion, tracer, error) ||
	    read_expirograms(breath, error))
		return -1;
	skip_air(breath);
	breath->front_m3 = tracer_front(&breath->tracer);
	breath->late_s = step_delay_s(trace, breath->in, breath->tracer.aligned);
	breath->inspired_dip = inspired_dip(breath);
	return 0;
}

void test_breath_clear(struct test_breath *breath)
{
	free(breath->co.aligned);
	free(breath->tracer.aligned);
}
