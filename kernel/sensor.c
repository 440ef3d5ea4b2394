// SPDX-License-Identifier: GPL-2.0-only
/* A stream that a thread feeds from a chip. */

#include <linux/err.h>
#include <linux/freezer.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "sensor.h"

/* Between attempts to start a chip that keeps failing. */
#define BREATHCART_RETRY_MS 100

/* Longer than any chip takes to start and deliver what a reader waits for. */
#define BREATHCART_READ_TIMEOUT (3 * HZ)

/* A thread that is not real-time may keep a processor busy, so it must not starve its reader. */
#define BREATHCART_NICE (-5)

static bool breathcart_sensor_interrupted(void)
{
	return kthread_should_stop() || freezing(current);
}

bool breathcart_sensor_sleep_until(ktime_t time)
{
	do {
		set_current_state(TASK_INTERRUPTIBLE);
		if (breathcart_sensor_interrupted()) {
			__set_current_state(TASK_RUNNING);
			return false;
		}
	} while (schedule_hrtimeout(&time, HRTIMER_MODE_ABS));

	return true;
}

int breathcart_sensor_check_bus(struct breathcart_sensor *sensor, int ret)
{
	if (ret < 0)
		breathcart_stream_fault(&sensor->stream, BREATHCART_BUS_ERRORS);

	return ret;
}

void breathcart_sensor_drop(struct breathcart_sensor *sensor, unsigned int results)
{
	sensor->dropped += results;
	sensor->adrift = true;
}

u64 breathcart_sensor_hole(const struct breathcart_sensor *sensor, ktime_t time)
{
	u64 periods;

	if (!sensor->adrift || !sensor->last_time || !sensor->period_ns)
		return 0;

	periods = DIV_ROUND_CLOSEST_ULL(ktime_to_ns(ktime_sub(time, sensor->last_time)),
					sensor->period_ns);

	return max(periods, sensor->dropped + 1ULL) - 1;
}

bool breathcart_sensor_has_reader(struct breathcart_sensor *sensor)
{
	bool waiting;

	spin_lock(&sensor->reading_lock);
	waiting = sensor->reading;
	spin_unlock(&sensor->reading_lock);

	return waiting;
}

static void breathcart_sensor_serve_reader(struct breathcart_sensor *sensor, const s64 *values,
					   bool after_hole)
{
	struct breathcart_reading *reading;

	spin_lock(&sensor->reading_lock);
	reading = sensor->reading;
	if (reading) {
		reading->seen = after_hole ? 1 : reading->seen + 1;
		if (reading->seen == reading->scans) {
			reading->value = values[reading->index];
			sensor->reading = NULL;
			complete(&reading->done);
		}
	}
	spin_unlock(&sensor->reading_lock);
}

void breathcart_sensor_delivered(struct breathcart_sensor *sensor, const s64 *values, ktime_t time,
				 bool after_hole)
{
	breathcart_sensor_serve_reader(sensor, values, after_hole);

	sensor->last_time = time;
	sensor->dropped = 0;
	sensor->adrift = false;
	sensor->failing = false;
}

void breathcart_sensor_deliver(struct breathcart_sensor *sensor, const s64 *values, ktime_t time)
{
	u64 hole = breathcart_sensor_hole(sensor, time);

	if (hole)
		breathcart_stream_skip(&sensor->stream, hole);
	breathcart_stream_push(&sensor->stream, values, time);
	breathcart_sensor_delivered(sensor, values, time, hole);
}

/* Runs the chip until it fails, or until the thread has to stop or freeze. */
static int breathcart_sensor_run(struct breathcart_sensor *sensor)
{
	int ret;

	ret = sensor->ops->start(sensor);
	while (!ret && !breathcart_sensor_interrupted())
		ret = sensor->ops->acquire(sensor);

	if (sensor->ops->stop)
		sensor->ops->stop(sensor);

	return ret;
}

static int breathcart_sensor_thread(void *data)
{
	struct breathcart_sensor *sensor = data;
	ktime_t retry;
	int ret;

	set_freezable();

	while (!kthread_freezable_should_stop(NULL)) {
		ret = breathcart_sensor_run(sensor);

		/* The monotonic clock misses a suspend, so a restart always leaves a hole. */
		breathcart_sensor_drop(sensor, !sensor->dropped);
		if (!ret)
			continue;

		retry = ktime_add_ms(ktime_get(), BREATHCART_RETRY_MS);
		if (sensor->failing)
			breathcart_sensor_sleep_until(retry);
		else if (ret == -ETIMEDOUT)
			breathcart_stream_fault(&sensor->stream, BREATHCART_TIMEOUTS);
		sensor->failing = true;
	}

	return 0;
}

