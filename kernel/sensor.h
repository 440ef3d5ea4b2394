/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A stream that a thread feeds from a chip. The thread runs while the buffer is
 * on or a value is being read, and starts the chip again after any failure.
 */
#ifndef BREATHCART_SENSOR_H
#define BREATHCART_SENSOR_H

#include <linux/completion.h>
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/spinlock.h>

#include "stream.h"

struct breathcart_sensor;

/**
 * struct breathcart_sensor_ops - a chip, as the sensor's thread drives it
 * @start: brings the chip from any state to converting
 * @acquire: waits a bounded time for results, and delivers or drops them; an
 *	error leads to @stop and @start, and -ETIMEDOUT counts as a timeout
 * @stop: lets the chip rest, whether or not @start succeeded; optional
 * @realtime: results are lost if the thread is late
 */
struct breathcart_sensor_ops {
	int (*start)(struct breathcart_sensor *sensor);
	int (*acquire)(struct breathcart_sensor *sensor);
	void (*stop)(struct breathcart_sensor *sensor);
	bool realtime;
};

/**
 * struct breathcart_reading - a reader's wait for one value
 * @index: of the value among those delivered
 * @scans: how many scans in a row to wait for
 * @seen: how many have come
 * @value: from the last of them
 * @done: completed when @value is set
 */
struct breathcart_reading {
	unsigned int index;
	unsigned int scans;
	unsigned int seen;
	s64 value;
	struct completion done;
};

/**
 * struct breathcart_sensor - a chip and its thread
 * @stream: where the scans go
 * @ops: the chip
 * @lock: held to start or stop @thread, through a reading, and over settings,
 *	which so never change under @thread
 * @thread: NULL when the chip rests
 * @reading_lock: protects @reading and what it points to
 * @reading: the reader that waits, if any
 * @period_ns: nominal time between scans, set by the driver; 0 if they are not
 *	evenly spaced, and the driver leaves its own holes
 * @last_time: of the last scan delivered; 0 before the thread's first
 * @dropped: results known to be lost since then
 * @adrift: the chip has not been followed since then
 * @failing: the chip has needed a restart since then
 */
struct breathcart_sensor {
	struct breathcart_stream stream;
	const struct breathcart_sensor_ops *ops;
	struct mutex lock; /* see above */
	struct task_struct *thread;
	spinlock_t reading_lock; /* see above */
	struct breathcart_reading *reading;
	u32 period_ns;
	ktime_t last_time;
	unsigned int dropped;
	bool adrift;
	bool failing;
};

int breathcart_sensor_init(struct breathcart_sensor *sensor, struct iio_dev *indio_dev,
			   const struct breathcart_sensor_ops *ops);

/* Stops the thread for a shutdown of the system. */
void breathcart_sensor_shutdown(struct breathcart_sensor *sensor);

/* Takes the lock in order to change a setting. Fails with -EBUSY while the buffer is on. */
int breathcart_sensor_claim(struct breathcart_sensor *sensor);
void breathcart_sensor_release(struct breathcart_sensor *sensor);

/* Waits for @scans new scans in a row, and gives values[@index] of the last. */
int breathcart_sensor_read(struct breathcart_sensor *sensor, unsigned int index, unsigned int scans,
			   s64 *value);

/* The same for the next scan, with the result that read_raw returns. */
int breathcart_sensor_read_raw(struct breathcart_sensor *sensor, unsigned int index, int *val);

/* The rest is for the thread. */

/*
 * Notes that at least @results were lost, which may be 0. The hole before the
 * next scan is then as long as its time says.
 */
void breathcart_sensor_drop(struct breathcart_sensor *sensor, unsigned int results);

/* The length of the hole that a scan delivered with @time would follow. */
u64 breathcart_sensor_hole(const struct breathcart_sensor *sensor, ktime_t time);

/* Pushes a scan. After its channels, @values may hold more for breathcart_sensor_read(). */
void breathcart_sensor_deliver(struct breathcart_sensor *sensor, const s64 *values, ktime_t time);

/* The rest of that, for a driver that has pushed its scans itself. */
void breathcart_sensor_delivered(struct breathcart_sensor *sensor, const s64 *values, ktime_t time,
				 bool after_hole);

/* Whether somebody waits in breathcart_sensor_read(). */
bool breathcart_sensor_has_reader(struct breathcart_sensor *sensor);

/* Counts @ret as a bus error if it is one, and returns it. Also for probe. */
int breathcart_sensor_check_bus(struct breathcart_sensor *sensor, int ret);

/* Returns false if the sleep was cut short because the thread has to stop. */
bool breathcart_sensor_sleep_until(ktime_t time);

#endif
