// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Airway resistance: DuBois, Botelho and Comroe 1956. The box sees the lung's gas compressed by the
 * pressure that drives flow, and inspired gas swelling as it warms and moistens. The first follows
 * flow and the second volume, so one fit parts them.
 */
#include "analysis/methods/plethysmography/resistance.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

#define CALM_HALF_WIDTH_S 0.025
#define MOST_DEGREE	  8
#define MOST_ERROR	  0.1 /* The fit's standard error, as a share. */
#define RAGGED_SHARE	  1.0

/* A box with a leak of 10 s turns about this share of the thermal signal towards flow. */
#define LEAK_PHASE	   0.06
#define TOLERATED	   0.05
#define FASTEST_LEAK_PER_S 1.0
#define CLEAR_ERRORS	   6.0

struct breathing_loops {
	size_t count;
	double *flow;
	double *volume;
	double *squeeze; /* The shift volume for each unit of resistance. */
	double *shift; /* Less that of the mouthpiece's own pressure. */
	double *left;
};

static void collect(struct breathing_loops *loops, const struct pant *pant, const struct box *box,
		    const struct resting *resting)
{
	size_t from = resting->from, count = resting->to - from + 1;
	size_t calm = trace_samples(&box->trace, CALM_HALF_WIDTH_S);
	autofree double *mouth = series_smooth(box->occlusions.pressure + from, count, calm);

	*loops = (struct breathing_loops){
		.count = count,
		.flow = series_smooth(box->trace.flow + from, count, calm),
		.volume = series_smooth(box->trace.volume + from, count, calm),
		.shift = series_smooth(box->shift + from, count, calm),
		.squeeze = xcalloc(count, sizeof(double)),
		.left = xcalloc(count, sizeof(double)),
	};
	for (size_t i = 0; i < count; i++) {
		double gas_m3_pa =
			(pant->frc_m3 + trace_above_rest(&box->trace, resting, from + i)) /
			box->dry_pa;

		loops->squeeze[i] = -loops->flow[i] * gas_m3_pa;
		loops->shift[i] = pant->polarity * loops->shift[i] + mouth[i] * gas_m3_pa;
	}
}

static void clear(struct breathing_loops *loops)
{
	free(loops->flow);
	free(loops->volume);
	free(loops->squeeze);
	free(loops->shift);
	free(loops->left);
}

static void split_phases(struct pant *pant, struct breathing_loops *loops, size_t degree)
{
	autofree double *in = xcalloc(loops->count, sizeof(*in));
	autofree double *out = xcalloc(loops->count, sizeof(*out));
	struct fit fit;

	for (size_t i = 0; i < loops->count; i++)
		(loops->flow[i] < 0 ? in : out)[i] = loops->squeeze[i];
	if (!box_fit(loops->shift, (const double *[]){ in, out, loops->volume }, 3, loops->count,
		     degree, &fit, loops->left))
		return;
	pant->raw_inspiration = fit.parameters[0];
	pant->raw_expiration = fit.parameters[1];
}

static void plot_loops(const struct pant *pant, const struct breathing_loops *loops,
		       struct result *result)
{
	autofree char *key = xasprintf("loops_%zu", pant->number);
	autofree char *title = xasprintf("Breathing loops %zu", pant->number);
	autofree double *shift = xcalloc(loops->count, sizeof(*shift));
	struct plot *plot = result_add_plot(result, key, title, AXIS("Shift volume", "mL"),
					    AXIS("Flow, expiration upwards", "L/s"));

	for (size_t i = 0; i < loops->count; i++)
		shift[i] = loops->left[i] + pant->raw * loops->squeeze[i];
	plot_add_curve(plot, "Drift and warming removed", CURVE_LINE, shift, loops->flow,
		       loops->count);
}

static bool is_clear(const struct fit *fit, const struct breathing_loops *loops)
{
	double raw = fit->parameters[0];

	return sqrt(fit->covariance[0][0]) < MOST_ERROR * raw &&
	       stats_sd(loops->left, loops->count) <
		       RAGGED_SHARE * raw * stats_sd(loops->squeeze, loops->count);
}

static bool fit_loops(struct breathing_loops *loops, size_t degree, struct fit *fit)
{
	return box_fit(loops->shift, (const double *[]){ loops->squeeze, loops->volume }, 2,
		       loops->count, degree, fit, loops->left);
}

static bool leak_matters(const struct fit *fit, const struct breathing_loops *loops)
{
	return LEAK_PHASE * fabs(fit->parameters[1]) * stats_sd(loops->volume, loops->count) >
	       TOLERATED * fabs(fit->parameters[0]) * stats_sd(loops->squeeze, loops->count);
}

/* Only the breaths' departure from a sine wave tells the box's leak from a resistance. */
static void guess_leak(struct breathing_loops *loops, size_t degree, double rate_hz)
{
	autofree double *sum = series_cumulate(loops->shift, loops->count, 1 / rate_hz);
	struct fit fit;
	double per_s;

	if (!box_fit(loops->shift, (const double *[]){ loops->squeeze, loops->volume, sum }, 3,
		     loops->count, degree, &fit, loops->left))
		return;
	per_s = -fit.parameters[2];
	if (per_s > FASTEST_LEAK_PER_S || !(per_s > CLEAR_ERRORS * sqrt(fit.covariance[2][2])))
		return;
	for (size_t i = 0; i < loops->count; i++)
		loops->shift[i] += per_s * sum[i];
}

void resistance_measure(struct pant *pant, const struct box *box, const struct resting *resting,
			struct result *result)
{
	size_t degree = resting->breaths - 1 < MOST_DEGREE ? resting->breaths - 1 : MOST_DEGREE;
	struct breathing_loops loops;
	struct fit fit;
	bool fitted;

	collect(&loops, pant, box, resting);
	fitted = fit_loops(&loops, degree, &fit);
	if (fitted && !box->leak_known && leak_matters(&fit, &loops)) {
		result_warn(
			result, "box_leak_unknown",
			"the resistance is rough, as it depends on the box's leak, which was estimated from the breaths; set box_leak_s");
		guess_leak(&loops, degree, box->trace.trial->rate_hz);
		fitted = fit_loops(&loops, degree, &fit);
	}
	if (fitted && is_clear(&fit, &loops)) {
		pant->raw = fit.parameters[0];
		pant->sraw = pant->raw * (pant->frc_m3 + resting->tidal_m3 / 2);
		plot_loops(pant, &loops, result);
		split_phases(pant, &loops, degree);
	} else {
		result_warn(
			result, "no_resistance",
			"occlusion %zu: the breaths before it give no resistance: the box's signal does not follow their flow",
			pant->number);
	}
	clear(&loops);
}
