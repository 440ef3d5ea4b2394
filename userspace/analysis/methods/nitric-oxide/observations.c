// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/observations.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "signal/sensors/flow-zero.h"

/* Our choice: the slowest flow that a subject can keep up. */
#define STILL_M3_S (4 * MILLILITRE)

/* Enough for the means to be within 0.1 %. */
#define BLOCK_POINTS  5
#define BOLUS_PARCELS 64

/* A second difference this many times the noise's is a corner that the samples do not resolve. */
#define CORNER_NOISES 5

static struct parcel parcel_by_path(const struct hold_fit *fit, double exhaled_m3, double path_m3)
{
	const struct exhalation *breath = fit->breath;
	double depth_m3 = exhaled_m3 - fit->airway.dead_space_m3;
	double beyond_m3 = depth_m3 - path_m3;

	if (depth_m3 <= 0)
		return (struct parcel){ 0 };
	return (struct parcel){
		.alveolar = beyond_m3 > 0,
		.entered = beyond_m3 > 0 ? exhalation_reach(breath, beyond_m3) :
					   exhalation_inhaled_at(breath, depth_m3),
		.left = exhalation_reach(breath, depth_m3),
	};
}

struct parcel parcel_at(const struct hold_fit *fit, double exhaled_m3)
{
	return parcel_by_path(fit, exhaled_m3, fit->airway.volume_m3);
}

double parcel_residence_s(const struct hold_fit *fit, const struct parcel *parcel)
{
	return (parcel->left - parcel->entered) / fit->breath->trace->trial->rate_hz;
}

double parcel_no(const struct hold_fit *fit, const struct parcel *parcel,
		 const struct no_exchange *exchange)
{
	return no_exhaled(exchange,
			  parcel->alveolar ? exchange->of[NO_ALVEOLAR] : fit->airway.inspired_no,
			  parcel_residence_s(fit, parcel) / fit->airway.volume_m3);
}

static void add_parcel(struct observation *seen, struct parcel parcel, double share)
{
	parcel.share = share;
	*array_append(seen->parcels, seen->count) = parcel;
}

/*
 * The variance of the sum of NO times flow. Besides the noise of both, a jump of h between two
 * samples may lie anywhere between them: an error of h / sqrt(12), and two second differences of h.
 */
static double bolus_variance(const struct hold_fit *fit, const double *no, const double *flow,
			     size_t count)
{
	double quick_noise =
		flow_noise(fit->signals.quick_no + fit->phase_three, fit->end - fit->phase_three);
	double corner = CORNER_NOISES * sqrt(6) *
			hypot(quick_noise * flow[series_argmax(flow, count)],
			      fit->flow_noise_m3_s * no[series_argmax(no, count)]);
	double variance = 0;

	for (size_t i = 1; i + 1 < count; i++) {
		double bend =
			no[i - 1] * flow[i - 1] - 2 * no[i] * flow[i] + no[i + 1] * flow[i + 1];

		variance += pow(fit->noise * flow[i], 2) + pow(fit->flow_noise_m3_s * no[i], 2);
		if (fabs(bend) > corner)
			variance += bend * bend / 24;
	}
	return variance;
}

/* The first term of eq 7: mixing changes the shape of phases I and II, but not the NO in them. */
static struct observation observe_bolus(const struct hold_fit *fit)
{
	const struct exhalation *breath = fit->breath;
	const struct lung_trace *trace = breath->trace;
	size_t start = breath->out.from, count = fit->phase_three - start + 1;
	const double *flow = trace->flow + start;
	const double *no = fit->signals.quick_no + start;
	double total_m3 = exhalation_volume(breath, (double)fit->phase_three);
	double flow_sum = total_m3 * trace->trial->rate_hz;
	double edges[] = { 0, fit->airway.dead_space_m3,
			   fit->airway.dead_space_m3 + fit->airway.volume_m3, total_m3 };
	struct observation seen = { 0 };

