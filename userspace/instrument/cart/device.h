/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_DEVICE_H
#define BREATHCART_INSTRUMENT_CART_DEVICE_H

/* One IIO device, here or behind iiod. Every call may wait, so none is made from the daemon's loop. */
#include "instrument/cart/config.h"
#include "instrument/cart/scans.h"
#include "instrument/cart/valve-line.h"
#include "instrument/protocols/protocol.h"

enum {
	DEVICE_COUNTERS = 11
};

/* The drivers' counters of faults, and each in words that follow a number. */
extern const struct device_counter {
	const char *name, *words;
} device_counters[DEVICE_COUNTERS];

struct device_spec {
	char label[STREAM_NAME_BYTES];
	const char *uri; /* Of iiod; NULL for this machine. */
	const struct config_section *section; /* May be NULL. */
	bool urgent; /* Each scan wakes the loop. */
	bool is_valves;
};

/* What the loop needs of an open device. Using or freeing it never waits. */
struct connection {
	struct layout layout; /* Of one stream. */
	struct scan_format format;
	int fd; /* Gives scans; -1 if the device is only described. */
	struct valve_line *lines[VALVE_COUNT]; /* NULL where there is none. */
};

struct device;

/* Applies the configuration. Free the connection before the device is opened again. */
struct device *device_open(const struct device_spec *spec, bool streaming,
			   struct connection **connection, struct error *error);
void device_close(struct device *device);
void connection_free(struct connection *connection);

/* Fails if the device has gone or its buffer is off. A counter that it lacks is -1. */
int device_check(struct device *device, int64_t counters[DEVICE_COUNTERS], struct error *error);

/* libiio cannot poll a buffer behind iiod, whose scans have to be carried to the connection. */
bool device_needs_carrying(const struct device *device);
int device_carry(struct device *device, struct error *error);

#endif
