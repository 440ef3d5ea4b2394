// SPDX-License-Identifier: GPL-3.0-or-later
#include "bench.h"

#include <stdlib.h>
#include <string.h>

void bench_open(struct bench *bench, bool anew)
{
	const struct valves_scan *scan;

	device_open(&bench->device, "valves");
	if (anew || sysfs_number(bench->device.iio, "in_count4_budget_left_ms") < 30000) {
		device_unbind(&bench->device);
		require(!device_bind(&bench->device), "the valves do not bind");
	}
	bench->solenoids = solenoids_open();
	sleep_until(monotonic_ns() + OCCLUDER_REST_MS * NS_PER_MS);

	capture_start(&bench->capture, &bench->device, 16);
	scan = &capture_next(&bench->capture)->valves;
	require(!scan->sequence && scan->cause == INITIAL && !memchr(scan->state, 1, VALVE_LINES),
		"the first scan does not show the safe states");
}

int64_t expect_scan(struct bench *bench, int line, bool state, enum cause cause)
{
	const struct valves_scan *scan = &capture_next(&bench->capture)->valves;

	require(scan->line == line && scan->cause == cause && !bench->capture.lost,
		"scan %u has line %d and cause %d, not %d and %d", scan->sequence, scan->line,
		scan->cause, line, cause);
	for (int i = 0; i < VALVE_LINES; i++)
		require(scan->state[i] == (state && i == line), "scan %u has line %d at %d",
			scan->sequence, i, scan->state[i]);

	return scan->time_ns;
}

int64_t expect_edge(struct bench *bench, int line, bool state, enum cause cause)
{
	int64_t moved_ns = solenoids_expect(bench->solenoids, line, state);
	int64_t reported_ns = expect_scan(bench, line, state, cause);

	require(labs(moved_ns - reported_ns) < TOLERANCE_NS, "the scan's time is not the edge's");

	return reported_ns;
}

void expect_nothing(struct bench *bench)
{
	require(!solenoids_moved(bench->solenoids), "a valve moved");
	require(!capture_poll(&bench->capture, 0), "there is a scan too many");
}

void expect_return(struct bench *bench, int line, enum cause cause, int64_t due_ns)
{
	int64_t late_ns = expect_edge(bench, line, false, cause) - due_ns;

	require(late_ns >= 0 && late_ns < TOLERANCE_NS, "the valve returned %ld ns late", late_ns);
}
