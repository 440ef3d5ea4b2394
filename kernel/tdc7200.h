/* SPDX-License-Identifier: GPL-2.0-only */
/* The SPI protocol of the TI TDC7200, timing two STOP edges from one START. */
#ifndef BREATHCART_TDC7200_H
#define BREATHCART_TDC7200_H

#include <linux/gpio/consumer.h>
#include <linux/spi/spi.h>

#include "sensor.h"

#define TDC7200_STOPS 2

/**
 * struct tdc7200 - one chip
 * @spi: its bus
 * @sensor: counts the failed transfers
 * @enable: its ENABLE pin
 * @clock_fs: the period of its CLOCK, in femtoseconds
 */
struct tdc7200 {
	struct spi_device *spi;
	struct breathcart_sensor *sensor;
	struct gpio_desc *enable;
	u32 clock_fs;
};

/* Resets, identifies and configures the chip. */
int tdc7200_enable(struct tdc7200 *chip);
void tdc7200_disable(struct tdc7200 *chip);

/* Clears the interrupt, and lets the next START begin one measurement. */
int tdc7200_arm(struct tdc7200 *chip);

/*
 * Gives the times from START to each STOP, or fails with
 *
 * -ENODATA:	the measurement has not ended
 * -ERANGE:	a STOP did not come, or the result makes no sense
 * -ECONNRESET:	the chip has lost its settings
 * -ENODEV:	what answers is not the chip
 * -EIO:	a transfer failed
 */
int tdc7200_read(struct tdc7200 *chip, s64 stops_fs[TDC7200_STOPS]);

#endif