	for (size_t i = 0; i < count; i++)
		seen.no += (i && i + 1 < count ? 1 : 0.5) * no[i] * flow[i] / flow_sum;
	seen.variance = bolus_variance(fit, no, flow, count) / (flow_sum * flow_sum);
	for (size_t part = 0; part + 1 < ARRAY_SIZE(edges); part++) {
		double step_m3 = (edges[part + 1] - edges[part]) / BOLUS_PARCELS;

		for (int i = 0; i < BOLUS_PARCELS; i++)
			add_parcel(&seen, parcel_at(fit, edges[part] + (i + 0.5) * step_m3),
				   step_m3 / total_m3);
	}
	return seen;
}

/* Gas that leaves together has come by longer and shorter paths: one of each stands for them. */
static struct observation observe_block(const struct hold_fit *fit, size_t first, size_t count)
{
	struct observation seen = { .variance = fit->noise * fit->noise / (double)count };

	for (size_t i = first; i < first + count; i++)
		seen.no += fit->signals.no[i] / (double)count;
	for (int i = 0; i < BLOCK_POINTS; i++) {
		double index = (double)first - 0.5 + (i + 0.5) / BLOCK_POINTS * (double)count;
		double exhaled_m3 = exhalation_volume(fit->breath, index);

		for (int side = -1; side <= 1; side += 2)
			add_parcel(&seen,
				   parcel_by_path(fit, exhaled_m3,
						  fit->airway.volume_m3 + side * fit->spread_m3),
				   0.5 / BLOCK_POINTS);
	}
	return seen;
}

size_t observations_blocks(const struct hold_fit *fit)
{
	return (fit->end - fit->phase_three) / exhalation_samples(fit->breath, BLOCK_S);
}

void observations_init(struct observations *seen, const struct hold_fit *fit)
{
	size_t blocks = observations_blocks(fit);
	size_t length = exhalation_samples(fit->breath, BLOCK_S);

	*seen = (struct observations){ fit, xcalloc(blocks + 1, sizeof(*seen->list)), blocks + 1 };
	seen->list[0] = observe_bolus(fit);
	for (size_t i = 0; i < blocks; i++)
		seen->list[i + 1] = observe_block(fit, fit->phase_three + 1 + i * length, length);
}

void observations_clear(struct observations *seen)
{
	for (size_t i = 0; i < seen->count; i++)
		free(seen->list[i].parcels);
	free(seen->list);
}

/* What a block's NO changes by for an error in one sample of the flow within a parcel's stay. */
static double pull_of_flow(const struct hold_fit *fit, const struct observation *block,
			   const struct no_exchange *exchange)
{
	const struct lung_trace *trace = fit->breath->trace;
	double entered = block->parcels[block->count / 2].entered;
	double flow_m3_s =
		fmax(series_at(trace->calm_flow, trace->trial->count, entered), STILL_M3_S);

	return (exchange->of[NO_FLUX] - exchange->of[NO_CAPACITY] * block->no) /
	       fit->airway.volume_m3 / flow_m3_s / trace->trial->rate_hz;
}

/* The variance of the flow's errors summed over two stays. */
static double shared_error(const struct hold_fit *fit, const struct observation *one,
			   const struct observation *other)
{
	double sum = 0;

	for (const struct parcel *a = one->parcels; a < one->parcels + one->count; a++)
		for (const struct parcel *b = other->parcels; b < other->parcels + other->count;
		     b++) {
			double together = fmin(a->left, b->left) - fmax(a->entered, b->entered);

			sum += a->share * b->share * fmax(together, 0);
		}
	return sum * fit->flow_noise_m3_s * fit->flow_noise_m3_s;
}

double *observations_covariance(const struct observations *seen, const struct no_exchange *exchange)
{
	size_t count = seen->count;
	double *covariance = xcalloc(count * count, sizeof(*covariance));

	for (size_t i = 1; i < count; i++)
		for (size_t j = 1; j <= i; j++)
			covariance[i * count + j] = covariance[j * count + i] =
				pull_of_flow(seen->fit, &seen->list[i], exchange) *
				pull_of_flow(seen->fit, &seen->list[j], exchange) *
				shared_error(seen->fit, &seen->list[i], &seen->list[j]);
	for (size_t i = 0; i < count; i++)
		covariance[i * count + i] += seen->list[i].variance;
	return covariance;
}
