/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A forced expiration in closed form. Flow rises to its peak as a squared sine, and falls as the
 * sum of two exponentials.
 */
#ifndef BREATHCART_SIMULATOR_SUBJECT_BLOW_H
#define BREATHCART_SIMULATOR_SUBJECT_BLOW_H
#include "core/base/error.h"

struct blow_request {
	double fvc_m3;
	double fev1_m3;
	double pef_m3_s;
	double rise_s; /* From the first flow to the peak; 0.08 is a good start. */
	double longest_s; /* The subject stops here, or sooner when under 1 mL is left. */
};

struct blow {
	/* The truth, by the definitions of ATS/ERS 2019. A blow that was cut short has less FVC. */
	double fvc_m3, fev1_m3, pef_m3_s, fef25_75_m3_s;
	double time_zero_s; /* Back-extrapolated, from the first flow. */
	double back_extrapolated_m3;
	double duration_s;

	double rise_s;
	double part_m3[2], time_constant_s[2];
};

/* A wrong call when no such curve exists, as when FEV1 is too large for the PEF. */
int blow_init(struct blow *blow, const struct blow_request *request, struct error *error);

/* The volume expired by a time after the first flow, which may lie outside the blow. */
double blow_volume(const struct blow *blow, double time_s);

/* The mean flow from that time over a step. */
double blow_flow(const struct blow *blow, double time_s, double step_s);

#endif
