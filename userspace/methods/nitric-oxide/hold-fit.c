// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/nitric-oxide/hold-fit.h"

#include <math.h>

#include "base/memory.h"
#include "numeric/series.h"
#include "numeric/statistics.h"
#include "sensors/flow-zero.h"

/* Phase III is fitted as means over blocks, whose errors are independent where samples' are not. */
#define BLOCK_S	      0.5
#define LEAST_BLOCKS  7
#define BLOCK_PARCELS 10
#define BOLUS_PARCELS 64

/* The flow's last moments, and the analyser's view of the next breath, are left out. */
#define END_MARGIN_S 0.3

#define PEAK_SMOOTHING_S  0.03
#define SLOPE_SMOOTHING_S 0.2
#define FRONT_SHARE	  0.1

/* In airway volumes: what follows the point of zero slope, and the latest that this may come. */
#define PHASE_TWO_MARGIN 0.5
#define LATEST_PHASE_TWO 4

/* The airways' gas must stand this many noises above the plateau. */
#define CLEAR_PEAK_NOISES 4

/* Flux and alveolar NO are told apart by residence times that differ at least so many fold. */
#define LEAST_RESIDENCE_RANGE 1.4

/* A second difference this many times the noise's is a corner that the samples do not resolve. */
#define CORNER_NOISES 5

struct parcel {
	enum {
		FROM_ROOM,
		FROM_ALVEOLI
	} origin;
	double residence_s;
};

/* A mean of NO, and the gas that it is the mean of. */
struct observation {
	double no, weight;
	struct share {
		struct parcel parcel;
		double share;
	} * shares;
	size_t count;
};

/* The first observation is that of phases I and II. */
struct problem {
	const struct hold_fit *fit;
	struct observation *observations;
	size_t count;
};

/* Eqs 4 and 5: the flow integrated backwards, until the gas came in at either end. */
static struct parcel parcel_at(const struct hold_fit *fit, double exhaled_m3)
{
	const struct exhalation *breath = fit->breath;
	double depth_m3 = exhaled_m3 - fit->airway.dead_space_m3;
	double beyond_m3 = depth_m3 - fit->airway.volume_m3;
	double entered = beyond_m3 > 0 ? exhalation_reach(breath, beyond_m3) :
					 exhalation_inhaled_at(breath, fmax(depth_m3, 0));

	if (depth_m3 <= 0)
		return (struct parcel){ FROM_ROOM, 0 };
	return (struct parcel){ beyond_m3 > 0 ? FROM_ALVEOLI : FROM_ROOM,
				(exhalation_reach(breath, depth_m3) - entered) /
					breath->trace->trial->rate_hz };
}

static double parcel_no(const struct parcel *parcel, const struct airway *airway,
			const struct no_exchange *exchange)
{
	double inlet = parcel->origin == FROM_ALVEOLI ? exchange->of[NO_ALVEOLAR] :
							airway->inspired_no;

	return no_exhaled(exchange, inlet, parcel->residence_s / airway->volume_m3);
}

double hold_fit_no(const struct hold_fit *fit, double exhaled_m3)
{
	struct parcel parcel = parcel_at(fit, exhaled_m3);

	return parcel_no(&parcel, &fit->airway, &fit->exchange);
}

double hold_fit_error(const struct hold_fit *fit, enum no_parameter parameter)
{
	return sqrt(fit->covariance[parameter][parameter]);
}

static void add_parcel(struct observation *seen, const struct hold_fit *fit, double exhaled_m3,
		       double share)
{
	*array_append(seen->shares, seen->count) =
		(struct share){ parcel_at(fit, exhaled_m3), share };
}

/*
 * The variance of the bolus's integral, in (NO times flow times samples) squared. A jump of h
 * between two samples may lie anywhere between them, which is an error of h / sqrt(12), and shows
 * as two second differences of h.
 */
static double bolus_variance(const struct hold_fit *fit, const double *output, size_t count)
{
	const struct no_trace *trace = fit->breath->trace;
	const double *flow = trace->flow + fit->breath->out.start;
	double quick_noise =
		flow_noise(trace->quick_no + fit->phase_three, fit->end - fit->phase_three);
	double corner = CORNER_NOISES * sqrt(6) * quick_noise * flow[series_argmax(flow, count)];
	double variance = 0;

	for (size_t i = 0; i < count; i++) {
		double bend = i && i + 1 < count ? output[i - 1] - 2 * output[i] + output[i + 1] :
						   0;

		variance +=
			pow(fit->noise * flow[i], 2) + (fabs(bend) > corner ? bend * bend / 24 : 0);
	}
	return variance;
}

/* The first term of eq 7: mixing changes the shape of phases I and II, but not the NO in them. */
static struct observation observe_bolus(const struct hold_fit *fit, double shift)
{
	const struct exhalation *breath = fit->breath;
	const struct no_trace *trace = breath->trace;
	size_t start = breath->out.start, count = fit->phase_three - start + 1;
	autofree double *output = xcalloc(count, sizeof(*output));
	double total_m3 = exhalation_volume(breath, (double)fit->phase_three);
	double flow_sum = total_m3 * trace->trial->rate_hz;
	double edges[] = { 0, fit->airway.dead_space_m3,
			   fit->airway.dead_space_m3 + fit->airway.volume_m3, total_m3 };
	struct observation seen = { 0 };

