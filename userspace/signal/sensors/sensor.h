/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A sensor turns the counts of one channel into signals, by the same code live and from a recording.
 * sensors.c lists them.
 *
 * Besides the sensors' signals, each bound channel is a signal "raw_NAME" in the channel's own SI
 * unit (volts, for the ADC), which is what a calibrator asks for.
 */
#ifndef BREATHCART_SIGNAL_SENSORS_SENSOR_H
#define BREATHCART_SIGNAL_SENSORS_SENSOR_H

#include "core/physics/gas.h"
#include "signal/sensors/calibration.h"
#include "signal/sensors/stream.h"

enum {
	SENSOR_MAX_SIGNALS = 8,
	SENSOR_MAX_NEEDS = 6,
};

struct sensor_signal {
	const char *name;
	const char *unit; /* For display and export; the values are SI. */
	const char *stands_in_for; /* A signal that this one gives too, on a cart that lacks it. */
};

struct sensor_setup {
	const struct sensor *sensor;
	const struct stream *stream;
	const struct calibration
		*calibration; /* Has the sensor's section, if only a nominal one. */
	struct conditions room;
	const struct settings *settings; /* Read with settings_text(): a key may be undeclared. */
};

struct sensor_input {
	double time_s; /* A sensor may change it, to say when its output was true. */
	double value; /* The channel in SI. NaN when it is clipped. */
	const struct row *row;
	bool after_gap; /* Also set for the first row. */
	double needs[SENSOR_MAX_NEEDS]; /* Live, the latest values; else those at time_s. */
};

/* Samples at rising times. Where samples are missing, one NaN stands between the others. */
struct samples {
	size_t count, room;
	double *time_s;
	double *values[SENSOR_MAX_SIGNALS];
};

/* The value of a signal at a time: NaN in a gap, the nearest just outside the ends. */
double samples_at(const struct samples *samples, size_t signal, double time_s);
void samples_append(struct samples *samples, double time_s, const double *values, size_t count);
void samples_clear(struct samples *samples);

/* One signal of some samples. */
struct trace {
	const struct samples *samples;
	size_t signal;
};

struct trial;

struct sensor {
	const char *name; /* As bound in the configuration: "flow", "laser_herriott". */
	const char *summary;
	const char *section; /* Of the calibration; NULL for the name. */
	double valid_days; /* An older calibration gets a warning; 0 for never. */
	struct sensor_signal signals[SENSOR_MAX_SIGNALS];
	const char *needs[SENSOR_MAX_NEEDS]; /* Other sensors' signals. Without them it has none. */
	const char *caveat; /* A warning, flagged with the name, for when it stands in. */
	const void *data; /* For sensors that share their functions. */

	/* Sets the section's values for the standard cart. */
	void (*nominal)(const struct sensor *sensor, struct calibration *calibration);

	/* Gives the state, or NULL with an error. It is released by close, or else by free(). */
	void *(*open)(const struct sensor_setup *setup, struct error *error);
	void (*close)(void *state);

	/* Takes a row, and fills one value for each signal; false when it has none to give yet. */
	bool (*convert)(void *state, struct sensor_input *input, double *signals);

	/* Optional: converts a stored stream from its first_block on by itself, in place of convert. */
	int (*convert_all)(void *state, const struct stream_source *source,
			   const struct trace *needs, struct samples *samples, struct error *error);

	/* Optional: after a stored stream was converted, warns of what the sensor found amiss. */
	void (*warn)(const void *state, struct trial *trial);
};

extern const struct sensor *const sensor_table[];

/* NULL when there is none of that name. */
const struct sensor *sensor_find(const char *name);
const char *sensor_section(const struct sensor *sensor);
size_t sensor_signal_count(const struct sensor *sensor);

/* Adds a nominal section for each bound sensor that has none. */
void sensors_complete_calibration(const struct layout *layout, struct calibration *calibration);

/* The unit that a sensor shows a signal in, or NULL if no sensor gives that signal. */
const char *sensors_signal_unit(const char *signal);

/*
 * The section of a sensor's name with this suffix holds its last check. One that has passed renews
 * the calibration before it, and one that has failed discredits it.
 */
#define CHECK_SUFFIX "_check"
#define CHECK_PASSED "passed"

/* What is amiss with a sensor's calibration at a date, or NULL. The caller frees it. */
char *sensor_calibration_warning(const struct sensor *sensor, const struct calibration *calibration,
				 time_t date);

/* The room by pressure_kPa, room_temperature_C and room_humidity_pct, declared or not. */
int sensors_room(const struct settings *settings, struct conditions *room, struct error *error);

#endif
