/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_ACQUIRE_STATION_H
#define BREATHCART_INSTRUMENT_ACQUIRE_STATION_H

/* What the parts of the daemon share: its sources, its socket, and what it has to tell. */
#include "instrument/acquire/server.h"
#include "instrument/acquire/settings.h"
#include "instrument/acquire/writer.h"

struct session;

struct station {
	struct daemon_settings settings;
	struct source *sources[DAEMON_MAX_SOURCES]; /* The first is the cart. */
	size_t source_count;
	struct server *server;

	struct session *session; /* NULL between tests. */
	json_t *last, *faults, *sensors; /* As in the status. */
	struct disk disk;
	bool valves[VALVE_COUNT];
};

int64_t station_now_ns(const struct station *station);
unsigned int station_valves(const struct station *station);

/* The health of the cart's device of that name; false if it has none. */
bool station_device(const struct station *station, const char *name, struct health *health);

/*
 * Between tests only, since it reads the disk. Fills the layout as it is now, and gives the
 * calibration in force, or NULL if its file is damaged. Clear the layout in either case.
 */
struct calibration *station_survey(struct station *station, struct layout *layout,
				   struct error *error);

/* To the subscribers, the status and the log. The time is NaN outside a test. */
void station_tell_fault(struct station *station, double time_s, const char *text);

/* A line on standard error, unless that would have to wait. */
void station_log(const char *format, ...) PRINTF(1, 2);

#endif
