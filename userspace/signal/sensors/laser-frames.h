/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIGNAL_SENSORS_LASER_FRAMES_H
#define BREATHCART_SIGNAL_SENSORS_LASER_FRAMES_H

/* The frames of a stored stream of sweeps, fitted on all cores. */
#include "signal/sensors/sensor.h"
#include "signal/sensors/spectrometer.h"

struct frames_request {
	const struct laser_path *path;
	const struct laser_calibration *calibrations; /* one for each of its lasers */
	const struct stream_source *source;
	struct trace pressure, temperature;
};

/* In order of time, in a new array. They are the same for any number of cores. */
struct frame *laser_frames_fit(const struct frames_request *request, size_t *count);

#endif
