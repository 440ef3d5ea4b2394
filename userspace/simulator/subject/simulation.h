/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A scenario and its protocol in closed loop, through the sensors and the chips, in no real time. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_SIMULATION_H
#define BREATHCART_SIMULATOR_SUBJECT_SIMULATION_H
#include "instrument/protocols/runner.h"
#include "simulator/subject/chips.h"
#include "simulator/subject/lab-streams.h"

/* Where a simulation's output goes. Each function may be NULL. */
struct simulation_sink {
	/* After each step of the sitting. Returns -1 to end the run with an error. */
	int (*step)(void *context, struct error *error);
	row_sink *row;
	void (*event)(const struct event *event, void *context);
	void *context;
};

/* It points into itself, so it may not be moved. */
struct simulation {
	struct sitting sitting;
	struct chips chips;
	struct lab_streams lab_streams;
	struct calibration *calibration; /* The nominal one. */
	time_t started;
	const struct protocol
		*protocol; /* NULL if the scenario has none, and then so is the run. */
	struct run *run;
	struct settings stored; /* What a recording keeps. It holds nothing of the truth. */
	char *failure; /* Why the protocol gave up, or NULL. */
	const struct simulation_sink *sink;
};

/* A table's sensors are ideal unless cart=realistic. Close it afterwards, even on failure. */
int simulation_open(struct simulation *simulation, const struct scenario *scenario,
		    const struct settings *pairs, bool is_table, struct error *error);
void simulation_close(struct simulation *simulation);

/* Runs until the protocol or the subject is done. A protocol that gives up is no error. */
int simulation_run(struct simulation *simulation, const struct simulation_sink *sink,
		   struct error *error);

/* With a warning if the protocol gave up. The caller frees it. */
struct result *simulation_truth(const struct simulation *simulation);

#endif
