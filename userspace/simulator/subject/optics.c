// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/optics.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "signal/sensors/laser-stages.h"
#include "signal/spectroscopy/path.h"
#include "simulator/subject/scenario.h"

/* The resting laser has just swept, and its light settles over the first points. */
#define SETTLING_SHARE	0.05
#define SETTLING_POINTS 3.0

/* The etalon's coefficient of finesse, in Airy's formula. */
#define ETALON_FINESSE 3.0

/* Unless its depth is given, the stray fringe has this share of laser_error_pct. */
#define FRINGE_SHARE 0.05

/* A gas's lines are worked out again when its state has moved by this much: 1e-4 of their shape. */
#define SAME_K	      0.02
#define SAME_PA	      10.0
#define SAME_FRACTION 3e-5
#define SAME_PER_CM   1e-5

const struct setting_spec optics_settings[] = {
	{ "laser_noise", SETTING_NUMBER, "", 0, 100, .fallback = "1",
	  .help = "The photodiodes' noise, where 1 gives detection limits of 15 and 48 ppm" },
	{ "laser_error_pct", SETTING_NUMBER, "%", 0, 10, .fallback = "0",
	  .help = "How far the lasers' power, tuning and offset are from nominal" },
	{ "laser_fringe_pct", SETTING_NUMBER, "%", 0, 10,
	  .help = "The amplitude of a stray fringe in each laser's light (default: a twentieth of laser_error_pct)" },
	{ "laser_fringe_per_cm", SETTING_NUMBER, "1/cm", 0.01, 10, .fallback = "0.21",
	  .help = "The stray fringe's period" },
	{ "laser_fringe_phase", SETTING_NUMBER, "", -1, 1, .fallback = "0",
	  .help = "The stray fringe's phase at the start, in cycles" },
	{ "laser_fringe_drift", SETTING_NUMBER, "", -600, 600, .fallback = "0",
	  .help = "The cycles by which the stray fringe drifts in a minute" },
	{ "laser_drift_per_cm", SETTING_NUMBER, "1/cm", -10, 10, .fallback = "0",
	  .help = "How far the lasers drift in a minute, from laser_fault_s on" },
	{ "laser_transmission", SETTING_NUMBER, "", 0, 3, .fallback = "1",
	  .help = "What the mirrors pass from laser_fault_s on, as when they fog" },
	{ "laser_fault_s", SETTING_NUMBER, "s", 0, 1e6, .fallback = "0",
	  .help = "When the drift and the change of transmission begin" },
	{ 0 },
};

static const enum gas gas_of[ABSORBER_COUNT] = { GAS_C2H2, GAS_CH4, GAS_CO2, GAS_H2O, GAS_O2 };

/* What a unit fraction of one gas absorbs along one laser's ramp, and the state that it holds for. */
struct shade {
	double pressure_pa, temperature_k, fraction, drift_per_cm;
	double absorbance[LASER_POINTS];
};

struct diode {
	double wavenumber_per_cm[LASER_POINTS];
	double light[LASER_POINTS];
	double resting[LASER_POINTS];
	double fringe_sin[LASER_POINTS], fringe_cos[LASER_POINTS];
	bool absorbs[ABSORBER_COUNT];
	struct shade shade[ABSORBER_COUNT];
};

struct optics {
	double noise, drift_per_cm_s, transmission, fault_s;
	double fringe_depth, fringe_per_cm, fringe_phase, fringe_drift_hz;
	gsl_rng *random;
	struct diode diode[ABSORBER_COUNT];
};

