/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a look at the whole flow signal tells the detector before it starts. */
#ifndef BREATHCART_ANALYSIS_PREPARE_SURVEY_H
#define BREATHCART_ANALYSIS_PREPARE_SURVEY_H

#include <stdbool.h>
#include <stddef.h>

/* Samples from .from up to, but without, .to. */
struct span {
	size_t from, to;
};

struct flow_survey {
	double tidal_m3; /* The size of the smaller true breaths; 0 when there is only noise. */
	struct span *dropouts; /* In order; the caller frees them. */
	size_t dropout_count;
};

struct flow_survey flow_survey(const double *flow, size_t samples, double rate_hz);

/* Whether it turns about many times a second, as a measurement does and a model does not. */
bool signal_is_noisy(const double *values, size_t samples, double rate_hz);

#endif
