/* SPDX-License-Identifier: GPL-2.0-or-later WITH Linux-syscall-note */
/*
 * Userspace interface of breathcart-sim.ko, the cart's emulated chips.
 *
 * Each chip has a character device, /dev/breathcart-sim/NAME, and a sysfs
 * folder, /sys/class/breathcart-sim/NAME. In the QEMU overlay, NAME is the
 * label of the IIO device that reads the chip:
 *
 *	adc, adc-airway		write struct breathcart_sim_adc
 *	flow			write struct breathcart_sim_flow
 *	fork			write struct breathcart_sim_fork
 *	laser-herriott,
 *	laser-vpath,
 *	laser-oxygen,
 *	laser-unpaced		write struct breathcart_sim_laser
 *	valves			read struct breathcart_sim_valves
 *	relay			nothing: it has only these attributes
 *		opened_ns	when it last opened, 250 ms after an edge of the heartbeat
 *		hang_ms		write only; the processor spins so long without interrupts
 *
 * Feeding a chip
 * --------------
 *
 * A chip has one writer at a time (open gives EBUSY). Opening it discards the
 * records that an earlier writer left; closing it does not. A write is a whole
 * number of records and may be short. When the queue is full it blocks, or
 * gives EAGAIN under O_NONBLOCK; POLLOUT means that there is room. Every record
 * starts with time_ns, which chooses one of two ways to feed:
 *
 * Timed: time_ns is an instant of CLOCK_MONOTONIC, later than that of the
 * record before it (else EINVAL). Write records ahead of their time, at any
 * rate. The chip samples the straight line between the two records around each
 * instant of its own crystal, so all chips share one time line whatever their
 * rates, clock errors and stalls. Records whose time has passed are dropped, so
 * a chip that nobody reads never blocks its writer. A chip that is past its
 * last record holds that value.
 *
 * Stepped: time_ns is BREATHCART_SIM_NEXT. Each conversion takes exactly one
 * record, unchanged. With none left the chip holds the last value, so a single
 * record sets a constant input. Conversions that the driver discards while it
 * starts take records too.
 *
 * Before its first record a chip sees zero: 0 V, no flow, equal forks, darkness.
 *
 * Attributes of a chip
 * --------------------
 *
 * mode (rw)		"patient" (default): a chip whose last result is unread
 *			holds its clock until it is read. "strict": it goes on
 *			and loses results, as the silicon does.
 * clock_error_ppm (rw)	How fast the chip's crystal runs, -100000 to 100000.
 * conversions (ro)	Results made.
 * stalls (ro)		Times that a patient chip waited.
 * overruns (ro)	Results that a strict chip lost.
 * underruns (ro)	Conversions past the last record of a writer that still
 *			has the chip open.
 * protocol_errors (ro)	Accesses that the silicon would not have understood:
 *			wrong SPI mode, speed, frame length or order.
 * blocked_interrupts (ro)
 *			Conversions of an ADC that ended during a read, and so had no DRDY.
 * emulation_ns (ro)	Processor time spent on emulating an SPI chip and its bus.
 * queued (ro)		Records not yet reached.
 * frame_gap_ns (rw)	How long an SPI controller idles after each frame, 0 to
 *			1000000. 18000 slows a laser to 52 thousand words a second.
 * stall_ns, stall_every (rw)
 *			An SPI controller stalls for stall_ns, with the chip selected,
 *			before one in stall_every transfers. 0 is never.
 * jitter_ps (rw)	Standard deviation of the time between any two edges of the
 *			forks' oscillators.
 * quirks (rw)		Write one of the words below to add it, or "none".
 *
 *	late-status	STATUS describes the frame before its own. adc.
 *	unseen-pulse	The narrow pulse on DRDY makes no interrupt. adc.
 *	early-reads	A read within 100 ms of the start is answered, with half
 *			of the flow. flow.
 *	noisy		It adds the noise of its data sheet. flow.
 *
 * fault (rw)		Write one of the lines below, as in
 *			"echo crc 3 > fault". Reads as the fault in force, with
 *			what is left of its count, or "none" once it is spent. A
 *			fault that the chip cannot have gives EOPNOTSUPP.
 *
 *	crc [N]		A data bit flips in each of the next N (default 1)
 *			results, after their CRC was made. adc, flow.
 *	transfer [N]	The next N bus messages fail with EIO.
 *	interrupt [N]	The next N interrupts are lost. adc, fork.
 *	overrun [MS]	The next bus message is held up for MS (default 50)
 *			milliseconds, during which the chip is strict.
 *	reset		The chip goes through a power-on reset, once.
 *	silent		The chip answers on its bus but converts no more, as if
 *			its clock had stopped. A laser's ADC repeats one value.
 *	absent		The chip is unplugged: SPI reads all ones, I2C is not
 *			acknowledged, no interrupt comes. Leaving this state is a
 *			power-on reset.
 *	lockup		It acknowledges nothing until its supply is switched. flow.
 *	slow		SCLK runs at 40 % of what the controller reports.
 *	none		Ends any fault.
 *
 * The counters only grow; take differences.
 *
 * A laser also has enabled (ro), the level of its enable line; code (ro), its DAC's
 * output; and interlock (rw), "closed" or "open", which only moves the interlock's line.
 */
#ifndef _UAPI_BREATHCART_SIM_H
#define _UAPI_BREATHCART_SIM_H

#include <linux/types.h>

#define BREATHCART_SIM_DEV_DIR	 "/dev/breathcart-sim"
#define BREATHCART_SIM_SYSFS_DIR "/sys/class/breathcart-sim"

