/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_BOX_H
#define BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_BOX_H

#include "analysis/prepare/occlusion.h"
#include "core/numeric/fit.h"

/* One trial in the body box. */
struct box {
	const struct lung_trace *trace;
	struct occlusions occlusions;
	double *shift; /* The volume that the box's gas has given way by. */
	double dry_pa; /* Barometric pressure less water vapour: what Boyle's law acts on. */
	double apparatus_m3;
	bool leak_known;
};

/* After a refusal there is nothing to clear. */
int box_open(struct box *box, const struct lung_trace *trace, struct error *error);
void box_clear(struct box *box);

/*
 * Fits "observed" with some series and a drift, which is a polynomial of that degree. The first
 * parameters are those of the series. What is left over goes to "residuals".
 */
bool box_fit(const double *observed, const double *const *series, size_t series_count, size_t count,
	     size_t degree, struct fit *fit, double *residuals);

#endif
