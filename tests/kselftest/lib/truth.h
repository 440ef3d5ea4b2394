/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the chips make of their inputs, from their data sheets. */
#ifndef KSELFTEST_TRUTH_H
#define KSELFTEST_TRUTH_H

#include <math.h>
#include <string.h>

#include "device.h"

#define ADC_FULL_CODE	   (1 << 23)
#define ADC_NV_PER_CODE	   (1.2e9 / ADC_FULL_CODE)
#define ADC_FILTER_PERIODS 1.5

#define FLOW_ZERO_CODE	   32768
#define FLOW_CODES_PER_SLM 120

#define FORK_HZ	      32768.0
#define FORK_DIVIDER  256
#define URAD_PER_TURN (2e6 * M_PI)

/*
 * A step of the TDC, 55 ps, is 11.3 urad. A phase rests on two times, each good
 * to a step and a tenth, and a change of phase on two phases.
 */
#define FORK_TOLERANCE_URAD 50

/* The turns that the fork in the gas gains in one gate. */
static inline double fork_slip(double difference_hz)
{
	return FORK_DIVIDER * difference_hz / (FORK_HZ + difference_hz);
}

static inline int laser_count(const struct device *device)
{
	return strcmp(device->label, "laser-oxygen") != 0 ? 2 : 1;
}

#endif
