// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/plethysmography/loops.h"

#include <complex.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* All limits here are our choices. Rows are means over this time, which keeps open panting. */
#define ROW_S	       0.04
#define VALVE_TRAVEL_S 0.15
#define MOST_DEGREE    7

#define SLOWEST_HEART_HZ 0.8
#define FASTEST_HEART_HZ 2.2

/* The lags that are tried lie closer near zero, where their effect grows with their square. */
#define LONGEST_WARMING_S 0.2
#define WARMING_STEPS	  24
#define FINE_STEPS	  20 /* in each */

/* Smaller breaths before the quiet ones, such as open panting, are taken in from this far back. */
#define EARLIER_S   15.0
#define DEEP_BREATH 1.8 /* tidal volumes */

/* A sample's worth of skew between the channels feigns a lag of this size, in quadrature. */
#define SKEW_S 0.004

/* Two fits agree within this many standard errors. */
#define AGREEING_ERRORS 2.5

static double *rows_of(const struct loops *loops, const double *samples)
{
	double *rows = xcalloc(loops->count, sizeof(*rows));

	for (size_t i = 0; i < loops->count; i++) {
		for (size_t j = 0; j < loops->stride; j++)
			rows[i] += *samples++;
		rows[i] /= (double)loops->stride;
	}
	return rows;
}

/* The volume after a first-order lag, exact where it changes evenly between samples. */
static double *warmed_volume(const struct loops *loops, double warming_s)
{
	const struct lung_trace *trace = loops->box->trace;
	const double *volume = trace->volume + loops->from;
	const double samples = warming_s * trace->trial->rate_hz;
	const double kept = samples > 0 ? exp(-1 / samples) : 0;
	autofree double *warmed = xcalloc(loops->count * loops->stride, sizeof(*warmed));
	double cold = 0;

	for (size_t i = 1; i < loops->count * loops->stride; i++) {
		const double behind = (volume[i] - volume[i - 1]) * samples;

		cold = behind + (cold - behind) * kept;
		warmed[i] = volume[i] - volume[0] - cold;
	}
	return rows_of(loops, warmed);
}

bool loops_fit(struct loops *loops, enum loop_model model, double warming_s, struct loop_fit *fit)
{
	const size_t n = loops->count, own = model == LOOPS_FREE   ? 4 :
					     model == LOOPS_PHASES ? 2 :
								     1;
	autofree double *warmed = warmed_volume(loops, warming_s);
	autofree double *squeeze = xcalloc(4 * n, sizeof(*squeeze));
	const double *series[8];
	size_t count = 0;
	struct fit linear;

	for (size_t i = 0; i < n; i++) {
		const double whole = -loops->flow[i] * loops->gas[i];

		squeeze[own > 1 && loops->flow[i] > 0 ? n + i : i] = whole;
		squeeze[2 * n + i] = whole * fabs(loops->flow[i]);
		squeeze[3 * n + i] = whole * (loops->gas[i] / loops->gas[0] - 1);
	}
	for (; count < own; count++)
		series[count] = squeeze + count * n;
	series[count++] = warmed;
	for (size_t i = 0; i < 2 && loops->heart[i]; i++)
		series[count++] = loops->heart[i];
	if (!loops->box->leak_known)
		series[count++] = loops->leaked;
	if (!box_fit(loops->shift, series, count, n, loops->degree, &linear, loops->left))
		return false;
	*fit = (struct loop_fit){ linear.parameters[0], sqrt(linear.covariance[0][0]),
				  linear.parameters[own > 1], linear.parameters[own],
				  linear.sum_of_squares / (double)n };
	return true;
}

/* The strongest line that the last fit left, at a heart's rate. */
static void find_heart(struct loops *loops, double row_s)
{
	const double step = 0.2 / (double)loops->count;
	double strongest = -1, cycles = 0;

	for (size_t k = (size_t)(SLOWEST_HEART_HZ * row_s / step);
	     (double)k * step < FASTEST_HEART_HZ * row_s; k++) {
		const double complex turn = cexp(2 * M_PI * I * step * (double)k);
		double complex sum = 0;

		for (size_t i = 0; i < loops->count; i++)
			sum = sum * turn + loops->left[i];
		if (cabs(sum) > strongest) {
			strongest = cabs(sum);
			cycles = step * (double)k;
		}
	}
	for (size_t part = 0; part < 2; part++) {
		loops->heart[part] = xcalloc(loops->count, sizeof(double));
		for (size_t i = 0; i < loops->count; i++)
			loops->heart[part][i] =
				cos(2 * M_PI * (cycles * (double)i + (double)part / 4));
	}
}

static size_t first_sample(const struct pant *pant, const struct box *box)
{
	const struct lung_trace *trace = box->trace;
	const struct resting *resting = &pant->resting;
	const size_t open = pant->occlusion > box->occlusions.list ? pant->occlusion[-1].to : 0;
	size_t from = resting->from;

	for (size_t i = trace->excursion_count; i-- > 0;) {
		const struct excursion *part = &trace->excursions[i];

		if (part->to > from)
			continue;
		if (part->from + trace_samples(trace, EARLIER_S) < resting->from ||
		    part->from < open || trace_has_gap(trace, box->shift, part->from, part->to) ||
		    fabs(part->volume_m3) > DEEP_BREATH * resting->tidal_m3)
			break;
		from = part->from;
	}
	return from;
}

