// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/hold-fit.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

#include "analysis/methods/nitric-oxide/observations.h"
#include "analysis/methods/nitric-oxide/trumpet-fit.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/flow-zero.h"

/* All limits here are our choices. The fit needs over twice as many blocks as parameters. */
#define LEAST_BLOCKS 7
#define MOST_BLOCKS  240

/* The flow's last moments, and the analyser's view of the next breath, are left out. */
#define END_MARGIN_S 0.3

/* On each side: short beside the peak, and long enough for a slope. */
#define PEAK_SMOOTHING_S  0.03
#define SLOPE_SMOOTHING_S 0.2
#define FRONT_SHARE	  0.1
#define ONE_SD_SHARE	  0.8413
#define MOST_SPREAD	  0.4 /* of the airway volume */

/* In airway volumes: what follows the point of zero slope, and the latest that this may come. */
#define PHASE_TWO_MARGIN 0.5
#define LATEST_PHASE_TWO 4

/* The airways' gas must stand this many noises above the plateau. */
#define CLEAR_PEAK_NOISES 4

/* Flux and alveolar NO are told apart by residence times that differ at least so many fold. */
#define LEAST_RESIDENCE_RANGE 1.4

/* Of the airway volume, for the change of the parameters with it. */
#define VOLUME_STEP 0.1

/* The apparatus and the analyser blur the peak too, by about this share of its spread. */
#define SPREAD_ERROR 0.2

struct problem {
	struct observations seen;
	gsl_matrix_view root; /* The Cholesky factor of their covariance. */
};

double hold_fit_no(const struct hold_fit *fit, double exhaled_m3)
{
	struct parcel parcel = parcel_at(fit, exhaled_m3);

	return parcel_no(fit, &parcel, &fit->exchange);
}

static void residuals(const double *parameters, double *weighted, void *context)
{
	const struct problem *problem = context;
	struct no_exchange exchange = no_exchange_of_fit(parameters);
	gsl_vector_view vector = gsl_vector_view_array(weighted, problem->seen.count);

	for (size_t i = 0; i < problem->seen.count; i++) {
		const struct observation *seen = &problem->seen.list[i];

		weighted[i] = -seen->no;
		for (size_t j = 0; j < seen->count; j++)
			weighted[i] += seen->parcels[j].share *
				       parcel_no(problem->seen.fit, &seen->parcels[j], &exchange);
	}
	gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, &problem->root.matrix,
		       &vector.vector);
}

/* Minimises eq 7, weighted by the covariance that the fit's present parameters imply. */
static bool solve(const struct hold_fit *fit, struct fit *solution)
{
	autofree double *covariance = NULL;
	struct problem problem;
	bool solved;

	observations_init(&problem.seen, fit);
	covariance = observations_covariance(&problem.seen, &fit->exchange);
	problem.root = gsl_matrix_view_array(covariance, problem.seen.count, problem.seen.count);
	*solution = no_typical_fit();
	solved = !gsl_linalg_cholesky_decomp1(&problem.root.matrix) &&
		 fit_nonlinear(&(struct fit_problem){ NO_PARAMETERS, problem.seen.count, residuals,
						      &problem },
			       solution);
	observations_clear(&problem.seen);
	return solved;
}

/* The parameters of the same samples, for other airways. NaN where there are none. */
static struct no_exchange with_airways(const struct hold_fit *fit, double volume_m3,
				       double spread_m3)
{
	struct hold_fit other = *fit;
	struct fit solution;

	other.airway.volume_m3 = volume_m3;
	other.spread_m3 = spread_m3;
	if (volume_m3 + fit->airway.dead_space_m3 >
		    exhalation_volume(fit->breath, (double)fit->phase_three) ||
	    !solve(&other, &solution))
		return (struct no_exchange){ { NAN, NAN, NAN } };
	return no_exchange_of_fit(solution.parameters);
}

/* The peak's far side falls from 84 to 16 % over two standard deviations of the paths' volume. */
static double measure_spread(const struct hold_fit *fit, size_t count, size_t fall, double peak,
			     double trough)
{
	const struct exhalation *breath = fit->breath;
	size_t start = breath->out.from, high = fall, low = fall;
	autofree double *no = series_smooth(fit->signals.quick_no + start, count,
					    exhalation_samples(breath, PEAK_SMOOTHING_S / 2));

	if (!settings_flag(&breath->trace->trial->settings, "axial_mixing"))
		return 0;
	while (high > 0 && no[high] < trough + ONE_SD_SHARE * (peak - trough))
		high--;
	while (low + 1 < count && no[low] > peak - ONE_SD_SHARE * (peak - trough))
		low++;
	/* Each search ends half a sample beyond its level, on average. */
	return fmin(fmax(exhalation_volume(breath, (double)(start + low) - 0.5) -
				 exhalation_volume(breath, (double)(start + high) + 0.5),
			 0) /
			    2,
		    MOST_SPREAD * fit->airway.volume_m3);
}

