/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_MECHANICS_SESSION_H
#define BREATHCART_ANALYSIS_METHODS_MECHANICS_SESSION_H

#include "analysis/prepare/occlusion.h"
#include "core/result/result.h"

/* One trial, as each of the tests reads it. */
struct record {
	struct lung_trace trace;
	struct occlusions occlusions;
	bool *taken; /* For each occlusion: an earlier test has used it. */
	const double *oesophageal; /* NULL without a balloon. */
};

/* The trials of one subject. */
struct session {
	struct record *records;
	size_t count;
	struct result *result;
};

/* Each adds what the trials give of its test, and says whether that was anything. */
bool static_compliance_report(const struct session *session);
bool dynamic_compliance_report(const struct session *session);
bool maximal_pressures_report(const struct session *session);
bool drive_report(const struct session *session);

/* Takes the efforts against the occluder that test where the balloon lies. */
void balloon_report(const struct session *session);

/* Mouth less oesophageal pressure. The caller frees it. */
double *record_transpulmonary(const struct record *record);

/* False, with a warning, if no lung takes in that volume of a quiet breath for that pressure. */
bool recoil_is_plausible(double volume_m3, double pressure_pa, struct result *result);

#endif
