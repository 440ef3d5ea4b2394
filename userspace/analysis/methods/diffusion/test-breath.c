// SPDX-License-Identifier: GPL-3.0-or-later
/* Reads a breath of test gas, from flow and gas alone. */
#include "analysis/methods/diffusion/test-breath.h"

#include <math.h>

#include "core/base/memory.h"

/* Our choices. Less air than this before the test gas is the flow's slow start. */
#define LEAST_AIR_M3 (20 * MILLILITRE)

/* An expiration below this share of the inspiration is a wobble in the hold. */
#define LEAST_EXPIRED_SHARE 0.2

/* More than this many times the inspiration comes back only if its start is missing. */
#define CUT_RATIO 1.1

static bool holds_gas(const struct trial *trial, const char *name)
{
	const double *gas = trial_signal(trial, name);

	return gas && test_gas_top(trial, gas) > LEAST_TEST_GAS;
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
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (holds_gas(trial, names[i]))
			return names[i];
	error_set(
		error, false,
		"no inert tracer above %.0f ppm: diffusion needs one of the signals ch4, he, sf6, ne or tracer",
		LEAST_TEST_GAS / PPM);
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

static double mean_of_shares(const struct lung_trace *trace, struct excursion part,
			     const double *gas, double from, double to)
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
	double mean = excursion ? mean_of_shares(trace, trace->excursions[excursion - 1], gas, 0.5,
						 0.85) :
				  NAN;

	return isnan(mean) ? 0 : mean;
}

static int read_gas(struct test_gas *gas, const struct test_breath *breath, size_t excursion,
		    const char *name, struct error *error)
{
	const struct lung_trace *trace = breath->trace;

	gas->aligned = trial_signal(trace->trial, name);
	gas->background = gas_before(trace, excursion, gas->aligned);
	gas->inspired = mean_of_shares(trace, breath->in, gas->aligned, 0.7, 0.95);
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
	struct test_gas *gases[] = { &breath->co, &breath->tracer, &breath->acetylene };
	const size_t count = ARRAY_SIZE(gases) - !breath->acetylene.aligned;
	struct breath expiration;

	/* A delay leaves the last of the file without gas. */
	for (size_t g = 0; g < count; g++)
		while (out->to > out->from && isnan(gases[g]->aligned[out->to]))
			out->to--;
	out->volume_m3 = trace->volume[out->to] - trace->volume[out->from];
	expiration = (struct breath){ .expiration_start = (double)out->from,
				      .expiration_stop = (double)out->to,
				      .end = (double)out->to,
				      .expired_m3 = -0.999 * out->volume_m3 };
	for (size_t g = 0; g < count; g++)
		if (!expirogram_of(&gases[g]->expired, &list, &expiration, gases[g]->aligned))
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
		double mean = mean_of_shares(breath->trace, breath->in, breath->tracer.aligned,
					     tenth / 10.0, (tenth + 1) / 10.0);

		dip = fmax(dip, fabs(1 - test_gas_share(&breath->tracer, mean)));
	}
	return dip;
}

/* A breath of air and a pause may run into the inspiration, and are no part of it. */
static void skip_air(struct test_breath *breath)
{
	const struct lung_trace *trace = breath->trace;
	struct excursion *in = &breath->in, air = { in->from, inspiration_onset(trace, *in) };

	air.volume_m3 = trace->volume[air.to] - trace->volume[air.from];
	if (air.volume_m3 < LEAST_AIR_M3 ||
	    !(test_gas_share(&breath->tracer, mean_of_shares(trace, air, breath->tracer.aligned, 0,
							     0.9)) < BACKGROUND_SHARE))
		return;
	in->from = air.to;
	in->volume_m3 -= air.volume_m3;
}

int test_breath_read(struct test_breath *breath, const struct prepared *prepared, size_t excursion,
		     const char *tracer, struct error *error)
{
	const struct lung_trace *trace = &prepared->trace;
	const struct excursion *out = &trace->excursions[excursion];
	const struct excursion *end = trace->excursions + trace->excursion_count;

	*breath = (struct test_breath){ trace, trace_flowing(trace, *out),
					.stale_m3 = prepared->reinspired_m3 };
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
	    (holds_gas(trace->trial, "c2h2") &&
	     read_gas(&breath->acetylene, breath, excursion, "c2h2", error)) ||
	    read_expirograms(breath, error))
		return -1;
	skip_air(breath);
	breath->front_m3 = tracer_front(&breath->tracer);
	breath->late_s = test_gas_late_s(prepared, breath->in, breath->tracer.aligned);
	breath->inspired_dip = inspired_dip(breath);
	return 0;
}
