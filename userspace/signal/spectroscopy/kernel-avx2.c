// SPDX-License-Identifier: GPL-3.0-or-later
/* The fit's kernel for x86-64 with AVX2 and FMA. */
#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>

#define LANES ((size_t)8)
#define WAYS  1

typedef __m256 vec;
typedef uint32_t ivec __attribute__((vector_size(sizeof(vec))));

static inline vec vec_all(float value)
{
	return _mm256_set1_ps(value);
}

static inline vec vec_fma(vec a, vec b, vec c)
{
	return _mm256_fmadd_ps(a, b, c);
}

static inline vec vec_clamp(vec x, vec low, vec high)
{
	return _mm256_min_ps(_mm256_max_ps(x, low), high);
}

static inline float vec_sum(vec x)
{
	const __m128 four = _mm256_castps256_ps128(x) + _mm256_extractf128_ps(x, 1);
	const __m128 two = four + _mm_movehl_ps(four, four);

	return two[0] + two[1];
}

#include "signal/spectroscopy/kernel-loops.h"

void kernel_run_avx2(struct kernel_job *job)
{
	run_loops(job);
}
