/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The true breaths of a person, for a scenario's truth. Volumes are those at the sensor. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_BREATH_LOG_H
#define BREATHCART_SIMULATOR_SUBJECT_BREATH_LOG_H
#include "core/result/result.h"
#include "simulator/subject/person.h"

struct true_breath {
	enum breath_kind kind;
	double inspiration_start_s, expiration_start_s, end_s;
	double inspired_m3, expired_m3;
	double start_volume_m3; /* The lung's, before the inspiration. */
	struct mixture end_tidal;
	struct mixture net_m3; /* Of each gas: expired less inspired. */
	bool test_gas; /* Most of the inspiration came with the gas valve open. */
};

/* Start it zeroed. */
struct breath_log {
	struct true_breath *breaths; /* The finished ones. */
	size_t count;

	struct true_breath present;
	size_t number;
	double test_gas_m3;
	bool reversed; /* The flow has turned, late in this expiration. */
};

/* Call after each person_breathe(). */
void breath_log_step(struct breath_log *log, const struct person *person,
		     const struct stimulus *stimulus, const struct mouth *mouth);

/* Adds the table "breaths". */
void breath_log_report(const struct breath_log *log, double pressure_pa, struct result *result);

void breath_log_clear(struct breath_log *log);

#endif
