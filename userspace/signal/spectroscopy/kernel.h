/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inner loops of the Voigt fit, built once for each instruction set. */
#ifndef BREATHCART_SIGNAL_SPECTROSCOPY_KERNEL_H
#define BREATHCART_SIGNAL_SPECTROSCOPY_KERNEL_H

#include <stddef.h>

#include "signal/spectroscopy/profile.h"

/* Every column is padded and aligned to this many points, a cache line. */
#define KERNEL_BLOCK 16

/* The columns that come before those of the baseline's terms. */
enum kernel_column {
	KERNEL_RESIDUAL,
	KERNEL_FRACTION,
	KERNEL_SHIFT,
	KERNEL_WIDTH,
	KERNEL_BASELINE,
};

#define KERNEL_MAX_TERMS   12
#define KERNEL_MAX_COLUMNS (KERNEL_BASELINE + KERNEL_MAX_TERMS)

/* One evaluation of: light = sum(coefficient basis) exp(-fraction own - others). */
struct kernel_job {
	size_t points; /* with the padding, where the basis and the light are zero */
	size_t terms;
	const float *axis;
	const float *light;
	const float *basis; /* a column for each term */
	const struct profile *own; /* absorbance of the sought gas for each unit of its fraction */
	const struct profile *others;
	float fraction;
	float coefficient[KERNEL_MAX_TERMS];
	float *columns; /* out: the residual, then the light's derivative by each parameter */
	float products[KERNEL_MAX_COLUMNS][KERNEL_MAX_COLUMNS]; /* out: columns i and j <= i */
};

struct fit_kernel {
	const char *name;
	void (*run)(struct kernel_job *job);
};

/* The kernels that this processor can run, fastest first; NULL past the last, which is portable. */
const struct fit_kernel *fit_kernel_get(size_t index);

void kernel_run_portable(struct kernel_job *job);
void kernel_run_avx2(struct kernel_job *job);
void kernel_run_neon(struct kernel_job *job);

#endif
