// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The most probable lung: least squares on the expirates, with a Gaussian prior on each unknown.
 * An unknown is counted in standard deviations from its prior's centre.
 * What the wash-in cannot determine so widens the interval of the blood flow, and is not hidden.
 */
#include "analysis/methods/cardiac-output/inhomogeneous.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/posterior.h"

enum {
	LOG_BLOOD_FLOW,
	LOG_ALVEOLAR,
	LOG_DEAD_SPACE,
	LOGIT_MIXING,
	LOG_SPREAD,
	MATCHING,
	SEQUENCE,
	TISSUE_SHARE,
	SHRINKAGE_SHARE,
	INSPIRED_GAIN,
	LOG_DELAY,
	FAST_SHARE,
	LOG_FAST_TIME,
	SLOW_SHARE,
	LOGIT_UNPERFUSED,
	UNPERFUSED_SMALLNESS, /* The logit of its share of the ventilation, less that of the volume. */
	UNKNOWNS,
};

/* All limits here are our choices. A shorter wash-in ends before any tracer returns. */
#define SHORTEST_S 15.0

/* The fit is repeated as the roughness is learnt. */
#define PASSES 3

/* No trial step takes an unknown further than this from its centre. */
#define FURTHEST_SD 8.0

/* How well the drift of volume tells inspired gain and shrinkage together, over the ventilation. */
#define DRIFT_SD 0.02

#define NORMAL_95 1.959964

/* Of the flow's gain, after a syringe calibration. */
#define GAIN_ERROR 0.007

/* Of the FRC, for each unit of spread: measured on simulated lungs of other builds. */
#define VOLUME_ERROR 0.04

struct prior {
	double centre;
	double sd;
};

struct problem {
	const struct washin *washin;
	struct lung_model *model;
	struct expirates *expirates;
	size_t from;
	bool has_unperfused;
	struct prior prior[UNKNOWNS];
};

/* The volume that holds the methane of the first breaths at its end-tidal fraction. */
static double first_volume_m3(const struct washin *washin)
{
	const struct washin_breath *breath = &washin->breath[washin->first + 3];
	const double volume_m3 = washin->uptake_m3[TRACER_CH4][breath->end] /
				 washin_mean(washin, TRACER_CH4, (breath->turn + breath->end) / 2,
					     breath->end, false);

	return fmin(fmax(volume_m3, washin->tidal_volume_m3), 10 * washin->tidal_volume_m3);
}

/*
 * The first three are only places to start. The kidneys take a fifth of the resting blood flow and
 * return it after about 10 s (Smith et al., Sci Rep 11:5252, 2021); the other centres are assumed.
 */
static void set_priors(struct problem *problem, const struct solubility *solubility,
		       double matching)
{
	const struct washin *washin = problem->washin;
	const double drift = washin->drift_m3_s / washin->ventilation_m3_s;
	struct prior *prior = problem->prior;

	prior[LOG_BLOOD_FLOW] = (struct prior){ log(washin->ventilation_m3_s / 2), 2 };
	prior[LOG_ALVEOLAR] = (struct prior){ log(first_volume_m3(washin)), 1 };
	prior[LOG_DEAD_SPACE] = (struct prior){ log(washin->dead_space_m3), 0.5 };
	prior[LOGIT_MIXING] = (struct prior){ -1.5, 1.5 };
	prior[LOG_SPREAD] = (struct prior){ log(0.35), 0.8 };
	prior[MATCHING] = (struct prior){ matching, 0.5 };
	prior[SEQUENCE] = (struct prior){ 0, 0.3 };
	prior[TISSUE_SHARE] = (struct prior){ solubility->tissue_share, 0.04 };
	prior[SHRINKAGE_SHARE] = (struct prior){ 0.003, 0.008 };
	prior[INSPIRED_GAIN] = (struct prior){ 1, hypot(0.005, drift / 2) };
	prior[LOG_DELAY] = (struct prior){ log(10), 0.3 };
	prior[FAST_SHARE] = (struct prior){ 0.17, 0.13 };
	prior[LOG_FAST_TIME] = (struct prior){ log(10), 0.7 };
	prior[SLOW_SHARE] = (struct prior){ 0.3, 0.4 };
	prior[LOGIT_UNPERFUSED] = (struct prior){ -1.2, 0.6 };
	prior[UNPERFUSED_SMALLNESS] = (struct prior){ 0.3, 0.5 };
}

