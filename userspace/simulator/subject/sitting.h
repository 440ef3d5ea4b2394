/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A scenario's subject at the cart's sensors. Whoever runs it, the native simulation or the feeder
 * of the emulated chips, passes on the valves and prompts and takes the chips' inputs.
 */
#ifndef BREATHCART_SIMULATOR_SUBJECT_SITTING_H
#define BREATHCART_SIMULATOR_SUBJECT_SITTING_H
#include "instrument/protocols/runner.h"
#include "simulator/subject/optics.h"
#include "simulator/subject/scenario.h"
#include "simulator/subject/transducers.h"

#define SITTING_STEP_S	0.002
#define SITTING_STEP_NS INT64_C(2000000)

enum {
	SITTING_CUE_BYTES = 64
};

/* It points into itself, so it may not be moved. */
struct sitting {
	const struct scenario *scenario;
	struct settings settings;
	void *subject;
	struct transducers transducers;
	struct optics *optics;

	/* Of the latest step. */
	struct stimulus stimulus;
	struct mouth mouth, seen;
	struct cart_inputs inputs;

	int64_t steps;
	double duration_s, valve_delay_s;
	bool valve_wanted[VALVE_COUNT];
	double valve_due_s[VALVE_COUNT];
	char cue[SITTING_CUE_BYTES];
};

/* A table's sensors are ideal unless cart=realistic. Close it afterwards, even on failure. */
int sitting_open(struct sitting *sitting, const struct scenario *scenario,
		 const struct settings *pairs, bool is_table, struct error *error);
void sitting_close(struct sitting *sitting);

/* The first step is at time 0. False when the subject is done, or duration_s has passed. */
bool sitting_step(struct sitting *sitting);

/* A step without the subject: the sensors see the mouth as it was left, without flow. */
void sitting_wait(struct sitting *sitting);

/* The light of one laser at the latest step, as optics_sweep() gives it. */
void sitting_sweep(struct sitting *sitting, enum absorber laser, double counts[LASER_POINTS]);

/* The valve moves valve_delay_s after the latest step, or after that time. */
void sitting_set_valve(struct sitting *sitting, enum valve valve, bool on);
void sitting_set_valve_at(struct sitting *sitting, enum valve valve, bool on, double time_s);
void sitting_prompt(struct sitting *sitting, const char *cue);

/* Takes a valve, a prompt or a target, and ignores the other actions. */
void sitting_obey(struct sitting *sitting, const struct action *action);

/* The caller frees it. */
struct result *sitting_truth(const struct sitting *sitting);

#endif
