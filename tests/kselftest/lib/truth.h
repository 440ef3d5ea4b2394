/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the chips make of their inputs, from their data sheets. */
#ifndef KSELFTEST_TRUTH_H
#define KSELFTEST_TRUTH_H

#include <math.h>
#include <string.h>

#include "device.h"

#define ADC_FULL_CODE	(1 << 23)
#define ADC_NV_PER_CODE (1.2e9 / ADC_FULL_CODE)

#define FLOW_ZERO_CODE	   32768
#define FLOW_CODES_PER_SLM 120
#define FLOW_CODE_STEP	   4

#define FORK_HZ	      32768.0
#define FORK_DIVIDER  256
#define URAD_PER_TURN (2e6 * M_PI)

/*
 * A step of the TDC, 55 ps, is 11.3 urad. A phase rests on two times, each good
 * to a step and a tenth, and a change of phase on two phases.
 */
#define FORK_TOLERANCE_URAD 50

/* The pace of the standard cart: 32 clocks at 10 MHz. */
#define LASER_POINT_NS 3200

/* Half the length of a sinc3 filter at 4 kHz, and of the mean of its results that follows it. */
static inline double adc_filter_delay_ns(double period_ns)
{
	return (3 * 250000 + (period_ns - 250000)) / 2;
}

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
