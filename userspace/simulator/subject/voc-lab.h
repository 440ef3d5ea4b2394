/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_SUBJECT_VOC_LAB_H
#define BREATHCART_SIMULATOR_SUBJECT_VOC_LAB_H

/*
 * What stands beside the cart in a VOC test: a body that gives off isoprene and acetone, the sample
 * line, a PTR-MS, a haemodynamic monitor and an ergometer.
 */
#include "core/base/settings.h"
#include "core/result/result.h"

enum voc_instrument {
	/* mz18, mz21, mz32, mz37, mz59, mz69, drift_{pressure,temperature,voltage}, sampled_co2 */
	VOC_PTRMS,
	/*
	 * heart_rate, rr_interval, systolic_pressure, diastolic_pressure, stroke_volume,
	 * cardiac_output, peripheral_resistance
	 */
	VOC_MONITOR,
	VOC_ERGOMETER, /* work_rate */
	VOC_INSTRUMENTS
};

/* "ptrms", "monitor", "ergometer" */
extern const char *const voc_instrument_names[VOC_INSTRUMENTS];

enum {
	VOC_MOST_COLUMNS = 10
};

/* One line of an instrument. The names are those of core/catalogue/signals.h, and the values are SI. */
struct voc_row {
	size_t count;
	const char *const *names;
	double values[VOC_MOST_COLUMNS];
	size_t number; /* How many the instrument has made. */
};

/* The subject's breath at the shutter, during one step. */
struct voc_breath {
	bool is_sampled; /* The shutter is open. */
	double alveolar_share; /* The rest is room air. */
	double co2;
	double alveolar_ventilation_m3_s;
};

extern const struct setting_spec voc_lab_settings[];

/* An instrument's names, without values, and how often it reports. rate_hz may be NULL. */
struct voc_row voc_lab_columns(enum voc_instrument instrument, double *rate_hz);

struct voc_lab;

/* From voc_lab_settings, room_settings and "seed". NULL after an error. */
struct voc_lab *voc_lab_create(const struct settings *settings, struct error *error);

/*
 * Advances by step_s, which is at most 0.1 s. Without a breath (NULL), ventilation follows the load
 * and the line is kept full of end-tidal gas.
 */
void voc_lab_step(struct voc_lab *lab, double step_s, double load_w, bool supine,
		  const struct voc_breath *breath);

/* Always gives the latest row. Says whether the instrument has made it since the last call. */
bool voc_lab_read(struct voc_lab *lab, enum voc_instrument instrument, struct voc_row *row);

/* The same row, without counting as a reading. */
struct voc_row voc_lab_latest(const struct voc_lab *lab, enum voc_instrument instrument);

/* Adds the true values so far under the method's keys, such as isoprene_rest and isoprene_mean. */
void voc_lab_truth(const struct voc_lab *lab, struct result *result);

void voc_lab_free(struct voc_lab *lab);

#endif