/* Finds the peak of the airways' gas and its two sides, and the end of phase II after it. */
static int find_phases(struct hold_fit *fit, struct error *error)
{
	const struct exhalation *breath = fit->breath;
	size_t start = breath->out.from, count = fit->end - start + 1;
	size_t half = exhalation_samples(fit->breath, PEAK_SMOOTHING_S);
	autofree double *no = series_smooth(fit->signals.no + start, count, half);
	autofree double *slope = series_slope(fit->signals.no + start, count, 1,
					      exhalation_samples(fit->breath, SLOPE_SMOOTHING_S));
	double airway_m3 = fit->airway.volume_m3, dead_m3 = fmax(fit->airway.dead_space_m3, 0);
	size_t latest = (size_t)exhalation_reach(breath, dead_m3 + LATEST_PHASE_TWO * airway_m3);
	size_t searched = (latest < fit->end ? latest : fit->end) - start + 1;
	size_t peak = series_argmax(no, searched), front = peak, fall = peak, level;
	double trough = no[peak + series_argmin(no + peak, searched - peak)];

	if (!(no[peak] - trough > CLEAR_PEAK_NOISES * fit->noise) || no[peak] < 1.2 * trough)
		return refuse(
			error,
			"NO shows no peak from the gas that was held in the airways; check the analyser, its sampling line and gas_delay_s");
	while (front > 0 && no[front - 1] > FRONT_SHARE * no[peak])
		front--;
	while (no[fall] > (no[peak] + trough) / 2)
		fall++;
	for (level = fall; level + 1 < searched && slope[level] < 0;)
		level++;
	fit->front_m3 = front ? exhalation_volume(breath, (double)(start + front + half)) : 0;
	fit->bolus_m3 = exhalation_volume(breath, (double)(start + fall));
	fit->spread_m3 = measure_spread(fit, searched, fall, no[peak], trough);
	if (isnan(fit->airway.dead_space_m3))
		fit->airway.dead_space_m3 = fit->front_m3;
	fit->phase_three = (size_t)exhalation_reach(
		breath, fmax(exhalation_volume(breath, (double)(start + level)),
			     fit->airway.dead_space_m3 + airway_m3) +
				PHASE_TWO_MARGIN * airway_m3);
	return 0;
}

static int check_phase_three(const struct hold_fit *fit, struct error *error)
{
	double shortest_s = INFINITY, longest_s = 0;

	if (fit->phase_three >= fit->end || observations_blocks(fit) < LEAST_BLOCKS)
		return refuse(error,
			      "the exhalation ends under %g s after the airways have emptied",
			      LEAST_BLOCKS * BLOCK_S);
	for (size_t i = fit->phase_three; i < fit->end; i++) {
		struct parcel parcel = parcel_at(fit, exhalation_volume(fit->breath, (double)i));
		double time_s = parcel_residence_s(fit, &parcel);

		shortest_s = fmin(shortest_s, time_s);
		longest_s = fmax(longest_s, time_s);
	}
	if (longest_s < LEAST_RESIDENCE_RANGE * shortest_s)
		return refuse(
			error,
			"the flow changes too little to tell the airways' NO from the alveoli's: residence times span only %.2f to %.2f s",
			shortest_s, longest_s);
	return 0;
}

/* The analyser's delay leaves the last samples of a file without NO. */
static int find_end(struct hold_fit *fit, struct gas_lag lag, struct error *error)
{
	const struct lung_trace *trace = fit->breath->trace;
	const struct excursion *out = &fit->breath->out;
	size_t margin = exhalation_samples(fit->breath, END_MARGIN_S + 3 * lag.time_constant_s);
	double last = (double)trace->trial->count - 1 -
		      fmax(lag.delay_s + lag.time_constant_s, 0) * trace->trial->rate_hz;
	double longest =
		(double)(out->from + exhalation_samples(fit->breath, MOST_BLOCKS * BLOCK_S));
	double end = fmin(fmin((double)out->to, last), longest) - (double)margin;

	if (end < (double)(out->from + margin))
		return refuse(error, "the file ends before the exhalation reaches the analyser");
	fit->end = (size_t)end;
	if (series_has_gap(fit->signals.quick_no + out->from, fit->end - out->from + 1) ||
	    series_has_gap(fit->signals.no + out->from, fit->end - out->from + 1))
		return refuse(error, "samples of NO are missing");
	return 0;
}

/* A parameter or a plateau. */
static double derived(const struct no_exchange *exchange, int which)
{
	return which < NO_PARAMETERS ?
		       exchange->of[which] :
		       no_plateau(exchange, no_plateau_flows[which - NO_PARAMETERS]);
}