bool loops_collect(struct loops *loops, const struct pant *pant, const struct box *box)
{
	const struct lung_trace *trace = box->trace;
	const struct resting *resting = &pant->resting;
	const size_t from = first_sample(pant, box),
		     stride = (size_t)ceil(ROW_S * trace->trial->rate_hz);
	const size_t end =
		(size_t)fmax((double)resting->to, (double)pant->occlusion->from -
							  VALVE_TRAVEL_S * trace->trial->rate_hz);
	const double row_s = (double)stride / trace->trial->rate_hz;
	const double frc_m3 = attempt_value(pant->attempt, "frc");
	autofree double *mouth = NULL;
	struct loop_fit fit;

	*loops = (struct loops){ pant, box, from, (end - from) / stride, stride };
	loops->degree = (size_t)fmin(MOST_DEGREE, (double)((resting->breaths - 1) * (end - from)) /
							  (double)(end - resting->from));
	loops->flow = rows_of(loops, trace->flow + from);
	loops->shift = rows_of(loops, box->shift + from);
	loops->gas = xcalloc(loops->count, sizeof(double));
	loops->left = xcalloc(loops->count, sizeof(double));
	mouth = rows_of(loops, box->occlusions.pressure + from);
	for (size_t i = 0; i < loops->count; i++) {
		loops->gas[i] = (frc_m3 +
				 trace_above_rest(trace, resting, from + i * stride + stride / 2)) /
				box->dry_pa;
		loops->shift[i] *= pant->polarity;
	}
	loops->leaked = series_cumulate(loops->shift, loops->count, row_s);
	for (size_t i = 0; i < loops->count; i++)
		loops->shift[i] += mouth[i] * (loops->gas[i] + box->apparatus_m3 / box->dry_pa);
	if ((resting->to - resting->from) / stride < 2 * (size_t)FIT_MAX_PARAMETERS ||
	    !loops_fit(loops, LOOPS_FREE, 0, &fit))
		return false;
	find_heart(loops, row_s);
	return true;
}

void loops_clear(struct loops *loops)
{
	free(loops->flow);
	free(loops->gas);
	free(loops->shift);
	free(loops->leaked);
	free(loops->heart[0]);
	free(loops->heart[1]);
	free(loops->left);
}

double loops_independent(const struct loops *loops)
{
	const double r = fmax(stats_line(loops->left, loops->left + 1, loops->count - 1).slope, 0);

	return fmax((double)loops->count * (1 - r) / (1 + r), 1);
}

static double lag_at(double step)
{
	return LONGEST_WARMING_S * pow(step / (WARMING_STEPS - 1), 2);
}

/* Chi-square at each lag, less a constant that the models share. NaN where a fit fails. */
static void add_profile(double *chi2, struct loops *loops, enum loop_model model, double samples)
{
	for (size_t i = 0; i < WARMING_STEPS; i++) {
		struct loop_fit fit;

		chi2[i] += loops_fit(loops, model, lag_at((double)i), &fit) ?
				   samples * log(fit.misfit) :
				   NAN;
	}
}

/* The parabola through the three nearest lags. */
static double profile_at(const double *chi2, double step)
{
	const size_t i = (size_t)fmin(fmax(round(step), 1), WARMING_STEPS - 2);
	const double x = step - (double)i;

	return chi2[i] + x * (chi2[i + 1] - chi2[i - 1]) / 2 +
	       x * x * (chi2[i + 1] - 2 * chi2[i] + chi2[i - 1]) / 2;
}

/* The likeliest lag, and the likelihood's spread about it. */
static struct warming likeliest(const double *chi2)
{
	double fine[(WARMING_STEPS - 1) * FINE_STEPS + 1], sum = 0, moment = 0, best_s;
	size_t best;

	for (size_t i = 0; i < ARRAY_SIZE(fine); i++)
		fine[i] = profile_at(chi2, (double)i / FINE_STEPS);
	best = series_argmin(fine, ARRAY_SIZE(fine));
	best_s = lag_at((double)best / FINE_STEPS);
	for (size_t i = 0; i < ARRAY_SIZE(fine); i++) {
		const double weight = ((double)i + 0.5) * exp((fine[best] - fine[i]) / 2);

		sum += weight;
		moment += weight * pow(lag_at((double)i / FINE_STEPS) - best_s, 2);
	}
	/* The likeliest of all may lie beyond the search. */
	return (struct warming){ best_s,
				 best + 1 < ARRAY_SIZE(fine) ? sqrt(moment / sum) : best_s };
}

/*
 * To first order a lag of warming looks like less resistance. Only the sharp turns of the flow part
 * them. A constant resistance would also show by its effect growing with the lung's volume; that
 * sharper fit is used where it agrees, but earns no smaller error.
 */
struct warming warming_fit(struct loops *loops, size_t count)
{
	double free_chi2[WARMING_STEPS] = { 0 }, constant_chi2[WARMING_STEPS] = { 0 };
	struct warming loose, constant;

	for (struct loops *one = loops; one < loops + count; one++) {
		double own[WARMING_STEPS] = { 0 }, samples;
		struct loop_fit fit;

		add_profile(own, one, LOOPS_FREE, 1);
		if (!loops_fit(one, LOOPS_FREE, lag_at((double)series_argmin(own, WARMING_STEPS)),
			       &fit))
			return (struct warming){ NAN, NAN };
		samples = loops_independent(one);
		for (size_t i = 0; i < WARMING_STEPS; i++)
			free_chi2[i] += samples * own[i];
		add_profile(constant_chi2, one, LOOPS_CONSTANT, samples);
	}
	loose = likeliest(free_chi2);
	constant = likeliest(constant_chi2);
	loose.error_s = hypot(loose.error_s, hypot(loose.time_s, SKEW_S) - loose.time_s);
	if (!(fabs(constant.time_s - loose.time_s) < AGREEING_ERRORS * loose.error_s))
		return loose;
	return (struct warming){ constant.time_s, fmax(constant.error_s, loose.error_s) };
}
