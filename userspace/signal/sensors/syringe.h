/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIGNAL_SENSORS_SYRINGE_H
#define BREATHCART_SIGNAL_SENSORS_SYRINGE_H

/* The strokes of a calibration syringe through the pneumotachograph. */

#include "signal/sensors/calibrator.h"
#include "signal/sensors/pneumotach.h"

/* The cues of the protocol "syringe". */
#define CUE_PULL "syringe-pull"
#define CUE_PUSH "syringe-push"

/* ATS/ERS 2019 asks for three strokes between 0.5 and 12 L/s. */
#define SYRINGE_LEAST_STROKES 3

#define SYRINGE_SETTING                                                                      \
	{                                                                                    \
		"syringe_L", SETTING_NUMBER, "L", 0.1, 10, NULL, "3", "The syringe's volume" \
	}

struct syringe_stroke {
	enum flow_direction direction;
	double time_s;
	double *straight_m3_s; /* Less the zero, and positive in its direction. */
	size_t count;
	double sample_s; /* What turns the sum of the readings into a volume of room air. */
	double peak_m3_s;
	bool left_out;
};

struct syringe_strokes {
	struct syringe_stroke *list;
	size_t count;
	double volume_m3;
	double zero_v; /* At the end. */
};

/* Either of them: the sensor's volts, or a table's flow, which is taken as read from room air. */
extern const struct signal_spec syringe_signals[];

/* Refuses too few strokes in either direction. Clear them in either case. */
int syringe_read(struct syringe_strokes *strokes, const struct calibration_trial *trials,
		 size_t count, double v_per_m3_s, struct result *result, struct error *error);
void syringe_clear(struct syringe_strokes *strokes);

/* What a stroke measures with a gain. */
double syringe_volume(const struct syringe_stroke *stroke, const struct pneumotach_gain *gain);

/* How many different speeds the strokes of one direction have, and the fastest. */
size_t syringe_speeds(const struct syringe_strokes *strokes, enum flow_direction direction,
		      double *fastest_m3_s);

/* A table and a plot of the strokes as a response measures them. Gives the largest error. */
double syringe_report(const struct syringe_strokes *strokes,
		      const struct pneumotach_response *response, struct result *result);

#endif
