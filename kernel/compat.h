/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Differences between the supported kernels. Stable kernels backport helpers,
 * so Kbuild sets each HAVE_ macro from the headers, not from a version number.
 */
#ifndef BREATHCART_COMPAT_H
#define BREATHCART_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>

#ifdef HAVE_LINUX_UNALIGNED_H
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

/* The member of struct i2c_driver that takes a probe function of one argument. */
#ifdef HAVE_I2C_PROBE_NEW
#define BREATHCART_I2C_PROBE probe_new
#else
#define BREATHCART_I2C_PROBE probe
#endif

/* What gpio_chip.set returns. */
#ifdef HAVE_GPIO_SET_RESULT
#define BREATHCART_GPIO_SET_RESULT int
#else
#define BREATHCART_GPIO_SET_RESULT void
#endif

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifndef HAVE_IIO_PUSH_WITH_TS
static inline int iio_push_to_buffers_with_ts(struct iio_dev *indio_dev, void *data, size_t size,
					      s64 timestamp)
{
	if (size < indio_dev->scan_bytes)
		return -ENOSPC;

	return iio_push_to_buffers_with_timestamp(indio_dev, data, timestamp);
}
#endif

#endif
