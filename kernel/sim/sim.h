/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the parts of breathcart-sim.ko share. Nothing about a chip comes from
 * breathcart.ko, so that a mistake in one shows in the other.
 */
#ifndef _BREATHCART_SIM_INTERNAL_H
#define _BREATHCART_SIM_INTERNAL_H

#include <linux/cdev.h>
#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/prandom.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "../compat.h"
#include "breathcart-sim.h"

#define SIM_LINES      32
#define SIM_CHIP_LINES 3
#define SIM_MAX_CHIPS  32

#define SIM_CHIP_SELECTS 4

/* The share of the later record in an interpolation is in units of 2^-SIM_WEIGHT_BITS. */
#define SIM_WEIGHT_BITS 24

struct i2c_msg;
struct sim_chip;
struct sim_gpio;

enum sim_fault {
	SIM_FAULT_NONE,
	SIM_FAULT_CRC,
	SIM_FAULT_TRANSFER,
	SIM_FAULT_INTERRUPT,
	SIM_FAULT_OVERRUN,
	SIM_FAULT_RESET,
	SIM_FAULT_SILENT,
	SIM_FAULT_ABSENT,
	SIM_FAULT_LOCKUP,
	SIM_FAULT_SLOW,
};

enum sim_quirk {
	SIM_LATE_STATUS,
	SIM_UNSEEN_PULSE,
	SIM_EARLY_READS,
	SIM_NOISY,
};

enum sim_setting {
	SIM_FRAME_GAP_NS,
	SIM_STALL_NS,
	SIM_STALL_EVERY,
	SIM_JITTER_PS,
	SIM_SETTINGS,
};

enum sim_counter {
	SIM_CONVERSIONS,
	SIM_STALLS,
	SIM_OVERRUNS,
	SIM_UNDERRUNS,
	SIM_PROTOCOL_ERRORS,
	SIM_BLOCKED_INTERRUPTS,
	SIM_EMULATION_NS,
	SIM_COUNTERS,
};

/**
 * struct sim_spi_ops - a chip's side of an SPI bus
 * @mode: the clock's polarity and phase that it understands
 * @max_hz: the fastest clock that it follows
 * @begin: optional; a message of this many bytes is about to start
 * @select: chip select fell; returns false if the chip is not listening
 * @exchange: takes the frame's byte number @index from MOSI, returns that on MISO
 * @deselect: chip select rose after @length bytes
 */
struct sim_spi_ops {
	u32 mode;
	u32 max_hz;
	void (*begin)(struct sim_chip *chip, unsigned int length);
	bool (*select)(struct sim_chip *chip);
	u8 (*exchange)(struct sim_chip *chip, unsigned int index, u8 mosi);
	void (*deselect)(struct sim_chip *chip, unsigned int length);
};

/**
 * struct sim_model - a kind of chip; callbacks but @is_valid and @probe hold its lock
 * @state_size: bytes of the chip's state
 * @lines: GPIO lines that it is wired to
 * @optional_lines: further ones that it may be wired to
 * @quirks: a bit for each enum sim_quirk that it can have
 * @has_jitter: it has oscillators that can jitter
 * @has_crc: it can have the fault "crc"
 * @has_interrupt: its first line is an active-low interrupt output
 * @record_size: bytes of the records that it is fed, or 0 if it is not fed
 * @queue_records: records that its queue holds
 * @lookback_ns: how far into the past it samples timed records, at most
 * @is_valid: optional; checks a record that is being written
 * @fops: its character device
 * @groups: its sysfs attributes
 * @spi: set if it is on an SPI bus
 * @i2c_address: its address, if it is on an I2C bus
 * @i2c_message: set if it is on an I2C bus; returns 0, or -ENXIO to not acknowledge
 * @probe: optional; sets up the state
 * @power_on: optional; puts the chip in its state after a power-on reset
 * @tick: optional; its clock has reached @when; returns false to stop the clock
 * @line_changed: optional; the board changed the level of one of its lines
 * @has_raw_lock: of its own, for a hard timer's sake; @line_changed then holds no lock
 */
struct sim_model {
	size_t state_size;
	unsigned int lines;
	unsigned int optional_lines;
	unsigned long quirks;
	bool has_jitter;
	bool has_crc;
	bool has_interrupt;
	size_t record_size;
	unsigned int queue_records;
	s64 lookback_ns;
	bool (*is_valid)(const void *record);
	const struct file_operations *fops;
	const struct attribute_group **groups;
	const struct sim_spi_ops *spi;
	u16 i2c_address;
	int (*i2c_message)(struct sim_chip *chip, struct i2c_msg *msg);
	int (*probe)(struct sim_chip *chip);
	void (*power_on)(struct sim_chip *chip);
	bool (*tick)(struct sim_chip *chip, ktime_t when);
	void (*line_changed)(struct sim_chip *chip);
	bool has_raw_lock;
};

/**
 * struct sim_feed - the records that userspace has written to a chip
 * @slots: a ring of one slot more than the queue holds
 * @held: the slot of the last record reached
 * @queued: records after that one
 * @last_time_ns: of the writer's last timed record
 * @open: there is a writer
 * @written: that writer has written
 * @write_lock: serialises writes, which fill free slots outside the chip's lock
 * @room: where the writer waits
 * @expiry: wakes the writer, for whom passing time makes room
 */
struct sim_feed {
	void *slots;
	unsigned int held;
	unsigned int queued;
	s64 last_time_ns;
	bool open;
	bool written;
	struct mutex write_lock; /* taken before the chip's lock */
	wait_queue_head_t room;
	struct delayed_work expiry;
};

