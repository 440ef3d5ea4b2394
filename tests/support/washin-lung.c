// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/washin-lung.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_math.h>
#include <gsl/gsl_randist.h>

#include "tests/support/analyse.h"

#define SUBSTEPS 4
#define SLICES	 4096

/* An airway is a ring of slices that stay with the gas while the airway's ends slide over them. */
#define SLICE_L 0.002

static const double supply_ppm[2] = { 3000, 9000 };
static const double partition[2] = { 0.74 * 310.15 / 273.15, 0.03 * 310.15 / 273.15 };

struct airway {
	double volume_l;
	double passed_l;
	double slice_l;
	double ppm[SLICES][2];
};

struct lung_unit {
	struct airway airway;
	double volume_l, rest_l, tissue_l;
	double ventilation, perfusion, lag_s;
	double swell_l, inflow_l;
	double amount[2];
};

struct state {
	const struct washin_lung *lung;
	gsl_rng *random;
	double step_s;
	struct airway common;
	double cell[64][2];
	struct lung_unit unit[WASHIN_MAX_UNITS];
	double store[WASHIN_STORES][2];
	double (*arterial)[2];
	double began_s, inspire_s, expire_s, from_l, top_l, to_l;
	double expirate[2];
	bool tracer;
};

static double *slice_at(struct airway *airway, double index)
{
	return airway->ppm[((long)index % SLICES + SLICES) % SLICES];
}

/* Adds @ppm to the stretch [from, to), or takes the stretch's tracer out and adds it to @ppm. */
static void sweep(struct airway *airway, double from_l, double to_l, double ppm[2], bool take)
{
	const double from = from_l / airway->slice_l, to = to_l / airway->slice_l;
	const double mouth = airway->passed_l / airway->slice_l;
	const double lung = mouth - airway->volume_l / airway->slice_l;

	for (long i = (long)floor(from); (double)i < to; i++) {
		const double at = (double)i, overlap = fmin(to, at + 1) - fmax(from, at);
		const double filled = fmin(fmax(mouth, to), at + 1) - fmax(fmin(lung, from), at);
		double *slice = slice_at(airway, at);

		for (int g = 0; g < 2 && overlap > 0; g++) {
			const double amount = take ? -slice[g] * overlap / filled :
						     ppm[g] * overlap;

			slice[g] += amount;
			if (take)
				ppm[g] -= amount / (to - from);
		}
	}
}

static void airway_pass(struct airway *airway, double inflow_l, double ppm[2])
{
	const double mouth = airway->passed_l, lung = mouth - airway->volume_l;
	const double enters = inflow_l > 0 ? mouth : lung + inflow_l;
	const double leaves = inflow_l > 0 ? lung : mouth + inflow_l;

	if (airway->volume_l <= 0 || fabs(inflow_l) < 1e-12)
		return;
	sweep(airway, enters, enters + fabs(inflow_l), ppm, false);
	ppm[0] = ppm[1] = 0;
	sweep(airway, leaves, leaves + fabs(inflow_l), ppm, true);
	airway->passed_l += inflow_l;
}

static void common_pass(struct state *state, double inflow_l, double ppm[2])
{
	const int cells = state->lung->cells;

	if (cells == 0)
		airway_pass(&state->common, inflow_l, ppm);
	for (int i = 0; i < cells; i++) {
		double *cell = state->cell[inflow_l > 0 ? i : cells - 1 - i];
		const double size_l = state->common.volume_l / cells;

		for (int g = 0; g < 2; g++) {
			cell[g] = (size_l * cell[g] + fabs(inflow_l) * ppm[g]) /
				  (size_l + fabs(inflow_l));
			ppm[g] = cell[g];
		}
	}
}

static void build(struct state *state)
{
	const struct washin_lung *lung = state->lung;
	double score[WASHIN_MAX_UNITS], squares = 0, ventilation = 0, perfusion = 0;

	state->common.volume_l = lung->dead_space_l * (1 - lung->private_share);
	state->common.slice_l = SLICE_L;
	for (int j = 0; j < lung->units; j++) {
		score[j] = gsl_cdf_ugaussian_Pinv((j + 0.5) / lung->units);
		squares += score[j] * score[j] / lung->units;
	}
	for (int j = 0; j < lung->units; j++) {
		struct lung_unit *unit = &state->unit[j];

		unit->ventilation = lung->units > 1 ? exp(lung->spread * score[j] / sqrt(squares)) :
						      1;
		unit->perfusion = pow(unit->ventilation, lung->matching) *
				  exp(gsl_ran_gaussian(state->random, 1) * lung->perfusion_scatter);
		if (j >= lung->first_unperfused && j < lung->first_unperfused + lung->unperfused)
			unit->perfusion = 0;
		unit->lag_s = lung->lag_s * state->unit[0].ventilation / unit->ventilation;
		unit->volume_l = unit->rest_l = (lung->frc_l - lung->dead_space_l) / lung->units;
		unit->tissue_l = lung->tissue_share * lung->frc_l / lung->units;
		unit->airway.volume_l = lung->dead_space_l * lung->private_share / lung->units;
		unit->airway.slice_l = SLICE_L / lung->units;
		ventilation += unit->ventilation;
		perfusion += unit->perfusion;
	}
	for (int j = 0; j < lung->units; j++) {
		state->unit[j].ventilation /= ventilation;
		state->unit[j].perfusion /= perfusion;
	}
}

