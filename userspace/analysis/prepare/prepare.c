// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/prepare.h"

#include <math.h>
#include <string.h>

#include "analysis/prepare/align.h"
#include "analysis/prepare/channels.h"
#include "analysis/prepare/conditions.h"
#include "analysis/prepare/sign.h"
#include "analysis/prepare/zero.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/series.h"

/* A flow from a volume is its slope over this time on each side. */
#define SLOPE_HALF_WIDTH_S 0.02

/* Of each direction's gain, after a syringe calibration that meets ATS/ERS 2019's 2.5 %. */
#define GAIN_ERROR 0.007

static void release(const struct prepared *prepared, const struct signal *signal)
{
	if (signal->values != trial_signal(prepared->raw, signal->name))
		free(signal->values);
}

void prepared_put(struct prepared *prepared, const char *name, double *values)
{
	struct trial *trial = &prepared->trial;
	struct signal *signal = trial->signals;

	while (signal < trial->signals + trial->signal_count && !text_equal(signal->name, name))
		signal++;
	if (signal == trial->signals + trial->signal_count) {
		signal = array_append(trial->signals, trial->signal_count);
		signal->name = xstrdup(name);
	}
	release(prepared, signal);
	signal->values = values;
}

struct gas_lag prepared_lag(const struct prepared *prepared, const char *signal)
{
	for (size_t i = 0; i < prepared->channel_count; i++)
		if (text_equal(prepared->channels[i].alignment->signal, signal))
			return prepared->channels[i].lag;
	return (struct gas_lag){ 0 };
}

struct breath_list prepared_steady_breaths(const struct prepared *prepared)
{
	struct breath_list list = prepared->breaths;
	struct span span;

	if (!prepared->preparation->timing_span)
		return list;
	span = prepared->preparation->timing_span(prepared);
	for (; list.count && list.breaths->inspiration_start < (double)span.from; list.count--)
		list.breaths++;
	while (list.count && list.breaths[list.count - 1].end > (double)span.to)
		list.count--;
	return list;
}

static bool has_breaths(const struct prepared *prepared)
{
	return prepared->preparation->segments == SEGMENTS_BREATHS ||
	       prepared->preparation->segments == SEGMENTS_BREATHS_IF_ANY;
}

static void borrow_signals(struct prepared *prepared)
{
	const struct trial *raw = prepared->raw;
	const double *volume = trial_signal(raw, "volume");
	struct trial *trial = &prepared->trial;

	*trial = *raw;
	trial->signals = NULL;
	trial->signal_count = 0;
	for (size_t i = 0; i < raw->signal_count; i++)
		prepared_put(prepared, raw->signals[i].name, raw->signals[i].values);
	if (has_breaths(prepared) && volume && !trial_signal(raw, "flow") && !raw->time_s)
		prepared_put(prepared, "flow",
			     series_slope(volume, raw->count, 1 / raw->rate_hz,
					  (size_t)ceil(SLOPE_HALF_WIDTH_S * raw->rate_hz)));
}

static int segment(struct prepared *prepared, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	const double *flow = trial_signal(trial, "flow");

	breath_list_clear(&prepared->breaths);
	trace_clear(&prepared->trace);
	if (prepared->preparation->segments == SEGMENTS_TURNS ||
	    prepared->preparation->segments == SEGMENTS_COARSE_TURNS)
		trace_of_flow(&prepared->trace, trial);
	if (prepared->preparation->segments == SEGMENTS_COARSE_TURNS)
		trace_coarsen(&prepared->trace);
	if (has_breaths(prepared) && flow)
		breath_list_find(&prepared->breaths, flow, trial->count, trial->rate_hz);
	if (prepared->preparation->segments != SEGMENTS_BREATHS)
		return 0;
	if (!flow)
		return refuse(error,
			      "there is no column for flow: name one with --column flow=HEADER");
	return breath_list_check(&prepared->breaths, error);
}

