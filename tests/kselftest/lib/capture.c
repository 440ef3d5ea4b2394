// SPDX-License-Identifier: GPL-3.0-or-later
#include "capture.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define NEXT_TIMEOUT_MS 5000

#define LAYOUT(type)                                                 \
	{                                                            \
		sizeof(struct type), offsetof(struct type, sequence) \
	}

static const struct {
	size_t bytes, sequence_offset;
} layouts[] = {
	[ADC] = LAYOUT(adc_scan),     [FLOW] = LAYOUT(flow_scan),     [FORK] = LAYOUT(fork_scan),
	[LASER] = LAYOUT(laser_scan), [VALVES] = LAYOUT(valves_scan),
};

void capture_select(const struct device *device, const char *pattern)
{
	char folder[DEVICE_PATH + 16], files_pattern[PATH_MAX];
	glob_t files;

	snprintf(folder, sizeof(folder), "%s/scan_elements", device->iio);
	snprintf(files_pattern, sizeof(files_pattern), "%s/*_en", folder);
	require(!glob(files_pattern, 0, NULL, &files), "%s is empty", folder);

	for (size_t i = 0; i < files.gl_pathc; i++) {
		const char *name = basename(files.gl_pathv[i]);

		sysfs_write_number(folder, name, !fnmatch(pattern, name, FNM_EXTMATCH));
	}
	globfree(&files);
}

int capture_enable(const struct device *device, long length)
{
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "/dev/%s", basename(device->iio));
	fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	require(fd >= 0, "%s: %s", path, strerror(errno));

	sysfs_write_number(device->iio, "buffer/length", length);
	sysfs_write(device->iio, "buffer/enable", "1");

	return fd;
}

void capture_start(struct capture *capture, struct device *device, long length)
{
	memset(capture, 0, sizeof(*capture));
	capture->device = device;
	capture->scan_bytes = layouts[device->kind].bytes;
	capture_select(device, "*");
	capture->fd = capture_enable(device, length);
}

static bool refill(struct capture *capture, int timeout_ms)
{
	struct pollfd waiter = { .fd = capture->fd, .events = POLLIN };
	ssize_t length;

	if (poll(&waiter, 1, timeout_ms) <= 0)
		return false;

	length = read(capture->fd, capture->block, sizeof(capture->block));
	require(length > 0 && !(length % capture->scan_bytes), "%s: read gave %zd: %s",
		capture->device->label, length, strerror(errno));
	capture->used = 0;
	capture->filled = length;

	return true;
}

static void follow(struct capture *capture, const struct scan *scan)
{
	const char *label = capture->device->label;
	long hole = (long)scan->sequence - capture->scans - capture->lost;

	require(hole >= 0, "%s: scan %u follows scan %u", label, scan->sequence,
		capture->last.sequence);
	require(scan->time_ns > capture->last.time_ns, "%s: time goes backwards at scan %u", label,
		scan->sequence);
	if (capture->used == capture->filled)
		require(scan->time_ns <= monotonic_ns(), "%s: scan %u is from the future", label,
			scan->sequence);

	capture->lost += hole;
	capture->holes += hole > 0;
	capture->last = *scan;
	if (!capture->scans++)
		capture->first = *scan;
}

const struct scan *capture_poll(struct capture *capture, int timeout_ms)
{
	struct scan scan = {};
	const char *bytes;

	if (capture->used == capture->filled && !refill(capture, timeout_ms))
		return NULL;

	bytes = capture->block + capture->used;
	capture->used += capture->scan_bytes;

	memcpy(&scan, bytes, capture->scan_bytes);
	memcpy(&scan.sequence, bytes + layouts[capture->device->kind].sequence_offset,
	       sizeof(scan.sequence));
	memcpy(&scan.time_ns, bytes + capture->scan_bytes - sizeof(int64_t), sizeof(int64_t));
	follow(capture, &scan);

	return &capture->last;
}

const struct scan *capture_next(struct capture *capture)
{
	const struct scan *scan = capture_poll(capture, NEXT_TIMEOUT_MS);

	require(scan, "%s: nothing came after %ld scans", capture->device->label, capture->scans);

	return scan;
}

void capture_stop(struct capture *capture)
{
	sysfs_write(capture->device->iio, "buffer/enable", "0");
	close(capture->fd);
}
