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
	double pace_s; /* from one point to the next; 0 if it is not known */
	struct sweep_calibration sweep;
};

/* Sets the values of the standard cart for all five gases. */
void laser_calibration_nominal(struct calibration *calibration);

void laser_calibration_set(struct calibration *calibration, const struct laser_calibration *laser);
int laser_calibration_get(const struct calibration *calibration, enum absorber gas,
			  struct laser_calibration *laser, struct error *error);

/* The ramp of a laser of the stream; the standard one if the stream does not say. */
void laser_stream_ramp(const struct stream *stream, size_t laser, double ramp_codes[2]);

/* Adds the channel "pace", in nanoseconds, and returns its index. */
size_t laser_stream_add_pace(struct stream *stream);

/* The time from one point of a sweep to the next; 0 if the stream does not say. */
double laser_row_pace_s(const struct stream *stream, const struct row *row);

/* Whether one wavenumber axis serves for both. A pace that is not known agrees with any. */
bool laser_paces_agree(double first_s, double second_s);

/* Refuses sweeps at another pace than the calibration's. */
int laser_check_pace(const struct laser_calibration *laser, double pace_s, struct error *error);

/* Refuses a stream whose lasers are not those of the path. */
int laser_stream_check(const struct stream *stream, const struct laser_path *path,
		       struct error *error);

/* The calibration of a laser of the stream. Refuses one that was made for another ramp. */
int laser_calibration_for(const struct calibration *calibration, const struct stream *stream,
			  const struct laser_path *path, size_t index,
			  struct laser_calibration *laser, struct error *error);

#endif
