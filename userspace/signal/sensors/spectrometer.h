/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The sweeps of one optical path, made into frames: two sweeps of each of its lasers, fitted. A
 * spectrometer belongs to one thread.
 */
#ifndef BREATHCART_SIGNAL_SENSORS_SPECTROMETER_H
#define BREATHCART_SIGNAL_SENSORS_SPECTROMETER_H

#include "signal/sensors/laser-calibration.h"

struct frame {
	int64_t number; /* Rises by 1 where no sweep was lost. */
	double time_s;
	/* Of the gas in the airway, water included. Both are brought to time_s; NaN with a fault. */
	float fraction[LASERS_ON_A_PATH];
	float fraction_sd[LASERS_ON_A_PATH];
	uint8_t fault[LASERS_ON_A_PATH]; /* enum sweep_fault */
	bool line_seen[LASERS_ON_A_PATH];
};

struct spectrometer;

struct spectrometer *spectrometer_new(const struct laser_path *path, const struct stream *stream,
				      const struct laser_calibration *calibrations);
void spectrometer_free(struct spectrometer *spectrometer);

/* Takes a sweep and its time. If that completes a frame, gives true and the frame's time. */
bool spectrometer_take(struct spectrometer *spectrometer, const struct row *row, double *time_s);

/* Fits the frame that was just completed. */
struct frame spectrometer_fit(struct spectrometer *spectrometer, double pressure_pa,
			      double temperature_k);

#endif
