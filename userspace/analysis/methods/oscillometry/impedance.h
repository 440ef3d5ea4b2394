/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_OSCILLOMETRY_IMPEDANCE_H
#define BREATHCART_ANALYSIS_METHODS_OSCILLOMETRY_IMPEDANCE_H

#include <complex.h>

#include "analysis/methods/oscillometry/excitation.h"
#include "core/result/result.h"

/* glibc defines it for gcc alone. */
#ifndef CMPLX
#define CMPLX(real, imaginary) __builtin_complex((double)(real), (double)(imaginary))
#endif

/* Pressure over inspiratory flow, at the frequencies where it could be measured. */
struct impedance {
	size_t count;
	double hz[MOST_FREQUENCIES];
	double complex z[MOST_FREQUENCIES];
	double coherence[MOST_FREQUENCIES];
	double error[MOST_FREQUENCIES]; /* Standard, of each part. */

	double sign; /* -1 if one of the signals had to be turned. */
	bool *clean; /* For each sample: it lies in the middle half of a window that was used. */
	double clean_s;
};

/* Warns of what it rejects. Free "clean" afterwards, even after a refusal. */
int impedance_measure(struct impedance *impedance, const struct trial *trial,
		      const struct excitation *excitation, struct result *result,
		      struct error *error);

/* A Hann window times a rotation of that many cycles a sample. The caller frees it. */
double complex *impedance_kernel(size_t length, double cycles);
double complex impedance_transform(const double complex *kernel, const double *values,
				   size_t length);

/* Between the measured frequencies; NaN outside them. */
double complex impedance_at(const struct impedance *impedance, double hz);

/* Where the reactance rises through zero; NaN if it does not. */
double impedance_resonance_hz(const struct impedance *impedance);

#endif
