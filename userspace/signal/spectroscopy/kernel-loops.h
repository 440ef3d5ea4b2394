/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The kernel's loops, for a vector type that the including file defines first: `vec` and `ivec`,
 * LANES, vec_all(), vec_fma(), vec_clamp() and vec_sum(). WAYS vectors share each load of a pole's
 * constants: as many as keep their sums in registers.
 */
#ifndef BREATHCART_SIGNAL_SPECTROSCOPY_KERNEL_LOOPS_H
#define BREATHCART_SIGNAL_SPECTROSCOPY_KERNEL_LOOPS_H

#include <string.h>

#include "signal/spectroscopy/kernel.h"

#define INLINE static inline __attribute__((always_inline))

/* Columns multiplied with one other in a pass. */
#define GROUP 4

/* An absorbance, and its derivatives. */
struct sums {
	vec value;
	vec by_centre;
	vec by_scale;
	vec by_fraction;
};

/* A Lorentzian's constants, multiplied out. With q = 1 / (d^2 + width^2): */
struct lorentzian {
	float centre;
	float width_squared;
	float height; /* value = height q */
	float slope; /* by_centre = slope d q^2 */
	float bend; /* by width = weight (q + bend q^2) */
	float by_scale;
	float by_fraction;
};

INLINE vec vec_load(const float *from)
{
	vec value;

	memcpy(&value, from, sizeof(value));
	return value;
}

INLINE void vec_store(float *to, vec value)
{
	memcpy(to, &value, sizeof(value));
}

/* exp(x) = 2^n exp(r) with |r| <= ln(2) / 2, where Taylor's series to r^7 is good to 6e-9. */
INLINE vec vec_exp(vec x)
{
	static const float series[] = { 1.0F / 720, 1.0F / 120, 1.0F / 24, 1.0F / 6, 0.5F, 1, 1 };
	const vec rounder = vec_all(0x1.8p23F); /* adding it leaves n in the low bits */
	const vec bounded = vec_clamp(x, vec_all(-30), vec_all(30));
	const vec shifted = vec_fma(bounded, vec_all(1.44269504F), rounder);
	const vec r = vec_fma(shifted - rounder, vec_all(-0.693147181F), bounded);
	vec sum = vec_all(1.0F / 5040);

#pragma GCC unroll 7
	for (size_t i = 0; i < sizeof(series) / sizeof(series[0]); i++)
		sum = vec_fma(sum, r, vec_all(series[i]));
	return (vec)((ivec)sum + ((ivec)shifted << 23));
}

INLINE void prepare(const struct profile *profile, struct lorentzian *out)
{
	for (size_t i = 0; i < profile->lorentzians; i++) {
		const struct profile_pole *pole = &profile->lorentzian[i];

		out[i] = (struct lorentzian){
			.centre = pole->centre,
			.width_squared = pole->width * pole->width,
			.height = pole->weight * pole->width,
			.slope = 2 * pole->weight * pole->width,
			.bend = -2 * pole->width * pole->width,
			.by_scale = pole->weight * pole->width_by_scale,
			.by_fraction = pole->weight * pole->width_by_fraction,
		};
	}
}

INLINE void add_lorentzian(struct sums *sums, const struct lorentzian *pole, vec axis)
{
	const vec d = axis - vec_all(pole->centre);
	const vec q = vec_all(1) / vec_fma(d, d, vec_all(pole->width_squared));
	const vec q2 = q * q;
	const vec by_width = vec_fma(q2, vec_all(pole->bend), q);

	sums->value = vec_fma(q, vec_all(pole->height), sums->value);
	sums->by_centre = vec_fma(q2 * d, vec_all(pole->slope), sums->by_centre);
	sums->by_scale = vec_fma(by_width, vec_all(pole->by_scale), sums->by_scale);
	sums->by_fraction = vec_fma(by_width, vec_all(pole->by_fraction), sums->by_fraction);
}

INLINE void add_skewed(struct sums *sums, const struct profile_pole *pole, vec axis)
{
	const vec d = axis - vec_all(pole->centre);
	const vec q = vec_all(1) / vec_fma(d, d, vec_all(pole->width * pole->width));
	const vec value = q * vec_fma(d, vec_all(pole->skew), vec_all(pole->weight * pole->width));
	const vec by_width = q * vec_fma(value, vec_all(-2 * pole->width), vec_all(pole->weight));

	sums->value += value;
	sums->by_centre = vec_fma(q, vec_fma(d + d, value, vec_all(-pole->skew)), sums->by_centre);
	sums->by_scale = vec_fma(by_width, vec_all(pole->width_by_scale), sums->by_scale);
	sums->by_fraction = vec_fma(by_width, vec_all(pole->width_by_fraction), sums->by_fraction);
}