static void correct_zero_and_gain(struct prepared *prepared)
{
	const double *flow = trial_signal(&prepared->trial, "flow");
	const struct flow_drift *drift = &prepared->zero.drift;
	const enum doubt doubt = prepared->doubt;
	const double offset = doubt == DOUBT_ZERO   ? prepared->zero.error_m3_s :
			      doubt == DOUBT_OFFSET ? prepared->zero.suspected_m3_s :
						      0;
	const double in = doubt == DOUBT_INSPIRED_GAIN ? 1 + GAIN_ERROR : 1;
	const double out = doubt == DOUBT_EXPIRED_GAIN ? 1 + GAIN_ERROR : 1;
	double *corrected;

	if (!flow || (!drift->first_m3_s && !drift->last_m3_s && !offset && in == out))
		return;
	corrected = xcalloc(prepared->trial.count, sizeof(*corrected));
	for (size_t i = 0; i < prepared->trial.count; i++) {
		corrected[i] = flow[i] - flow_drift_at(drift, (double)i) - offset;
		corrected[i] *= corrected[i] > 0 ? out : in;
	}
	prepared_put(prepared, "flow", corrected);
}

/* Breathing that an offset hides from the detector shows once the offset is gone. */
static int find_zero(struct prepared *prepared, struct error *error)
{
	bool from_breathing = !zero_by_rest(prepared);
	int status;

	correct_zero_and_gain(prepared);
	status = segment(prepared, error);
	if (from_breathing && zero_by_breathing(prepared)) {
		correct_zero_and_gain(prepared);
		status = segment(prepared, error);
	}
	return status;
}

static int correct_gases(struct prepared *prepared, struct error *error)
{
	const struct preparation *preparation = prepared->preparation;
	const double *flow = trial_signal(&prepared->trial, "flow");

	conditions_make_wet(prepared);
	if ((preparation->derive && preparation->derive(prepared, error)) ||
	    (preparation->correct_flow && preparation->correct_flow(prepared, error)))
		return -1;
	channels_drop_dead(prepared);
	return trial_signal(&prepared->trial, "flow") == flow ? 0 : segment(prepared, error);
}

int prepare(struct prepared *prepared, const struct trial *trial,
	    const struct preparation *preparation, struct result *notes, struct error *error)
{
	*prepared = (struct prepared){ .raw = trial, .preparation = preparation, .notes = notes };
	borrow_signals(prepared);
	channels_check(prepared);
	if (find_zero(prepared, error) || sign_check(prepared, error) ||
	    align_measure(prepared, error))
		return -1;
	conditions_find_basis(prepared);
	if (correct_gases(prepared, error))
		return -1;
	/* Only now do the volumes of a breath of helium or oxygen balance. */
	zero_review(prepared);
	return 0;
}

int prepare_again(struct prepared *prepared, const struct prepared *first, enum doubt doubt,
		  struct result *notes, struct error *error)
{
	*prepared = *first;
	prepared->breaths = (struct breath_list){ 0 };
	prepared->trace = (struct lung_trace){ 0 };
	prepared->doubt = prepared_has_doubt(first, doubt) ? doubt : DOUBT_NONE;
	prepared->notes = notes;
	borrow_signals(prepared);
	channels_check(prepared);
	correct_zero_and_gain(prepared);
	if (segment(prepared, error))
		return -1;
	align_again(prepared);
	return correct_gases(prepared, error);
}

bool prepared_has_doubt(const struct prepared *prepared, enum doubt doubt)
{
	if (doubt == DOUBT_INSPIRED_GAIN || doubt == DOUBT_EXPIRED_GAIN)
		return prepared->preparation->counts_calibration && prepared->raw->is_recording;
	if (doubt == DOUBT_ZERO)
		return prepared->zero.error_m3_s > 0;
	if (doubt == DOUBT_OFFSET)
		return prepared->zero.suspected_m3_s != 0;
	for (size_t i = 0; i < prepared->channel_count; i++)
		if (doubt == DOUBT_LAGS ? prepared->channels[i].lag.uncertainty_s > 0 :
					  prepared->channels[i].seen.breaths > 0)
			return true;
	return false;
}

void prepared_clear(struct prepared *prepared)
{
	for (size_t i = 0; i < prepared->trial.signal_count; i++) {
		release(prepared, &prepared->trial.signals[i]);
		free(prepared->trial.signals[i].name);
	}
	free(prepared->trial.signals);
	breath_list_clear(&prepared->breaths);
	trace_clear(&prepared->trace);
	memset(prepared, 0, sizeof(*prepared));
}