	for (size_t i = 0; i < count; i++)
		output[i] = trace->flow[start + i] * series_at(trace->quick_no, trace->trial->count,
							       (double)(start + i) + shift);
	seen.no = series_integral(output, count, 0, (double)count - 1) / flow_sum;
	seen.weight = flow_sum / sqrt(bolus_variance(fit, output, count));
	for (size_t part = 0; part + 1 < ARRAY_SIZE(edges); part++) {
		double step_m3 = (edges[part + 1] - edges[part]) / BOLUS_PARCELS;

		for (int i = 0; i < BOLUS_PARCELS; i++)
			add_parcel(&seen, fit, edges[part] + (i + 0.5) * step_m3,
				   step_m3 / total_m3);
	}
	return seen;
}

static struct observation observe_block(const struct hold_fit *fit, size_t first, size_t count,
					double shift)
{
	const struct no_trace *trace = fit->breath->trace;
	struct observation seen = { .weight = sqrt((double)count) / fit->noise };

	for (size_t i = first; i < first + count; i++)
		seen.no += series_at(trace->no, trace->trial->count, (double)i + shift) /
			   (double)count;
	for (int i = 0; i < BLOCK_PARCELS; i++) {
		double index = (double)first - 0.5 + (i + 0.5) / BLOCK_PARCELS * (double)count;

		add_parcel(&seen, fit, exhalation_volume(fit->breath, index), 1.0 / BLOCK_PARCELS);
	}
	return seen;
}

static void residuals(const double *parameters, double *weighted, void *context)
{
	const struct problem *problem = context;
	struct no_exchange exchange = no_exchange_of_fit(parameters);

	for (size_t i = 0; i < problem->count; i++) {
		const struct observation *seen = &problem->observations[i];
		double no = 0;

		for (size_t j = 0; j < seen->count; j++)
			no += seen->shares[j].share *
			      parcel_no(&seen->shares[j].parcel, &problem->fit->airway, &exchange);
		weighted[i] = (no - seen->no) * seen->weight;
	}
}

static size_t block_count(const struct hold_fit *fit)
{
	return (fit->end - fit->phase_three) / no_trace_samples(fit->breath->trace, BLOCK_S);
}

/* Minimises eq 7, with NO taken so many samples later than the trace has it. */
static bool solve(const struct hold_fit *fit, double shift, struct fit *solution)
{
	size_t blocks = block_count(fit), length = no_trace_samples(fit->breath->trace, BLOCK_S);
	autofree struct observation *seen = xcalloc(blocks + 1, sizeof(*seen));
	struct problem problem = { fit, seen, blocks + 1 };
	bool solved;

	seen[0] = observe_bolus(fit, shift);
	for (size_t i = 0; i < blocks; i++)
		seen[i + 1] = observe_block(fit, fit->phase_three + 1 + i * length, length, shift);
	*solution = no_typical_fit();
	solved = fit_nonlinear(&(struct fit_problem){ NO_PARAMETERS, problem.count, residuals,
						      &problem },
			       solution);
	for (size_t i = 0; i < problem.count; i++)
		free(seen[i].shares);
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

	if (fit->phase_three >= fit->end || block_count(fit) < LEAST_BLOCKS)
		return refuse(error,
			      "the exhalation ends under %g s after the airways have emptied",
			      LEAST_BLOCKS * BLOCK_S);
	for (size_t i = fit->phase_three; i < fit->end; i++) {
		double time_s =
			parcel_at(fit, exhalation_volume(fit->breath, (double)i)).residence_s;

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
	double end = fmin((double)out->end, last) - (double)margin;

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
	fit->freedom = (double)block_count(fit) + 1 - NO_PARAMETERS;
	fit->misfit = sqrt(solution->sum_of_squares / fit->freedom);
	for (int i = 0; i < NO_PARAMETERS; i++)
		for (int j = 0; j < NO_PARAMETERS; j++)
			fit->covariance[i][j] =
				(solution->covariance[i][j] +
				 (later->parameters[i] - solution->parameters[i]) *
					 (later->parameters[j] - solution->parameters[j])) *
				no_parameters[i].typical * no_parameters[j].typical;
}

int hold_fit(struct hold_fit *fit, const struct exhalation *breath, const struct airway *airway,
	     struct error *error)
{
	const double quietest = 0.01 * PPB;
	const struct no_trace *trace = breath->trace;
	const double *measured = trial_signal(trace->trial, "no");
	double flushed_m3 = airway->volume_m3 + fmax(airway->dead_space_m3, 0);
	struct fit solution, later;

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
	if (!solve(fit, 0, &solution) ||
	    !solve(fit, trace->lag.uncertainty_s * trace->trial->rate_hz, &later))
		return refuse(error, "the two-compartment model cannot be fitted to it");
	keep_solution(fit, &solution, &later);
	return 0;
}
