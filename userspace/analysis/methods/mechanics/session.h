/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tests of mechanics: each finds its attempts in a file, and reports those of all the files. */
#ifndef BREATHCART_ANALYSIS_METHODS_MECHANICS_SESSION_H
#define BREATHCART_ANALYSIS_METHODS_MECHANICS_SESSION_H

#include "analysis/attempts/attempts.h"
#include "analysis/prepare/occlusion.h"

/* One file, as each of the tests reads it. */
struct record {
	const struct lung_trace *trace;
	struct occlusions occlusions;
	bool *taken; /* For each occlusion: an earlier test has used it. */
	const double *oesophageal; /* NULL without a balloon. */
	double *transpulmonary; /* Mouth less oesophageal pressure; likewise. */
	struct result *result;
};

/* Gives the lung's resistance, or 0. */
double quiet_breaths_find(const struct record *record);
void deflations_find(const struct record *record, double resistance);
void maximal_efforts_find(const struct record *record);
void drive_find(const struct record *record);

/* Takes the efforts against the occluder that test where the balloon lies. */
void balloon_check(const struct record *record);

/* Each says whether the attempts gave anything. */
bool dynamic_compliance_report(const struct attempts *attempts, struct result *result);
bool static_compliance_report(const struct attempts *attempts, struct result *result);
bool maximal_pressures_report(const struct attempts *attempts, struct result *result);
bool drive_report(const struct attempts *attempts, struct result *result);

/* False, with a warning, if no lung takes in that volume of a quiet breath for that pressure. */
bool recoil_is_plausible(double volume_m3, double pressure_pa, struct result *result);

#endif