/* The time_ns of a stepped record. */
#define BREATHCART_SIM_NEXT 0

/* Records that a queue holds. */
#define BREATHCART_SIM_QUEUE	   16384
#define BREATHCART_SIM_LASER_QUEUE 256

#define BREATHCART_SIM_ADC_INPUTS   8
#define BREATHCART_SIM_LASERS	    2
#define BREATHCART_SIM_CURVE_POINTS 1024

/* The standard pace: the time from one point of a sweep to the next. */
#define BREATHCART_SIM_POINT_NS 3200

/* A diode's power is in proportion to its code above this. */
#define BREATHCART_SIM_THRESHOLD_CODE 6000

/**
 * struct breathcart_sim_adc - voltages at an ADS131M08
 * @time_ns: CLOCK_MONOTONIC, or BREATHCART_SIM_NEXT
 * @input_nv: differential voltage at each input
 *
 * The code is input_nv * gain * 2^23 / 1.2e9, rounded to nearest and clipped to
 * 24 bits. Timed records are sampled the filter's delay before DRDY falls, which
 * is 1.25 ms at 500 Hz. Its roll-off is not emulated. The first one or two conversions
 * after a reset or a start are wrong.
 */
struct breathcart_sim_adc {
	__s64 time_ns;
	__s32 input_nv[BREATHCART_SIM_ADC_INPUTS];
};

/**
 * struct breathcart_sim_flow - flow through an SFM3300
 * @time_ns: CLOCK_MONOTONIC, or BREATHCART_SIM_NEXT
 * @flow_ul_min: standard microlitres a minute, as the thermal sensor feels them
 * @reserved: zero
 *
 * The code is 32768 + flow_ul_min * 120 / 1e6, rounded to a multiple of 4, and saturates
 * at 250 standard L/min either way. The sensor has a new result every 0.5 ms; a
 * stepped record is taken by each read that returns one.
 */
struct breathcart_sim_flow {
	__s64 time_ns;
	__s32 flow_ul_min;
	__u32 reserved;
};

/**
 * struct breathcart_sim_fork - the two forks that a TDC7200 times
 * @time_ns: CLOCK_MONOTONIC, or BREATHCART_SIM_NEXT
 * @difference_uhz: frequency of the fork in the gas less that of the reference
 * @reserved: zero
 *
 * The reference rings at 32768 Hz. A gate is 256 periods of the fork in the gas,
 * and takes one stepped record, or the timed value at its middle. Over a gate the
 * time from START to STOP changes by 256 / 32768 - 256 / (32768 + difference)
 * seconds, modulo one reference period. The TDC resolves 55 ps of that.
 *
 * Forks cannot be made to wait. A gate that finds the TDC unarmed while it is in
 * use is a stall of a patient chip, and takes no stepped record, or an overrun of
 * a strict one. It is in use if it is armed again within 128 gates, and they are
 * counted then. clock_error_ppm moves both forks together.
 */
struct breathcart_sim_fork {
	__s64 time_ns;
	__s32 difference_uhz;
	__u32 reserved;
};

/**
 * struct breathcart_sim_curve - photodiode signal against one laser's DAC code
 * @first_code: DAC code of light[0]
 * @last_code: DAC code of light[points - 1], not below @first_code
 * @points: entries of @light in use, evenly spaced in code; 0 for darkness
 * @noise: standard deviation of the white noise that each conversion adds, in
 *	sixteenths of an ADC count
 * @light: ADC counts, with the resting laser's light and any offset included
 *
 * Codes between entries are interpolated and rounded to nearest; codes outside
 * take the nearest end. Entries that fall on a whole code are returned exactly.
 */
struct breathcart_sim_curve {
	__u16 first_code;
	__u16 last_code;
	__u16 points;
	__u16 noise;
	__u16 light[BREATHCART_SIM_CURVE_POINTS];
};

/**
 * struct breathcart_sim_laser - the light of one optical path
 * @time_ns: CLOCK_MONOTONIC, or BREATHCART_SIM_NEXT
 * @laser: the curve seen while the steering GPIO is low [0] and high [1]
 *
 * An SPI message of more than two words, which is one sweep of one laser, counts
 * as one conversion: it takes one stepped record, or the timed curves as they are
 * when it starts.
 *
 * Timed curves are those of a lone sweep at the standard pace. At any other, and after
 * a stall, the diode's thermal lag moves the lines along the ramp. Stepped curves are
 * given as they are.
 */
struct breathcart_sim_laser {
	__s64 time_ns;
	struct breathcart_sim_curve laser[BREATHCART_SIM_LASERS];
};

/* A set bit is an energised valve. An undriven line is pulled to 0, the safe state. */
#define BREATHCART_SIM_SHUTTER	0x1 /* the shutter is open */
#define BREATHCART_SIM_OCCLUDER 0x2 /* the airway is blocked */
#define BREATHCART_SIM_GAS	0x4 /* the test gas flows, not room air */

/**
 * struct breathcart_sim_valves - a change of the physical valve lines
 * @time_ns: CLOCK_MONOTONIC
 * @levels: all lines after the change
 * @changed: the lines that changed
 *
 * Any number of readers each see every change since they opened the device.
 * The first record is the state at that moment, with @changed 0. A read blocks,
 * or gives EAGAIN under O_NONBLOCK; POLLIN means that a record waits. A reader
 * more than 1024 changes behind gets EOVERFLOW once, then the present state.
 *
 * The sysfs folder has the files shutter, occluder and gas, which read 0 or 1.
 */
struct breathcart_sim_valves {
	__s64 time_ns;
	__u32 levels;
	__u32 changed;
};

#endif