static void build_diode(struct diode *diode, enum absorber laser, double error,
			double fringe_per_cm)
{
	const struct spectral_line *line = absorber_target(laser);

	for (int i = 0; i < LASER_POINTS; i++) {
		const double code = LASER_RAMP_START + (double)i / (LASER_POINTS - 1) *
							       (LASER_RAMP_END - LASER_RAMP_START);
		const double above = code - LASER_LINE_CODE * (1 + error);
		const double tuned = LASER_TUNING_PER_CM * (1 + error) * above +
				     LASER_BEND_PER_CM * (1 + 10 * error) * above * above;

		diode->wavenumber_per_cm[i] =
			line->wavenumber_per_cm + line->air_shift_per_cm - tuned;
		diode->light[i] =
			LASER_COUNTS_PER_CODE * (code - LASER_THRESHOLD_CODE) * (1 - error);
		diode->fringe_sin[i] = sin(2 * M_PI * tuned / fringe_per_cm);
		diode->fringe_cos[i] = cos(2 * M_PI * tuned / fringe_per_cm);
		if (laser != ABSORBER_O2)
			diode->resting[i] = LASER_RESTING_COUNTS * (1 + 2 * error) *
					    (1 + SETTLING_SHARE * exp(-i / SETTLING_POINTS));
	}
	for (size_t k = 0; k < line_table_count; k++)
		if (fabs(line_table[k].wavenumber_per_cm - line->wavenumber_per_cm) <
		    LINES_REACH_PER_CM)
			diode->absorbs[line_table[k].absorber] = true;
}

struct optics *optics_new(const struct settings *settings)
{
	struct optics *optics = xcalloc(1, sizeof(*optics));
	const double error = settings_number(settings, "laser_error_pct");

	optics->noise = settings_number(settings, "laser_noise");
	optics->drift_per_cm_s =
		unit_from_si(settings_number(settings, "laser_drift_per_cm"), "1/cm") / MINUTE;
	optics->transmission = settings_number(settings, "laser_transmission");
	optics->fault_s = settings_number(settings, "laser_fault_s");
	optics->fringe_depth = settings_given(settings, "laser_fringe_pct") ?
				       settings_number(settings, "laser_fringe_pct") :
				       FRINGE_SHARE * error;
	optics->fringe_per_cm =
		unit_from_si(settings_number(settings, "laser_fringe_per_cm"), "1/cm");
	optics->fringe_phase = settings_number(settings, "laser_fringe_phase");
	optics->fringe_drift_hz = settings_number(settings, "laser_fringe_drift") / MINUTE;
	optics->random = gsl_rng_alloc(gsl_rng_taus2);
	gsl_rng_set(optics->random, scenario_seed(settings, "optics"));
	for (int laser = 0; laser < ABSORBER_COUNT; laser++)
		build_diode(&optics->diode[laser], laser, error, optics->fringe_per_cm);
	return optics;
}

void optics_free(struct optics *optics)
{
	if (!optics)
		return;
	gsl_rng_free(optics->random);
	free(optics);
}

static void cast_shade(struct diode *diode, enum absorber laser, enum absorber gas,
		       const struct shade *state)
{
	struct shade *shade = &diode->shade[gas];
	struct line_conditions conditions;

	if (fabs(shade->pressure_pa - state->pressure_pa) < SAME_PA &&
	    fabs(shade->temperature_k - state->temperature_k) < SAME_K &&
	    fabs(shade->fraction - state->fraction) <
		    SAME_FRACTION * (gas == ABSORBER_H2O ? 1 : 10) &&
	    fabs(shade->drift_per_cm - state->drift_per_cm) < SAME_PER_CM)
		return;
	*shade = *state;
	line_conditions_set(&conditions, state->pressure_pa, state->temperature_k);
	for (size_t k = 0; k < line_table_count; k++) {
		struct line_shape shape;

		if (line_table[k].absorber != gas ||
		    fabs(line_table[k].wavenumber_per_cm - diode->wavenumber_per_cm[0]) >
			    LINES_REACH_PER_CM)
			continue;
		shape = line_shape_at(&line_table[k], &conditions);
		for (int i = 0; i < LASER_POINTS; i++)
			shade->absorbance[i] +=
				path_standard_cm(laser) *
				line_shape_absorptivity(&shape, state->fraction,
							diode->wavenumber_per_cm[i] +
								state->drift_per_cm);
	}
}

