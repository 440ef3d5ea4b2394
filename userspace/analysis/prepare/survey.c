// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/survey.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/units.h"

#define SMALLEST_LOBE_M3   (0.01 * MILLILITRE)
#define SMALLEST_BREATH_M3 (3 * MILLILITRE)
#define BINS_PER_OCTAVE	   8
#define BINS		   (22 * BINS_PER_OCTAVE)
#define TIDAL_QUANTILE	   0.35

#define SHORTEST_DROPOUT_S 0.5
#define LAST_FLOW_S	   0.2 /* A monitor's own filter takes a moment to settle. */

/* The lobes of flow between zero crossings, by the logarithm of their volume. */
struct lobes {
	double weight[BINS];
	double total;
};

/* Weighted by volume and by duration, breaths outweigh the far more numerous heartbeats. */
static void add_lobe(struct lobes *lobes, double volume_m3, size_t samples)
{
	size_t bin = 0;

	if (volume_m3 > SMALLEST_LOBE_M3)
		bin = (size_t)fmin(BINS_PER_OCTAVE * log2(volume_m3 / SMALLEST_LOBE_M3), BINS - 1);
	lobes->weight[bin] += volume_m3 * (double)samples;
	lobes->total += volume_m3 * (double)samples;
}

static void count_lobes(struct lobes *lobes, const double *flow, size_t samples, double rate_hz)
{
	double sum = 0;
	size_t length = 0;

	for (size_t i = 0; i <= samples; i++) {
		double value = i < samples && isfinite(flow[i]) ? flow[i] : 0;

		if (length > 0 && value * sum <= 0) {
			add_lobe(lobes, fabs(sum) / rate_hz, length);
			sum = 0;
			length = 0;
		}
		sum += value;
		length += value != 0;
	}
}

static size_t tidal_bin(const struct lobes *lobes)
{
	double below = 0;
	size_t bin = 0;

	for (; bin < BINS - 1; bin++) {
		below += lobes->weight[bin];
		if (below >= TIDAL_QUANTILE * lobes->total)
			break;
	}
	return bin;
}

static double largest_before(const double *flow, size_t index, size_t count)
{
	double largest = 0;

	for (size_t i = index > count ? index - count : 0; i < index; i++)
		largest = fmax(largest, fabs(flow[i]));
	return largest;
}

/*
 * A monitor that zeroes its sensor, or loses it, holds the flow at a constant near zero, and cuts
 * into or out of a breath to do so. A tidal volume in ten seconds is "near zero".
 */
static void find_dropouts(struct flow_survey *survey, const double *flow, size_t samples,
			  double rate_hz)
{
	double quiet = survey->tidal_m3 / 10, step = survey->tidal_m3 / 2;
	size_t margin = (size_t)ceil(0.03 * rate_hz), flats = 0;

	for (size_t from = 0, to; from < samples; from = to) {
		for (to = from + 1; to < samples && flow[to] == flow[from];)
			to++;
		if ((double)(to - from) < SHORTEST_DROPOUT_S * rate_hz || from < margin ||
		    to + margin > samples || !(fabs(flow[from]) < quiet))
			continue;
		flats++;
		if (largest_before(flow, from, (size_t)(LAST_FLOW_S * rate_hz) + 1) > step ||
		    fabs(flow[to + margin - 1]) > step)
			*array_append(survey->dropouts, survey->dropout_count) =
				(struct span){ from, to };
	}
	/* What comes more than twice a minute is a pause, seen through a dead zone. */
	if ((double)flats > 2 + 2 * (double)samples / rate_hz / MINUTE)
		survey->dropout_count = 0;
}

bool signal_is_noisy(const double *values, size_t samples, double rate_hz)
{
	double direction = 0;
	size_t turns = 0;

	for (size_t i = 1; i < samples; i++) {
		double change = values[i] - values[i - 1];

		turns += change * direction < 0;
		if (change != 0)
			direction = change;
	}
	return (double)turns > 3 * (double)samples / rate_hz;
}

struct flow_survey flow_survey(const double *flow, size_t samples, double rate_hz)
{
	struct flow_survey survey = { 0 };
	struct lobes lobes = { 0 };
	double tidal;

	count_lobes(&lobes, flow, samples, rate_hz);
	tidal = SMALLEST_LOBE_M3 * exp2(((double)tidal_bin(&lobes) + 0.5) / BINS_PER_OCTAVE);
	if (tidal < SMALLEST_BREATH_M3)
		return survey;
	survey.tidal_m3 = tidal;
	if (signal_is_noisy(flow, samples, rate_hz))
		find_dropouts(&survey, flow, samples, rate_hz);
	return survey;
}
