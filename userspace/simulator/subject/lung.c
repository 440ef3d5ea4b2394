// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/lung.h"

#include <assert.h>
#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdbool.h>

/*
 * Nitrogen leaves an adult who breathes oxygen at 37.3 exp(-0.45 t) + 13.9 exp(-0.056 t) +
 * 4.82 exp(-0.0054 t) mL/min, t in minutes: Lundin 1953, Acta Physiol Scand 30 Suppl 111:130.
 */
static const struct {
	double first_m3_s, per_s;
} tissue_stores[LUNG_TISSUE_STORES] = {
	{ 37.3 * MILLILITRE / MINUTE, 0.45 / MINUTE },
	{ 13.9 * MILLILITRE / MINUTE, 0.056 / MINUTE },
	{ 4.82 * MILLILITRE / MINUTE, 0.0054 / MINUTE },
};

/*
 * Blood brings more CO2 to a unit that has less. Mixed venous blood stands about 6 mmHg above the
 * alveolar gas, so a unit that much below the mean gets twice its share.
 */
#define VENOUS_CO2_EXCESS (6 * MMHG / STANDARD_PRESSURE_PA)

static void share_perfusion(struct lung_shape *shape)
{
	double ventilation = 0, perfusion = 0;

	for (size_t i = 0; i < shape->unit_count; i++) {
		struct lung_shares *shares = &shape->shares[i];

		shares->perfusion = sqrt(shares->volume * shares->ventilation);
		ventilation += shares->ventilation;
		perfusion += shares->perfusion;
	}
	for (size_t i = 0; i < shape->unit_count; i++) {
		shape->shares[i].ventilation /= ventilation;
		shape->shares[i].perfusion /= perfusion;
	}
}

void lung_shape_log_normal(struct lung_shape *shape, size_t unit_count, double log_sd)
{
	double z[LUNG_MAX_UNITS], variance = 0;

	assert(unit_count >= 1 && unit_count <= LUNG_MAX_UNITS);
	for (size_t i = 0; i < unit_count; i++) {
		z[i] = gsl_cdf_ugaussian_Qinv(((double)i + 0.5) / (double)unit_count);
		variance += z[i] * z[i] / (double)unit_count;
	}
	shape->unit_count = unit_count;
	for (size_t i = 0; i < unit_count; i++) {
		shape->shares[i].volume = 1 / (double)unit_count;
		shape->shares[i].ventilation =
			unit_count > 1 ? exp(log_sd * z[i] / sqrt(variance)) : 1;
	}
	share_perfusion(shape);
}

void lung_shape_two_units(struct lung_shape *shape, double slow_volume_share, double ratio)
{
	shape->unit_count = 2;
	shape->shares[0].volume = 1 - slow_volume_share;
	shape->shares[0].ventilation = 1 - slow_volume_share;
	shape->shares[1].volume = slow_volume_share;
	shape->shares[1].ventilation = slow_volume_share / ratio;
	share_perfusion(shape);
}

/* The skews weigh to zero by ventilation, so that the shares of the flow always add up to 1. */
static void set_skews(struct lung *lung)
{
	const struct lung_shape *shape = &lung->shape;
	double mean = 0, largest = 0;

	for (size_t i = 0; i < shape->unit_count; i++) {
		lung->units[i].skew = log(shape->shares[i].ventilation / shape->shares[i].volume);
		mean += shape->shares[i].ventilation * lung->units[i].skew;
	}
	for (size_t i = 0; i < shape->unit_count; i++) {
		lung->units[i].skew -= mean;
		largest = fmax(largest, fabs(lung->units[i].skew));
	}
	for (size_t i = 0; i < shape->unit_count; i++)
		lung->units[i].skew = largest > 1e-9 ? lung->units[i].skew / largest : 0;
}

void lung_init(struct lung *lung, const struct lung_shape *shape, const struct mixture *gas)
{
	struct mixture moist;

	*lung = (struct lung){
		.shape = *shape,
		.stpd_to_body = BODY_TEMPERATURE_K / ZERO_CELSIUS_K * STANDARD_PRESSURE_PA /
				shape->pressure_pa,
		.water = conditions_water_fraction(BTPS(shape->pressure_pa)),
	};
	moist = mixture_with_water(gas, lung->water);
	for (size_t i = 0; i < shape->unit_count; i++) {
		lung->units[i].volume_m3 =
			shape->shares[i].volume * (shape->frc_m3 - shape->airway_m3);
		lung->units[i].gas = moist;
	}
	tube_init(&lung->inner, shape->airway_m3 + shape->apparatus_m3, shape->dispersion, &moist);
	tube_init(&lung->outer, shape->reinspired_m3, FITTING_DISPERSION, &moist);
	for (size_t i = 0; i < LUNG_TISSUE_STORES; i++)
		lung->tissue_n2_fraction[i] = moist.of[GAS_N2];
	set_skews(lung);
}

