// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spirometry/plots.h"

#include <math.h>

#include "core/base/memory.h"

/* ATS/ERS: 2 L/s are drawn as long as 1 L. */
#define FLOW_VOLUME_ASPECT 2

#define SHOWN_AROUND_S 1.0

static double *volume_from(const struct spirogram *curve, size_t first, size_t count, double zero,
			   double sign)
{
	double *volume = xcalloc(count, sizeof(*volume));

	for (size_t i = 0; i < count; i++)
		volume[i] = isnan(curve->flow[first + i]) ?
				    NAN :
				    sign * (curve->volume[first + i] - zero);
	return volume;
}

static void add_blow(struct plot *loop, struct plot *timed, const struct forced *blow,
		     const char *label, enum curve_style style)
{
	const struct spirogram *curve = blow->curve;
	size_t around = spirogram_samples(curve, SHOWN_AROUND_S), start = blow->out.start;
	size_t first = (size_t)fmax((double)start, blow->zero - (double)around);
	size_t held = blow->hold_end < blow->out.end + around ? blow->hold_end :
								blow->out.end + around;
	size_t last = blow->in && blow->in->end > held ? blow->in->end : held;
	autofree double *volume =
		volume_from(curve, start, last - start + 1, curve->volume[start], 1);

	plot_add_curve(loop, label, style, volume, curve->flow + start, last - start + 1);
	plot_add_samples(timed, label, style, ((double)first - blow->zero) / curve->rate_hz,
			 1 / curve->rate_hz, volume + (first - start), held - first + 1);
}

void plot_blows(struct result *result, const struct blows *blows, const struct forced *best,
		const struct forced *best_post)
{
	struct plot *loop = result_add_plot(result, "flow_volume", "Flow and volume",
					    AXIS("Volume", "L"), AXIS("Flow", "L/s"));
	struct plot *timed = result_add_plot(result, "volume_time", "Volume and time",
					     AXIS("Time", "s"), AXIS("Volume", "L"));
	const char *label = "Other blows";

	loop->aspect = FLOW_VOLUME_ASPECT;
	for (const struct forced *blow = blows->list; blow < blows->list + blows->count; blow++) {
		if (blow == best || blow == best_post)
			continue;
		add_blow(loop, timed, blow, label, CURVE_FAINT);
		label = "";
	}
	add_blow(loop, timed, best, best_post ? "Best before" : "Best blow", CURVE_LINE);
	if (best_post)
		add_blow(loop, timed, best_post, "Best after", CURVE_LINE);
	plot_add_vertical(timed, "1 s", 1);
}

struct plot *plot_spirogram(struct result *result, const struct spirogram *curve, double zero_m3)
{
	struct plot *plot = result_add_plot(result, "spirogram", "Spirogram", AXIS("Time", "s"),
					    AXIS("Volume inspired", "L"));
	autofree double *volume = volume_from(curve, 0, curve->count, zero_m3, -1);

	plot->wide = true;
	plot_add_samples(plot, "", CURVE_LINE, curve->trial->start_s, 1 / curve->rate_hz, volume,
			 curve->count);
	return plot;
}
