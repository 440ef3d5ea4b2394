/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_AIRWAY_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_AIRWAY_H

#include "core/base/settings.h"

/* What the models are given. */
struct airway {
	double volume_m3;
	double volume_error; /* Standard, as a share of it. */
	const char *assumed; /* What is missing, if the volume is a guess; else NULL. */
	double dead_space_m3; /* Between the lips and the sampling point; NaN to measure it. */
	double inspired_no;
	double zero_error; /* Of the analyser. */
};

/* With an analyser's zero that is exact. */
struct airway airway_of(const struct settings *given);

#endif
