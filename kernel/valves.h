/* SPDX-License-Identifier: GPL-2.0-only */
/* The cart's valves: what their control and their IIO device share. */
#ifndef BREATHCART_VALVES_H
#define BREATHCART_VALVES_H

#include <linux/gpio/consumer.h>
#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/spinlock.h>

#include "stream.h"

#define VALVES_MAX 8

/* Scan indices. The timestamp follows the last valve's state. */
enum {
	VALVES_SEQUENCE,
	VALVES_LINE,
	VALVES_CAUSE,
	VALVES_FIRST_STATE
};

/* The values of the channel "cause", which are ABI. */
enum valve_cause {
	VALVE_INITIAL = 0,
	VALVE_SET = 1,
	VALVE_RELEASED = 2,
	VALVE_EXPIRED = 3,
	VALVE_UNBOUND = 4,
	VALVE_SUSPENDED = 5,
	VALVE_SHUT_DOWN = 6,
	VALVE_REFUSED = 7,
};

/**
 * struct valve - one valve
 * @valves: its device
 * @gpio: the physical output, inactive in the safe state
 * @limit_ms: the longest time out of the safe state without a renewal
 * @rest_ms: the shortest time in the safe state between two uses
 * @renewable: the limit may be started anew
 * @active: out of the safe state
 * @locked: held safe until its owner sets 0 or releases it
 * @refusal_reported: since it was locked
 * @deadline: the end of the limit while @active, and else of the rest
 * @timer: fires at the end of the limit
 */
struct valve {
	struct valves *valves;
	struct gpio_desc *gpio;
	u32 limit_ms;
	u32 rest_ms;
	bool renewable;
	bool active;
	bool locked;
	bool refusal_reported;
	ktime_t deadline;
	struct hrtimer timer;
};

/**
 * struct valves - the driver's state
 * @lock: protects @stream, @halted and the state of each valve
 * @stream: the edges
 * @halted: no valve may leave its safe state
 * @panicked: the same, for good; set without @lock, whose holder may never run again
 * @count: valves in use
 * @lines: the valves
 * @names: their labels
 * @channels: of the IIO device
 * @chip: the lines that userspace drives
 */
struct valves {
	spinlock_t lock; /* see above */
	struct breathcart_stream stream;
	bool halted;
	bool panicked;
	unsigned int count;
	struct valve lines[VALVES_MAX];
	const char *names[VALVES_MAX];
	struct iio_chan_spec channels[VALVES_FIRST_STATE + VALVES_MAX + 1];
	struct gpio_chip chip;
};

/* @valves is the private data of @indio_dev, with its lines described. */
int breathcart_valves_register_iio(struct valves *valves, struct iio_dev *indio_dev);

/* Pushes a scan about @valve. The caller holds the lock. */
void breathcart_valves_report(struct valve *valve, enum valve_cause cause, ktime_t time);

#endif