/* The volume of each unit when the lung is that far above FRC. */
static void unit_volumes(const struct lung *lung, double above, double *volumes)
{
	const struct lung_shape *shape = &lung->shape;
	double alveolar = shape->frc_m3 - shape->airway_m3, tidal = shape->tidal_m3, sum = 0;
	double late = shape->sequence == 0 ? 0 :
		      above < tidal	   ? above * (above / tidal - 1) :
					     above - tidal;

	assert(alveolar + above > 0);
	for (size_t i = 0; i < shape->unit_count; i++) {
		const struct lung_shares *shares = &shape->shares[i];
		double skew = shape->sequence * lung->units[i].skew;

		if (above >= 0) {
			volumes[i] = shares->volume * alveolar +
				     shares->ventilation * (above + skew * late);
		} else {
			/* This has the same slope at FRC, and empties no unit before the others. */
			double specific = shares->ventilation * (1 - skew) / shares->volume;

			volumes[i] = shares->volume / (1 - specific * above / (alveolar + above));
		}
		sum += volumes[i];
	}
	for (size_t i = 0; i < shape->unit_count; i++)
		volumes[i] *= (alveolar + above) / sum;
}

static double perfused_mean(const struct lung *lung, enum gas gas)
{
	double mean = 0;

	for (size_t i = 0; i < lung->shape.unit_count; i++)
		mean += lung->shape.shares[i].perfusion * lung->units[i].gas.of[gas];
	return mean;
}

/* The nitrogen that tissue gives in a step, BTPS. */
static double release_tissue_n2(struct lung *lung, double step_s)
{
	double alveolar = perfused_mean(lung, GAS_N2), released = 0;

	for (size_t i = 0; i < LUNG_TISSUE_STORES; i++) {
		double excess = lung->tissue_n2_fraction[i] - alveolar;

		released += tissue_stores[i].first_m3_s * excess / (AIR_N2 * (1 - lung->water));
		lung->tissue_n2_fraction[i] -= excess * tissue_stores[i].per_s * step_s;
	}
	return lung->tissue_n2 * released * step_s * lung->stpd_to_body;
}

/* Water keeps the gas saturated: it condenses or evaporates with the dry gas that goes or comes. */
static void take_up(struct lung *lung, struct lung_unit *unit, struct mixture *uptake)
{
	double dry = 0, volume;

	uptake->of[GAS_H2O] = 0;
	for (int gas = 0; gas < GAS_COUNT; gas++) {
		double held = unit->gas.of[gas] * unit->volume_m3;

		if (uptake->of[gas] > held)
			uptake->of[gas] = held;
		dry += uptake->of[gas];
	}
	uptake->of[GAS_H2O] = dry * lung->water / (1 - lung->water);
	volume = unit->volume_m3 - dry - uptake->of[GAS_H2O];
	for (int gas = 0; gas < GAS_COUNT; gas++) {
		unit->gas.of[gas] =
			(unit->gas.of[gas] * unit->volume_m3 - uptake->of[gas]) * (1 / volume);
		lung->taken_up_m3.of[gas] += uptake->of[gas];
	}
	lung->above_frc_m3 += volume - unit->volume_m3;
	unit->volume_m3 = volume;
}

static void exchange_with_blood(struct lung *lung, double step_s)
{
	double to_body = lung->stpd_to_body;
	double o2 = lung->o2_uptake_m3_s * step_s * to_body, mean_o2 = perfused_mean(lung, GAS_O2);
	double co2 = lung->co2_output_m3_s * step_s * to_body;
	double mean_co2 = perfused_mean(lung, GAS_CO2);
	double n2 = release_tissue_n2(lung, step_s);

	for (size_t i = 0; i < lung->shape.unit_count; i++) {
		struct lung_unit *unit = &lung->units[i];
		double share = lung->shape.shares[i].perfusion;
		struct mixture uptake = { 0 };

		if (lung->exchange)
			lung->exchange(lung->context, lung, i, step_s, &uptake);
		if (mean_o2 > 0)
			uptake.of[GAS_O2] += share * o2 * unit->gas.of[GAS_O2] / mean_o2;
		uptake.of[GAS_CO2] -=
			share * co2 * (1 + (mean_co2 - unit->gas.of[GAS_CO2]) / VENOUS_CO2_EXCESS);
		uptake.of[GAS_N2] -= share * n2;
		take_up(lung, unit, &uptake);
	}
}

