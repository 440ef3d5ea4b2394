// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/cardiac-output/lung-model.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"

#define UNITS 5
#define TANKS 3

/* Muscle at work, the liver and the skin: filling, but far from full within a minute. */
#define SLOW_TIME_S 90.0

/* A unit is never emptied beyond this share of its starting volume. */
#define LEAST_VOLUME_SHARE 0.05

/* Gauss-Hermite quadrature of the standard normal distribution. */
static const double unit_score[UNITS] = { -2.85697001, -1.35562618, 0, 1.35562618, 2.85697001 };
static const double unit_share[UNITS] = { 0.01125741, 0.22207592, 0.53333333, 0.22207592,
					  0.01125741 };

struct parcel {
	double volume_m3;
	double fraction[TRACERS];
};

/* Plug flow: parcels of gas in order from the mouth, at `mouth`, to the alveoli, before `lung`. */
struct tube {
	struct parcel *parcel;
	size_t mouth;
	size_t lung;
};

struct lung_unit {
	double ventilation_share;
	double late_share; /* added to that for each cubic metre of lung above the middle of a breath */
	double perfusion_share;
	double least_m3;
	double volume_m3;
	double tissue_m3;
	double fraction[TRACERS];
};

struct lung_model {
	const struct washin *washin;
	size_t from;
	size_t samples;
	double partition[TRACERS];
	struct tube tube;
	double tank[TANKS][TRACERS];
	struct lung_unit unit[UNITS + 1]; /* The last has no blood flow. */
	int units;
	double fast[TRACERS], slow[TRACERS];
	double (*arterial)[TRACERS];
	double (*mouth)[TRACERS];
};

struct lung_model *lung_model_new(const struct washin *washin, size_t from, size_t to,
				  const double partition[TRACERS])
{
	struct lung_model *model = xcalloc(1, sizeof(*model));

	model->washin = washin;
	model->from = from;
	model->samples = to - from;
	memcpy(model->partition, partition, sizeof(model->partition));
	model->tube.parcel = xcalloc(2 * model->samples + 1, sizeof(*model->tube.parcel));
	model->arterial = xcalloc(model->samples, sizeof(*model->arterial));
	model->mouth = xcalloc(model->samples, sizeof(*model->mouth));
	return model;
}

void lung_model_free(struct lung_model *model)
{
	if (!model)
		return;
	free(model->tube.parcel);
	free(model->arterial);
	free(model->mouth);
	free(model);
}

/* Pushes @gas in at one end, and replaces it by what comes out at the other. */
static void tube_pass(struct tube *tube, bool inwards, struct parcel *gas)
{
	double amount[TRACERS] = { 0 }, left = gas->volume_m3;

	tube->parcel[inwards ? --tube->mouth : tube->lung++] = *gas;
	for (;;) {
		struct parcel *end = &tube->parcel[inwards ? tube->lung - 1 : tube->mouth];
		const bool enough = end->volume_m3 >= left || tube->lung - tube->mouth == 1;
		const double taken = enough ? left : end->volume_m3;

		for (int g = 0; g < TRACERS; g++)
			amount[g] += taken * end->fraction[g];
		end->volume_m3 -= taken;
		left -= taken;
		if (enough)
			break;
		if (inwards)
			tube->lung--;
		else
			tube->mouth++;
	}
	for (int g = 0; g < TRACERS; g++)
		gas->fraction[g] = amount[g] / gas->volume_m3;
}

/* The exact mean outflow of each stirred tank in turn, for a constant inflow. */
static void tanks_pass(double (*tank)[TRACERS], double mixing_m3, bool inwards, struct parcel *gas)
{
	const double turnover = gas->volume_m3 * TANKS / mixing_m3;
	const double renewed = -expm1(-turnover), held = renewed / turnover;

	for (int i = 0; i < TANKS; i++) {
		double *content = tank[inwards ? i : TANKS - 1 - i];

		for (int g = 0; g < TRACERS; g++) {
			const double excess = gas->fraction[g] - content[g];

			content[g] += renewed * excess;
			gas->fraction[g] -= held * excess;
		}
	}
}

static void start_units(struct lung_model *model, const struct lung_parameters *lung)
{
	double ventilation = 0, perfusion = 0, mean_score = 0;

	for (int j = 0; j < UNITS; j++) {
		struct lung_unit *unit = &model->unit[j];

		*unit = (struct lung_unit){
			.ventilation_share = unit_share[j] * exp(lung->spread * unit_score[j]),
			.perfusion_share =
				unit_share[j] * exp(lung->matching * lung->spread * unit_score[j]),
			.least_m3 = unit_share[j] * lung->alveolar_m3 * LEAST_VOLUME_SHARE,
			.volume_m3 = unit_share[j] * lung->alveolar_m3,
			.tissue_m3 = unit_share[j] * lung->tissue_m3,
		};
		ventilation += unit->ventilation_share;
		perfusion += unit->perfusion_share;
		mean_score += unit->ventilation_share * unit_score[j];
	}
	for (int j = 0; j < UNITS; j++) {
		struct lung_unit *unit = &model->unit[j];

		unit->ventilation_share /= ventilation;
		unit->perfusion_share /= perfusion;
		unit->late_share = lung->sequence * lung->spread * unit->ventilation_share *
				   (unit_score[j] - mean_score / ventilation) /
				   model->washin->tidal_volume_m3;
	}
}

