// SPDX-License-Identifier: GPL-3.0-or-later
/* Each unknown has a Gaussian prior, and is counted in its standard deviations from its centre. */
#include "analysis/methods/nitric-oxide/trumpet-fit.h"

#include <math.h>

#include "analysis/methods/nitric-oxide/observations.h"
#include "core/base/memory.h"
#include "core/numeric/posterior.h"
#include "core/numeric/statistics.h"

enum {
	FLUX,
	CAPACITY,
	ALVEOLAR,
	LOG_VOLUME,
	LOG_DISPERSION,
	DEAD_SPACE,
	LOG_DIFFUSIVITY, /* Stands for the airways' shape too: a conductance is area over length. */
	UNKNOWNS,
};

/* All of these are our choices. The peak is read in about so many parts for each airway volume. */
#define PARTS 10

/* What no one tube can match: a share of NO, and a share of its step from one part to the next. */
#define LEVEL_ERROR 0.01
#define EDGE_ERROR  0.15

/* Airways that are a fifth longer and as much narrower conduct a third less. */
#define SHAPE_ERROR 0.4

/* Paths through the tree differ in volume by a tenth, give or take a factor of two. */
#define DISPERSION	 0.1
#define DISPERSION_ERROR 0.7

/* Of the airway volume: where the peak starts. */
#define DEAD_SPACE_ERROR 0.03

/* No trial step goes further than this. */
#define FURTHEST_SD 6.0

#define GRADIENT_STEP 1e-3

struct problem {
	const struct hold_fit *fit;
	bool diffuses, keeps_volume;
	double *edges_m3, *no, *sd;
	size_t count;
};

/* The exchange has priors so wide that they only set the scale. */
static struct trumpet trumpet_of(const struct problem *problem, const double *scores)
{
	const struct airway *airway = &problem->fit->airway;
	const struct no_exchange *paper = &problem->fit->exchange;
	const double flux = fmax(paper->of[NO_FLUX], no_parameters[NO_FLUX].typical / 10);
	double z[UNKNOWNS];

	for (int i = 0; i < UNKNOWNS; i++)
		z[i] = fmin(fmax(scores[i], -FURTHEST_SD), FURTHEST_SD);
	return (struct trumpet){
		.exchange = { { flux * (1 + 2 * z[FLUX]),
				no_parameters[NO_CAPACITY].typical * (1 + 10 * z[CAPACITY]),
				paper->of[NO_ALVEOLAR] + 20 * PPB * z[ALVEOLAR] } },
		.volume_m3 = airway->volume_m3 *
			     exp(problem->keeps_volume ? 0 : airway->volume_error * z[LOG_VOLUME]),
		.diffusivity = problem->diffuses ?
				       NO_DIFFUSIVITY * exp(SHAPE_ERROR * z[LOG_DIFFUSIVITY]) :
				       0,
		.dispersion = DISPERSION * exp(DISPERSION_ERROR * z[LOG_DISPERSION]),
		.dead_space_m3 = airway->dead_space_m3 +
				 DEAD_SPACE_ERROR * airway->volume_m3 * z[DEAD_SPACE],
		.inspired_no = airway->inspired_no,
	};
}

static void find_residuals(const double *scores, double *residuals, void *context)
{
	const struct problem *problem = context;
	const struct trumpet trumpet = trumpet_of(problem, scores);

	trumpet_exhale(&trumpet, problem->fit->breath, problem->edges_m3, problem->count,
		       residuals);
	for (size_t i = 0; i < problem->count; i++)
		residuals[i] = (residuals[i] - problem->no[i]) / problem->sd[i];
}

/* Adds the mean by volume of the samples [from, to), if they moved any gas. */
static void add_part(struct problem *problem, const double *no, size_t from, size_t to,
		     double noise)
{
	const struct exhalation *breath = problem->fit->breath;
	const double edge_m3 = exhalation_volume(breath, (double)to - 0.5);
	double amount = 0, flow = 0;

	for (size_t i = from; i < to; i++) {
		amount += no[i] * breath->trace->flow[i];
		flow += breath->trace->flow[i];
	}
	if (!(flow > 0 && edge_m3 > problem->edges_m3[problem->count]))
		return;
	problem->no[problem->count] = amount / flow;
	problem->sd[problem->count] =
		hypot(noise / sqrt((double)(to - from)), LEVEL_ERROR * amount / flow);
	problem->edges_m3[++problem->count] = edge_m3;
}

