// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/cardiac-output/samples.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* Faster signals are averaged down to this; nothing in a lung's gas balance is quicker. */
#define STEP_S	      0.02
#define LEAST_RATE_HZ 9.5

/* Only so much of the record is used, about the start of the wash-in. */
#define BEFORE_S 90.0
#define AFTER_S	 300.0

/* A tracer is there if it stands this far above its floor, in all and for its noise. */
#define LEAST_RISE	 (50 * PPM)
#define LEAST_RISE_NOISE 8.0
#define RISE_SMOOTHING_S 0.1

struct signals {
	const double *flow;
	const double *gas[TRACERS];
};

/* The first sample at which the tracer is half-way to its highest. */
static int find_onset(const struct trial *trial, const double *gas, enum tracer tracer,
		      size_t *onset, struct error *error)
{
	autofree double *smooth =
		series_smooth(gas, trial->count, (size_t)ceil(RISE_SMOOTHING_S * trial->rate_hz));
	const double floor = stats_quantile(smooth, trial->count, 0.002);
	const double top = stats_quantile(smooth, trial->count, 0.995);
	double noise;

	*onset = 0;
	while (*onset < trial->count && !(smooth[*onset] > (floor + top) / 2))
		++*onset;
	for (size_t i = 0; i < trial->count; i++)
		smooth[i] -= gas[i];
	noise = stats_robust_sd(smooth, trial->count);
	if (!(top - floor > fmax(LEAST_RISE, LEAST_RISE_NOISE * noise)))
		return refuse(
			error,
			"there is no wash-in: %s never rises; check the test gas and its laser",
			tracer_signal[tracer]);
	return 0;
}

static bool is_complete(const struct signals *signals, size_t i)
{
	return isfinite(signals->flow[i]) && isfinite(signals->gas[TRACER_C2H2][i]) &&
	       isfinite(signals->gas[TRACER_CH4][i]);
}

/* Each sample stands for the half period on either side; fractions are weighted by their flow. */
static void average_down(struct washin *washin, const struct trial *trial,
			 const struct signals *signals, size_t from, size_t to)
{
	const size_t stride = (size_t)fmax(1, floor(STEP_S * trial->rate_hz + 0.01));

	washin->samples = (to - from) / stride;
	washin->start_s = trial_time(trial, (double)from - 0.5);
	washin->step_s = (double)stride / trial->rate_hz;
	washin->inflow_m3 = xcalloc(washin->samples + 1, sizeof(double));
	washin->volume_m3 = xcalloc(washin->samples + 1, sizeof(double));
	for (int g = 0; g < TRACERS; g++)
		washin->fraction[g] = xcalloc(washin->samples + 1, sizeof(double));
	for (size_t i = 0; i < washin->samples; i++) {
		double moved = 0;

		for (size_t k = from + i * stride; k < from + (i + 1) * stride; k++) {
			const double weight = fabs(signals->flow[k]) + 1e-12;

			washin->inflow_m3[i] -= signals->flow[k] / trial->rate_hz;
			moved += weight;
			for (int g = 0; g < TRACERS; g++)
				washin->fraction[g][i] += weight * signals->gas[g][k];
		}
		for (int g = 0; g < TRACERS; g++)
			washin->fraction[g][i] /= moved;
		washin->volume_m3[i + 1] = washin->volume_m3[i] + washin->inflow_m3[i];
	}
}

/* Where an index of the trial lies among the boundaries of the wash-in's samples. */
static double place(const struct washin *washin, const struct trial *trial, double index)
{
	return round((trial_time(trial, index) - washin->start_s) / washin->step_s);
}

static void add_breath(struct washin *washin, const struct trial *trial, double start,
		       const struct breath *breath)
{
	const double turn = place(washin, trial, breath->expiration_start);
	const double end = place(washin, trial, breath->end);

	if (start >= 0 && start < turn && turn < end && end <= (double)washin->samples)
		*array_append(washin->breath, washin->breaths) =
			(struct washin_breath){ (size_t)start, (size_t)turn, (size_t)end };
}

static void take_breaths(struct washin *washin, const struct prepared *prepared)
{
	const struct breath_list *list = &prepared->breaths;
	const struct trial *trial = &prepared->trial;

	/* A record may begin with its first breath of tracer, already under way. */
	if (list->cut_count && isnan(list->cut->inspiration_start) &&
	    list->cut->expiration_start > 0 &&
	    -breath_list_volume(list, 0, list->cut->expiration_start) > list->tidal_m3 / 10)
		add_breath(washin, trial, 0, list->cut);
	for (const struct breath *breath = list->breaths; breath < list->breaths + list->count;
	     breath++)
		add_breath(washin, trial, place(washin, trial, breath->inspiration_start), breath);
}

static int take_span(struct washin *washin, const struct prepared *prepared,
		     const struct signals *signals, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	size_t onset, from, to;

	if (find_onset(trial, signals->gas[TRACER_C2H2], TRACER_C2H2, &onset, error) ||
	    find_onset(trial, signals->gas[TRACER_CH4], TRACER_CH4, &onset, error))
		return -1;
	from = to = onset;
	while (from > 0 && is_complete(signals, from - 1) &&
	       (double)(onset - from) < BEFORE_S * trial->rate_hz)
		from--;
	while (to < trial->count && is_complete(signals, to) &&
	       (double)(to - onset) < AFTER_S * trial->rate_hz)
		to++;
	/* A gas delay and the first spectra leave a moment empty at either end. */
	if (to == onset ||
	    ((double)from > trial->rate_hz && (double)(onset - from) < trial->rate_hz))
		return refuse(error, "samples are missing where the wash-in starts, at %.1f s",
			      trial_time(trial, (double)onset));
	washin->ending = (double)(trial->count - to) > trial->rate_hz && !is_complete(signals, to) ?
				 "samples are missing" :
				 "the record ends";
	average_down(washin, trial, signals, from, to);
	take_breaths(washin, prepared);
	return 0;
}

int washin_take_samples(struct washin *washin, const struct prepared *prepared, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	struct signals signals = { .flow = trial_signal(trial, "flow") };

	if (trial->rate_hz < LEAST_RATE_HZ)
		return refuse(
			error,
			"%.3g samples a second cannot follow the gas within a breath; 10 are needed",
			trial->rate_hz);
	for (int g = 0; g < TRACERS; g++)
		signals.gas[g] = trial_signal(trial, tracer_signal[g]);
	return take_span(washin, prepared, &signals, error);
}
