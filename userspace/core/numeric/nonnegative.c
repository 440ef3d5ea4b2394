// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/nonnegative.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"

/* A gradient below this share of the ridge would move its unknown by less than this. */
#define TOLERANCE 1e-6

/* The normal equations, and which unknowns may leave zero. */
struct normal {
	double *matrix, *right;
	bool *is_free;
	size_t size;
};

static bool solve_free(const struct normal *normal, double *solution)
{
	const size_t size = normal->size;
	autofree double *matrix = xcalloc(size * size, sizeof(*matrix));
	gsl_matrix_view factor = gsl_matrix_view_array(matrix, size, size);
	gsl_vector_view vector = gsl_vector_view_array(solution, size);

	for (size_t i = 0; i < size; i++) {
		solution[i] = normal->is_free[i] ? normal->right[i] : 0;
		for (size_t j = 0; j < size; j++)
			matrix[i * size + j] = normal->is_free[i] && normal->is_free[j] ?
						       normal->matrix[i * size + j] :
						       i == j;
	}
	return !gsl_linalg_cholesky_decomp1(&factor.matrix) &&
	       !gsl_linalg_cholesky_svx(&factor.matrix, &vector.vector);
}

/* Goes towards the solution until an unknown reaches zero, and pins that. True if none did. */
static bool advance(const struct normal *normal, const double *solution, double *x)
{
	size_t blocking = normal->size;
	double step = 1;

	for (size_t i = 0; i < normal->size; i++) {
		if (solution[i] < 0 && x[i] / (x[i] - solution[i]) < step) {
			step = x[i] / (x[i] - solution[i]);
			blocking = i;
		}
	}
	for (size_t i = 0; i < normal->size; i++)
		x[i] = i == blocking ? 0 : fmax(x[i] + step * (solution[i] - x[i]), 0);
	if (blocking < normal->size)
		normal->is_free[blocking] = false;
	return blocking == normal->size;
}

/* Frees the pinned unknown that would lower the sum fastest. False if none would. */
static bool release(const struct normal *normal, const double *x, double least)
{
	size_t best = normal->size;

	for (size_t i = 0; i < normal->size; i++) {
		double gradient = normal->right[i];

		for (size_t j = 0; j < normal->size; j++)
			gradient -= normal->matrix[i * normal->size + j] * x[j];
		if (!normal->is_free[i] && gradient > least) {
			least = gradient;
			best = i;
		}
	}
	if (best < normal->size)
		normal->is_free[best] = true;
	return best < normal->size;
}

bool fit_nonnegative(const double *design, const double *y, size_t rows, size_t columns,
		     double ridge, double *x)
{
	autofree double *matrix = xcalloc(columns * columns, sizeof(*matrix));
	autofree double *right = xcalloc(columns, sizeof(*right));
	autofree double *solution = xcalloc(columns, sizeof(*solution));
	autofree bool *is_free = xcalloc(columns, sizeof(*is_free));
	const struct normal normal = { matrix, right, is_free, columns };
	bool has_arrived = true;

	memset(x, 0, columns * sizeof(*x));
	if (series_has_gap(y, rows) || series_has_gap(design, rows * columns))
		return false;
	for (size_t i = 0; i < columns; i++) {
		matrix[i * columns + i] = ridge;
		for (size_t row = 0; row < rows; row++) {
			right[i] += design[row * columns + i] * y[row];
			for (size_t j = 0; j < columns; j++)
				matrix[i * columns + j] +=
					design[row * columns + i] * design[row * columns + j];
		}
	}
	for (size_t round = 0; round < 10 * columns; round++) {
		if (has_arrived && !release(&normal, x, TOLERANCE * ridge))
			return true;
		if (!solve_free(&normal, solution))
			return false;
		has_arrived = advance(&normal, solution, x);
	}
	return false;
}