/* It takes its share from each of the others. */
static void add_unperfused(struct lung_model *model, const struct lung_parameters *lung)
{
	const double share = lung->unperfused_share, size = lung->unperfused_volume_share;

	model->units = UNITS + (share > 0);
	for (struct lung_unit *unit = model->unit; unit < model->unit + UNITS; unit++) {
		unit->ventilation_share *= 1 - share;
		unit->late_share *= 1 - share;
		unit->least_m3 *= 1 - size;
		unit->volume_m3 *= 1 - size;
		unit->tissue_m3 *= 1 - size;
	}
	model->unit[UNITS] = (struct lung_unit){
		.ventilation_share = share,
		.least_m3 = size * lung->alveolar_m3 * LEAST_VOLUME_SHARE,
		.volume_m3 = size * lung->alveolar_m3,
		.tissue_m3 = size * lung->tissue_m3,
	};
}

static void start(struct lung_model *model, const struct lung_parameters *lung)
{
	model->tube.mouth = model->samples;
	model->tube.lung = model->samples + 1;
	model->tube.parcel[model->samples] =
		(struct parcel){ .volume_m3 = lung->dead_space_m3 - lung->mixing_m3 };
	memset(model->tank, 0, sizeof(model->tank));
	memset(model->fast, 0, sizeof(model->fast));
	memset(model->slow, 0, sizeof(model->slow));
	start_units(model, lung);
	add_unperfused(model, lung);
}

/* Blood that left the lung one delay ago passes the body's stores; gives what returns now. */
static void circulate(struct lung_model *model, const struct lung_parameters *lung, size_t now,
		      double venous[TRACERS])
{
	const double step_s = model->washin->step_s;
	const double then = (double)now - fmax(lung->return_delay_s / step_s, 2);

	for (int g = 0; g < TRACERS; g++) {
		if (then > 0) {
			const size_t before = (size_t)then;
			const double part = then - (double)before;
			const double arriving = (1 - part) * model->arterial[before][g] +
						part * model->arterial[before + 1][g];

			model->fast[g] +=
				(arriving - model->fast[g]) * step_s / (lung->fast_time_s + step_s);
			model->slow[g] += (arriving - model->slow[g]) * step_s / SLOW_TIME_S;
		}
		venous[g] = lung->fast_share * model->fast[g] + lung->slow_share * model->slow[g];
	}
}

/*
 * One step of every unit's mass balance. @inflow_m3 of @gas enters, or with a negative inflow gas
 * leaves and its mixture is returned there. @level_m3 is the lung's volume above mid-breath.
 */
static void exchange(struct lung_model *model, const struct lung_parameters *lung, size_t now,
		     double inflow_m3, double level_m3, struct parcel *gas)
{
	const double step_s = model->washin->step_s;
	double venous[TRACERS], mixed[TRACERS] = { 0 }, arterial[TRACERS] = { 0 };

	circulate(model, lung, now, venous);
	for (int j = 0; j < model->units; j++) {
		struct lung_unit *unit = &model->unit[j];
		const double share = unit->ventilation_share + unit->late_share * level_m3;
		const double entering = inflow_m3 > 0 ? share * inflow_m3 : 0;
		const double lost = lung->shrinkage_m3_s * step_s * unit->ventilation_share;
		const double blood = lung->blood_flow_m3_s * step_s * unit->perfusion_share;
		const double volume = unit->volume_m3 > unit->least_m3 ? unit->volume_m3 :
									 unit->least_m3;

		for (int g = 0; g < TRACERS; g++) {
			const double before = unit->fraction[g],
				     cleared = model->partition[g] * blood;
			const double capacity =
				volume + model->partition[g] * unit->tissue_m3 + entering - lost;

			unit->fraction[g] += (entering * (gas->fraction[g] - before) +
					      lost * before - cleared * (before - venous[g])) /
					     (capacity + cleared / 2);
			mixed[g] += share * (before + unit->fraction[g]) / 2;
			arterial[g] += unit->perfusion_share * unit->fraction[g];
		}
		unit->volume_m3 += share * inflow_m3 - lost;
	}
	memcpy(model->arterial[now], arterial, sizeof(arterial));
	memcpy(gas->fraction, mixed, sizeof(mixed));
}

const double (*lung_model_run(struct lung_model *model,
			      const struct lung_parameters *lung))[TRACERS]
{
	const struct washin *washin = model->washin;
	const double tidal_m3 = washin->tidal_volume_m3;
	double level_m3 = -tidal_m3 / 2;

	start(model, lung);
	for (size_t i = 0; i < model->samples; i++) {
		const double measured_m3 = washin->inflow_m3[model->from + i];
		const double inflow_m3 = measured_m3 * (measured_m3 > 0 ? lung->inspired_gain : 1);
		struct parcel gas = { .volume_m3 = fabs(inflow_m3) };

		for (int g = 0; g < TRACERS; g++)
			model->mouth[i][g] = gas.fraction[g] = washin->fraction[g][model->from + i];
		if (inflow_m3 > 0) {
			tube_pass(&model->tube, true, &gas);
			tanks_pass(model->tank, lung->mixing_m3, true, &gas);
		}
		exchange(model, lung, i, inflow_m3,
			 fmax(-tidal_m3, fmin(tidal_m3, level_m3 + inflow_m3 / 2)), &gas);
		if (inflow_m3 < 0) {
			tanks_pass(model->tank, lung->mixing_m3, false, &gas);
			tube_pass(&model->tube, false, &gas);
			memcpy(model->mouth[i], gas.fraction, sizeof(gas.fraction));
		}
		level_m3 += inflow_m3 - lung->shrinkage_m3_s * washin->step_s;
	}
	return (const double(*)[TRACERS])model->mouth;
}
