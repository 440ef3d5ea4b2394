/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * An input that is a known function of time, to show that whatever is lost, each
 * scan that does arrive has the right value, time and sequence number.
 */
#ifndef KSELFTEST_RAMP_H
#define KSELFTEST_RAMP_H

#include "capture.h"

struct ramp {
	struct capture capture;
	int64_t start_ns;
	double period_ns;
};

/* Makes the chip strict, feeds it for ten seconds, and starts a buffer of @length scans. */
void ramp_start(struct ramp *ramp, struct device *device, long length);

/* Reads and checks scans, until one is at least @ms later than now. */
void ramp_follow(struct ramp *ramp, int ms);

/* Requires that @scan, the one just read, is right. */
void ramp_check(const struct ramp *ramp, const struct scan *scan);

#endif
