// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/spline.h"

#include <gsl/gsl_linalg.h>
#include <math.h>

#include "core/base/memory.h"

#define BAND 3

/* The weights of y[knot] to y[knot + 2] in the change of slope at knot + 1. */
static void slope_change(const double *x, size_t knot, double weight[BAND])
{
	weight[0] = 1 / (x[knot + 1] - x[knot]);
	weight[2] = 1 / (x[knot + 2] - x[knot + 1]);
	weight[1] = -weight[0] - weight[2];
}

/* Solves (R + stiffness Q'Q) c = Q'y for the curvatures c at the inner knots. */
static void find_curvatures(const double *x, const double *y, size_t inner, double stiffness,
			    double *curvature)
{
	const size_t width = inner < BAND ? inner : BAND;
	autofree double *band = xcalloc(inner * BAND, sizeof(*band));
	gsl_matrix_view matrix = gsl_matrix_view_array_with_tda(band, inner, width, BAND);
	gsl_vector_view vector = gsl_vector_view_array(curvature, inner);

	for (size_t j = 0; j < inner; j++) {
		double own[BAND], other[BAND];

		slope_change(x, j, own);
		curvature[j] = own[0] * y[j] + own[1] * y[j + 1] + own[2] * y[j + 2];
		band[j * BAND] = (x[j + 2] - x[j]) / 3;
		band[j * BAND + 1] = (x[j + 2] - x[j + 1]) / 6;
		for (size_t apart = 0; apart < BAND && j + apart < inner; apart++) {
			slope_change(x, j + apart, other);
			for (size_t k = apart; k < BAND; k++)
				band[j * BAND + apart] += stiffness * own[k] * other[k - apart];
		}
	}
	gsl_linalg_ldlt_band_decomp(&matrix.matrix);
	gsl_linalg_ldlt_band_svx(&matrix.matrix, &vector.vector);
}

double *spline_smooth(const double *x, const double *y, size_t count, double bandwidth)
{
	autofree double *curvature = xcalloc(count, sizeof(*curvature));
	double *smooth = xmemdup(y, count, sizeof(*y));
	double stiffness;

	if (count < BAND)
		return smooth;
	stiffness = pow(bandwidth, 4) * (double)(count - 1) / (x[count - 1] - x[0]);
	find_curvatures(x, y, count - 2, stiffness, curvature);
	for (size_t j = 0; j + 2 < count; j++) {
		double weight[BAND];

		slope_change(x, j, weight);
		for (size_t k = 0; k < BAND; k++)
			smooth[j + k] -= stiffness * weight[k] * curvature[j];
	}
	return smooth;
}
