// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/cardiac-output/expirates.h"

#include <math.h>

#include "core/base/memory.h"

#define PLATEAU_PORTIONS 4

/* No analyser is linear to better than this share of the supply. */
#define LEAST_ERROR 2e-4

/*
 * An error in how the model ventilates shows in both gases, each in proportion to its distance from
 * the supply. Acetylene is allowed this much more of its own, for the error in how it perfuses.
 */
#define ACETYLENE_OWN_ERROR 0.7

/* The fit hides some of its error, and neighbouring portions share the rest. */
#define ROUGHNESS_INFLATION 2.0

static const double first_roughness[PORTION_KINDS] = { 0.05, 0.01 };
static const double least_roughness[PORTION_KINDS] = { 0.01, 0.0005 };

static double expired(const struct washin *washin, size_t sample)
{
	return washin->inflow_m3[sample] < 0 ? -washin->inflow_m3[sample] : 0;
}

static void add_portion(struct expirates *expirates, enum portion_kind kind, size_t from, size_t to)
{
	const struct washin *washin = expirates->washin;
	struct portion portion = { .kind = kind, .from = from, .to = to };
	double squares = 0;

	for (size_t i = from; i < to; i++) {
		portion.volume_m3 += expired(washin, i);
		squares += pow(expired(washin, i), 2);
	}
	if (portion.volume_m3 <= 0)
		return;
	for (int g = 0; g < TRACERS; g++) {
		portion.measured[g] = washin_mean(washin, g, from, to, false) / washin->supply[g];
		portion.noise[g] = hypot(washin->noise[g] / washin->supply[g] * sqrt(squares) /
						 portion.volume_m3,
					 LEAST_ERROR);
	}
	*array_append(expirates->portion, expirates->count) = portion;
}

void expirates_cut(struct expirates *expirates, const struct washin *washin, size_t end_breath)
{
	const double front_m3 = washin_plateau_start(washin);

	*expirates = (struct expirates){
		.washin = washin,
		.roughness = { first_roughness[PORTION_FRONT], first_roughness[PORTION_PLATEAU] },
	};
	for (size_t b = washin->first; b < end_breath; b++) {
		const struct washin_breath *breath = &washin->breath[b];
		const double plateau_m3 =
			washin->volume_m3[breath->turn] - washin->volume_m3[breath->end] - front_m3;
		size_t from = washin_expired_by(washin, breath, front_m3);

		add_portion(expirates, PORTION_FRONT, breath->turn, from);
		for (int k = 1; k <= PLATEAU_PORTIONS && plateau_m3 > 0; k++) {
			const size_t to = washin_expired_by(
				washin, breath, front_m3 + plateau_m3 * k / PLATEAU_PORTIONS);

			add_portion(expirates, PORTION_PLATEAU, from, to);
			from = to;
		}
	}
}

/* Methane's residual, then the part of acetylene's that methane's does not predict. */
static void whiten(const struct portion *portion, double roughness, double residual[TRACERS])
{
	const double acetylene = roughness * (1 - portion->measured[TRACER_C2H2]);
	const double methane = roughness * (1 - portion->measured[TRACER_CH4]);
	const double methane_variance = pow(portion->noise[TRACER_CH4], 2) + methane * methane;
	const double slope = acetylene * methane / methane_variance;
	const double variance = pow(portion->noise[TRACER_C2H2], 2) +
				pow(ACETYLENE_OWN_ERROR * acetylene, 2) +
				acetylene * (acetylene - slope * methane);

	residual[TRACER_CH4] = portion->misfit[TRACER_CH4] / sqrt(methane_variance);
	residual[TRACER_C2H2] =
		(portion->misfit[TRACER_C2H2] - slope * portion->misfit[TRACER_CH4]) /
		sqrt(variance);
}

void expirates_compare(struct expirates *expirates, const double (*mouth)[TRACERS], size_t from,
		       double *residuals)
{
	const struct washin *washin = expirates->washin;

	for (size_t p = 0; p < expirates->count; p++) {
		struct portion *portion = &expirates->portion[p];

		for (int g = 0; g < TRACERS; g++) {
			double amount = 0;

			for (size_t i = portion->from; i < portion->to; i++)
				amount += expired(washin, i) * mouth[i - from][g];
			portion->misfit[g] = amount / portion->volume_m3 / washin->supply[g] -
					     portion->measured[g];
		}
		whiten(portion, expirates->roughness[portion->kind], residuals + TRACERS * p);
	}
}

static double excess_square(const struct portion *portion, enum tracer tracer)
{
	return pow(portion->misfit[tracer], 2) - pow(portion->noise[tracer], 2);
}

void expirates_learn_roughness(struct expirates *expirates)
{
	double excess[PORTION_KINDS] = { 0 }, scale[PORTION_KINDS] = { 0 };

	for (size_t p = 0; p < expirates->count; p++) {
		const struct portion *portion = &expirates->portion[p];
		const double weight = pow(1 - portion->measured[TRACER_CH4], 2);

		excess[portion->kind] += weight * excess_square(portion, TRACER_CH4);
		scale[portion->kind] += weight * weight;
	}
	for (int kind = 0; kind < PORTION_KINDS; kind++)
		expirates->roughness[kind] =
			sqrt(ROUGHNESS_INFLATION * fmax(0, excess[kind] / scale[kind]) +
			     pow(least_roughness[kind], 2));
}

double expirates_excess_misfit(const struct expirates *expirates)
{
	double excess = 0, count = 0;

	for (size_t p = 0; p < expirates->count; p++) {
		for (int g = 0; g < TRACERS && expirates->portion[p].kind == PORTION_PLATEAU; g++) {
			excess += excess_square(&expirates->portion[p], g);
			count++;
		}
	}
	return sqrt(fmax(0, excess / count));
}
