// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spirometry/plots.h"

#include <math.h>

#include "core/base/memory.h"

/* ATS/ERS: 2 L/s are drawn as long as 1 L. */
#define FLOW_VOLUME_ASPECT 2

#define SHOWN_AROUND_S 1.0

static double *volume_from(const struct lung_trace *trace, size_t first, size_t count, double zero,
			   double sign)
{
	double *volume = xcalloc(count, sizeof(*volume));

	for (size_t i = 0; i < count; i++)
		volume[i] = isnan(trace->flow[first + i]) ?
				    NAN :
				    sign * (trace->volume[first + i] - zero);
	return volume;
}

static void add_blow(struct plot *loop, struct plot *timed, const struct attempt *attempt,
		     const char *label, enum curve_style style)
{
	const struct forced *blow = attempt->detail;
	const struct lung_trace *trace = blow->trace;
	const double rate_hz = trace->trial->rate_hz;
	size_t around = trace_samples(trace, SHOWN_AROUND_S), start = blow->out.from;
	size_t first = (size_t)fmax((double)start, blow->zero - (double)around);
	size_t held = blow->hold_end < blow->out.to + around ? blow->hold_end :
							       blow->out.to + around;
	size_t last = blow->in && blow->in->to > held ? blow->in->to : held;
	autofree double *volume =
		volume_from(trace, start, last - start + 1, trace->volume[start], -1);

	plot_add_curve(loop, label, style, volume, trace->peak_flow + start, last - start + 1);
	plot_add_samples(timed, label, style, ((double)first - blow->zero) / rate_hz, 1 / rate_hz,
			 volume + (first - start), held - first + 1);
}

static double predicted_si(const struct result *result, const char *key)
{
	const struct value *value = result_value(result, key);

	return value ? unit_to_si(value->predicted, value->unit) : NAN;
}

/* Only what the reference set gives: FVC and FEV1, and in some sets FEF75 and FEV6. */
static void add_predicted(const struct result *result, struct plot *loop, struct plot *timed)
{
	const double fvc = predicted_si(result, "fvc");

	if (isnan(fvc))
		return;
	plot_add_curve(loop, "Predicted", CURVE_POINTS, (double[]){ fvc, 0.75 * fvc },
		       (double[]){ 0, predicted_si(result, "fef75") },
		       isnan(predicted_si(result, "fef75")) ? 1 : 2);
	plot_add_curve(timed, "Predicted", CURVE_POINTS, (double[]){ 1, 6 },
		       (double[]){ predicted_si(result, "fev1"), predicted_si(result, "fev6") },
		       isnan(predicted_si(result, "fev6")) ? 1 : 2);
}

void plot_blows(struct result *result, const struct attempt *best, const struct attempt *best_post)
{
	struct plot *loop = result_add_plot(result, "flow_volume", "Flow and volume",
					    AXIS("Volume", "L"), AXIS("Flow", "L/s"));
	struct plot *timed = result_add_plot(result, "volume_time", "Volume and time",
					     AXIS("Time", "s"), AXIS("Volume", "L"));
	const char *label = "Other blows";

	loop->aspect = FLOW_VOLUME_ASPECT;
	for (size_t i = 0; i < result->attempt_count; i++) {
		const struct attempt *blow = result->attempts[i];

		if (blow == best || blow == best_post || blow->decision == DECISION_REJECT)
			continue;
		add_blow(loop, timed, blow, label, CURVE_FAINT);
		label = "";
	}
	add_blow(loop, timed, best, best_post ? "Best before" : "Best blow", CURVE_LINE);
	if (best_post)
		add_blow(loop, timed, best_post, "Best after", CURVE_LINE);
	add_predicted(result, loop, timed);
	plot_add_vertical(timed, "1 s", 1);
}

struct plot *plot_spirogram(struct result *result, const struct lung_trace *trace, double zero_m3)
{
	const struct trial *trial = trace->trial;
	struct plot *plot = result_add_plot(result, "spirogram", "Spirogram", AXIS("Time", "s"),
					    AXIS("Volume inspired", "L"));
	autofree double *volume = volume_from(trace, 0, trial->count, zero_m3, 1);

	plot->wide = true;
	plot_add_samples(plot, "", CURVE_LINE, trial->start_s, 1 / trial->rate_hz, volume,
			 trial->count);
	return plot;
}
