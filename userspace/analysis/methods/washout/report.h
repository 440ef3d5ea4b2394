/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A phase's values, table and plots. */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_REPORT_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_REPORT_H

#include "analysis/methods/washout/compartments.h"
#include "analysis/methods/washout/slopes.h"
#include "analysis/methods/washout/tracer.h"
#include "core/result/result.h"

/* Scond and Sacin; "suffix" ends their keys, and "note" their labels. */
void report_slopes(struct result *result, const struct clearance *clearance,
		   const struct slopes *slopes, const char *suffix, const char *note);

/* LCI at 5 %, the moments, the breathing, and the shape of the expirogram. */
void report_indices(struct result *result, const struct clearance *clearance,
		    const struct slopes *slopes);

void report_compartments(struct result *result, const struct clearance *clearance,
			 const struct compartments *model);

void report_breaths(struct result *result, const struct trial *trial,
		    const struct clearance *clearance);

void report_plots(struct result *result, const struct trial *trial, const struct tracer *tracer,
		  const struct clearance *clearance, const struct compartments *model,
		  const struct slopes *slopes);

#endif
