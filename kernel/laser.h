/* SPDX-License-Identifier: GPL-2.0-only */
/* The swept lasers of one optical path: what their settings and their sweeps share. */
#ifndef BREATHCART_LASER_H
#define BREATHCART_LASER_H

#include <linux/gpio/consumer.h>

#include "burst.h"
#include "laser-bus.h"
#include "laser-guard.h"
#include "sensor.h"

#define LASER_MAX_DIODES 2
#define LASER_MIN_POINTS 2
#define LASER_MAX_POINTS 1024

enum {
	LASER_INTENSITY,
	LASER_DRIVE,
	LASER_POINT,
	LASER_DIODE,
	LASER_SWEEP,
	LASER_SEQUENCE,
	LASER_TIMESTAMP,
	LASER_SCAN_CHANNELS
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
 * @bus: the DAC and the ADC
 * @guard: the enable line and the interlock
 * @burst: a sweep on its way to the buffer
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
 * @warm: when the diodes have settled after they were lit
 * @trials: sweeps still to be made only to find the pace
 * @veto: the guard's, when it was last asked
 * @driven: the DAC may hold another code than 0
 * @resting: it is known to hold the code that it has between sweeps
 */
struct laser {
	struct breathcart_sensor sensor;
	struct laser_bus bus;
	struct laser_guard guard;
	struct breathcart_burst burst;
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
	ktime_t warm;
	unsigned int trials;
	enum laser_veto veto;
	bool driven;
	bool resting;
};

/* For readers, each sweep delivers one value: the intensity at its last point. */
extern const struct breathcart_sensor_ops breathcart_paced_laser_ops;
extern const struct breathcart_sensor_ops breathcart_unpaced_laser_ops;

#endif
