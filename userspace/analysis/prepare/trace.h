/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_PREPARE_TRACE_H
#define BREATHCART_ANALYSIS_PREPARE_TRACE_H

#include "core/trial/trial.h"

/* A movement of the lung's volume from one turning point to the next, as indices. */
struct excursion {
	size_t from, to;
	double volume_m3; /* Positive in inspiration. */
	size_t peak; /* Where the flow is strongest. */
	double peak_m3_s; /* Positive. */
	bool is_broken; /* Samples are missing in it, or just after it. */
};

/* The volume of the lung over a test with holds, occlusions and deep breaths. */
struct lung_trace {
	const struct trial *trial;
	double *flow; /* With the sensor's zero removed. */
	double *calm_flow; /* The same, smoothed over 40 ms. */
	double *peak_flow; /* Smoothed only if noise would lift a peak. */
	double *volume; /* Rises in inspiration, from 0. It stands still in a gap. */
	struct excursion *excursions; /* They alternate in direction. */
	size_t excursion_count;
};

/* The extremes of a series that lie more than "least" from their neighbours. The caller frees them. */
size_t *turning_points(const double *values, size_t length, double least, size_t *count);

/* From the signal "flow", or else "volume". A trial with neither has no excursion. */
void trace_of_flow(struct lung_trace *trace, const struct trial *trial);
void trace_clear(struct lung_trace *trace);

/* Finds the excursions again, so that a wobble within a deep breath does not split it. */
void trace_coarsen(struct lung_trace *trace);

/* A duration as a number of samples. */
size_t trace_samples(const struct lung_trace *trace, double duration_s);

/* What lies between two indices, as an excursion. */
struct excursion trace_part(const struct lung_trace *trace, size_t from, size_t to);

/* The volume of the largest excursion in either direction. */
double trace_largest_m3(const struct lung_trace *trace);

/* Between fractional indices, and positive in expiration. */
double trace_expired(const struct lung_trace *trace, double from, double to);
double trace_mean_flow(const struct lung_trace *trace, double from, double to);

/* Whether flow, or another signal, has a missing sample between two indices. */
bool trace_has_gap(const struct lung_trace *trace, const double *signal, size_t from, size_t to);

/* The part of an excursion in which gas flows: without the pauses at its ends. */
struct excursion trace_flowing(const struct lung_trace *trace, struct excursion whole);

/* The fractional index at which an excursion has first moved that much. */
double trace_index_after(const struct lung_trace *trace, struct excursion part, double moved_m3);

/* Quiet breathing, and the end-expiratory level that it keeps. */
struct resting {
	size_t from, to; /* The first and the last end of an expiration. */
	size_t breaths; /* 0 if there were none, and then the volumes are NaN. */
	double tidal_m3;
	double level_m3; /* At index "to". */
	double drift_m3; /* For each sample; 0 unless the breaths show one clearly. */
	double scatter_m3; /* The SD of the breaths about the level. */
};

/* From the last run of like breaths between two indices. */
struct resting trace_resting(const struct lung_trace *trace, size_t from, size_t to);

/* The volume at an index, above the resting level. */
double trace_above_rest(const struct lung_trace *trace, const struct resting *resting,
			size_t index);

#endif
