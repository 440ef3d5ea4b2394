// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/blow.h"

#include <math.h>

#include "core/base/units.h"

#define BISECTIONS 60

double blow_volume(const struct blow *blow, double time_s)
{
	double rise = blow->rise_s, volume;

	time_s = fmax(0, fmin(time_s, blow->duration_s));
	if (time_s < rise)
		return blow->pef_m3_s / 2 * (time_s - rise / M_PI * sin(M_PI * time_s / rise));
	volume = blow->pef_m3_s * rise / 2;
	for (int i = 0; i < 2; i++)
		volume -= blow->part_m3[i] * expm1((rise - time_s) / blow->time_constant_s[i]);
	return volume;
}

double blow_flow(const struct blow *blow, double time_s, double step_s)
{
	return (blow_volume(blow, time_s + step_s) - blow_volume(blow, time_s)) / step_s;
}

static double time_of_volume(const struct blow *blow, double volume_m3)
{
	double early = 0, late = blow->duration_s;

	for (int i = 0; i < BISECTIONS; i++) {
		double middle = (early + late) / 2;

		*(blow_volume(blow, middle) < volume_m3 ? &early : &late) = middle;
	}
	return early;
}

/* The slow part carries this share of the peak flow, and the fast part the rest. */
static double fev1_with(struct blow *blow, double slow_flow_share)
{
	blow->time_constant_s[0] = blow->part_m3[0] / (blow->pef_m3_s * (1 - slow_flow_share));
	blow->time_constant_s[1] = blow->part_m3[1] / (blow->pef_m3_s * slow_flow_share);
	return blow_volume(blow, blow->time_zero_s + 1);
}

static int shape_decay(struct blow *blow, const struct blow_request *request, struct error *error)
{
	double rest = request->fvc_m3 - request->pef_m3_s * request->rise_s / 2;
	double late = (request->fvc_m3 - request->fev1_m3) / rest;
	double slow_share = fmin(0.98, 0.3 + 1.1 * late), low = 1e-6, high = slow_share;

	if (rest <= 0 || late <= 0 || late >= slow_share)
		return wrong_call(error, "no blow has FVC %.2f L, FEV1 %.2f L and PEF %.2f L/s",
				  request->fvc_m3 / LITRE, request->fev1_m3 / LITRE,
				  request->pef_m3_s / LITRE);
	blow->part_m3[0] = rest * (1 - slow_share);
	blow->part_m3[1] = rest * slow_share;
	if (fev1_with(blow, high) < request->fev1_m3)
		return wrong_call(error, "FEV1 cannot pass %.2f L with FVC %.2f L and PEF %.2f L/s",
				  fev1_with(blow, high) / LITRE, request->fvc_m3 / LITRE,
				  request->pef_m3_s / LITRE);
	for (int i = 0; i < BISECTIONS; i++) {
		double middle = (low + high) / 2;

		*(fev1_with(blow, middle) < request->fev1_m3 ? &low : &high) = middle;
	}
	return 0;
}

int blow_init(struct blow *blow, const struct blow_request *request, struct error *error)
{
	/* The tangent at the peak meets zero volume half way through the rise. */
	*blow = (struct blow){
		.pef_m3_s = request->pef_m3_s,
		.rise_s = request->rise_s,
		.time_zero_s = request->rise_s / 2,
		.duration_s = 1e3,
	};
	if (!(request->longest_s > request->rise_s))
		return wrong_call(error, "a blow of %g s ends before its peak", request->longest_s);
	if (shape_decay(blow, request, error) < 0)
		return -1;
	blow->duration_s =
		fmin(request->longest_s, time_of_volume(blow, request->fvc_m3 - 1 * MILLILITRE));
	blow->fvc_m3 = blow_volume(blow, blow->duration_s);
	blow->fev1_m3 = blow_volume(blow, blow->time_zero_s + 1);
	blow->back_extrapolated_m3 = blow_volume(blow, blow->time_zero_s);
	blow->fef25_75_m3_s = blow->fvc_m3 / 2 /
			      (time_of_volume(blow, 0.75 * blow->fvc_m3) -
			       time_of_volume(blow, blow->fvc_m3 / 4));
	return 0;
}