static double varied(struct state *state, double share)
{
	return fmax(-2.5, fmin(2.5, gsl_ran_gaussian(state->random, 1))) * share *
	       state->lung->irregularity;
}

/* The lung's volume above FRC that the muscles ask for. */
static double drive_l(struct state *state, double time_s)
{
	const struct washin_lung *lung = state->lung;
	double since_s = time_s - state->began_s;

	if (since_s >= state->inspire_s + state->expire_s) {
		const double period_s = lung->period_s * (1 + varied(state, 1));

		state->began_s += state->inspire_s + state->expire_s;
		since_s = time_s - state->began_s;
		state->inspire_s = period_s * 0.42 * (1 + varied(state, 0.5));
		state->expire_s = period_s - state->inspire_s;
		state->from_l = state->to_l;
		state->top_l = lung->tidal_volume_l * (1 + varied(state, 1));
		state->to_l = lung->tidal_volume_l * varied(state, 0.5);
		state->tracer = time_s >= lung->air_s;
	}
	if (since_s < state->inspire_s)
		return state->from_l + (state->top_l - state->from_l) *
					       (1 - cos(M_PI * since_s / state->inspire_s)) / 2;
	return state->to_l +
	       (state->top_l - state->to_l) *
		       (1 + cos(M_PI * pow((since_s - state->inspire_s) / state->expire_s, 0.8))) /
		       2;
}

static double unit_ppm(const struct lung_unit *unit, int g)
{
	return unit->amount[g] / (unit->volume_l + partition[g] * unit->tissue_l);
}

static void perfuse(struct state *state, size_t now)
{
	const struct washin_lung *lung = state->lung;

	for (int g = 0; g < 2; g++) {
		double venous = 0;

		for (int k = 0; k < WASHIN_STORES && lung->store[k].share > 0; k++) {
			const size_t delay = (size_t)(lung->store[k].delay_s / state->step_s);

			if (now > delay)
				state->store[k][g] +=
					(state->arterial[now - delay][g] - state->store[k][g]) *
					state->step_s / lung->store[k].time_s;
			venous += lung->store[k].share * state->store[k][g];
		}
		for (int j = 0; j < lung->units; j++) {
			struct lung_unit *unit = &state->unit[j];

			state->arterial[now][g] += unit->perfusion * unit_ppm(unit, g);
			unit->amount[g] -= lung->cardiac_output_l_min / 60 * state->step_s *
					   unit->perfusion * partition[g] *
					   (unit_ppm(unit, g) - venous);
		}
	}
}

/* Moves the gas of the units that fill, or of those that empty; the latter add to @amount. */
static void ventilate(struct state *state, bool filling, const double fork_ppm[2], double amount[2])
{
	for (int j = 0; j < state->lung->units; j++) {
		struct lung_unit *unit = &state->unit[j];
		double ppm[2];

		if ((unit->inflow_l > 0) != filling)
			continue;
		for (int g = 0; g < 2; g++) {
			ppm[g] = filling ? fork_ppm[g] : unit_ppm(unit, g);
			unit->amount[g] += filling ? 0 : unit->inflow_l * ppm[g];
		}
		airway_pass(&unit->airway, unit->inflow_l, ppm);
		for (int g = 0; g < 2; g++)
			*(filling ? &unit->amount[g] : &amount[g]) += fabs(unit->inflow_l) * ppm[g];
		unit->volume_l = unit->rest_l + unit->swell_l;
	}
}

/* Returns the volume inspired in this step, and the gas at the mouth. */
static double step(struct state *state, size_t now, double mouth_ppm[2])
{
	const struct washin_lung *lung = state->lung;
	const double asked_l = drive_l(state, (double)(now + 1) * state->step_s);
	double inflow_l = 0, arriving_l = 0, amount[2] = { 0 }, ppm[2];

	for (int j = 0; j < lung->units; j++) {
		struct lung_unit *unit = &state->unit[j];
		const double change_l = (asked_l * unit->ventilation - unit->swell_l) *
					state->step_s / (unit->lag_s + state->step_s);

		unit->swell_l += change_l;
		unit->inflow_l =
			change_l + lung->shrinkage_l_min / 60 * state->step_s * unit->perfusion;
		inflow_l += unit->inflow_l;
		arriving_l += fmax(0, -unit->inflow_l);
	}
	ventilate(state, false, NULL, amount);
	if (inflow_l > 0) {
		for (int g = 0; g < 2; g++)
			mouth_ppm[g] = ppm[g] =
				(1 - lung->rebreathed_share) * state->tracer * supply_ppm[g] +
				lung->rebreathed_share * state->expirate[g];
		common_pass(state, inflow_l, ppm);
		for (int g = 0; g < 2; g++)
			amount[g] += inflow_l * ppm[g];
		arriving_l += inflow_l;
	}
	for (int g = 0; g < 2; g++)
		ppm[g] = arriving_l > 0 ? amount[g] / arriving_l : 0;
	ventilate(state, true, ppm, NULL);
	if (inflow_l < 0) {
		common_pass(state, inflow_l, ppm);
		for (int g = 0; g < 2; g++)
			mouth_ppm[g] = state->expirate[g] = ppm[g];
	}
	perfuse(state, now);
	return inflow_l;
}

