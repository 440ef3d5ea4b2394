/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_PLATEAU_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_PLATEAU_H

/* The plateau of an exhalation at a constant flow, by ATS/ERS 2005 (doi:10.1164/rccm.200406-710ST). */

#include "analysis/prepare/exhalations.h"

#define FENO_FLOW_M3_S (50 * MILLILITRE)

enum plateau_fault {
	PLATEAU_NONE_FOUND,
	PLATEAU_UNEVEN_FLOW,
	PLATEAU_TOO_SHORT,
	PLATEAU_PRESSURE,
	PLATEAU_BREATH_HELD,
	PLATEAU_FAULTS,
};

struct plateau_fault_rule {
	struct attempt_fault fault;
	const char *name;
};

extern const struct plateau_fault_rule plateau_fault_rules[PLATEAU_FAULTS];

struct plateau {
	const struct exhalation *breath;
	size_t start, length;
	double no, flow_m3_s;
	double pressure_pa; /* NaN without the signal. */
	bool at_feno_flow;
	unsigned int faults;

	/* The caller sets these two. */
	struct attempt *attempt;
	double zero_error; /* Of the analyser. */

	/* Of the last window, where alveolar gas has flushed the airways and NO is level; or NaN. */
	double settled_no, settled_m3_s;
};

/* The first plateau for FeNO, else the settled one; failing any, the last window. */
int plateau_measure(struct plateau *plateau, const struct exhalation *breath, double flushed_m3,
		    struct error *error);

bool plateau_is_child(const struct settings *settings);

#endif
