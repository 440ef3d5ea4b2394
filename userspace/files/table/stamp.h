/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_STAMP_H
#define BREATHCART_FILES_TABLE_STAMP_H

/* Times written with colons: "1:05,5", "13:01:05.5", "2024-03-01T13:01:05.5+01:00". */

#include <stdbool.h>

/* One for each column, zeroed at the start, as a time is read in the light of those before it. */
struct stamp_reader {
	bool hours_first; /* "1:05" is an hour and five minutes. */

	bool started;
	long date[3]; /* The last one, as it was written. */
	long first_zone_s;
	double carried_s; /* Days passed, or turns of a clock face. */
	double last_s;
};

/* Dates count from the first one read; a time without a date counts from 0:00. */
bool stamp_read(struct stamp_reader *reader, const char *text, double *seconds);

#endif
