// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/rebreathing/balance.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/fit.h"
#include "core/physics/gas.h"

/* Twice that of exhausting work; and the halvings bring the error far below a pascal. */
#define HIGHEST_VENOUS_PA (20 * KILOPASCAL)
#define BISECTIONS	  40

/*
 * Our choice, on simulated lungs: with the whole rise that its early reading misses, alveolar CO2
 * is right but output 5 % high, for the venous level reads low too; with none, output is 5 % low.
 */
#define EARLY_SHARE 0.5

/*
 * The terms of one breath's balance, at body conditions:
 *   mouth = flow * (venous * time - content) - capacity * rise
 */
struct terms {
	double mouth_m3, time_s, content_s, rise;
};

static double stpd_to_body(const struct balance *balance)
{
	return STANDARD_PRESSURE_PA / balance->pressure_pa * BODY_TEMPERATURE_K / ZERO_CELSIUS_K;
}

/*
 * A breath that ends fuller than it began has stored CO2 at the end-tidal fraction. The gas that
 * only makes up for what the blood took is not such a store: "absorbed" is its rate.
 */
static struct terms terms_of(const struct balance *balance, size_t index, double absorbed_m3_s)
{
	const struct bag_breath *breath = &balance->breaths[index];
	double filled_m3 = -breath->net_m3 - absorbed_m3_s * breath->duration_s;
	double pco2_pa = breath->alveolar * balance->pressure_pa;

	return (struct terms){ breath->net_co2_m3 + filled_m3 * breath->end_tidal,
			       breath->duration_s,
			       balance->content(pco2_pa, balance->blood) * breath->duration_s,
			       index ? breath->end_tidal - breath[-1].end_tidal : 0 };
}

static void accumulate(struct terms *sum, struct terms terms)
{
	sum->mouth_m3 += terms.mouth_m3;
	sum->time_s += terms.time_s;
	sum->content_s += terms.content_s;
	sum->rise += terms.rise;
}

static double pressure_of(const struct balance *balance, double content)
{
	double low = 0, high = HIGHEST_VENOUS_PA;

	for (int i = 0; i < BISECTIONS; i++) {
		double middle = (low + high) / 2;

		*(balance->content(middle, balance->blood) < content ? &low : &high) = middle;
	}
	return low;
}

/* The sums on air. The first breath only gives the level that the others start from. */
static struct terms air_terms(const struct balance *balance, double *o2_m3_s)
{
	double dry = 1 - conditions_water_fraction(BTPS(balance->pressure_pa));
	struct terms sum = { 0 };

	*o2_m3_s = 0;
	for (int pass = 0; pass < 2; pass++) {
		sum = (struct terms){ 0 };
		for (size_t i = 1; i < balance->air_count; i++)
			accumulate(&sum, terms_of(balance, i, *o2_m3_s * (1 - balance->rer) / dry));
		*o2_m3_s = sum.mouth_m3 / sum.time_s / balance->rer;
	}
	return sum;
}

static double plateau_of(const struct balance *balance)
{
	double sum = 0;

	for (size_t i = 1; i < balance->bag_count; i++)
		sum += balance->breaths[balance->air_count + i].alveolar;
	return sum / (double)(balance->bag_count - 1) * balance->pressure_pa;
}

/*
 * The balance on air fixes the venous content. What is left is linear in flow and capacity, and
 * is summed from the start of the bag, so that the noise of one end-tidal value counts only once.
 */
static bool solve_once(const struct balance *balance, struct fick *fick)
{
	double dry = 1 - conditions_water_fraction(BTPS(balance->pressure_pa)), o2_m3_s;
	autofree double *design = xcalloc(2 * balance->bag_count, sizeof(*design));
	autofree double *lacking_m3 = xcalloc(balance->bag_count, sizeof(*lacking_m3));
	struct terms air = air_terms(balance, &o2_m3_s), bag = { 0 };
	struct fit fit;

	for (size_t i = 0; i < balance->bag_count; i++) {
		double share;

		accumulate(&bag, terms_of(balance, balance->air_count + i, o2_m3_s / dry));
		share = bag.time_s / air.time_s;
		lacking_m3[i] = share * air.mouth_m3 - bag.mouth_m3;
		design[2 * i] = (bag.content_s - share * air.content_s) * stpd_to_body(balance);
		design[2 * i + 1] = bag.rise - share * air.rise;
	}
	if (!fit_linear(design, lacking_m3, balance->bag_count, 2, &fit))
		return false;
	*fick = (struct fick){ fit.parameters[0], sqrt(fit.covariance[0][0]), fit.parameters[1] };
	fick->co2_m3_s =
		(air.mouth_m3 + fick->capacity_m3 * air.rise) / air.time_s / stpd_to_body(balance);
	fick->venous_content = air.content_s / air.time_s + fick->co2_m3_s / fick->flow_m3_s;
	fick->alveolar_pa = pressure_of(balance, air.content_s / air.time_s);
	fick->venous_pa = pressure_of(balance, fick->venous_content);
	fick->plateau_pa = plateau_of(balance);
	return fick->flow_m3_s > 0 && fick->capacity_m3 > 0 && fick->co2_m3_s > 0;
}

/* The rise is the output over the capacity. The slope of phase III has the lung's unevenness in it. */
bool balance_solve(const struct balance *balance, struct fick *fick)
{
	if (!solve_once(balance, fick))
		return false;
	for (struct bag_breath *breath = balance->breaths;
	     breath < balance->breaths + balance->air_count; breath++) {
		breath->alveolar += EARLY_SHARE * breath->early_s * fick->co2_m3_s *
				    stpd_to_body(balance) / fick->capacity_m3;
		breath->early_s = 0;
	}
	return solve_once(balance, fick);
}
