/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The manoeuvres of spirometry: each finds the attempts of a file, and reports those of a test. */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_MANOEUVRES_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_MANOEUVRES_H

#include "analysis/attempts/attempts.h"
#include "analysis/prepare/trace.h"

/* A blow that is clipped or has a gap is left out with a warning. Refuses when none remains. */
int blows_find(const struct lung_trace *trace, struct result *result, struct error *error);
void forced_report(const struct attempts *blows, struct result *result);
void forced_compare(const struct attempts *before, const struct attempts *after,
		    struct result *result);
void peak_flow_report(const struct attempts *blows, struct result *result);

int slow_find(const struct lung_trace *trace, struct result *result, struct error *error);
void slow_report(const struct attempts *manoeuvres, struct result *result);

int mvv_find(const struct lung_trace *trace, struct result *result, struct error *error);
void mvv_report(const struct attempts *efforts, struct result *result);

#endif
