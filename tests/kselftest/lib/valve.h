/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The valves: the lines that the driver offers, and the solenoids behind them. */
#ifndef KSELFTEST_VALVE_H
#define KSELFTEST_VALVE_H

#include <stdbool.h>
#include <stdint.h>

enum {
	SHUTTER,
	OCCLUDER,
	GAS
};

enum cause {
	INITIAL,
	SET,
	RELEASED,
	EXPIRED,
	UNBOUND,
	SUSPENDED,
	SHUT_DOWN,
	REFUSED,
	SPENT,
	STALLED
};

#define OCCLUDER_REST_MS 500

/* Requests a line as an output, and returns the request. Closing that releases the line. */
int valve_request(int line, bool value);

void valve_set(int request, bool value);
bool valve_get(int request);

/* Starts to watch the physical outputs, which must all be safe. */
int solenoids_open(void);

/* Waits for their next change, requires that it takes @line to @level, and returns its time. */
int64_t solenoids_expect(int solenoids, int line, bool level);

/* Whether a change waits to be read. */
bool solenoids_moved(int solenoids);

#endif