static bool is_cue(const struct optics_scene *scene, const char *cue)
{
	return scene->cue && strcmp(scene->cue, cue) == 0;
}

static double transmission_at(const struct optics *optics, const struct optics_scene *scene)
{
	return scene->time_s >= optics->fault_s ? optics->transmission : 1;
}

double optics_wavenumber_per_cm(const struct optics *optics, enum absorber laser, size_t point)
{
	return optics->diode[laser].wavenumber_per_cm[point];
}

double optics_offset(const struct optics *optics, enum absorber laser,
		     const struct optics_scene *scene, size_t point)
{
	return LASER_DARK_COUNTS +
	       transmission_at(optics, scene) * optics->diode[laser].resting[point];
}

void optics_sweep(struct optics *optics, enum absorber laser, const struct optics_scene *scene,
		  double counts[LASER_POINTS])
{
	const bool second = laser == ABSORBER_CH4 || laser == ABSORBER_H2O;
	const bool covered = is_cue(scene, second ? CUE_COVER_SECOND : CUE_COVER_FIRST);
	const bool other_covered = is_cue(scene, second ? CUE_COVER_FIRST : CUE_COVER_SECOND);
	const bool etalon = is_cue(scene, CUE_ETALON);
	const double faulty_s = scene->time_s - optics->fault_s;
	const double passed = transmission_at(optics, scene);
	struct shade state = { .pressure_pa = scene->pressure_pa,
			       .temperature_k = scene->temperature_k,
			       .drift_per_cm = optics->drift_per_cm_s * fmax(0, faulty_s) };
	struct diode *diode = &optics->diode[laser];
	/* The fringe belongs to the optics, so a laser that drifts moves along it. */
	const double phase = 2 * M_PI *
			     (optics->fringe_phase + optics->fringe_drift_hz * scene->time_s -
			      state.drift_per_cm / optics->fringe_per_cm);
	const double of_sin = optics->fringe_depth * cos(phase);
	const double of_cos = optics->fringe_depth * sin(phase);
	double absorbance[LASER_POINTS] = { 0 };

	for (int gas = 0; gas < ABSORBER_COUNT; gas++) {
		state.fraction = scene->gas.of[gas_of[gas]];
		if (!diode->absorbs[gas] || state.fraction <= 0)
			continue;
		cast_shade(diode, laser, gas, &state);
		for (int i = 0; i < LASER_POINTS; i++)
			absorbance[i] += state.fraction * diode->shade[gas].absorbance[i];
	}
	for (int i = 0; i < LASER_POINTS; i++) {
		const double fringe = of_sin * diode->fringe_sin[i] + of_cos * diode->fringe_cos[i];
		double light = covered ? 0 : diode->light[i] * (1 + fringe) * exp(-absorbance[i]);

		if (etalon)
			light /= 1 + ETALON_FINESSE * pow(sin(M_PI * diode->wavenumber_per_cm[i] /
							      LASER_ETALON_PER_CM),
							  2);
		counts[i] = LASER_DARK_COUNTS +
			    passed * (light + (other_covered ? 0 : diode->resting[i]));
	}
}

double optics_noise(const struct optics *optics, enum absorber laser)
{
	if (laser == ABSORBER_C2H2)
		return optics->noise * LASER_C2H2_NOISE_COUNTS;
	return optics->noise *
	       (laser == ABSORBER_CH4 ? LASER_CH4_NOISE_COUNTS : LASER_OTHER_NOISE_COUNTS);
}

void optics_digitise(struct optics *optics, enum absorber laser, const double counts[LASER_POINTS],
		     uint16_t sweep[LASER_POINTS])
{
	const double noise = optics_noise(optics, laser);

	for (int i = 0; i < LASER_POINTS; i++) {
		const double value =
			counts[i] + 0.5 + gsl_ran_gaussian_ziggurat(optics->random, noise);

		sweep[i] = value < 0 ? 0 : value > UINT16_MAX ? UINT16_MAX : (uint16_t)value;
	}
}
