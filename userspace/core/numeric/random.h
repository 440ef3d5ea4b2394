/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Seeded random numbers that are the same on every machine, and need no freeing. */
#ifndef BREATHCART_CORE_NUMERIC_RANDOM_H
#define BREATHCART_CORE_NUMERIC_RANDOM_H

#include <stdint.h>

struct random {
	uint64_t state;
};

struct random random_seeded(uint64_t seed);
double random_uniform(struct random *random, double low, double high);
double random_normal(struct random *random, double mean, double sd);

#endif
