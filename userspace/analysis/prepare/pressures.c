// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/pressures.h"

#include <math.h>

#include "analysis/prepare/manoeuvre.h"
#include "analysis/prepare/occlusion.h"
#include "core/base/memory.h"
#include "core/numeric/fit.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* All limits here are our choices. An effort that is fit for these has this pressure and length. */
#define EFFORT_PA 80.0
#define EFFORT_S  1.0

/* Lags are sought this far to each side, in these steps. */
#define MOST_LAG_S 0.4
#define STEP_S	   0.01

/* Cheeks, tubes and the inertia of gas shift a pressure by less than this, and by that as a rule. */
#define LEAST_LAG_S 0.02
#define LAG_ERROR_S 0.004

/* Shares of the variance that a pressure must have explained, for a sign and for a lag. */
#define SIGN_R2 0.5
#define LAG_R2	0.7

/* One account is clearly better when it leaves no more than this share of another's misfit. */
#define CLEARLY_BETTER 0.5

#define SLOPE_HALF_WIDTH_S 0.03
#define MOST_SAMPLES	   20000

/* The lag at which a series is most like another, and how alike they then are. */
struct match {
	double lag_s;
	double r; /* The correlation; 0 when there is none. */
	bool is_peak; /* And not at an end of the search. */
};

void zero_by_occlusion(struct flow_zero *zero, const struct prepared *prepared)
{
	const struct lung_trace *trace = &prepared->trace;
	double sum = 0, variance = 0, used = 0;
	struct occlusions found;

	occlusions_find(&found, trace, EFFORT_PA);
	for (const struct occlusion *one = found.list; one < found.list + found.count; one++) {
		const size_t count = (one->to - one->from) / 2, from = one->from + count / 2;
		const struct line line =
			stats_line(found.pressure + from, trace->flow + from, count);

		/* Only a pressure that swings through zero parts an offset from a leak. */
		if (occlusion_duration_s(one, trace) < EFFORT_S || one->lowest_pa > -EFFORT_PA ||
		    one->highest_pa < EFFORT_PA || !(fabs(line.intercept) < FLOW_MOST_OFFSET_M3_S))
			continue;
		sum += line.intercept;
		variance += pow(line.intercept_error, 2);
		used++;
	}
	occlusions_clear(&found);
	if (used == 0) {
		manoeuvre_zero(zero, prepared);
		return;
	}
	zero->is_known = true;
	if (fabs(sum) > 3 * sqrt(variance))
		zero->drift.first_m3_s = zero->drift.last_m3_s = sum / used;
}

static double correlation(const double *x, const double *y, size_t count, long shift)
{
	double n = 0, sx = 0, sy = 0, sxx = 0, syy = 0, sxy = 0, r;

	for (long i = 0; i < (long)count; i += (long)(count / MOST_SAMPLES) + 1) {
		const double a = x[i];
		const double b = i + shift >= 0 && i + shift < (long)count ? y[i + shift] : NAN;

		if (isnan(a + b))
			continue;
		n++;
		sx += a;
		sy += b;
		sxx += a * a;
		syy += b * b;
		sxy += a * b;
	}
	r = (n * sxy - sx * sy) / sqrt((n * sxx - sx * sx) * (n * syy - sy * sy));
	return n > 10 && isfinite(r) ? r : 0;
}

/* Of peaks that are about as good, as those of even panting are, the nearest is taken. */
static struct match best_match(const struct trial *trial, const double *x, const double *y)
{
	const long step = lround(fmax(1, STEP_S * trial->rate_hz));
	const long steps = lround(MOST_LAG_S * trial->rate_hz) / step;
	double before = 0, here = 0;
	struct match best = { 0, correlation(x, y, trial->count, 0) };

	for (long k = -steps; k <= steps; k++) {
		const double next = correlation(x, y, trial->count, k * step);
		const double fall = fabs(here) - fabs(before), drop = fabs(here) - fabs(next);

		if (k > 1 - steps && fall > 0 && drop >= 0) {
			const double lag_s = ((double)k - 1 + (fall - drop) / (fall + drop) / 2) *
					     (double)step / trial->rate_hz;
			const double share = !best.is_peak		    ? 1.01 :
					     fabs(lag_s) < fabs(best.lag_s) ? 1 / CLEARLY_BETTER :
									      CLEARLY_BETTER;

			if (1 - here * here <= share * (1 - best.r * best.r))
				best = (struct match){ lag_s, here, true };
		}
		before = here;
		here = next;
	}
	return best;
}