static size_t unknowns(const struct problem *problem)
{
	return problem->has_unperfused ? UNKNOWNS : LOGIT_UNPERFUSED;
}

static struct lung_parameters lung_of(const struct problem *problem, const double *score)
{
	double x[UNKNOWNS] = { 0 };

	for (size_t i = 0; i < unknowns(problem); i++)
		x[i] = problem->prior[i].centre +
		       problem->prior[i].sd * fmax(-FURTHEST_SD, fmin(FURTHEST_SD, score[i]));
	return (struct lung_parameters){
		.blood_flow_m3_s = exp(x[LOG_BLOOD_FLOW]),
		.alveolar_m3 = exp(x[LOG_ALVEOLAR]),
		.dead_space_m3 = exp(x[LOG_DEAD_SPACE]),
		.mixing_m3 = exp(x[LOG_DEAD_SPACE]) / (1 + exp(-x[LOGIT_MIXING])),
		.spread = exp(x[LOG_SPREAD]),
		.matching = x[MATCHING],
		.unperfused_share = problem->has_unperfused ? 1 / (1 + exp(-x[LOGIT_UNPERFUSED])) :
							      0,
		.unperfused_volume_share =
			problem->has_unperfused ?
				1 / (1 + exp(x[UNPERFUSED_SMALLNESS] - x[LOGIT_UNPERFUSED])) :
				0,
		.sequence = x[SEQUENCE],
		.tissue_m3 = x[TISSUE_SHARE] * (exp(x[LOG_ALVEOLAR]) + exp(x[LOG_DEAD_SPACE])),
		.shrinkage_m3_s = x[SHRINKAGE_SHARE] * problem->washin->ventilation_m3_s,
		.inspired_gain = x[INSPIRED_GAIN],
		.return_delay_s = exp(x[LOG_DELAY]),
		.fast_share = x[FAST_SHARE],
		.fast_time_s = exp(x[LOG_FAST_TIME]),
		.slow_share = x[SLOW_SHARE],
	};
}

static void find_residuals(const double *score, double *residuals, void *context)
{
	const struct problem *problem = context;
	const struct washin *washin = problem->washin;
	const struct lung_parameters lung = lung_of(problem, score);

	/* Over many breaths the lung neither grows nor shrinks. */
	residuals[0] = ((washin->drift_m3_s - lung.shrinkage_m3_s) / washin->ventilation_m3_s +
			lung.inspired_gain - 1) /
		       DRIFT_SD;
	expirates_compare(problem->expirates, lung_model_run(problem->model, &lung), problem->from,
			  residuals + 1);
}

static bool fit_lung(struct problem *problem, struct fit *fit, int passes)
{
	const struct fit_problem squares = {
		.parameter_count = unknowns(problem),
		.residual_count = 1 + TRACERS * problem->expirates->count,
		.residuals = find_residuals,
		.context = problem,
	};
	autofree double *residuals = xcalloc(squares.residual_count, sizeof(*residuals));
	bool converged = false;

	for (int pass = 0; pass < passes; pass++) {
		if (pass > 0)
			expirates_learn_roughness(problem->expirates);
		converged = posterior_mode(&squares, fit);
		find_residuals(fit->parameters, residuals, problem);
	}
	return converged;
}

static double mean_frc_m3(const struct washin *washin, const struct lung_parameters *lung,
			  size_t breaths)
{
	double volume_m3 = lung->alveolar_m3 + lung->dead_space_m3, sum = 0;

	for (size_t b = washin->first; b < washin->first + breaths; b++) {
		for (size_t i = washin->breath[b].start; i < washin->breath[b].end; i++)
			volume_m3 += washin->inflow_m3[i] *
					     (washin->inflow_m3[i] > 0 ? lung->inspired_gain : 1) -
				     lung->shrinkage_m3_s * washin->step_s;
		sum += volume_m3;
	}
	return sum / (double)breaths;
}