/**
 * struct sim_sample - a chip's input at one instant, valid while its lock is held
 * @before: the record at or before the instant
 * @after: the record after it, or @before again
 * @weight: the share of @after
 */
struct sim_sample {
	const void *before;
	const void *after;
	u32 weight;
};

/**
 * struct sim_chip - one emulated chip
 * @model: its kind
 * @board: the simulator's device, which owns all resources
 * @node: its firmware node
 * @bus: that of its bus, which is @node unless the bus is shared
 * @select: its chip select there
 * @on_bus: the bus has been added
 * @name: its label
 * @gpio: the controller of its lines
 * @lines: how many it is wired to
 * @line: their numbers
 * @cdev: its character device
 * @lock: protects all below; never held while an interrupt is delivered
 * @state: the model's own
 * @feed: its input
 * @timer: its clock
 * @running: the clock runs
 * @waiting: the clock is held until the chip is read
 * @due: the next tick
 * @due_ps: the fraction of a nanosecond after @due
 * @period_ps: between ticks, by a perfect crystal
 * @clock_error_ppm: how fast the crystal runs
 * @strict: the mode
 * @held_up: the fault "overrun" is holding up a message
 * @interrupt_due: the interrupt line has fallen, and the board has not been told
 * @wire_time: when the SPI byte or edge that it is being given comes
 * @byte_ns: how long such a byte takes
 * @transfers: since the last stall
 * @quirks: a bit for each enum sim_quirk that it has
 * @setting: what sysfs has set
 * @random: the source of noise, which is the same in every run
 * @fault: the fault in force
 * @fault_count: what is left of it
 * @counter: what sysfs shows
 */
struct sim_chip {
	const struct sim_model *model;
	struct device *board;
	struct fwnode_handle *node;
	struct fwnode_handle *bus;
	u32 select;
	bool on_bus;
	const char *name;
	struct sim_gpio *gpio;
	unsigned int lines;
	u32 line[SIM_CHIP_LINES];
	struct cdev cdev;
	spinlock_t lock; /* also taken in hard interrupts */
	void *state;
	struct sim_feed feed;
	struct hrtimer timer;
	bool running;
	bool waiting;
	ktime_t due;
	u32 due_ps;
	u64 period_ps;
	int clock_error_ppm;
	bool strict;
	bool held_up;
	bool interrupt_due;
	ktime_t wire_time;
	u32 byte_ns;
	u32 transfers;
	unsigned long quirks;
	u32 setting[SIM_SETTINGS];
	struct rnd_state random;
	enum sim_fault fault;
	u32 fault_count;
	u64 counter[SIM_COUNTERS];
};

extern const struct sim_model sim_ads131m08;
extern const struct sim_model sim_sfm3300;
extern const struct sim_model sim_tdc7200;
extern const struct sim_model sim_laser;
extern const struct sim_model sim_valves;
extern const struct sim_model sim_relay;

/* chip.c; without the chip's lock */
int sim_chip_init(struct sim_chip *chip);
int sim_chip_begin_message(struct sim_chip *chip);
void sim_chip_deliver_interrupt(struct sim_chip *chip);

/* chip.c; with the lock */
void sim_chip_set_fault(struct sim_chip *chip, enum sim_fault fault, u32 count);
bool sim_chip_spend_fault(struct sim_chip *chip, enum sim_fault fault);
void sim_chip_protocol_error(struct sim_chip *chip, const char *what);
void sim_chip_interrupt(struct sim_chip *chip, bool asserted);
s64 sim_chip_noise(struct sim_chip *chip, u32 deviation);
u64 sim_clock_scale(const struct sim_chip *chip, u64 nominal);
void sim_clock_start(struct sim_chip *chip, u64 period_ps);
void sim_clock_stop(struct sim_chip *chip);
void sim_clock_resume(struct sim_chip *chip);

static inline bool sim_chip_is_patient(const struct sim_chip *chip)
{
	return !chip->strict && !chip->held_up;
}

static inline bool sim_chip_has_quirk(const struct sim_chip *chip, enum sim_quirk quirk)
{
	return chip->quirks & BIT(quirk);
}

static inline bool sim_chip_converts(const struct sim_chip *chip)
{
	return chip->fault != SIM_FAULT_SILENT && chip->fault != SIM_FAULT_ABSENT;
}

/* feed.c */
extern const struct file_operations sim_feed_fops;
int sim_feed_init(struct sim_chip *chip);
unsigned int sim_feed_queued(struct sim_chip *chip);
struct sim_sample sim_feed_take(struct sim_chip *chip, ktime_t when);
struct sim_sample sim_feed_peek(struct sim_chip *chip, ktime_t when);

static inline s32 sim_interpolate(s32 before, s32 after, u32 weight)
{
	s64 change = ((s64)after - before) * weight;

	return before + ((change + (1 << (SIM_WEIGHT_BITS - 1))) >> SIM_WEIGHT_BITS);
}

/* sysfs.c */
extern const struct attribute_group sim_chip_group;
extern const struct attribute_group *sim_chip_groups[];

/* gpio.c */
struct sim_gpio *sim_gpio_add(struct device *board);
int sim_gpio_wire(struct sim_chip *chip);
bool sim_gpio_level(const struct sim_chip *chip, unsigned int pin);
void sim_gpio_drive(struct sim_chip *chip, unsigned int pin, bool level);
void sim_gpio_falling_edge(struct sim_chip *chip, unsigned int pin);

/* spi.c, i2c.c */
int sim_spi_add(struct sim_chip *first, unsigned int count);
int sim_i2c_add(struct sim_chip *chip);

#endif
