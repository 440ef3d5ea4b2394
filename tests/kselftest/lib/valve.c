// SPDX-License-Identifier: GPL-3.0-or-later
#include "valve.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <linux/gpio.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "kernel/sim/breathcart-sim.h"
#include "sysfs.h"

/* Longer than any valve's limit. */
#define CHANGE_TIMEOUT_MS 27000

static int open_chip(void)
{
	char path[PATH_MAX];
	glob_t chips;
	int fd;

	require(!glob("/sys/bus/platform/drivers/breathcart-valves/*/gpiochip*", 0, NULL, &chips),
		"the valves have no gpiochip");
	snprintf(path, sizeof(path), "/dev/%s", basename(chips.gl_pathv[0]));
	globfree(&chips);

	fd = open(path, O_RDWR | O_CLOEXEC);
	require(fd >= 0, "%s: %s", path, strerror(errno));

	return fd;
}

int valve_request(int line, bool value)
{
	struct gpio_v2_line_request request = {
		.offsets = { line },
		.num_lines = 1,
		.consumer = "kselftest",
		.config.flags = GPIO_V2_LINE_FLAG_OUTPUT,
		.config.num_attrs = 1,
		.config.attrs[0].attr.id = GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES,
		.config.attrs[0].attr.values = value,
		.config.attrs[0].mask = 1,
	};
	int chip = open_chip();

	require(!ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request), "requesting line %d: %s", line,
		strerror(errno));
	close(chip);

	return request.fd;
}

void valve_set(int request, bool value)
{
	struct gpio_v2_line_values values = { .bits = value, .mask = 1 };

	require(!ioctl(request, GPIO_V2_LINE_SET_VALUES_IOCTL, &values), "setting a line: %s",
		strerror(errno));
}

bool valve_get(int request)
{
	struct gpio_v2_line_values values = { .mask = 1 };

	require(!ioctl(request, GPIO_V2_LINE_GET_VALUES_IOCTL, &values), "reading a line: %s",
		strerror(errno));

	return values.bits;
}

static bool is_readable(int fd, int timeout_ms)
{
	struct pollfd waiter = { .fd = fd, .events = POLLIN };

	return poll(&waiter, 1, timeout_ms) > 0;
}

static struct breathcart_sim_valves next_change(int solenoids)
{
	struct breathcart_sim_valves change;

	require(is_readable(solenoids, CHANGE_TIMEOUT_MS), "no valve moved");
	require(read(solenoids, &change, sizeof(change)) == sizeof(change),
		"reading the valves: %s", strerror(errno));

	return change;
}

int solenoids_open(void)
{
	int solenoids = open(BREATHCART_SIM_DEV_DIR "/valves", O_RDONLY | O_CLOEXEC);

	require(solenoids >= 0, "the emulated valves: %s", strerror(errno));
	require(!next_change(solenoids).levels, "a valve is not safe to begin with");

	return solenoids;
}

int64_t solenoids_expect(int solenoids, int line, bool level)
{
	struct breathcart_sim_valves change = next_change(solenoids);

	require(change.changed == 1U << line && (change.levels >> line & 1) == level,
		"line %d should have gone to %d, but lines %#x changed, to %#x", line, level,
		change.changed, change.levels);

	return change.time_ns;
}

bool solenoids_moved(int solenoids)
{
	return is_readable(solenoids, 0);
}
