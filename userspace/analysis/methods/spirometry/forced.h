/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One forced expiration, and its indices by the definitions of ATS/ERS 2019. */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_FORCED_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_FORCED_H

#include "analysis/prepare/trace.h"
#include "core/result/result.h"

/* The detail of a blow's attempt. */
struct forced {
	const struct lung_trace *trace;
	struct excursion out; /* From full lungs to the largest volume. */
	const struct excursion *in; /* The full inspiration after it, or NULL. */
	double zero; /* The index of time zero. */
	size_t hold_end; /* The last sample before inspiration begins or the signal ends. */
	double hesitation_s; /* At full lungs; NaN when no inspiration was recorded. */
	bool is_finished; /* It reaches a plateau, or lasts as long as the standard asks. */
};

/* Adds the blow as an attempt. The excursion must be one of the trace's, and not broken. */
struct attempt *forced_measure(struct result *result, const struct lung_trace *trace,
			       const struct excursion *out);

#endif
