/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A scenario is a virtual subject who takes one test: forward physics, with a known truth.
 * scenarios/scenarios.c lists them.
 */
#ifndef BREATHCART_SIMULATOR_SUBJECT_SCENARIO_H
#define BREATHCART_SIMULATOR_SUBJECT_SCENARIO_H
#include <stdint.h>
#include <stdio.h>

#include "core/base/settings.h"
#include "core/result/result.h"
#include "simulator/subject/mouth.h"

enum {
	SCENARIO_TABLES = 3
};

struct voc_lab;

struct scenario {
	const char *name;
	const char *summary; /* One line. */
	const char *example; /* What follows "breathcart simulate NAME". */
	/*
	 * As { own, person_settings }; where two declare a key, the first wins. Those of the
	 * protocol, the sensors, the room, the subject and scenario_settings are added.
	 */
	const struct setting_spec *settings[SCENARIO_TABLES];
	const char *protocol; /* The one that prompts it; NULL if it needs no prompt or valve. */
	const char *signals; /* The columns of its table, as "flow|co2|he"; see mouth_signal(). */
	/* Its own settings that the operator knows and the method takes, as "a|b"; may be NULL. */
	const char *known;
	/*
	 * For a subject who only ever breathes: it is not stepped while the prompt is CUE_OFF. Its ideal
	 * table, like one from another instrument, has no flow zero unless flow_zero=yes is given.
	 */
	bool waits_when_off;

	/* NULL after an error. The settings outlive what it returns. */
	void *(*create)(const struct settings *settings, struct error *error);

	/*
	 * Advances by stimulus->step_s. The mouth comes as the last step left it, and at first as
	 * mouth_at_rest(). Returns false when the subject has no more to do; that ends the run, as
	 * the end of the protocol and the setting duration_s do.
	 */
	bool (*step)(void *subject, const struct stimulus *stimulus, struct mouth *mouth);

	/* Optional: writes the table, for a scenario whose table is not of signals in time. */
	void (*print_table)(const void *subject, FILE *out);

	/* Optional: the outside instruments that measure this subject (simulator/subject/voc-lab.h). */
	struct voc_lab *(*lab)(void *subject);

	/* Adds the true values so far, under the keys and in the units of the method. */
	void (*truth)(const void *subject, struct result *result);

	void (*destroy)(void *subject);
};

/* In order of name, ended by NULL. */
extern const struct scenario *const scenario_table[];

/* seed, duration_s, table_rate_Hz */
extern const struct setting_spec scenario_settings[];

/* An unknown name gives NULL and a wrong call. */
const struct scenario *scenario_find(const char *name, struct error *error);

/* Declares the scenario's settings and all those that are added to them. */
void scenario_declare_settings(const struct scenario *scenario, struct settings *settings);

/* The room, from room_settings. */
struct conditions scenario_room(const struct settings *settings);

/* The setting "seed", made different for each use, so that no two draw the same numbers. */
uint64_t scenario_seed(const struct settings *settings, const char *use);

#endif
