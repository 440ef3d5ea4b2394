/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIGNAL_SENSORS_TWO_LEVELS_H
#define BREATHCART_SIGNAL_SENSORS_TWO_LEVELS_H

/* A signal's steady value at two known levels, from which a zero and a span follow. */

#include "signal/sensors/calibrator.h"

/* The stages of the protocol "zero-span", which are its cues too. */
#define STAGE_ZERO "zero"
#define STAGE_SPAN "span"

struct two_levels {
	double zero, span;
	double noise; /* The standard deviation of a sample. */
	double drift; /* The larger change within a level, from one half of its reading to the other. */
};

struct two_levels_source {
	const char *protocol, *zero_stage, *span_stage;
	const char *order; /* Of two files, for an error: "nitrogen, then the span gas". */
};

/* From one recording with both stages, or from a file for each. */
int two_levels_read(struct two_levels *reading, const struct two_levels_source *source,
		    const struct calibration_trial *trials, size_t count, const char *signal,
		    struct error *error);

int two_levels_check_steady(const struct two_levels *reading, struct error *error);

#endif