static int breathcart_sensor_start(struct breathcart_sensor *sensor)
{
	struct task_struct *thread;

	lockdep_assert_held(&sensor->lock);

	thread = kthread_create(breathcart_sensor_thread, sensor, "breathcart/%s",
				sensor->stream.indio_dev->label);
	if (IS_ERR(thread))
		return PTR_ERR(thread);

	if (sensor->ops->realtime)
		sched_set_fifo(thread);
	else
		sched_set_normal(thread, BREATHCART_NICE);

	sensor->last_time = 0;
	sensor->dropped = 0;
	sensor->failing = false;
	sensor->thread = thread;
	wake_up_process(thread);

	return 0;
}

static void breathcart_sensor_stop(struct breathcart_sensor *sensor)
{
	lockdep_assert_held(&sensor->lock);

	if (sensor->thread)
		kthread_stop(sensor->thread);
	sensor->thread = NULL;
}

void breathcart_sensor_shutdown(struct breathcart_sensor *sensor)
{
	mutex_lock(&sensor->lock);
	breathcart_sensor_stop(sensor);
	mutex_unlock(&sensor->lock);
}

int breathcart_sensor_claim(struct breathcart_sensor *sensor)
{
	int ret;

	ret = mutex_lock_interruptible(&sensor->lock);
	if (ret)
		return ret;

	if (sensor->stream.buffered) {
		mutex_unlock(&sensor->lock);
		return -EBUSY;
	}

	return 0;
}

void breathcart_sensor_release(struct breathcart_sensor *sensor)
{
	mutex_unlock(&sensor->lock);
}

static void breathcart_sensor_set_reading(struct breathcart_sensor *sensor,
					  struct breathcart_reading *reading)
{
	spin_lock(&sensor->reading_lock);
	sensor->reading = reading;
	spin_unlock(&sensor->reading_lock);
}

static int breathcart_sensor_await(struct breathcart_sensor *sensor,
				   struct breathcart_reading *reading)
{
	long left;
	int ret;

	if (!sensor->stream.buffered) {
		ret = breathcart_sensor_start(sensor);
		if (ret)
			return ret;
	}

	left = wait_for_completion_interruptible_timeout(&reading->done, BREATHCART_READ_TIMEOUT);

	if (!sensor->stream.buffered)
		breathcart_sensor_stop(sensor);

	if (left < 0)
		return left;

	return left ? 0 : -ETIMEDOUT;
}

int breathcart_sensor_read(struct breathcart_sensor *sensor, unsigned int index, unsigned int scans,
			   s64 *value)
{
	struct breathcart_reading reading = {
		.index = index,
		.scans = scans,
		.done = COMPLETION_INITIALIZER_ONSTACK(reading.done),
	};
	int ret;

	ret = mutex_lock_interruptible(&sensor->lock);
	if (ret)
		return ret;

	breathcart_sensor_set_reading(sensor, &reading);
	ret = breathcart_sensor_await(sensor, &reading);
	breathcart_sensor_set_reading(sensor, NULL);
	mutex_unlock(&sensor->lock);

	*value = reading.value;

	return ret;
}

int breathcart_sensor_read_raw(struct breathcart_sensor *sensor, unsigned int index, int *val)
{
	s64 value;
	int ret;

	ret = breathcart_sensor_read(sensor, index, 1, &value);
	if (ret)
		return ret;

	*val = value;

	return IIO_VAL_INT;
}

static struct breathcart_sensor *breathcart_sensor_of(struct iio_dev *indio_dev)
{
	return container_of(iio_device_get_drvdata(indio_dev), struct breathcart_sensor, stream);
}

static int breathcart_sensor_postenable(struct iio_dev *indio_dev)
{
	struct breathcart_sensor *sensor = breathcart_sensor_of(indio_dev);
	int ret;

	mutex_lock(&sensor->lock);
	breathcart_stream_begin(&sensor->stream);
	ret = breathcart_sensor_start(sensor);
	if (ret)
		breathcart_stream_end(&sensor->stream);
	mutex_unlock(&sensor->lock);

	return ret;
}

static int breathcart_sensor_predisable(struct iio_dev *indio_dev)
{
	struct breathcart_sensor *sensor = breathcart_sensor_of(indio_dev);

	mutex_lock(&sensor->lock);
	breathcart_sensor_stop(sensor);
	breathcart_stream_end(&sensor->stream);
	mutex_unlock(&sensor->lock);

	return 0;
}

static const struct iio_buffer_setup_ops breathcart_sensor_buffer_ops = {
	.postenable = breathcart_sensor_postenable,
	.predisable = breathcart_sensor_predisable,
};

int breathcart_sensor_init(struct breathcart_sensor *sensor, struct iio_dev *indio_dev,
			   const struct breathcart_sensor_ops *ops)
{
	sensor->ops = ops;
	mutex_init(&sensor->lock);
	spin_lock_init(&sensor->reading_lock);

	return breathcart_stream_init(&sensor->stream, indio_dev, &breathcart_sensor_buffer_ops);
}
