/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lasers' section of a calibration. Its keys start with the gas, as in "ch4_path_cm". */
#ifndef BREATHCART_SIGNAL_SENSORS_LASER_CALIBRATION_H
#define BREATHCART_SIGNAL_SENSORS_LASER_CALIBRATION_H

#include "signal/sensors/calibration.h"
#include "signal/sensors/stream.h"
#include "signal/spectroscopy/sweep.h"

#define LASER_SECTION "laser"

enum {
	LASERS_ON_A_PATH = 2
};

/* One optical path: a device, whose lasers sweep in turn. */
struct laser_path {
	const char *sensor;
	size_t lasers;
	enum absorber gas[LASERS_ON_A_PATH];
};

enum {
	LASER_HERRIOTT,
	LASER_V_PATH,
	LASER_OXYGEN,
	LASER_PATHS
};

extern const struct laser_path laser_paths[LASER_PATHS];

struct laser_calibration {
	double ramp_codes[2]; /* of the first and last point */
	struct sweep_calibration sweep;
};

/* Sets the values of the standard cart for all five gases. */
void laser_calibration_nominal(struct calibration *calibration);

void laser_calibration_set(struct calibration *calibration, const struct laser_calibration *laser);
int laser_calibration_get(const struct calibration *calibration, enum absorber gas,
			  struct laser_calibration *laser, struct error *error);

/* The ramp of a laser of the stream; the standard one if the stream does not say. */
void laser_stream_ramp(const struct stream *stream, size_t laser, double ramp_codes[2]);

/* Refuses a stream whose lasers are not those of the path. */
int laser_stream_check(const struct stream *stream, const struct laser_path *path,
		       struct error *error);

/* The calibration of a laser of the stream. Refuses one that was made for another ramp. */
int laser_calibration_for(const struct calibration *calibration, const struct stream *stream,
			  const struct laser_path *path, size_t index,
			  struct laser_calibration *laser, struct error *error);

#endif
