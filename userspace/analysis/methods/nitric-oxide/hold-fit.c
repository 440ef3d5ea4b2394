// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/hold-fit.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

#include "analysis/methods/nitric-oxide/observations.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "signal/sensors/flow-zero.h"

#define LEAST_BLOCKS 7
#define MOST_BLOCKS  240

/* The flow's last moments, and the analyser's view of the next breath, are left out. */
#define END_MARGIN_S 0.3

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

struct problem {
	struct observations seen;
	gsl_matrix_view root; /* The Cholesky factor of their covariance. */
};

double hold_fit_no(const struct hold_fit *fit, double exhaled_m3)
{
	struct parcel parcel = parcel_at(fit, exhaled_m3);

	return parcel_no(fit, &parcel, &fit->exchange);
}

double hold_fit_error(const struct hold_fit *fit, enum no_parameter parameter)
{
	return sqrt(fit->covariance[parameter][parameter]);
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
static bool solve(const struct hold_fit *fit, double shift, struct fit *solution)
{
	autofree double *covariance = NULL;
	struct problem problem;
	bool solved;

	observations_init(&problem.seen, fit, shift);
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

struct no_exchange hold_fit_with_volume(const struct hold_fit *fit, double volume_m3)
{
	struct hold_fit other = *fit;
	struct fit solution;

	other.airway.volume_m3 = volume_m3;
	if (volume_m3 + fit->airway.dead_space_m3 >
		    exhalation_volume(fit->breath, (double)fit->phase_three) ||
	    !solve(&other, 0, &solution))
		return (struct no_exchange){ { NAN, NAN, NAN } };
	return no_exchange_of_fit(solution.parameters);
}

/* The peak's far side falls from 84 to 16 % over two standard deviations of the paths' volume. */
static double measure_spread(const struct hold_fit *fit, size_t count, size_t fall, double peak,
			     double trough)
{
	const struct exhalation *breath = fit->breath;
	size_t start = breath->out.start, high = fall, low = fall;
	autofree double *no = series_smooth(breath->trace->quick_no + start, count,
					    no_trace_samples(breath->trace, PEAK_SMOOTHING_S / 2));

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
	const struct no_trace *trace = breath->trace;
	size_t start = breath->out.start, count = fit->end - start + 1;
	size_t half = no_trace_samples(trace, PEAK_SMOOTHING_S);
	autofree double *no = series_smooth(trace->no + start, count, half);
	autofree double *slope = series_slope(trace->no + start, count, 1,
					      no_trace_samples(trace, SLOPE_SMOOTHING_S));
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
static int find_end(struct hold_fit *fit, struct error *error)
{
	const struct no_trace *trace = fit->breath->trace;
	const struct passage *out = &fit->breath->out;
	size_t margin = no_trace_samples(trace, END_MARGIN_S + 3 * trace->lag.time_constant_s);
	double last =
		(double)trace->trial->count - 1 -
		fmax(trace->lag.delay_s + trace->lag.time_constant_s, 0) * trace->trial->rate_hz;
	double longest = (double)(out->start + no_trace_samples(trace, MOST_BLOCKS * BLOCK_S));
	double end = fmin(fmin((double)out->end, last), longest) - (double)margin;

	if (end < (double)(out->start + margin))
		return refuse(error, "the file ends before the exhalation reaches the analyser");
	fit->end = (size_t)end;
	if (series_has_gap(trace->quick_no + out->start, fit->end - out->start + 1) ||
	    series_has_gap(trace->no + out->start, fit->end - out->start + 1))
		return refuse(error, "samples of NO are missing");
	return 0;
}

/* Eqs 9 and 10, and what the uncertainty of a measured delay adds. */
static void keep_solution(struct hold_fit *fit, const struct fit *solution, const struct fit *later)
{
	fit->exchange = no_exchange_of_fit(solution->parameters);
	fit->freedom = (double)observations_blocks(fit) + 1 - NO_PARAMETERS;
	fit->misfit = sqrt(solution->sum_of_squares / fit->freedom);
	for (int i = 0; i < NO_PARAMETERS; i++)
		for (int j = 0; j < NO_PARAMETERS; j++)
			fit->covariance[i][j] =
				(solution->covariance[i][j] +
				 (later->parameters[i] - solution->parameters[i]) *
					 (later->parameters[j] - solution->parameters[j])) *
				no_parameters[i].typical * no_parameters[j].typical;
}

/* The first pass knows no parameters, and so weighs by the noise of NO alone. */
static bool estimate(struct hold_fit *fit)
{
	const struct no_trace *trace = fit->breath->trace;
	struct fit solution, later;

	if (!solve(fit, 0, &solution))
		return false;
	fit->exchange = no_exchange_of_fit(solution.parameters);
	if (!solve(fit, 0, &solution) ||
	    !solve(fit, trace->lag.uncertainty_s * trace->trial->rate_hz, &later))
		return false;
	keep_solution(fit, &solution, &later);
	return true;
}

int hold_fit(struct hold_fit *fit, const struct exhalation *breath, const struct airway *airway,
	     struct error *error)
{
	const double quietest = 0.01 * PPB;
	const struct no_trace *trace = breath->trace;
	const double *measured = trial_signal(trace->trial, "no");
	double flushed_m3 = airway->volume_m3 + fmax(airway->dead_space_m3, 0);

	*fit = (struct hold_fit){ breath, *airway };
	if (breath->broken)
		return refuse(error, "samples of flow are missing");
	if (breath->in.volume_m3 < 0 && -breath->in.volume_m3 < flushed_m3)
		return refuse(error, "the breath in of %.0f mL does not flush the airways",
			      -breath->in.volume_m3 / MILLILITRE);
	if (find_end(fit, error))
		return -1;
	fit->noise = fmax(flow_noise(measured + breath->out.start, fit->end - breath->out.start),
			  quietest);
	if (find_phases(fit, error) || check_phase_three(fit, error))
		return -1;
	return estimate(fit) ? 0 :
			       refuse(error, "the two-compartment model cannot be fitted to it");
}
