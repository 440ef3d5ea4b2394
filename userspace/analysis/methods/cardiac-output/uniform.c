// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/cardiac-output/uniform.h"

#include <math.h>

#include "core/numeric/fit.h"

enum {
	VOLUME,
	BLOOD_FLOW,
	UNKNOWNS
};

static void find_terms(const struct solubility *solubility, const struct modified_breath *breath,
		       enum tracer tracer, double term[UNKNOWNS])
{
	const double partition = solubility->partition[tracer];

	term[VOLUME] = (1 + solubility->tissue_share * partition) * breath->end_tidal[tracer];
	term[BLOOD_FLOW] = partition * breath->exposure_s[tracer];
}

struct uniform_estimate uniform_estimate(const struct modified_breaths *modified,
					 const struct solubility *solubility,
					 struct breath_range range)
{
	double design[MODIFIED_BREATHS_MAX * TRACERS][UNKNOWNS],
		uptake[MODIFIED_BREATHS_MAX * TRACERS];
	size_t rows = 0;
	struct fit fit;

	for (size_t b = range.first - 1; b < range.last; b++) {
		for (int g = 0; g < TRACERS; g++) {
			find_terms(solubility, &modified->breath[b], g, design[rows]);
			uptake[rows++] = modified->breath[b].uptake_m3[g];
		}
	}
	if (rows < UNKNOWNS || !fit_linear(design[0], uptake, rows, UNKNOWNS, &fit))
		return (struct uniform_estimate){ NAN, NAN, NAN };
	return (struct uniform_estimate){ fit.parameters[BLOOD_FLOW], fit.parameters[VOLUME],
					  fit.sum_of_squares };
}

double uniform_uptake(const struct uniform_estimate *estimate, const struct solubility *solubility,
		      const struct modified_breath *breath, enum tracer tracer)
{
	double term[UNKNOWNS];

	find_terms(solubility, breath, tracer, term);
	return estimate->volume_m3 * term[VOLUME] + estimate->blood_flow_m3_s * term[BLOOD_FLOW];
}

double opcirc1_blood_flow(const struct modified_breaths *modified,
			  const struct solubility *solubility, struct breath_range range)
{
	double design[MODIFIED_BREATHS_MAX][UNKNOWNS], uptake[MODIFIED_BREATHS_MAX];
	static const struct modified_breath in_air;
	const enum tracer g = TRACER_C2H2;
	size_t rows = 0;
	struct fit fit;

	for (size_t b = range.first - 1; b < range.last; b++, rows++) {
		const struct modified_breath *now = &modified->breath[b],
					     *before = b ? now - 1 : &in_air;

		design[rows][VOLUME] = now->end_tidal[g] - before->end_tidal[g];
		design[rows][BLOOD_FLOW] =
			solubility->partition[g] * (now->exposure_s[g] - before->exposure_s[g]);
		uptake[rows] = now->uptake_m3[g] - before->uptake_m3[g];
	}
	if (rows < UNKNOWNS || !fit_linear(design[0], uptake, rows, UNKNOWNS, &fit))
		return NAN;
	return fit.parameters[BLOOD_FLOW];
}
