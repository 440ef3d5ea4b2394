/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The light that reaches the cart's photodiodes: Beer and Lambert's law, with exact Voigt lines. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_OPTICS_H
#define BREATHCART_SIMULATOR_SUBJECT_OPTICS_H

#include "core/base/settings.h"
#include "core/physics/gas.h"
#include "core/physics/lines.h"
#include "signal/sensors/standard-cart.h"

/* The settings laser_*: noise, errors, a stray fringe and faults. */
extern const struct setting_spec optics_settings[];

struct optics_scene {
	double time_s;
	struct mixture gas; /* As it is in the cell, with the water that it has there. */
	double pressure_pa;
	double temperature_k;
	const char *
		cue; /* The operator follows those of signal/sensors/laser-stages.h; may be NULL. */
};

struct optics;

struct optics *optics_new(const struct settings *settings);
void optics_free(struct optics *optics);

/* The photodiode's counts at each point of that laser's ramp, without noise and not clipped. */
void optics_sweep(struct optics *optics, enum absorber laser, const struct optics_scene *scene,
		  double counts[LASER_POINTS]);

/* Where a point of the ramp lies without drift, and its counts with that laser covered. */
double optics_wavenumber_per_cm(const struct optics *optics, enum absorber laser, size_t point);
double optics_offset(const struct optics *optics, enum absorber laser,
		     const struct optics_scene *scene, size_t point);

/* The standard deviation of one point of one sweep, in counts. */
double optics_noise(const struct optics *optics, enum absorber laser);

/* A sweep as the ADC reads it: with noise, rounded and clipped. */
void optics_digitise(struct optics *optics, enum absorber laser, const double counts[LASER_POINTS],
		     uint16_t sweep[LASER_POINTS]);

#endif
