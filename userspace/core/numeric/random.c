// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/random.h"

#include <gsl/gsl_randist.h>

/* SplitMix64: Steele, Lea and Flood 2014, doi:10.1145/2660193.2660195. */
static uint64_t next(void *state)
{
	uint64_t z = *(uint64_t *)state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

static unsigned long next_32_bits(void *state)
{
	return next(state) >> 32;
}

static double next_fraction(void *state)
{
	return (double)(next(state) >> 11) * 0x1p-53;
}

static const gsl_rng_type split_mix = {
	.name = "splitmix64",
	.max = UINT32_MAX,
	.size = sizeof(uint64_t),
	.get = next_32_bits,
	.get_double = next_fraction,
};

struct random random_seeded(uint64_t seed)
{
	return (struct random){ next(&seed) };
}

double random_uniform(struct random *random, double low, double high)
{
	return low + (high - low) * next_fraction(&random->state);
}

double random_normal(struct random *random, double mean, double sd)
{
	const gsl_rng generator = { &split_mix, &random->state };

	return mean + gsl_ran_gaussian_ziggurat(&generator, sd);
}
