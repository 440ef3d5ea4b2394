// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Gauss-Newton steps, halved when one disappoints. From a warm start the first step is nearly
 * exact, so damping it as Levenberg and Marquardt do would only cost evaluations.
 *
 * The normal equations are solved here, not by GSL: for six unknowns its calls into BLAS take
 * longer than an evaluation of the whole spectrum.
 */
#include "signal/spectroscopy/fit.h"

#include <math.h>

#include "signal/spectroscopy/model.h"

#define MAX_EVALUATIONS 60

/* A step is kept if it brings this much of the fall that it promised (Armijo's rule). */
#define SUFFICIENT_FALL 0.25
#define LEAST_SHARE	1e-3

/* Single precision and the profile's tolerance leave this much roughness in the light. */
#define ROUNDING_NOISE 3e-6

/* Where the model has a meaning. A fraction may be a little negative: it is an estimate. */
#define LEAST_FRACTION (-0.1)
#define MOST_FRACTION  2.0
#define LEAST_WIDTH    0.1
#define MOST_WIDTH     10.0

#define N VOIGT_MAX_PARAMETERS

/* The fraction comes last, so that the last pivot of L D L' is the inverse of its variance. */
struct equations {
	size_t size;
	double matrix[N][N];
	double gradient[N];
};

static size_t parameter_of(const struct equations *equations, size_t unknown)
{
	return equations->size - 1 - unknown;
}

/* The priors are two more residuals, in units of the light. */
struct weights {
	double shift;
	double width;
	double shift_per_cm;
};

static double prior_cost(const struct weights *weights, const double *parameter)
{
	const double shift = parameter[VOIGT_SHIFT] - weights->shift_per_cm;
	const double width = parameter[VOIGT_WIDTH] - 1;

	return weights->shift * shift * shift + weights->width * width * width;
}

static void gather(struct equations *equations, const struct kernel_job *job,
		   const struct weights *weights, const double *parameter)
{
	const size_t shift = parameter_of(equations, VOIGT_SHIFT);
	const size_t width = parameter_of(equations, VOIGT_WIDTH);

	for (size_t i = 0; i < equations->size; i++) {
		const size_t column = KERNEL_FRACTION + parameter_of(equations, i);

		equations->gradient[i] = job->products[column][KERNEL_RESIDUAL];
		for (size_t j = 0; j <= i; j++)
			equations->matrix[i][j] =
				job->products[KERNEL_FRACTION + parameter_of(equations, j)][column];
	}
	equations->matrix[shift][shift] += weights->shift;
	equations->matrix[width][width] += weights->width;
	equations->gradient[shift] -=
		weights->shift * (parameter[VOIGT_SHIFT] - weights->shift_per_cm);
	equations->gradient[width] -= weights->width * (parameter[VOIGT_WIDTH] - 1);
}

/*
 * Solves in place by L D L', leaving 1 / D on the diagonal. Returns the fall in the sum of squares
 * that the step promises, or -1 if the matrix is not positive definite.
 */
static double solve(struct equations *equations, double *step)
{
	double(*matrix)[N] = equations->matrix;
	double *x = equations->gradient;
	const size_t size = equations->size;
	double fall = 0;

	for (size_t j = 0; j < size; j++) {
		if (!(matrix[j][j] > 0))
			return -1;
		matrix[j][j] = 1 / matrix[j][j];
		fall += x[j] * x[j] * matrix[j][j];
		for (size_t i = j + 1; i < size; i++) {
			const double factor = matrix[i][j] * matrix[j][j];

			for (size_t k = j + 1; k <= i; k++)
				matrix[i][k] -= factor * matrix[k][j];
			x[i] -= factor * x[j];
		}
	}
	for (size_t j = size; j-- > 0;) {
		for (size_t i = j + 1; i < size; i++)
			x[j] -= matrix[i][j] * x[i];
		x[j] *= matrix[j][j];
		step[parameter_of(equations, j)] = x[j];
	}
	return fall;
}

static bool is_meaningful(const double *parameter)
{
	return parameter[VOIGT_FRACTION] > LEAST_FRACTION &&
	       parameter[VOIGT_FRACTION] < MOST_FRACTION && parameter[VOIGT_WIDTH] > LEAST_WIDTH &&
	       parameter[VOIGT_WIDTH] < MOST_WIDTH;
}

static void take_step(double *parameter, const double *step, size_t size)
{
	for (size_t i = 0; i < size; i++)
		parameter[i] += step[i];
}

static void take_back_half(double *parameter, double *step, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		step[i] /= 2;
		parameter[i] -= step[i];
	}
}

static void find_errors(const struct voigt_fit *fit, const struct equations *equations,
			double squares, struct voigt_result *result)
{
	const size_t last = equations->size - 1;
	const double variance =
		(squares > 0 ? squares : 0) / (double)(fit->points - equations->size);

	result->residual_sd = sqrt(variance);
	result->fraction_sd = sqrt(variance * equations->matrix[last][last]);
}

static double find_cost(struct voigt_fit *fit, const struct weights *weights,
			const double *parameter)
{
	if (!is_meaningful(parameter))
		return NAN;
	model_evaluate(fit, parameter);
	return fit->job.products[KERNEL_RESIDUAL][KERNEL_RESIDUAL] + prior_cost(weights, parameter);
}

bool voigt_fit_run(struct voigt_fit *fit, const struct voigt_prior *prior,
		   struct voigt_result *result)
{
	const double variance = prior->noise * prior->noise + ROUNDING_NOISE * ROUNDING_NOISE;
	const struct weights weights = {
		.shift = variance / (prior->shift_sd_per_cm * prior->shift_sd_per_cm),
		.width = variance / (prior->width_sd * prior->width_sd),
		.shift_per_cm = prior->shift_per_cm,
	};
	double step[N] = { 0 }, least = INFINITY, promised = 0, share = 1;
	double *parameter = result->parameter;
	struct equations equations = { .size = VOIGT_BASELINE + fit->job.terms };

	if (equations.size <= VOIGT_BASELINE || equations.size > N)
		return false;
	for (result->evaluations = 1; result->evaluations <= MAX_EVALUATIONS;
	     result->evaluations++) {
		const double cost = find_cost(fit, &weights, parameter);

		if (cost <= least - SUFFICIENT_FALL * share * promised) {
			least = cost;
			share = 1;
			gather(&equations, &fit->job, &weights, parameter);
			promised = solve(&equations, step);
			if (promised < 0)
				return false;
			take_step(parameter, step, equations.size);
		} else if (isinf(least) || share < LEAST_SHARE) {
			return false;
		} else {
			share /= 2;
			take_back_half(parameter, step, equations.size);
		}
		/* The second term ends a fit whose residuals are far above the noise. */
		if (share * promised <=
		    VOIGT_TOLERANCE * VOIGT_TOLERANCE * variance + 1e-5 * least) {
			find_errors(fit, &equations,
				    least - share * promised - prior_cost(&weights, parameter),
				    result);
			return is_meaningful(parameter);
		}
	}
	return false;
}
