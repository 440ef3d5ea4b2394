// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/spectroscopy/profile.h"

#include <math.h>

#define INVERSE_PI 0.318309886F

/* The contour's distance from the real axis, and its step, in Doppler standard deviations. */
#define CONTOUR_OFFSET 2.0F
#define CONTOUR_STEP   0.7F

/* Nodes and weights for the standard normal distribution: the roots of the Hermite polynomials. */
static const float hermite_node[PROFILE_MAX_NODES][PROFILE_MAX_NODES] = {
	{ 0 },
	{ -1, 1 },
	{ -1.7320508F, 0, 1.7320508F },
	{ -2.3344142F, -0.74196378F, 0.74196378F, 2.3344142F },
	{ -2.85697F, -1.3556262F, 0, 1.3556262F, 2.85697F },
	{ -3.3242574F, -1.8891759F, -0.61670659F, 0.61670659F, 1.8891759F, 3.3242574F },
	{ -3.7504397F, -2.3667594F, -1.1544054F, 0, 1.1544054F, 2.3667594F, 3.7504397F },
	{ -4.1445472F, -2.8024859F, -1.636519F, -0.53907981F, 0.53907981F, 1.636519F, 2.8024859F,
	  4.1445472F },
};

static const float hermite_weight[PROFILE_MAX_NODES][PROFILE_MAX_NODES] = {
	{ 1 },
	{ 0.5F, 0.5F },
	{ 0.16666667F, 0.66666667F, 0.16666667F },
	{ 0.045875855F, 0.45412415F, 0.45412415F, 0.045875855F },
	{ 0.011257411F, 0.22207592F, 0.53333333F, 0.22207592F, 0.011257411F },
	{ 0.0025557844F, 0.088615746F, 0.40882847F, 0.40882847F, 0.088615746F, 0.0025557844F },
	{ 0.00054826886F, 0.030757124F, 0.24012318F, 0.45714286F, 0.24012318F, 0.030757124F,
	  0.00054826886F },
	{ 0.00011261454F, 0.0096352201F, 0.11723991F, 0.37301226F, 0.37301226F, 0.11723991F,
	  0.0096352201F, 0.00011261454F },
};

/*
 * With n nodes the error at a complex distance z from the centre is below
 * n! (sd / |z|)^2n area / (pi |z|). Returns 0 if no rule is good enough.
 */
static int nodes_needed(const struct profile_line *line, float tolerance)
{
	const float z_squared = line->distance * line->distance + line->width * line->width;
	const float ratio = line->doppler_sd * line->doppler_sd / z_squared;
	float error = fabsf(line->area) * INVERSE_PI / sqrtf(z_squared);

	for (int n = 1; n <= PROFILE_MAX_NODES; n++) {
		error *= (float)n * ratio;
		if (error <= tolerance)
			return n;
	}
	return 0;
}

static void add_lorentzians(struct profile *profile, const struct profile_line *line, int nodes)
{
	for (int i = 0; i < nodes; i++)
		profile->lorentzian[profile->lorentzians++] = (struct profile_pole){
			.centre = line->centre + line->doppler_sd * hermite_node[nodes - 1][i],
			.width = line->width,
			.weight = line->area * INVERSE_PI * hermite_weight[nodes - 1][i],
			.width_by_scale = line->width_by_scale,
			.width_by_fraction = line->width_by_fraction,
		};
}

/* On the contour t - i a the normal density is its value at t, times exp(a^2 / 2 + i a t). */
static void add_contour(struct profile *profile, const struct profile_line *line)
{
	const float scale = line->area * INVERSE_PI * CONTOUR_STEP * sqrtf(INVERSE_PI / 2);

	for (int i = -PROFILE_CONTOUR_NODES / 2; i <= PROFILE_CONTOUR_NODES / 2; i++) {
		const float t = CONTOUR_STEP * (float)i;
		const float size = scale * expf((CONTOUR_OFFSET * CONTOUR_OFFSET - t * t) / 2);

		profile->skew[profile->skewed++] = (struct profile_pole){
			.centre = line->centre + line->doppler_sd * t,
			.width = line->width + line->doppler_sd * CONTOUR_OFFSET,
			.weight = size * cosf(CONTOUR_OFFSET * t),
			.skew = -size * sinf(CONTOUR_OFFSET * t),
			.width_by_scale = line->width_by_scale,
			.width_by_fraction = line->width_by_fraction,
		};
	}
}

void profile_add(struct profile *profile, const struct profile_line *line, float tolerance)
{
	const int nodes = nodes_needed(line, tolerance);

	if (nodes)
		add_lorentzians(profile, line, nodes);
	else
		add_contour(profile, line);
}
