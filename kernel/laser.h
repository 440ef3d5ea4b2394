/* SPDX-License-Identifier: GPL-2.0-only */
/* The swept lasers of one optical path: what their settings and their sweeps share. */
#ifndef BREATHCART_LASER_H
#define BREATHCART_LASER_H

#include <linux/gpio/consumer.h>
#include <linux/spi/spi.h>

#include "sensor.h"

#define LASER_MAX_DIODES 2
#define LASER_MIN_POINTS 2
#define LASER_MAX_POINTS 1024

/* The word that brings the light for a code comes this much later. */
#define LASER_LAG_WORDS 2
#define LASER_MAX_WORDS (LASER_MAX_POINTS + LASER_LAG_WORDS)

enum {
	LASER_INTENSITY,
	LASER_DRIVE,
	LASER_POINT,
	LASER_DIODE,
	LASER_SWEEP,
	LASER_SEQUENCE,
	LASER_TIMESTAMP,
	LASER_SCAN_CHANNELS,
	/* For readers only: the intensity at the sweep's last point. */
	LASER_LAST_INTENSITY = LASER_SCAN_CHANNELS,
	LASER_VALUES
};

enum {
	LASER_RAMP_START,
	LASER_RAMP_END,
	LASER_RAMP_CODES
};

/**
 * struct laser_diode - one laser
 * @max_code: the highest DAC code that it tolerates
 * @ramp: the codes of a sweep's first and last point
 */
struct laser_diode {
	u32 max_code;
	u32 ramp[LASER_RAMP_CODES];
};

/**
 * struct laser - the driver's state; settings change under the sensor's lock
 * @sensor: the stream and its thread
 * @spi: the bus of the DAC and the ADC
 * @select: steers the DAC to a diode; NULL if there is only one
 * @channels: those of the scan, then an output for each diode
 * @diodes: the lasers
 * @diode_count: how many there are
 * @full_scale_ua: the current for a code of 65536
 * @max_points: the limit of @points
 * @max_sweep_hz: the limit of @sweep_hz
 * @points: in a sweep
 * @sweep_hz: sweeps a second asked of each diode
 * @achieved_millihz: sweeps a second that each diode made in the last window
 * @window_start: when the present window began
 * @window_sweeps: sweeps delivered in it
 * @sweep: the number of the next sweep
 * @due: its time
 * @resting: the DAC is known to hold a code that every diode tolerates
 * @word_transfers: one for each word, if the controller has no 16-bit words
 * @tx: DAC codes, in the byte order that the controller takes
 * @rx: ADC results, likewise
 */
struct laser {
	struct breathcart_sensor sensor;
	struct spi_device *spi;
	struct gpio_desc *select;
	struct iio_chan_spec channels[LASER_SCAN_CHANNELS + LASER_MAX_DIODES];
	struct laser_diode diodes[LASER_MAX_DIODES];
	unsigned int diode_count;
	u32 full_scale_ua;
	u32 max_points;
	u32 max_sweep_hz;
	u32 points;
	u32 sweep_hz;
	u32 achieved_millihz;
	ktime_t window_start;
	unsigned int window_sweeps;
	u32 sweep;
	ktime_t due;
	bool resting;
	struct spi_transfer *word_transfers;
	u16 tx[LASER_MAX_WORDS] __aligned(IIO_DMA_MINALIGN);
	u16 rx[LASER_MAX_WORDS] __aligned(IIO_DMA_MINALIGN);
};

extern const struct breathcart_sensor_ops breathcart_laser_sensor_ops;

/* Sets the bus up for sweeps, and turns the current off. */
int breathcart_laser_setup_bus(struct laser *laser);

#endif
