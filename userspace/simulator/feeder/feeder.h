/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_FEEDER_FEEDER_H
#define BREATHCART_SIMULATOR_FEEDER_FEEDER_H

/* Keeps the emulated chips supplied with the virtual subject, a little ahead of the clock. */
#include "simulator/feeder/lab-files.h"
#include "simulator/subject/casting.h"
#include "simulator/subject/emulator.h"

/* feeder_advance() is due this often. */
#define FEEDER_TICK_NS INT64_C(4000000)

/* It points into itself, so it may not be moved. */
struct feeder {
	struct casting casting;
	struct emulator emulator;
	struct sitting sitting;
	struct lab_files lab_files;
	bool in_test, performing; /* A subject may be done before the test is. */
	int64_t start_ns; /* The sitting's time 0. */
	int64_t next_ns, light_ns; /* When the next step and the next light fall. */
	int64_t fed_ns; /* The time of the chips' last record. */
	int64_t late_ns; /* How long the chips have gone without input in this test. */
};

/* Starts with nobody on the mouthpiece. Close it afterwards, even on failure. */
int feeder_open(struct feeder *feeder, const struct casting *casting, struct error *error);
void feeder_close(struct feeder *feeder);

/* Seats a subject whose time 0 is that of the recording, so that the two can be compared. */
int feeder_begin(struct feeder *feeder, const char *protocol, const struct settings *test,
		 int64_t start_ns, struct error *error);

/* The subject leaves the mouthpiece. Returns the truth, which the caller frees. */
struct result *feeder_end(struct feeder *feeder);

/* Follows the valves, and feeds the chips up to a moment after now. */
int feeder_advance(struct feeder *feeder, struct error *error);

#endif
