// SPDX-License-Identifier: GPL-3.0-or-later
/* A suspend in the middle of a stream. */
#include <sys/klog.h>

#include "lib/cart.h"
#include "lib/valve.h"

#define LOGGED_LINES	"/sys/module/breathcart_sim/parameters"
#define HERRIOTT_ENABLE 11
#define KLOG_READ_ALL	3

/* The emulated GPIOs log the line, and the kernel logs the moment that all is suspended. */
static bool laser_was_dark_in_suspend(void)
{
	static char log[1 << 16];
	const char *dark, *suspended;

	require(klogctl(KLOG_READ_ALL, log, sizeof(log) - 1) > 0, "cannot read the kernel's log");
	dark = strstr(log, "line 11 is 0");
	suspended = strstr(log, "suspend debug: Waiting");

	return dark && suspended && dark < suspended && strstr(log, "line 11 is 1") > suspended;
}

/* The kernel's test mode suspends every device, and resumes it. */
TEST_F(cart, is_safe_in_suspend_and_resumes_after_a_hole)
{
	int solenoids = solenoids_open(), request = valve_request(OCCLUDER, true);
	int64_t resumed_ns;

	solenoids_expect(solenoids, OCCLUDER, true);
	sysfs_write("/sys/module/suspend/parameters", "pm_test_delay", "0");
	sysfs_write_number(LOGGED_LINES, "logged_lines", 1 << HERRIOTT_ENABLE);
	sysfs_write("/sys/power", "pm_test", "devices");
	sysfs_write("/sys/power", "state", "freeze");
	sysfs_write("/sys/power", "pm_test", "none");
	resumed_ns = monotonic_ns();

	ASSERT_TRUE(solenoids_moved(solenoids));
	solenoids_expect(solenoids, OCCLUDER, false);
	sleep_until(resumed_ns + OCCLUDER_REST_MS * NS_PER_MS);
	valve_set(request, true);
	EXPECT_FALSE(valve_get(request));

	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		struct capture *capture = &self->captures[i];
		enum kind kind = capture->device->kind;

		if (kind == VALVES) {
			EXPECT_EQ(SET, capture_next(capture)->valves.cause);
			EXPECT_EQ(SUSPENDED, capture_next(capture)->valves.cause);
			continue;
		}

		while (capture->last.time_ns < resumed_ns)
			capture_next(capture);
		EXPECT_TRUE(kind == LASER || capture->holes > 0);
	}

	sysfs_write(LOGGED_LINES, "logged_lines", "0");
	EXPECT_TRUE(laser_was_dark_in_suspend());

	valve_set(request, false);
	valve_set(request, true);
	EXPECT_TRUE(valve_get(request));
}

TEST_HARNESS_MAIN