static void observe(struct problem *problem)
{
	const struct hold_fit *fit = problem->fit;
	const size_t block = exhalation_samples(fit->breath, BLOCK_S);
	const double quick_noise =
		fmax(stats_sd(fit->signals.quick_no + fit->end - block, block), fit->noise);
	size_t from = fit->breath->out.from + 1, in_peak;

	problem->edges_m3[0] = exhalation_volume(fit->breath, (double)from - 0.5);
	for (size_t to = from + 1; to <= fit->phase_three; to++) {
		if (exhalation_volume(fit->breath, (double)to - 0.5) <
		    problem->edges_m3[problem->count] + fit->airway.volume_m3 / PARTS)
			continue;
		add_part(problem, fit->signals.quick_no, from, to, quick_noise);
		from = to;
	}
	in_peak = problem->count;
	for (; from + block <= fit->end; from += block)
		add_part(problem, fit->signals.no, from, from + block, fit->noise);
	for (size_t i = 0; i < in_peak && i + 1 < problem->count; i++) {
		const double before = i ? problem->no[i - 1] : fit->airway.inspired_no;

		problem->sd[i] =
			hypot(problem->sd[i],
			      EDGE_ERROR * fmax(fabs(problem->no[i] - before),
						fabs(problem->no[i + 1] - problem->no[i])));
	}
}

static double estimate_at(const struct problem *problem, const double *scores, int which)
{
	const struct trumpet trumpet = trumpet_of(problem, scores);

	return which < NO_PARAMETERS ?
		       trumpet.exchange.of[which] :
		       trumpet_plateau(&trumpet, no_plateau_flows[which - NO_PARAMETERS]);
}

static void find_gradient(const struct problem *problem, struct fit solution, int which,
			  double gradient[UNKNOWNS])
{
	const double value = estimate_at(problem, solution.parameters, which);

	for (int i = 0; i < UNKNOWNS; i++) {
		solution.parameters[i] += GRADIENT_STEP;
		gradient[i] =
			(estimate_at(problem, solution.parameters, which) - value) / GRADIENT_STEP;
		solution.parameters[i] -= GRADIENT_STEP;
	}
}

/*
 * The free fit shows how the other unknowns follow the volume. Most of the error is from that and
 * from the airways' shape, which are the same in each hold.
 */
static struct no_estimate estimate_of(struct problem problem, const struct fit *kept,
				      const struct fit *free_fit, int which)
{
	const double value = estimate_at(&problem, kept->parameters, which);
	double gradient[UNKNOWNS], variance = 0, by_volume = 0;

	find_gradient(&problem, *kept, which, gradient);
	for (int i = 0; i < UNKNOWNS; i++)
		for (int j = 0; j < UNKNOWNS; j++)
			variance += gradient[i] * kept->covariance[i][j] * gradient[j];
	problem.keeps_volume = false;
	find_gradient(&problem, *free_fit, which, gradient);
	for (int i = 0; i < UNKNOWNS; i++)
		by_volume += gradient[i] * free_fit->covariance[i][LOG_VOLUME] /
			     free_fit->covariance[LOG_VOLUME][LOG_VOLUME];
	return (struct no_estimate){ value, 0, sqrt(variance + by_volume * by_volume) };
}

/*
 * The models are compared with the volume free, lest a wrong one pass for diffusion. The
 * curve tells it only faintly from the airways' shape, so the values are for the volume as given.
 */
void trumpet_fit(struct hold_fit *fit)
{
	const size_t room = fit->end - fit->breath->out.from + 2;
	autofree double *memory = xcalloc(3 * room, sizeof(*memory));
	struct problem problem = { fit, false, false, memory, memory + room, memory + 2 * room };
	struct fit_problem squares;
	struct fit without = { 0 }, with = { 0 }, kept;
	bool is_compared;

	observe(&problem);
	squares = (struct fit_problem){ UNKNOWNS, problem.count, find_residuals, &problem };
	is_compared = posterior_mode(&squares, &without);
	problem.diffuses = true;
	fit->evidence = fit->trumpet_misfit = NAN;
	for (int i = 0; i < NO_ESTIMATES; i++)
		fit->by[NO_AXIAL_DIFFUSION][i] = (struct no_estimate){ NAN, NAN, NAN };
	if (!posterior_mode(&squares, &with))
		return;
	fit->trumpet_volume_m3 = trumpet_of(&problem, with.parameters).volume_m3;
	problem.keeps_volume = true;
	kept = with;
	if (!posterior_mode(&squares, &kept))
		return;
	fit->trumpet = trumpet_of(&problem, kept.parameters);
	fit->trumpet_misfit = sqrt(with.sum_of_squares / (double)problem.count);
	for (int i = 0; i < NO_ESTIMATES; i++)
		fit->by[NO_AXIAL_DIFFUSION][i] = estimate_of(problem, &kept, &with, i);

	/* Where neither fits, the better one's scatter is the measure. */
	if (is_compared)
		fit->evidence = (without.sum_of_squares - with.sum_of_squares) /
				fmax(1, fmin(without.sum_of_squares, with.sum_of_squares) /
						(double)problem.count);
}