static struct match match_open_breathing(const struct prepared *prepared)
{
	const struct lung_trace *trace = &prepared->trace;
	const size_t margin = trace_samples(trace, MOST_LAG_S), count = trace->trial->count;
	struct occlusions found;
	struct match match;

	occlusions_find(&found, trace, EFFORT_PA);
	for (const struct occlusion *one = found.list; one < found.list + found.count; one++)
		for (size_t i = one->from > margin ? one->from - margin : 0;
		     i < count && i <= one->to + margin; i++)
			found.pressure[i] = NAN;
	match = best_match(trace->trial, trace->calm_flow, found.pressure);
	occlusions_clear(&found);
	return match;
}

enum flow_sign sign_by_mouth_pressure(const struct prepared *prepared, const char **why)
{
	const double r = match_open_breathing(prepared).r;

	*why = "the mouth's pressure falls in expiration, and the ports of its transducer are taken to be right";
	if (r * r < SIGN_R2)
		return SIGN_UNKNOWN;
	return r > 0 ? SIGN_RIGHT : SIGN_WRONG;
}

static bool is_asked_for(const struct prepared *prepared, const char *signal)
{
	autofree char *key = xasprintf("%s_delay_s", signal);

	return settings_is(&prepared->trial.settings, key, "auto");
}

static int take(struct gas_lag *lag, struct match match, bool is_believed, struct error *error)
{
	if (!match.is_peak || match.r * match.r < LAG_R2 || !is_believed)
		return refuse(error, "its lag cannot be measured: give it in seconds");
	*lag = (struct gas_lag){ match.lag_s, .uncertainty_s = LAG_ERROR_S, .breaths = 1,
				 .scatter_s = LEAST_LAG_S / 2 };
	return 0;
}

int lag_by_open_breathing(struct gas_lag *lag, const struct prepared *prepared, const char *signal,
			  struct error *error)
{
	const struct match match = match_open_breathing(prepared);

	return take(lag, match, fabs(match.lag_s) > LEAST_LAG_S || is_asked_for(prepared, signal),
		    error);
}

/*
 * A leak turns the phase as a lag does. This is the share of the other pressure's slope that is
 * left unexplained by the mouth's slope and the mouth's pressure, which a leak follows.
 */
static double misfit_of_leak(const double *mouth_slope, const double *mouth, const double *slope,
			     size_t count)
{
	autofree double *design = xcalloc(3 * count, sizeof(*design));
	autofree double *observed = xcalloc(count, sizeof(*observed));
	size_t rows = 0;
	struct fit fit;

	for (size_t i = 0; i < count; i++) {
		if (isnan(mouth_slope[i] + mouth[i] + slope[i]))
			continue;
		design[3 * rows] = 1;
		design[3 * rows + 1] = mouth_slope[i];
		design[3 * rows + 2] = mouth[i];
		observed[rows++] = slope[i];
	}
	if (!fit_linear(design, observed, rows, 3, &fit))
		return 0;
	return fit.sum_of_squares / (double)rows / pow(stats_sd(observed, rows), 2);
}

/* Slopes are compared, as they are free of drift. */
int lag_by_occlusion(struct gas_lag *lag, const struct prepared *prepared, const char *signal,
		     struct error *error)
{
	const struct lung_trace *trace = &prepared->trace;
	const struct trial *trial = trace->trial;
	const size_t half = trace_samples(trace, SLOPE_HALF_WIDTH_S) + 1;
	autofree double *slope = series_slope(trial_signal(trial, signal), trial->count, 1, half);
	autofree double *mouth_slope = xcalloc(trial->count, sizeof(*mouth_slope));
	bool is_believed = prepared_lag(prepared, "mouth_pressure").delay_s != 0;
	autofree double *whole = NULL;
	struct occlusions found;
	struct match match;

	occlusions_find(&found, trace, occlusion_least_pa(trial, EFFORT_PA));
	whole = series_slope(found.pressure, trial->count, 1, half);
	for (size_t i = 0; i < trial->count; i++)
		mouth_slope[i] = NAN;
	for (const struct occlusion *one = found.list; one < found.list + found.count; one++)
		for (size_t i = one->from + half;
		     occlusion_duration_s(one, trace) > EFFORT_S && i + half <= one->to; i++)
			mouth_slope[i] = whole[i];
	match = best_match(trial, mouth_slope, slope);

	/* Where one channel is out of step, the next may well be. */
	is_believed |= fabs(match.lag_s) > LEAST_LAG_S &&
		       1 - match.r * match.r < CLEARLY_BETTER * misfit_of_leak(mouth_slope,
									       found.pressure,
									       slope, trial->count);
	occlusions_clear(&found);
	return take(lag, match, is_believed || is_asked_for(prepared, signal), error);
}