static void describe(const struct problem *problem, const struct fit *fit,
		     struct inhomogeneous_estimate *estimate)
{
	const double volume_sd =
		problem->prior[LOG_ALVEOLAR].sd * sqrt(fit->covariance[LOG_ALVEOLAR][LOG_ALVEOLAR]);

	estimate->lung = lung_of(problem, fit->parameters);
	estimate->blood_flow_log_sd =
		hypot(problem->prior[LOG_BLOOD_FLOW].sd *
			      sqrt(fit->covariance[LOG_BLOOD_FLOW][LOG_BLOOD_FLOW]),
		      GAIN_ERROR);
	estimate->least_m3_s =
		estimate->lung.blood_flow_m3_s / exp(NORMAL_95 * estimate->blood_flow_log_sd);
	estimate->most_m3_s =
		estimate->lung.blood_flow_m3_s * exp(NORMAL_95 * estimate->blood_flow_log_sd);
	estimate->frc_m3 = mean_frc_m3(problem->washin, &estimate->lung, estimate->breaths);
	estimate->frc_sd_m3 =
		estimate->frc_m3 *
		hypot(volume_sd, hypot(GAIN_ERROR, VOLUME_ERROR * estimate->lung.spread));
	estimate->unperfused_m3_s = NAN;
	estimate->misfit = expirates_excess_misfit(problem->expirates);
}

/*
 * Lung that is ventilated without blood keeps its acetylene, which looks much like tracer that has
 * come back. A better fit with such lung proves nothing, for a further unit also mends the
 * spread of ventilation. So it only sets the interval's upper end, at one standard error above it.
 */
static void try_unperfused(const struct problem *perfused, const struct fit *first,
			   struct inhomogeneous_estimate *estimate)
{
	struct inhomogeneous_estimate other = *estimate;
	struct problem problem = *perfused;
	struct fit fit = *first;

	other.expirates.portion =
		xmemdup(other.expirates.portion, other.expirates.count, sizeof(struct portion));
	problem.expirates = &other.expirates;
	problem.has_unperfused = true;
	estimate->is_unchecked = !fit_lung(&problem, &fit, 1);
	if (!estimate->is_unchecked) {
		describe(&problem, &fit, &other);
		estimate->unperfused_m3_s = other.lung.blood_flow_m3_s;
		estimate->most_m3_s =
			fmax(estimate->most_m3_s,
			     other.lung.blood_flow_m3_s * exp(other.blood_flow_log_sd));
	}
	free(other.expirates.portion);
}

int inhomogeneous_estimate(const struct washin *washin, const struct solubility *solubility,
			   const struct inhomogeneous_options *options,
			   struct inhomogeneous_estimate *estimate, struct error *error)
{
	struct problem problem = { .washin = washin,
				   .expirates = &estimate->expirates,
				   .from = washin->breath[washin->first].start };
	size_t end = washin->first + 1, to;
	struct fit fit = { 0 };
	bool converged;

	while (end < washin->last &&
	       (double)(washin->breath[end].start - problem.from) * washin->step_s <
		       options->window_s)
		end++;
	to = washin->breath[end - 1].end;
	*estimate = (struct inhomogeneous_estimate){
		.breaths = end - washin->first,
		.duration_s = (double)(to - problem.from) * washin->step_s,
	};
	if (estimate->duration_s < SHORTEST_S)
		return refuse(error, "only %.0f s of wash-in before %s; %.0f s are needed",
			      estimate->duration_s, washin->ending, SHORTEST_S);
	expirates_cut(&estimate->expirates, washin, end);
	set_priors(&problem, solubility, options->matching);
	problem.model = lung_model_new(washin, problem.from, to, solubility->partition);
	converged = fit_lung(&problem, &fit, PASSES);
	if (converged) {
		describe(&problem, &fit, estimate);
		if (options->may_be_unperfused)
			try_unperfused(&problem, &fit, estimate);
	}
	lung_model_free(problem.model);
	if (!converged)
		return refuse(error, "the lung model's fit does not converge; try model=uniform");
	return 0;
}
