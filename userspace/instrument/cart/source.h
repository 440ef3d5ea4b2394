/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_SOURCE_H
#define BREATHCART_INSTRUMENT_CART_SOURCE_H

/*
 * A source gives the daemon rows and obeys its protocol: the cart itself, or an outside instrument.
 * After opening, every function is called from the daemon's one loop, and none may wait.
 */
#include <poll.h>

#include "instrument/cart/config.h"
#include "instrument/protocols/runner.h"

enum {
	SOURCE_MAX_FDS = LAYOUT_MAX_STREAMS + 1,
	HEALTH_MAX_COUNTERS = 12,
};

/* What a source tells the daemon, from within service(). Rows outside a test are ignored. */
struct source_sink {
	/* The stream is the index that it got in the latest describe(). */
	void (*row)(void *context, size_t stream, const struct row *row);
	void (*valve)(void *context, enum valve valve, bool on, const char *cause, int64_t time_ns);

	/* Told to the operator and recorded. A fatal one ends the test. */
	void (*fault)(void *context, bool fatal, const char *text);
	void *context;
	int64_t now_ns; /* By the clock of the cart's timestamps, when the loop woke. */
};

enum health_state {
	HEALTH_OK,
	HEALTH_IDLE, /* There, and not wanted now. */
	HEALTH_SILENT,
	HEALTH_ABSENT,
};

struct health {
	char name[STREAM_NAME_BYTES];
	enum health_state state;
	char detail[256]; /* Why it is silent or absent. */
	double rate_hz;
	int64_t lost_scans;
	struct {
		const char *name; /* A constant; NULL after the last. */
		int64_t count;
	} counters[HEALTH_MAX_COUNTERS];
};

struct source_test {
	const struct protocol *protocol;
	const struct run *run; /* Says which streams it needs. */
	const struct settings *pairs;
};

/* The first member of each source's own struct. */
struct source {
	const struct source_ops *ops;
};

struct source_ops {
	/* Adds the streams that are there, and binds their channels. Never called during a test. */
	void (*describe)(struct source *source, struct layout *layout);

	/* Both optional. A test is about to start, which the source may refuse; it is over. */
	int (*begin)(struct source *source, const struct source_test *test, struct error *error);
	void (*end)(struct source *source);

	/* Fills at most SOURCE_MAX_FDS, and gives how many. */
	size_t (*watch)(struct source *source, struct pollfd *fds);

	/* Called with those fds whenever the loop wakes, which is at least every 0.1 s. */
	void (*service)(struct source *source, const struct pollfd *fds,
			const struct source_sink *sink);

	/* Optional. Gets every action of the protocol: valves, loads, values. */
	void (*act)(struct source *source, const struct action *action);

	/* Fills a zeroed health for each of its devices in turn; false after the last. */
	bool (*health)(struct source *source, size_t index, struct health *health);

	void (*close)(struct source *source);

	/* The cart alone has these: the clock of its timestamps, and its valves as 1 << VALVE_GAS. */
	int64_t (*now_ns)(struct source *source);
	unsigned int (*valves)(struct source *source);
};

#endif
