/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The manoeuvres of spirometry. Each takes the curves of all the files of one test. */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_MANOEUVRES_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_MANOEUVRES_H

#include "analysis/methods/spirometry/spirogram.h"
#include "core/result/result.h"

int analyse_forced(const struct spirogram *curves, size_t count, struct result *result,
		   struct error *error);
int analyse_peak_flow(const struct spirogram *curves, size_t count, struct result *result,
		      struct error *error);
int analyse_slow(const struct spirogram *curves, size_t count, struct result *result,
		 struct error *error);
int analyse_mvv(const struct spirogram *curves, size_t count, struct result *result,
		struct error *error);

#endif
