/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_VOC_IONS_H
#define BREATHCART_ANALYSIS_METHODS_VOC_IONS_H

/* From a PTR-MS's count rates to fractions, row by row. */
#include "analysis/methods/voc/compounds.h"
#include "core/result/result.h"

struct product {
	struct compound compound; /* With room_fraction filled in from room_cps. */
	const double *cps;
	double *fraction; /* NaN where it is missing. */
};

struct ions {
	const struct trial *trial;
	struct product products[MOST_COMPOUNDS];
	size_t count;
	double field_v_m2; /* The median E/N. */
};

/* Whether the trial has any count rate with a value. */
bool ions_present(const struct trial *trial);

/* The count rate nearest to that mass, named as "mz59", "mz59.049" or "m/z 59"; or NULL. */
const double *ions_find(const struct trial *trial, double mz);

/* Warns of what it assumes and leaves out. Clear the ions afterwards, even on failure. */
int ions_convert(struct ions *ions, const struct trial *trial, struct result *result,
		 struct error *error);
void ions_clear(struct ions *ions);

#endif
