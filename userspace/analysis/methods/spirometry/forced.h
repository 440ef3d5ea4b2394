/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One forced expiration, and its indices by the definitions of ATS/ERS 2019. */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_FORCED_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_FORCED_H

#include "analysis/methods/spirometry/spirogram.h"

enum forced_index {
	FORCED_FVC,
	FORCED_FEV1,
	FORCED_PEF,
	FORCED_FEF25_75,
	FORCED_FEF25,
	FORCED_FEF50,
	FORCED_FEF75,
	FORCED_FEV05,
	FORCED_FEV075,
	FORCED_FEV2,
	FORCED_FEV3,
	FORCED_FEV6,
	FORCED_FET,
	FORCED_MTT,
	FORCED_BEV,
	FORCED_TIME_ZERO, /* On the file's clock. */
	FORCED_RISE_TIME,
	FORCED_FIVC,
	FORCED_FIV1,
	FORCED_PIF,
	FORCED_FIF50,
	FORCED_INDICES,
};

struct forced {
	const struct spirogram *curve;
	size_t number; /* Within the test, from 1. */
	size_t file; /* Likewise. */
	struct swing out; /* From full lungs to the largest volume. */
	const struct swing *in; /* The full inspiration after it, or NULL. */
	double zero; /* The index of time zero. */
	size_t hold_end; /* The last sample before inspiration begins or the signal ends. */
	double hesitation_s; /* At full lungs; NaN when no inspiration was recorded. */
	double value[FORCED_INDICES]; /* NaN for what the blow does not have. */
	unsigned int faults; /* See quality.h. */
};

/* The swing must be an expiration of the curve, and not broken. */
void forced_measure(struct forced *blow, const struct spirogram *curve, const struct swing *swing);

#endif
