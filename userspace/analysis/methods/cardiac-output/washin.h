/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A wash-in of acetylene and methane, made ready for the estimators of cardiac output. */
#ifndef BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_WASHIN_H
#define BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_WASHIN_H

#include "analysis/prepare/prepare.h"

enum tracer {
	TRACER_C2H2,
	TRACER_CH4,
	TRACERS
};

/* Sample indices; the breath covers [start, end). */
struct washin_breath {
	size_t start;
	size_t turn; /* the first sample of expiration */
	size_t end;
};

/* Volumes are BTPS, and fractions are of that same gas. */
struct washin {
	size_t samples;
	double start_s;
	double step_s;
	double *inflow_m3; /* gas inspired during each sample; negative in expiration */
	double *volume_m3; /* its sum before each sample, and one more after the last */
	double *fraction[TRACERS]; /* less what was there before the wash-in */
	double *uptake_m3
		[TRACERS]; /* like volume_m3, from the start of the first breath of tracer */

	size_t breaths; /* near the start of the wash-in, and without a gap */
	struct washin_breath *breath;
	size_t first; /* the first breath of tracer */
	size_t last; /* one past the last */

	double supply[TRACERS]; /* the inspired fractions */
	double noise[TRACERS]; /* of one sample */
	double tidal_volume_m3; /* the median of the first breaths of tracer */
	double dead_space_m3; /* Bohr's, from methane in the first breaths */
	double rebreathed_share; /* of the inspired gas */
	double ventilation_m3_s;
	double drift_m3_s; /* of the end-expiratory volume */
	const char *ending; /* why there are no more breaths of tracer, for a message */
};

/* What the blood and the lung's tissue hold of each tracer. */
struct solubility {
	double partition[TRACERS]; /* volume of gas at body temperature in a volume of blood */
	double tissue_share; /* volume of tissue over that of gas, at the end of expiration */
};

extern const char *const tracer_signal[TRACERS];

/* Refuses a trial without a clean wash-in. The caller clears the wash-in in either case. */
int washin_prepare(struct washin *washin, const struct prepared *prepared, struct result *result,
		   struct error *error);
void washin_clear(struct washin *washin);

/* The time of a boundary between samples, which may be fractional. */
static inline double washin_time(const struct washin *washin, double index)
{
	return washin->start_s + index * washin->step_s;
}

/* The first sample of the breath's expiration by which that much has been expired, or its end. */
size_t washin_expired_by(const struct washin *washin, const struct washin_breath *breath,
			 double volume_m3);

/* The mean fraction of the gas that flows in that direction during the samples [from, to). */
double washin_mean(const struct washin *washin, enum tracer tracer, size_t from, size_t to,
		   bool inspired);

/* The expired volume after which the dead space has been cleared. */
double washin_plateau_start(const struct washin *washin);

#endif
