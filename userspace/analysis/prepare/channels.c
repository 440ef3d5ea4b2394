// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/channels.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/series.h"
#include "core/physics/gas.h"

/* The signals that follow the breathing. */
#define GASES	  "co2|o2|he|sf6|n2|tracer|co|no|ch4|c2h2|molar_mass"
#define MECHANICS "flow|mouth_pressure|box_pressure|oesophageal_pressure"

/* Slower rows are those of breaths, not samples of them. */
#define SLOWEST_HZ 5

/* Our choices. A live signal that is the same for so long has stopped. */
#define FROZEN_S 2.0

/* A gas may rest at one level for a phase, but not while so many breaths go out. */
#define FROZEN_BREATHS 1.5

/* Before it stopped, the signal had more levels than a coarse scale's flicker. */
#define LIVELY_STEPS 20

/* Clipped: for this long, and in more samples than lie in the top share of the range below. */
#define CLIPPED_S    0.1
#define CLIPPED_BAND 0.05

static double smallest_step(const double *values, size_t from, size_t to)
{
	double least = INFINITY;

	for (size_t i = from + 1; i < to; i++)
		if (values[i] != values[i - 1] && fabs(values[i] - values[i - 1]) < least)
			least = fabs(values[i] - values[i - 1]);
	return least;
}

static bool was_lively(const double *values, size_t at, size_t samples)
{
	const size_t from = at > samples ? at - samples : 0;
	const double *part = values + from;

	return at > from &&
	       part[series_argmax(part, at - from)] - part[series_argmin(part, at - from)] >
		       LIVELY_STEPS * smallest_step(values, from, at);
}

static bool breathing_goes_on(const struct trial *trial, struct span span)
{
	const double *flow = trial_signal(trial, "flow");
	struct flow_survey survey;
	double out = 0, in = 0;

	for (size_t i = span.from; flow && i < span.to; i++)
		*(flow[i] > 0 ? &out : &in) += isnan(flow[i]) ? 0 : fabs(flow[i]) / trial->rate_hz;
	if (!(fmin(in, out) > 0))
		return false;
	survey = flow_survey(flow, trial->count, trial->rate_hz);
	free(survey.dropouts);
	return fmin(in, out) > FROZEN_BREATHS * survey.tidal_m3;
}

static bool flow_moves(const struct trial *trial, struct span span)
{
	const double *flow = trial_signal(trial, "flow");

	return !flow || isfinite(smallest_step(flow, span.from, span.to));
}

static bool is_frozen(const struct trial *trial, const struct signal *signal, struct span span)
{
	const size_t before = (size_t)(3 * FROZEN_S * trial->rate_hz);

	if (!was_lively(signal->values, span.from, before))
		return false;
	if (text_in_list(GASES, signal->name))
		return breathing_goes_on(trial, span);
	/* No flow and no pressure is a rest: many sensors show a value near zero as none. */
	return (signal->values[span.from] != 0 || flow_moves(trial, span)) &&
	       signal_is_noisy(signal->values, span.from, trial->rate_hz);
}

static void check_frozen(struct prepared *prepared, const struct signal *signal)
{
	const struct trial *trial = prepared->raw;
	double *mended = NULL;

	for (struct span run = { 0 }; run.to < trial->count;) {
		for (run.from = run.to++;
		     run.to < trial->count && signal->values[run.to] == signal->values[run.from];)
			run.to++;
		if ((double)(run.to - run.from) < FROZEN_S * trial->rate_hz ||
		    !is_frozen(trial, signal, run))
			continue;
		if (!mended) {
			mended = xmemdup(signal->values, trial->count, sizeof(*mended));
			result_warn(
				prepared->notes, "frozen",
				"'%s' stands still from %.1f to %.1f s, and is taken as missing there: check its sensor",
				signal->name, trial_time(trial, (double)run.from),
				trial_time(trial, (double)run.to - 1));
		}
		for (size_t i = run.from; i < run.to; i++)
			mended[i] = NAN;
	}
	if (mended)
		prepared_put(prepared, signal->name, mended);
}

static void check_limit(struct prepared *prepared, const char *name, double limit, double other)
{
	const struct trial *trial = &prepared->trial;
	const double *values = trial_signal(trial, name), band = CLIPPED_BAND * fabs(limit - other);
	size_t at = 0, near = 0;

	for (size_t i = 0; i < trial->count; i++) {
		at += values[i] == limit;
		near += fabs(values[i] - limit) < band;
	}
	if ((double)at > CLIPPED_S * trial->rate_hz && at > 3 && at > near - at &&
	    signal_is_noisy(values, trial->count, trial->rate_hz))
		result_warn(
			prepared->notes, "clipped",
			"'%s' stays at its extreme for %.1f s in all, as a sensor does at the end of its range",
			name, (double)at / trial->rate_hz);
}

static void check_clipped(struct prepared *prepared, const char *name)
{
	const double *values = trial_signal(&prepared->trial, name);
	const double highest = values[series_argmax(values, prepared->trial.count)];
	const double lowest = values[series_argmin(values, prepared->trial.count)];

	/* An analyser's software often holds oxygen at that of air or at 100 %, and any gas at 0. */
	if (highest > 0 &&
	    !(text_equal(name, "o2") && (highest > 0.9 || fabs(highest - AIR_O2) < 0.002)))
		check_limit(prepared, name, highest, lowest);
	if (text_in_list(MECHANICS, name) && lowest < 0)
		check_limit(prepared, name, lowest, highest);
}

/* Noise about zero reaches as far up as down. A table's reader may have said so already. */
static void check_positive(struct prepared *prepared, const struct signal *signal)
{
	const struct trial *trial = prepared->raw;
	const double highest = signal->values[series_argmax(signal->values, trial->count)];
	const double lowest = signal->values[series_argmin(signal->values, trial->count)];

	for (size_t i = 0; i < trial->warning_count; i++)
		if (text_equal(trial->warnings[i].flag, "wrong_sign"))
			return;
	if (lowest < 0 && highest < -lowest / 10)
		result_warn(prepared->notes, "wrong_sign",
			    "'%s' lies below zero: check its wiring and its calibration",
			    signal->name);
}

/* Nobody breathes without a change in these. Some exports keep a column for an absent analyser. */
static bool is_dead(const struct trial *trial, const struct signal *signal)
{
	return text_in_list("co2|o2", signal->name) && trial_signal(trial, "flow") &&
	       signal->values[series_argmax(signal->values, trial->count)] ==
		       signal->values[series_argmin(signal->values, trial->count)];
}

void channels_check(struct prepared *prepared)
{
	const struct trial *trial = prepared->raw;

	for (size_t i = 0; i < trial->signal_count && trial->rate_hz >= SLOWEST_HZ; i++) {
		if (!text_in_list(GASES "|" MECHANICS, trial->signals[i].name))
			continue;
		check_frozen(prepared, &trial->signals[i]);
		if (prepared->doubt != DOUBT_NONE)
			continue;
		check_clipped(prepared, trial->signals[i].name);
		if (text_in_list(GASES, trial->signals[i].name))
			check_positive(prepared, &trial->signals[i]);
	}
}

void channels_drop_dead(struct prepared *prepared)
{
	const struct trial *trial = prepared->raw;

	for (size_t i = 0; i < trial->signal_count && trial->rate_hz >= SLOWEST_HZ; i++) {
		if (!is_dead(trial, &trial->signals[i]))
			continue;
		result_warn(prepared->notes, "dead_channel",
			    "'%s' never changes, and is left out: check its analyser",
			    trial->signals[i].name);
		prepared_put(prepared, trial->signals[i].name, NULL);
	}
}
