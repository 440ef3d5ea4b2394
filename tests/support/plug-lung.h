/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A washout in closed form, as another group's model might write it: two ideal compartments behind
 * a dead space with a sharp front, and no gas exchange. It shares nothing with subject/.
 */
#ifndef BREATHCART_SUPPORT_PLUG_LUNG_H
#define BREATHCART_SUPPORT_PLUG_LUNG_H

#include "tests/support/analyse.h"

/* Only the volumes need be given. */
struct plug_lung {
	double frc_m3, dead_space_m3, tidal_m3;
	double slow_share, slow_ratio; /* of the alveolar volume; 0 for an even lung */
	double reinspired_m3; /* Beyond the sampling point. */
	double irregularity; /* Depth and times are uniform within this share of their means. */
	double period_s, pause_s; /* 4 s unless given; the pause comes on top. */
	bool square; /* Constant flow in each phase, not half a sine. */

	const char *tracer; /* The signal, "he" unless given; "o2" gives nitrogen by difference. */
	double level; /* The lung's tracer when it is full; 0.79 unless given. */
	size_t breaths_before, wash_in_breaths;
	size_t washout_breaths; /* Unless given, until four past the end point. */
	bool with_co2;

	double rate_hz; /* 100 unless given */
	double delay_s, rise_s;
	double noise; /* As a share of the level. */
	uint64_t seed;
};

struct plug_truth {
	double frc_m3; /* By the standard's sum, which an uneven lung's true volume exceeds. */
	double lci, lci_5;
	size_t breaths; /* to the end point */
	double alveolar_co2;
};

/* A trial of that method with those settings, which the caller clears. */
struct trial plug_lung_trial(const struct plug_lung *lung, const char *method, const char *settings,
			     struct plug_truth *truth);

/* The same trial, analysed as a washout; NULL when it is refused. */
struct result *plug_lung_washout(const struct plug_lung *lung, const char *settings,
				 struct plug_truth *truth, struct error *error);

#endif
