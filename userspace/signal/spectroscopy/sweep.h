/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * One laser's sweeps, from photodiode counts to a mole fraction (Smith et al., Sci Rep 11:5252,
 * 2021). It follows the line and the loss of light from one spectrum to the next, and allocates
 * only when made.
 */
#ifndef BREATHCART_SIGNAL_SPECTROSCOPY_SWEEP_H
#define BREATHCART_SIGNAL_SPECTROSCOPY_SWEEP_H

#include <stdint.h>

#include "core/physics/lines.h"
#include "signal/spectroscopy/fringes.h"

#define SWEEP_MIN_POINTS 40
#define SWEEP_MAX_POINTS 1024

/* What is known of a laser and its path, for each point of its ramp. */
struct sweep_calibration {
	enum absorber gas;
	double path_cm;
	size_t points;
	double noise_counts; /* of one point of one sweep */
	double dark_counts; /* with no light at all: the part of the offset that nothing dims */
	double offset_counts[SWEEP_MAX_POINTS]; /* with this laser off: the resting laser's light */
	double baseline_counts[SWEEP_MAX_POINTS]; /* this laser's own light, through nitrogen */
	double wavenumber_per_cm[SWEEP_MAX_POINTS];
	struct fringes fringes; /* those in the baseline, which will drift away from it */
};

/* The points at the start of a sweep in which the resting laser settles: 30 of 200. */
static inline size_t sweep_settling_points(size_t points)
{
	return points * 3 / 20;
}

/* The numbers are those of the signals GAS_fault, and do not change. */
enum sweep_fault {
	SWEEP_GOOD,
	SWEEP_BLOCKED, /* too little light */
	SWEEP_SATURATED, /* the photodiode's ADC is at full scale */
	SWEEP_LINE_LOST, /* the line has left the sweep */
	SWEEP_MISFIT, /* the spectrum is not that of the gas */
	SWEEP_NO_STATE, /* the pressure or temperature is missing, or cannot be true */
	SWEEP_NO_WATER, /* the water, by which the gas is brought to BTPS, is not known */
	SWEEP_OFF_PACE, /* the sweep was faster or slower than those of the calibration */
	SWEEP_FAULTS,
};

struct sweep_reading {
	double fraction; /* NAN with a fault */
	double fraction_sd;
	double shift_per_cm;
	double transmission; /* of the optics, against their calibration */
	double residual_sd; /* as a share of the light */
	enum sweep_fault fault;
	bool line_seen;
};

struct sweep_gas {
	double pressure_pa;
	double temperature_k;
	double fraction[ABSORBER_COUNT]; /* of gases with lines nearby, where known */
};

struct sweep_fitter;

/* Copies what it needs of @calibration. */
struct sweep_fitter *sweep_fitter_new(const struct sweep_calibration *calibration);
void sweep_fitter_free(struct sweep_fitter *fitter);

/* Fits the mean of two sweeps. */
struct sweep_reading sweep_fitter_read(struct sweep_fitter *fitter, const uint16_t *first,
				       const uint16_t *second, const struct sweep_gas *gas);

/* A phrase for the operator: what is wrong, and what to do. */
const char *sweep_fault_text(enum sweep_fault fault);

#endif
