/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A trial as flow and volume, cut into its expirations and inspirations. */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_SPIROGRAM_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_SPIROGRAM_H

#include "core/trial/trial.h"

/* From one turning point of the volume to the next. */
struct swing {
	size_t start, end;
	size_t peak; /* Where the flow is strongest. */
	bool expiring;
	bool broken; /* Samples are missing in it or at its ends. */
	double volume_m3, peak_m3_s; /* Both positive. */
};

struct spirogram {
	const struct trial *trial;
	size_t count;
	double rate_hz;
	double *volume; /* Rises in expiration, and stands still across a gap. */
	double *flow; /* Fit for reading a peak from. NaN in a gap. */
	double *steady_flow; /* The volume's slope over 80 ms. */
	double zero_m3_s; /* The offset that was taken off the flow at its end; 0 for none. */

	struct swing *swings; /* They alternate in direction. */
	size_t swing_count;
};

/* Refuses a trial without flow or volume, or sampled too slowly. Clear it in either case. */
int spirogram_init(struct spirogram *curve, const struct trial *trial, struct error *error);
void spirogram_clear(struct spirogram *curve);

/* At least one. */
size_t spirogram_samples(const struct spirogram *curve, double duration_s);

/* Indices may be fractional. */
double spirogram_volume(const struct spirogram *curve, double index);
double spirogram_mean_flow(const struct spirogram *curve, double from, double to);

/* The index at which a swing has first moved that much. */
double spirogram_reach(const struct spirogram *curve, const struct swing *swing, double volume_m3);

/* The volume of the largest swing in either direction. */
double spirogram_largest_m3(const struct spirogram *curve);

#endif