/* Eqs 9 and 10. */
static double error_of(const struct fit *solution, int which)
{
	const double step = 1e-4;
	const struct no_exchange best = no_exchange_of_fit(solution->parameters);
	double gradient[NO_PARAMETERS], variance = 0;

	for (int p = 0; p < NO_PARAMETERS; p++) {
		struct no_exchange moved = best;

		moved.of[p] += step * no_parameters[p].typical;
		gradient[p] = (derived(&moved, which) - derived(&best, which)) / step;
	}
	for (int p = 0; p < NO_PARAMETERS; p++)
		for (int q = 0; q < NO_PARAMETERS; q++)
			variance += gradient[p] * solution->covariance[p][q] * gradient[q];
	return sqrt(variance);
}

static void keep_solution(struct hold_fit *fit, const struct fit *solution)
{
	const double volume_m3 = fit->airway.volume_m3, step_m3 = VOLUME_STEP * volume_m3;
	const struct no_exchange best = no_exchange_of_fit(solution->parameters);
	const struct no_exchange more = with_airways(fit, volume_m3 + step_m3, fit->spread_m3);
	const struct no_exchange less = with_airways(fit, volume_m3 - step_m3, fit->spread_m3);
	const struct no_exchange sharper =
		with_airways(fit, volume_m3, (1 - SPREAD_ERROR) * fit->spread_m3);
	/* An error of the flow's gain is one of the volume too. */
	const double open_m3 = hypot(fit->airway.volume_error, NO_CALIBRATION_ERROR) * volume_m3;

	fit->exchange = best;
	fit->freedom = (double)observations_blocks(fit) + 1 - NO_PARAMETERS;
	fit->misfit = sqrt(solution->sum_of_squares / fit->freedom);
	for (int i = 0; i < NO_ESTIMATES; i++) {
		const double value = derived(&best, i);
		const double sides[] = { derived(&more, i) - value, value - derived(&less, i) };
		const double slope = stats_mean(sides, ARRAY_SIZE(sides)) / step_m3;

		if (i < NO_PARAMETERS)
			fit->per_volume.of[i] = slope;
		fit->by[NO_TWO_COMPARTMENTS][i] = (struct no_estimate){
			value, error_of(solution, i),
			hypot(slope * open_m3, fmax(fabs(derived(&sharper, i) - value), 0))
		};
	}
}

/* The first pass knows no parameters, and so weighs by the noise of NO alone. */
static bool estimate(struct hold_fit *fit)
{
	struct fit solution;

	if (!solve(fit, &solution))
		return false;
	fit->exchange = no_exchange_of_fit(solution.parameters);
	if (!solve(fit, &solution))
		return false;
	keep_solution(fit, &solution);
	return true;
}

/* The analyser's zero shifts each concentration. */
static void add_calibration(struct hold_fit *fit)
{
	for (int model = 0; model < NO_MODELS; model++) {
		for (int i = 0; i < NO_ESTIMATES; i++) {
			struct no_estimate *each = &fit->by[model][i];

			each->shared_error =
				hypot(hypot(each->shared_error, NO_CALIBRATION_ERROR * each->value),
				      i >= NO_ALVEOLAR ? fit->airway.zero_error : 0);
		}
	}
}

int hold_fit(struct hold_fit *fit, const struct prepared *prepared, const struct exhalation *breath,
	     const struct airway *airway, struct error *error)
{
	const double quietest = 0.01 * PPB;
	const struct trial *trial = &prepared->trial;
	const double flushed_m3 = airway->volume_m3 + fmax(airway->dead_space_m3, 0);
	const size_t from = breath->out.from;

	*fit = (struct hold_fit){ breath,
				  *airway,
				  { trial_signal(trial, "no"), trial_signal(trial, "quick_no") } };
	if (breath->broken)
		return refuse(error, "samples of flow are missing");
	if (breath->in.volume_m3 > 0 && breath->in.volume_m3 < flushed_m3)
		return refuse(error, "the breath in of %.0f mL does not flush the airways",
			      breath->in.volume_m3 / MILLILITRE);
	if (find_end(fit, prepared_lag(prepared, "no"), error))
		return -1;
	fit->noise = fmax(flow_noise(trial_signal(prepared->raw, "no") + from, fit->end - from),
			  quietest);
	fit->flow_noise_m3_s = flow_noise(breath->trace->flow + from, fit->end - from);
	if (find_phases(fit, error) || check_phase_three(fit, error))
		return -1;
	if (!estimate(fit))
		return refuse(error, "the two-compartment model cannot be fitted to it");
	trumpet_fit(fit);
	add_calibration(fit);
	return 0;
}
