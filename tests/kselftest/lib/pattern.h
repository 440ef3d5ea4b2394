/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A different pseudo-random input for each conversion of a chip, to show that
 * every one reaches the buffer, unchanged and in its place.
 */
#ifndef KSELFTEST_PATTERN_H
#define KSELFTEST_PATTERN_H

#include "capture.h"

struct pattern {
	struct capture capture;
	long records; /* that the chip was given; it then holds the last */
	long skipped; /* records that the driver used up while it started */
	int lasers;
	double turns; /* of the fork since the first scan */
};

/* Feeds the chip enough for @seconds, and starts the capture. */
void pattern_start(struct pattern *pattern, struct device *device, int seconds);

/* Requires that @scan, the one just read, follows the last without a hole and is as fed. */
void pattern_check(struct pattern *pattern, const struct scan *scan);

#endif