struct trial washin_lung_breathe(const struct washin_lung *lung, const char *settings)
{
	const size_t samples = (size_t)((lung->air_s + lung->washin_s) * lung->rate_hz);
	struct trial trial = make_trial("cardiac-output", lung->rate_hz, samples, settings);
	double *flow = trial_add_signal(&trial, "flow");
	double *gas[2] = { trial_add_signal(&trial, "c2h2"), trial_add_signal(&trial, "ch4") };
	struct state *state = xcalloc(1, sizeof(*state));
	double ppm[2] = { 0 };

	state->lung = lung;
	state->random = gsl_rng_alloc(gsl_rng_mt19937);
	gsl_rng_set(state->random, lung->seed + 2000);
	state->step_s = 1 / lung->rate_hz / SUBSTEPS;
	state->arterial = xcalloc(samples * SUBSTEPS, sizeof(*state->arterial));
	build(state);
	for (size_t i = 0; i < samples; i++) {
		for (size_t k = 0; k < SUBSTEPS; k++) {
			flow[i] -= step(state, i * SUBSTEPS + k, ppm) * LITRE * lung->rate_hz;
			for (int g = 0; g < 2; g++)
				gas[g][i] += ppm[g] * PPM / SUBSTEPS;
		}
		flow[i] += gsl_ran_gaussian(state->random, 0.002 * LITRE);
		for (int g = 0; g < 2; g++)
			gas[g][i] += gsl_ran_gaussian(state->random, PPM) * lung->noise_ppm[g];
	}
	gsl_rng_free(state->random);
	free(state->arterial);
	free(state);
	return trial;
}

struct washin_lung washin_lung_ideal(unsigned long seed)
{
	gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
	struct washin_lung lung = {
		.seed = seed,
		.tissue_share = 0.2,
		.units = 1,
		.air_s = 30,
		.washin_s = 80,
		.rate_hz = 100,
		.noise_ppm = { 15, 48 },
	};
	double work;

	gsl_rng_set(random, seed + 1);
	work = gsl_rng_uniform(random);
	lung.cardiac_output_l_min = 3 + 12 * work;
	lung.frc_l = gsl_ran_flat(random, 2.2, 3.8);
	lung.dead_space_l = gsl_ran_flat(random, 0.12, 0.2);
	lung.tidal_volume_l = (0.6 + 1.1 * work) * gsl_ran_flat(random, 0.85, 1.15);
	lung.period_s = (4.6 - 2.2 * work) * gsl_ran_flat(random, 0.85, 1.15);
	lung.irregularity = gsl_ran_flat(random, 0.03, 0.12);
	gsl_rng_free(random);
	return lung;
}

struct washin_lung washin_lung_uneven(unsigned long seed)
{
	static const int units[] = { 2, 3, 8, 24 }, cells[] = { 0, 0, 6, 30 };
	struct washin_lung lung = washin_lung_ideal(seed);
	gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
	const double pace = sqrt(5 / lung.cardiac_output_l_min);
	const double organs = fmin(1, pow(pace, 1.5));
	double delay_s;

	gsl_rng_set(random, seed + 1000);
	lung.units = units[gsl_rng_uniform_int(random, 4)];
	lung.cells = cells[gsl_rng_uniform_int(random, 4)];
	lung.private_share = gsl_rng_uniform_int(random, 2) ? 0.3 : 0;
	lung.lag_s = gsl_rng_uniform_int(random, 2) ? 0.15 : 0;
	lung.spread = gsl_ran_flat(random, 0.25, 0.6);
	lung.matching = gsl_rng_uniform(random);
	lung.perfusion_scatter = lung.units > 3 ? 0.2 : 0;
	lung.tissue_share = gsl_ran_flat(random, 0.17, 0.23);
	lung.shrinkage_l_min = 0.01 * lung.cardiac_output_l_min * gsl_ran_flat(random, 0.3, 1.2);
	/* Kidneys; brain and heart; gut and liver; muscle and the rest, which take the work's flow. */
	delay_s = gsl_ran_flat(random, 8, 12) * sqrt(pace);
	lung.store[0] = (struct washin_store){ 0.2 * organs, delay_s, gsl_ran_flat(random, 5, 16) };
	lung.store[1] = (struct washin_store){ 0.18 * organs, 1.2 * delay_s,
					       gsl_ran_flat(random, 50, 110) };
	lung.store[2] =
		(struct washin_store){ 0.25 * organs, 2 * delay_s, gsl_ran_flat(random, 80, 160) };
	lung.store[3] =
		(struct washin_store){ 1 - 0.63 * organs, 1.6 * delay_s, 1200 * pow(pace, 4) };
	gsl_rng_free(random);
	return lung;
}
