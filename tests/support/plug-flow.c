// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/plug-flow.h"

#include "core/numeric/random.h"

#define INHALED_ML 3000.0

const struct plug_flow paper_manoeuvre = {
	.flux = 600,
	.capacity = 5,
	.alveolar = 2,
	.airway_ml = 200,
	.inhale_s = 3,
	.hold_s = 20,
	.first_ml_s = 300,
	.last_ml_s = 50,
	.exhale_s = 18,
	.rate_hz = 50,
};

/* The c of eq A1, which is kept from 0 so that a constant flow needs no formulas of its own. */
static double slowing(const struct plug_flow *model)
{
	return fmax((1 / model->last_ml_s - 1 / model->first_ml_s) / model->exhale_s, 1e-12);
}

/* Times count from the start of the exhalation. */
static double time_of_volume(const struct plug_flow *model, double volume_ml)
{
	return expm1(slowing(model) * volume_ml) / slowing(model) / model->first_ml_s;
}

static double flow_at(const struct plug_flow *model, double time_s)
{
	if (time_s < -model->hold_s)
		return -INHALED_ML / model->inhale_s;
	return time_s < 0 ? 0 : 1 / (1 / model->first_ml_s + slowing(model) * time_s);
}

static double no_at(const struct plug_flow *model, double time_s)
{
	double c = slowing(model), wall = model->flux / model->capacity;
	double depth_ml = log1p(c * model->first_ml_s * fmax(time_s, 0)) / c - model->dead_space_ml;
	bool alveolar = depth_ml > model->airway_ml;
	double entered_s = alveolar ? time_of_volume(model, depth_ml - model->airway_ml) :
				      -model->hold_s - depth_ml / INHALED_ML * model->inhale_s;
	double stay_s = time_of_volume(model, depth_ml) - entered_s;

	if (depth_ml <= 0)
		return 0;
	return wall + (alveolar * model->alveolar - wall) *
			      exp(-model->capacity / model->airway_ml * stay_s);
}

struct trial plug_flow_trial(const struct plug_flow *model, const char *settings)
{
	struct random random = random_seeded(model->seed);
	double start_s = model->inhale_s + model->hold_s, phase = random_uniform(&random, 0, 1);
	struct trial trial = make_trial("nitric-oxide", model->rate_hz,
					(size_t)((start_s + model->exhale_s) * model->rate_hz),
					settings);
	double *flow = trial_add_signal(&trial, "flow"), *no = trial_add_signal(&trial, "no");

	for (size_t i = 0; i < trial.count; i++) {
		double time_s = ((double)i + phase) / model->rate_hz - start_s;

		flow[i] = flow_at(model, time_s) * MILLILITRE;
		no[i] = random_normal(&random, no_at(model, time_s - model->delay_s),
				      model->noise_ppb) *
			PPB;
	}
	return trial;
}
