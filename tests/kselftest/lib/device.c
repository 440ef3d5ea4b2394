// SPDX-License-Identifier: GPL-3.0-or-later
#include "device.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kernel/sim/breathcart-sim.h"
#include "truth.h"

static const char *const counter_names[COUNTERS] = {
	"lost_scans",	   "buffer_overruns",  "chip_overruns",	  "bus_errors",
	"crc_errors",	   "chip_resets",      "lost_interrupts", "timeouts",
	"invalid_samples", "stretched_sweeps", "interlock_trips", "reader_timeouts",
};

static const char *const kind_names[] = {
	[ADC] = "breathcart-adc",     [FLOW] = "breathcart-flow",     [FORK] = "breathcart-fork",
	[LASER] = "breathcart-laser", [VALVES] = "breathcart-valves",
};

/* The settings that tests change, as the driver starts with them. */
static const struct {
	enum kind kind;
	const char *name, *value;
} defaults[] = {
	{ ADC, "sampling_frequency", "500" },
	{ ADC, "in_voltage1_scale", "0.000143051" },
	{ ADC, "in_voltage6_scale", "0.000143051" },
	{ FLOW, "sampling_frequency", "200" },
	{ LASER, "sweep_points", "200" },
	{ LASER, "sweep_frequency", "200" },
	{ LASER, "out_current0_ramp_start", "16000" },
	{ LASER, "out_current0_ramp_end", "56000" },
};

bool device_find(struct device *device)
{
	bool found = false;
	glob_t folders;

	if (glob("/sys/bus/iio/devices/iio:device*", 0, NULL, &folders))
		return false;

	for (size_t i = 0; i < folders.gl_pathc && !found; i++) {
		found = !strcmp(sysfs_text(folders.gl_pathv[i], "label"), device->label);
		if (found)
			snprintf(device->iio, DEVICE_PATH, "%s", folders.gl_pathv[i]);
	}
	globfree(&folders);

	return found;
}

static void resolve(const char *folder, const char *link, char *result)
{
	char path[PATH_MAX], *resolved;

	snprintf(path, sizeof(path), "%s/%s", folder, link);
	resolved = realpath(path, NULL);
	require(resolved, "%s: %s", path, strerror(errno));
	snprintf(result, DEVICE_PATH, "%s", resolved);
	free(resolved);
}

static void identify(struct device *device)
{
	const char *name = sysfs_text(device->iio, "name");
	char parent[DEVICE_PATH];

	for (device->kind = ADC; strcmp(name, kind_names[device->kind]) != 0; device->kind++)
		require(device->kind < VALVES, "%s has the name %s", device->label, name);

	resolve(device->iio, "../driver", device->driver);
	resolve(device->iio, "..", parent);
	snprintf(device->bus_name, DEVICE_PATH, "%s", basename(parent));
}

static void restore(struct device *device)
{
	sysfs_write(device->iio, "buffer/enable", "0");
	sysfs_write(device->iio, "current_timestamp_clock", "monotonic");
	if (device->kind == VALVES)
		return;

	sysfs_write(device->chip, "fault", "none");
	sysfs_write(device->chip, "mode", "patient");
	sysfs_write(device->chip, "clock_error_ppm", "0");
	sysfs_write(device->chip, "quirks", "none");
	if (device->kind != FLOW) {
		sysfs_write(device->chip, "frame_gap_ns", "0");
		sysfs_write(device->chip, "stall_every", "0");
	}
	if (device->kind == FORK)
		sysfs_write(device->chip, "jitter_ps", "0");
	if (!strcmp(device->label, "laser-herriott"))
		sysfs_write(device->chip, "interlock", "closed");

	for (size_t i = 0; i < sizeof(defaults) / sizeof(*defaults); i++)
		if (defaults[i].kind == device->kind)
			sysfs_write(device->iio, defaults[i].name, defaults[i].value);

	if (device->kind == LASER && laser_count(device) > 1) {
		sysfs_write(device->iio, "out_current1_ramp_start", "16000");
		sysfs_write(device->iio, "out_current1_ramp_end", "56000");
	}
}

void device_open(struct device *device, const char *label)
{
	*device = (struct device){ .label = label };
	snprintf(device->chip, DEVICE_PATH, BREATHCART_SIM_SYSFS_DIR "/%s", label);
	require(device_find(device), "no IIO device has the label %s", label);
	identify(device);
	restore(device);

	for (int i = 0; i < COUNTERS; i++)
		device->counters[i] = sysfs_number(device->iio, counter_names[i]);
	if (device->kind != VALVES)
		device->protocol_errors = sysfs_number(device->chip, "protocol_errors");
}

void device_close(struct device *device)
{
	restore(device);
	require(device->kind == VALVES ||
			sysfs_number(device->chip, "protocol_errors") == device->protocol_errors,
		"%s: the chip did not understand the driver", device->label);
}

void device_unbind(struct device *device)
{
	sysfs_write(device->driver, "unbind", device->bus_name);
	require(!device_find(device), "%s outlived its driver", device->label);
}

int device_bind(struct device *device)
{
	int error = sysfs_try_write(device->driver, "bind", device->bus_name);

	require(device_find(device) == !error, "%s: the device and the probe's result disagree",
		device->label);
	memset(device->counters, 0, sizeof(device->counters));

	return error;
}

long device_count(const struct device *device, const char *counter)
{
	int i;

	for (i = 0; strcmp(counter, counter_names[i]) != 0; i++)
		require(i < COUNTERS - 1, "there is no counter %s", counter);

	return (long)(sysfs_number(device->iio, counter) - device->counters[i]);
}

void device_require_only(const struct device *device, const char *allowed)
{
	for (int i = 0; i < COUNTERS; i++) {
		long count = device_count(device, counter_names[i]);

		require(!count || strstr(allowed, counter_names[i]), "%s: %s grew by %ld",
			device->label, counter_names[i], count);
	}
}

void device_feed(const struct device *device, const void *records, size_t bytes)
{
	char path[DEVICE_PATH];
	int fd;

	snprintf(path, sizeof(path), BREATHCART_SIM_DEV_DIR "/%s", device->label);
	fd = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
	require(fd >= 0, "%s: %s", path, strerror(errno));

	for (const char *next = records; bytes;) {
		ssize_t written = write(fd, next, bytes);

		require(written > 0, "%s: %s", path, strerror(errno));
		next += written;
		bytes -= written;
	}
	close(fd);
}