INLINE void absorb(const struct profile *profile, const struct lorentzian *poles,
		   const vec axis[WAYS], struct sums sums[WAYS])
{
	for (size_t i = 0; i < profile->lorentzians; i++)
#pragma GCC unroll 4
		for (size_t way = 0; way < WAYS; way++)
			add_lorentzian(&sums[way], &poles[i], axis[way]);
	for (size_t i = 0; i < profile->skewed; i++)
#pragma GCC unroll 4
		for (size_t way = 0; way < WAYS; way++)
			add_skewed(&sums[way], &profile->skew[i], axis[way]);
}

/* Turns the sums for a unit of the sought gas into those for its fraction. */
INLINE void scale(struct sums *sums, vec fraction)
{
	sums->by_fraction = vec_fma(sums->by_fraction, fraction, sums->value);
	sums->value *= fraction;
	sums->by_centre *= fraction;
	sums->by_scale *= fraction;
}

INLINE void store_sums(float *columns, size_t points, const struct sums *sums)
{
	vec_store(columns + KERNEL_RESIDUAL * points, sums->value);
	vec_store(columns + KERNEL_FRACTION * points, sums->by_fraction);
	vec_store(columns + KERNEL_SHIFT * points, sums->by_centre);
	vec_store(columns + KERNEL_WIDTH * points, sums->by_scale);
}

/* Leaves the absorbance where the residual will be, and its derivatives where the light's will. */
static void find_absorbance(const struct kernel_job *job)
{
	struct lorentzian own[PROFILE_MAX_LINES * PROFILE_MAX_NODES];
	struct lorentzian others[PROFILE_MAX_LINES * PROFILE_MAX_NODES];
	const size_t points = job->points;

	prepare(job->own, own);
	prepare(job->others, others);
	for (size_t at = 0; at < points; at += WAYS * LANES) {
		struct sums sums[WAYS];
		vec axis[WAYS];

#pragma GCC unroll 4
		for (size_t way = 0; way < WAYS; way++) {
			sums[way] = (struct sums){ 0 };
			axis[way] = vec_load(job->axis + at + way * LANES);
		}
		absorb(job->own, own, axis, sums);
#pragma GCC unroll 4
		for (size_t way = 0; way < WAYS; way++)
			scale(&sums[way], vec_all(job->fraction));
		absorb(job->others, others, axis, sums);
#pragma GCC unroll 4
		for (size_t way = 0; way < WAYS; way++)
			store_sums(job->columns + at + way * LANES, points, &sums[way]);
	}
}

static void find_light(const struct kernel_job *job)
{
	const size_t points = job->points, terms = job->terms;
	const float *basis = job->basis, *light = job->light;

	for (size_t at = 0; at < points; at += LANES) {
		float *row = job->columns + at;
		const vec passed = vec_exp(-vec_load(row));
		vec minus_light = vec_all(0);

		for (size_t k = 0; k < terms; k++) {
			const vec term = passed * vec_load(basis + k * points + at);

			vec_store(row + (KERNEL_BASELINE + k) * points, term);
			minus_light -= term * vec_all(job->coefficient[k]);
		}
		vec_store(row, vec_load(light + at) + minus_light);
#pragma GCC unroll 3
		for (size_t k = KERNEL_FRACTION; k < KERNEL_BASELINE; k++)
			vec_store(row + k * points, minus_light * vec_load(row + k * points));
	}
}

/* The products of one column with @count adjacent ones; @count is a constant after inlining. */
INLINE void multiply(const float *column, const float *group, size_t points, size_t count,
		     float *out)
{
	vec even[GROUP] = { 0 }, odd[GROUP] = { 0 };

	for (size_t at = 0; at < points; at += 2 * LANES) {
		const vec first = vec_load(column + at), second = vec_load(column + at + LANES);

#pragma GCC unroll 4
		for (size_t j = 0; j < count; j++) {
			even[j] = vec_fma(first, vec_load(group + j * points + at), even[j]);
			odd[j] = vec_fma(second, vec_load(group + j * points + at + LANES), odd[j]);
		}
	}
#pragma GCC unroll 4
	for (size_t j = 0; j < count; j++)
		out[j] = vec_sum(even[j] + odd[j]);
}

static void find_products(struct kernel_job *job)
{
	const size_t points = job->points;

	for (size_t i = 0; i < KERNEL_BASELINE + job->terms; i++) {
		const float *column = job->columns + i * points;

		for (size_t j = 0; j <= i; j += GROUP) {
			const float *group = job->columns + j * points;
			float *out = &job->products[i][j];

			if (i - j == 0)
				multiply(column, group, points, 1, out);
			else if (i - j == 1)
				multiply(column, group, points, 2, out);
			else if (i - j == 2)
				multiply(column, group, points, 3, out);
			else
				multiply(column, group, points, GROUP, out);
		}
	}
}

INLINE void run_loops(struct kernel_job *job)
{
	find_absorbance(job);
	find_light(job);
	find_products(job);
}

#endif
