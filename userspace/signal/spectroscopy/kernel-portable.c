// SPDX-License-Identifier: GPL-3.0-or-later
/* The fit's kernel for any processor: the compiler lowers generic vectors to what there is. */
#include <stddef.h>
#include <stdint.h>

#define LANES ((size_t)4)
#define WAYS  1

typedef float vec __attribute__((vector_size(4 * sizeof(float))));
typedef uint32_t ivec __attribute__((vector_size(sizeof(vec))));

static inline vec vec_all(float value)
{
	return (vec){ value, value, value, value };
}

static inline vec vec_fma(vec a, vec b, vec c)
{
	return a * b + c;
}

static inline vec vec_clamp(vec x, vec low, vec high)
{
	const ivec below = (ivec)(x < low), above = (ivec)(x > high);

	return (vec)((below & (ivec)low) | (above & (ivec)high) | (~(below | above) & (ivec)x));
}

static inline float vec_sum(vec x)
{
	return (x[0] + x[1]) + (x[2] + x[3]);
}

#include "signal/spectroscopy/kernel-loops.h"

void kernel_run_portable(struct kernel_job *job)
{
	run_loops(job);
}
