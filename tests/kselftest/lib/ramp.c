// SPDX-License-Identifier: GPL-3.0-or-later
#include "ramp.h"

#include "kernel/sim/breathcart-sim.h"
#include "truth.h"

#define RAMP_NS (10 * NS_PER_S)

#define ADC_END_NV	   1000000000
#define FLOW_END_SLM	   240
#define FORK_DIFFERENCE_HZ 4.0

/* A small part of the shortest period, so that a value with its neighbour's time is caught. */
#define ADC_TOLERANCE_NS 100000

/* The sensor's result is up to 0.5 ms old, and half a step of its codes is 0.7 ms of the ramp. */
#define FLOW_TOLERANCE_NS 1300000

static void feed(struct ramp *ramp, struct device *device)
{
	int64_t start = ramp->start_ns, end = start + RAMP_NS;

	if (device->kind == ADC) {
		struct breathcart_sim_adc line[] = { { start }, { end, { ADC_END_NV } } };

		device_feed(device, line, sizeof(line));
	} else if (device->kind == FLOW) {
		struct breathcart_sim_flow line[] = { { start }, { end, FLOW_END_SLM * 1000000 } };

		device_feed(device, line, sizeof(line));
	} else if (device->kind == FORK) {
		struct breathcart_sim_fork fork = { .difference_uhz = FORK_DIFFERENCE_HZ * 1e6 };

		device_feed(device, &fork, sizeof(fork));
	} else {
		struct breathcart_sim_laser path = { .laser = {
							     { .last_code = UINT16_MAX,
							       .points = 2,
							       .light = { 0, UINT16_MAX } },
							     { .last_code = UINT16_MAX,
							       .points = 2,
							       .light = { UINT16_MAX, 0 } },
						     } };

		device_feed(device, &path, sizeof(path));
	}
}

void ramp_start(struct ramp *ramp, struct device *device, long length)
{
	ramp->start_ns = monotonic_ns();
	ramp->period_ns = 1e9 / sysfs_number(device->iio, "sampling_frequency");
	if (device->kind == FORK)
		ramp->period_ns = 1e9 * FORK_DIVIDER / (FORK_HZ + FORK_DIFFERENCE_HZ);

	sysfs_write(device->chip, "mode", "strict");
	feed(ramp, device);
	capture_start(&ramp->capture, device, length);
}

/* How far in time a value, as a share of the ramp, lies from its scan's timestamp. */
static double lag_ns(const struct ramp *ramp, const struct scan *scan, double share)
{
	return (double)(scan->time_ns - ramp->start_ns) - share * RAMP_NS;
}

static bool value_is_right(const struct ramp *ramp, const struct scan *scan)
{
	const struct scan *first = &ramp->capture.first;
	const struct laser_scan *laser = &scan->laser;
	double share, turns;

	switch (ramp->capture.device->kind) {
	case ADC:
		share = scan->adc.input[0] * ADC_NV_PER_CODE / ADC_END_NV;
		return fabs(lag_ns(ramp, scan, share) - adc_filter_delay_ns(ramp->period_ns)) <
		       ADC_TOLERANCE_NS;
	case FLOW:
		share = (scan->flow.flow - FLOW_ZERO_CODE) /
			(1.0 * FLOW_CODES_PER_SLM * FLOW_END_SLM);
		return fabs(lag_ns(ramp, scan, share)) < FLOW_TOLERANCE_NS;
	case FORK:
		turns = (scan->sequence - first->sequence) * fork_slip(FORK_DIFFERENCE_HZ);
		return fabs((double)(scan->fork.phase_urad - first->fork.phase_urad) -
			    turns * URAD_PER_TURN) < FORK_TOLERANCE_URAD;
	default:
		return laser->intensity ==
			       (laser->laser ? UINT16_MAX - laser->drive : laser->drive) &&
		       laser->sequence == laser->sweep * 200 + laser->point;
	}
}

void ramp_check(const struct ramp *ramp, const struct scan *scan)
{
	const struct capture *capture = &ramp->capture;
	const char *label = capture->device->label;
	double periods;

	require(value_is_right(ramp, scan), "%s: scan %u has a wrong value", label, scan->sequence);
	if (capture->device->kind == LASER)
		return;

	/* A chip that starts anew does so at any point of its period. */
	periods = (double)(scan->time_ns - capture->first.time_ns) / ramp->period_ns;
	require(fabs(periods - scan->sequence) < 0.1 + 0.5 * (double)capture->holes,
		"%s: scan %u comes %.2f periods after the first", label, scan->sequence, periods);
}

void ramp_follow(struct ramp *ramp, int ms)
{
	int64_t end_ns = monotonic_ns() + ms * NS_PER_MS;

	do
		ramp_check(ramp, capture_next(&ramp->capture));
	while (ramp->capture.last.time_ns < end_ns);
}