/*
 * The airways and the units meet at one junction. Whatever shrinks gives its gas to it, and
 * whatever grows takes the mixture, so gas may also swing from unit to unit.
 */
static struct mixture move_gas(struct lung *lung, double expired, const struct mixture *supply)
{
	double volumes[LUNG_MAX_UNITS] = { 0 }, pooled = 0;
	struct mixture junction = *supply;

	lung->above_frc_m3 -= expired;
	unit_volumes(lung, lung->above_frc_m3, volumes);
	if (expired < 0) {
		pooled = -expired;
		tube_pass(&lung->inner, pooled, false, &junction);
	}
	for (size_t i = 0; i < lung->shape.unit_count; i++) {
		double given = lung->units[i].volume_m3 - volumes[i];

		if (given > 0) {
			pooled += given;
			mixture_blend(&junction, given / pooled, &lung->units[i].gas);
		}
	}
	for (size_t i = 0; i < lung->shape.unit_count; i++) {
		struct lung_unit *unit = &lung->units[i];

		if (volumes[i] > unit->volume_m3 && pooled > 0)
			mixture_blend(&unit->gas, 1 - unit->volume_m3 / volumes[i], &junction);
		unit->volume_m3 = volumes[i];
	}
	if (expired < 0)
		return *supply;
	if (expired == 0 || pooled == 0)
		return lung->inner.count ? lung->inner.cells[0] : lung_alveolar_gas(lung);
	tube_pass(&lung->inner, expired, true, &junction);
	return junction;
}

/* Gives the gas that passed the sampling point. */
static struct mixture cross_apparatus(struct lung *lung, double expired,
				      const struct mixture *supply)
{
	double through = fabs(expired) * (1 - lung->leak_share);
	struct mixture sampled = *supply, inspired;

	if (expired >= 0) {
		lung->vented = sampled = move_gas(lung, expired, supply);
		tube_pass(&lung->outer, through, true, &lung->vented);
		return sampled;
	}
	tube_pass(&lung->outer, through, false, &sampled);
	inspired = sampled;
	mixture_blend(&inspired, lung->leak_share, &lung->leak_gas);
	move_gas(lung, expired, &inspired);
	return sampled;
}

struct mixture lung_step(struct lung *lung, double flow_m3_s, const struct mixture *supply,
			 double step_s)
{
	double volume = flow_m3_s * step_s;
	int parts = lung->inner.count ? 1 + (int)(fabs(volume) / lung->inner.cell_m3) : 1;
	struct mixture moist = mixture_with_water(supply, lung->water), passed = { 0 };

	exchange_with_blood(lung, step_s);
	for (int part = 0; part < parts; part++) {
		struct mixture gas = cross_apparatus(lung, volume / parts, &moist);

		mixture_blend(&passed, 1.0 / (part + 1), &gas);
	}
	return passed;
}

double lung_dead_space(const struct lung_shape *shape)
{
	return shape->airway_m3 + shape->apparatus_m3 + shape->reinspired_m3;
}

double lung_volume(const struct lung *lung)
{
	return lung->shape.frc_m3 + lung->above_frc_m3;
}

struct mixture lung_alveolar_gas(const struct lung *lung)
{
	struct mixture mean = { 0 };
	double volume = 0;

	for (size_t i = 0; i < lung->shape.unit_count; i++) {
		volume += lung->units[i].volume_m3;
		mixture_blend(&mean, lung->units[i].volume_m3 / volume, &lung->units[i].gas);
	}
	return mean;
}

double lung_content(const struct lung *lung, enum gas gas)
{
	double content = tube_content(&lung->inner, gas);

	for (size_t i = 0; i < lung->shape.unit_count; i++)
		content += lung->units[i].volume_m3 * lung->units[i].gas.of[gas];
	return content;
}
