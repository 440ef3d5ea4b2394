/* SPDX-License-Identifier: GPL-2.0-only */
/* The cart's valves: what their control and their IIO device share. */
#ifndef BREATHCART_VALVES_H
#define BREATHCART_VALVES_H

#include <linux/gpio/consumer.h>
#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/kfifo.h>
#include <linux/spinlock.h>

#include "stream.h"
#include "valve-budget.h"

#define VALVES_MAX   8
#define VALVES_QUEUE 64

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
	VALVE_SPENT = 8,
	VALVE_STALLED = 9,
};

/**
 * struct valve - one valve
 * @valves: its device
 * @name: its label
 * @gpio: the physical output, inactive in the safe state
 * @limit_ms: the longest time out of the safe state without a renewal
 * @rest_ms: the shortest time in the safe state between two uses
 * @budget: the most time out of the safe state in any window
 * @renewable: the limit may be started anew
 * @active: out of the safe state
 * @locked: held safe until its owner sets 0 or releases it
 * @refusal_reported: since it was locked
 * @deadline: the end of the limit while @active, and else of the rest
 * @timer: fires at the end of the limit or of the budget
 */
struct valve {
	struct valves *valves;
	const char *name;
	struct gpio_desc *gpio;
	u32 limit_ms;
	u32 rest_ms;
	struct valve_budget budget;
	bool renewable;
	bool active;
	bool locked;
	bool refusal_reported;
	ktime_t deadline;
	struct hrtimer timer;
};

/**
 * struct valve_edge - a scan that waits to be pushed
 * @time: monotonic
 * @lost: scans before it for which the queue had no room
 * @line: the valve that it is about
 * @cause: an enum valve_cause
 * @states: a bit for each valve
 */
struct valve_edge {
	ktime_t time;
	u32 lost;
	u8 line;
	u8 cause;
	u8 states;
};

/**
 * struct valves - the driver's state
 * @lock: protects the state of each valve, the queue, @halted and the heartbeat
 * @halted: no valve may leave its safe state
 * @panicked: the same, for good; set without @lock, whose holder may never run again
 * @count: valves in use
 * @lines: the valves
 * @chip: the lines that userspace drives
 * @heartbeat: optional; an output that toggles while the limits are being enforced
 * @beat_timer: toggles it
 * @beat_level: its level
 * @last_beat: when that changed
 * @queue: the edges that @push_work has yet to push
 * @lost: edges that the queue had no room for, since the last that it took
 * @push_work: pushes them
 * @stream_lock: protects @stream; taken before @lock
 * @stream: the edges
 * @channels: of the IIO device
 *
 * The timers run in the hard interrupt even under PREEMPT_RT, so that no task can
 * delay them. Hence the raw lock, and the queue: a push takes locks that may sleep.
 */
struct valves {
	raw_spinlock_t lock; /* see above */
	bool halted;
	bool panicked;
	unsigned int count;
	struct valve lines[VALVES_MAX];
	struct gpio_chip chip;
	struct gpio_desc *heartbeat;
	struct hrtimer beat_timer;
	bool beat_level;
	ktime_t last_beat;
	DECLARE_KFIFO(queue, struct valve_edge, VALVES_QUEUE);
	u32 lost;
	struct irq_work push_work;
	spinlock_t stream_lock; /* see above */
	struct breathcart_stream stream;
	struct iio_chan_spec channels[VALVES_FIRST_STATE + VALVES_MAX + 1];
};

/* valve.c */
int breathcart_valve_init(struct valve *valve, struct device *dev, struct fwnode_handle *node);

/* What the line's owner asks for. Takes the lock, which the caller of the next three holds. */
void breathcart_valve_command(struct valve *valve, bool active, enum valve_cause cause);

/* Against its owner's will, who must acknowledge that before using it again. */
void breathcart_valve_force_safe(struct valve *valve, enum valve_cause cause, ktime_t now);

/* Forces it safe if its limit has passed or its budget is spent. */
void breathcart_valve_enforce(struct valve *valve, ktime_t now);

/* In nanoseconds. */
s64 breathcart_valve_budget_left(struct valve *valve, ktime_t now);

/* valves-iio.c. @valves is the private data of @indio_dev, with its lines described. */
int breathcart_valves_register_iio(struct valves *valves, struct iio_dev *indio_dev);

/* Queues a scan about @valve. The caller holds the lock. */
void breathcart_valves_report(struct valve *valve, enum valve_cause cause, ktime_t time);

#endif
