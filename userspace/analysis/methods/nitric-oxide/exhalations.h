/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_EXHALATIONS_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_EXHALATIONS_H

/* The long exhalations of a trial, each with the breath and the hold before it. */

#include "analysis/prepare/lag.h"

/* A pause at full lungs counts as a breath hold from this long. */
#define LEAST_HOLD_S 3.0

/* Flow in one direction, between two samples. */
struct passage {
	size_t start, end;
	double volume_m3; /* Positive in expiration. */
};

struct exhalation {
	const struct no_trace *trace;
	struct passage out;
	struct passage in; /* Of no volume where the file starts after it. */
	double hold_s, duration_s;
	double median_m3_s;
	bool steady; /* The flow is about constant. */
	bool broken; /* Samples are missing between the breath in and its end. */
};

struct no_trace {
	const struct trial *trial;
	double *flow; /* With the sensor's zero taken off. */
	double *calm_flow; /* The same, smoothed. */
	double *volume; /* Rises in expiration, and stands still across a gap. */
	double flow_noise_m3_s, zero_error_m3_s; /* Standard deviations. */
	double still_m3_s; /* Less flow than this is none. */
	struct passage *passages;
	size_t passage_count;
	struct exhalation *exhalations; /* Those after a hold, and those at a steady flow. */
	size_t exhalation_count;

	struct gas_lag lag;
	double *no; /* Moved by the analyser's whole lag: for what changes slowly. */
	double *quick_no; /* With its response undone too: sharper, and noisier. */
};

/* Finds the exhalations, and refuses a trial without one. It may not be moved. Always clear it. */
int no_trace_init(struct no_trace *trace, const struct trial *trial, struct result *result,
		  struct error *error);
void no_trace_clear(struct no_trace *trace);

/* At least one. */
size_t no_trace_samples(const struct no_trace *trace, double duration_s);

/* The volume exhaled by an index, and the first index at which a volume is. */
double exhalation_volume(const struct exhalation *exhalation, double index);
double exhalation_reach(const struct exhalation *exhalation, double volume_m3);

/* The last index at which that much was still to be inhaled; else where the hold began. */
double exhalation_inhaled_at(const struct exhalation *exhalation, double volume_m3);

double exhalation_time(const struct exhalation *exhalation);

/* NO in the second half of the breath in; NaN if the file lacks it. */
double exhalation_inspired_no(const struct exhalation *exhalation);

#endif
