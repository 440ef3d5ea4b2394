/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds the forced expirations of a test among the other breaths of its files. */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_BLOWS_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_BLOWS_H

#include "analysis/methods/spirometry/forced.h"
#include "core/result/result.h"

struct blows {
	struct forced *list; /* In the order of the files. The caller frees it. */
	size_t count;
};

/*
 * A blow that is clipped or has a gap is left out with a warning, and so is a file without a blow.
 * Refuses when none remains.
 */
int blows_find(struct blows *blows, const struct spirogram *curves, size_t count,
	       struct result *result, struct error *error);

/* "blow 2", or "blow 2 (b.csv)" where the test has several files. The caller frees it. */
char *blow_name(const struct forced *blow, const struct result *result);

#endif
