/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One device of the emulated cart: its driver's side and its chip's. */
#ifndef KSELFTEST_DEVICE_H
#define KSELFTEST_DEVICE_H

#include <stdbool.h>
#include <stddef.h>

#include "sysfs.h"

#define DEVICE_PATH 256
#define COUNTERS    12

enum kind {
	ADC,
	FLOW,
	FORK,
	LASER,
	VALVES
};

struct device {
	const char *label;
	enum kind kind;
	char iio[DEVICE_PATH]; /* its folder in sysfs */
	char chip[DEVICE_PATH]; /* the simulator's */
	char driver[DEVICE_PATH];
	char bus_name[DEVICE_PATH];
	double counters[COUNTERS]; /* as they were when it was opened */
	double protocol_errors; /* likewise */
};

/* Finds the device, and undoes whatever an earlier test did to it or its chip. */
void device_open(struct device *device, const char *label);

/* Does the same undoing, and requires that the chip understood all that it was sent. */
void device_close(struct device *device);

/* Returns whether the device exists, and if so updates the path of its folder. */
bool device_find(struct device *device);

void device_unbind(struct device *device);

/* Returns 0 or the errno of the probe. */
int device_bind(struct device *device);

/* How much a counter has grown since the device was opened. */
long device_count(const struct device *device, const char *counter);

/* Requires that no counter has grown, other than those named in the string @allowed. */
void device_require_only(const struct device *device, const char *allowed);

/* Replaces the records that wait at the chip. */
void device_feed(const struct device *device, const void *records, size_t bytes);

#endif
