/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A lung, its breathing and its metabolism, on a mouthpiece that may leak: what most scenarios
 * are built on. It holds no allocation.
 */
#ifndef BREATHCART_SIMULATOR_SUBJECT_PERSON_H
#define BREATHCART_SIMULATOR_SUBJECT_PERSON_H
#include "core/base/settings.h"
#include "simulator/subject/breathing.h"
#include "simulator/subject/lung.h"
#include "simulator/subject/mouth.h"

/* Tidal volume and dead space go with FRC, over this adult's, to this power. */
#define ADULT_FRC_M3 (3 * LITRE)
#define TIDAL_POWER  0.8

/* What is not given is scaled from frc_L, so that frc_L=0.8 alone makes a child. */
extern const struct setting_spec person_settings[];

struct person {
	struct lung lung;
	struct breathing breathing;
	struct mixture room_air;
	struct mixture test_gas; /* What the gas valve gives. Dry air until a scenario sets it. */

	/* This share of the flow passes beside the cart, and is room air in inspiration. */
	double leak_share, leak_from_s, leak_until_s;

	struct breathing_pattern resting;
	double resting_o2_m3_s, resting_rer;
};

/*
 * From person_settings, room_settings and "seed". The person has breathed room air long enough to
 * be steady, and is at FRC, about to breathe in. A wrong call if the settings cannot go together.
 */
int person_init(struct person *person, const struct settings *settings, struct error *error);

/* One step of tidal breathing. Fills the mouth's flow, gas and supply_water. */
void person_breathe(struct person *person, const struct stimulus *stimulus, struct mouth *mouth);

/* The same with a flow of the scenario's choice. Nothing moves while the occluder is shut. */
void person_move(struct person *person, double flow_m3_s, const struct stimulus *stimulus,
		 struct mouth *mouth);

/* The share of the flow that leaks at this step. */
double person_leak(const struct person *person, const struct stimulus *stimulus);

/* Sets gas exchange (STPD), and depth, rate and heart rate to suit it. */
void person_set_metabolism(struct person *person, double o2_m3_s, double co2_m3_s);

/* Call at each step: gas exchange and breathing approach those of this load on a cycle. */
void person_work(struct person *person, double load_w, double step_s);

#endif
