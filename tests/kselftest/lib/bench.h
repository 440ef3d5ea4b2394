/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The valves under test: their scans, watched together with their solenoids. */
#ifndef KSELFTEST_BENCH_H
#define KSELFTEST_BENCH_H

#include "capture.h"
#include "valve.h"

/* How late a valve may be, and how far its scan's time from the output's. */
#define TOLERANCE_NS (5 * NS_PER_MS)

struct bench {
	struct device device;
	struct capture capture;
	int solenoids;
};

/* Binds the driver anew, which renews the budgets, if asked to or if the occluder's is low. */
void bench_open(struct bench *bench, bool anew);

/* Requires the next scan to say this, with every other valve safe. Returns its time. */
int64_t expect_scan(struct bench *bench, int line, bool state, enum cause cause);

/* Waits for the physical output to move, and for the scan that says so. Returns the time. */
int64_t expect_edge(struct bench *bench, int line, bool state, enum cause cause);

/* Requires that the valve returns to its safe state for @cause, and when it is due. */
void expect_return(struct bench *bench, int line, enum cause cause, int64_t due_ns);

void expect_nothing(struct bench *bench);

#endif
