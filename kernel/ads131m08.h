/* SPDX-License-Identifier: GPL-2.0-only */
/* The SPI protocol of the TI ADS131M08. */
#ifndef BREATHCART_ADS131M08_H
#define BREATHCART_ADS131M08_H

#include <linux/gpio/consumer.h>
#include <linux/spi/spi.h>

#include "sensor.h"

#define ADS131M08_INPUTS       8
#define ADS131M08_BITS	       24
#define ADS131M08_REFERENCE_MV 1200
#define ADS131M08_GAINS	       8
#define ADS131M08_FIFO_DEPTH   2

/* A command or response, the samples, and the CRC. */
#define ADS131M08_WORD_BYTES  3
#define ADS131M08_FRAME_BYTES ((1 + ADS131M08_INPUTS + 1) * ADS131M08_WORD_BYTES)

/* Periods of CLKIN in a conversion, for a value of the OSR field. */
#define ADS131M08_CLOCKS(osr) (2 * (128 << (osr)))

/**
 * struct ads131m08 - one chip
 * @spi: its bus
 * @sensor: counts the failed transfers and checksums
 * @reset: its SYNC/RESET pin; may be NULL
 * @crystal: its own oscillator makes its clock
 * @osr: the OSR field of CLOCK
 * @gain_log2: the gain of each input
 * @tx: a frame to the chip
 * @rx: a frame from it
 */
struct ads131m08 {
	struct spi_device *spi;
	struct breathcart_sensor *sensor;
	struct gpio_desc *reset;
	bool crystal;
	u8 osr;
	u8 gain_log2[ADS131M08_INPUTS];
	u8 tx[ADS131M08_FRAME_BYTES] __aligned(IIO_DMA_MINALIGN);
	u8 rx[ADS131M08_FRAME_BYTES];
};

/* Resets and identifies the chip, and leaves it configured and in standby. */
int ads131m08_setup(struct ads131m08 *chip);

int ads131m08_wake(struct ads131m08 *chip);
int ads131m08_standby(struct ads131m08 *chip);

/*
 * Reads a frame, which takes the oldest conversion that the chip holds, or repeats
 * the last. Returns 1 if STATUS reports new data and 0 if not, -ECONNRESET if the
 * chip has lost its settings, and -EIO for a bad frame.
 */
int ads131m08_read(struct ads131m08 *chip, s32 samples[ADS131M08_INPUTS]);

#endif
