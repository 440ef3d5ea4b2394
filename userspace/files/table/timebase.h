/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_TIMEBASE_H
#define BREATHCART_FILES_TABLE_TIMEBASE_H

/* From the rows of a table to a trial's time base, with every gap reported. */

#include "files/table/readings.h"

/* The values are in SI already. rate_hz is for a table without times, and NaN if not given. */
int timebase_fill_trial(struct readings *readings, enum sampling sampling, double rate_hz,
			struct trial *trial, struct error *error);

#endif
