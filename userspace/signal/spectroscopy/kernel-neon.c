// SPDX-License-Identifier: GPL-3.0-or-later
/* The fit's kernel for arm64. */
#include <arm_neon.h>
#include <stddef.h>
#include <stdint.h>

#define LANES ((size_t)4)
#define WAYS  4

typedef float32x4_t vec;
typedef uint32_t ivec __attribute__((vector_size(sizeof(vec))));

static inline vec vec_all(float value)
{
	return vdupq_n_f32(value);
}

static inline vec vec_fma(vec a, vec b, vec c)
{
	return vfmaq_f32(c, a, b);
}

static inline vec vec_clamp(vec x, vec low, vec high)
{
	return vminq_f32(vmaxq_f32(x, low), high);
}

static inline float vec_sum(vec x)
{
	return vaddvq_f32(x);
}

#include "signal/spectroscopy/kernel-loops.h"

void kernel_run_neon(struct kernel_job *job)
{
	run_loops(job);
}
