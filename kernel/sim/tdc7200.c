// SPDX-License-Identifier: GPL-2.0
/*
 * An emulated TI TDC7200 with an 8 MHz clock, and the two forks that it times.
 * Its lines are INTB and ENABLE.
 *
 * Left out, and counted as protocol errors: measurement mode 1, averaging, and
 * timing falling edges.
 */
#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/math64.h>
#include <linux/spi/spi.h>

#include "sim.h"

#define FS_PER_PS 1000
#define FS_PER_NS 1000000
#define FS_PER_S  1000000000000000ULL

#define FORK_UHZ	32768000000LL
#define FORK_PERIOD_FS	30517578125LL
#define FORK_DIVIDER	256
#define FORK_IDLE_GATES 128

#define TDC_CLOCK_FS  125000000
#define TDC_STEP_FS   55000
#define TDC_WAKE_NS   100000
#define TDC_MAX_STOPS 5

/* The sheet asks for this many clock periods from START to a STOP that is not masked. */
#define TDC_LEAST_CLOCKS 2

enum {
	TDC_INTB,
	TDC_ENABLE
};

#define TDC_INCREMENT BIT(7)
#define TDC_WRITE     BIT(6)
#define TDC_ADDRESS   GENMASK(5, 0)

#define TDC_CONFIG1	    0x00
#define TDC_CONFIG2	    0x01
#define TDC_INT_STATUS	    0x02
#define TDC_INT_MASK	    0x03
#define TDC_COARSE_OVERFLOW 0x04
#define TDC_CLOCK_OVERFLOW  0x06
#define TDC_STOP_MASK	    0x08
#define TDC_LAST_CONFIG	    0x09
#define TDC_TIME1	    0x10
#define TDC_CALIBRATION1    0x1b
#define TDC_CALIBRATION2    0x1c

#define TDC_CONFIG1_PARITY  BIT(6)
#define TDC_CONFIG1_FALLING GENMASK(4, 3)
#define TDC_CONFIG1_MODE    GENMASK(2, 1)
#define TDC_CONFIG1_ARMED   BIT(0)
#define TDC_CONFIG2_PERIODS GENMASK(7, 6)
#define TDC_CONFIG2_AVERAGE GENMASK(5, 3)
#define TDC_CONFIG2_STOPS   GENMASK(2, 0)
#define TDC_INT_RESULT	    BIT(0)
#define TDC_INT_OVERFLOW    BIT(2)
#define TDC_INT_SOURCES	    GENMASK(2, 0)
#define TDC_INT_STARTED	    BIT(3)
#define TDC_INT_COMPLETE    BIT(4)
#define TDC_PARITY_BIT	    BIT(23)

/**
 * struct tdc - the chip and the forks
 * @reg: the registers
 * @enabled: the level of ENABLE
 * @ready: when the chip listens after ENABLE rose
 * @intb_low: it is interrupting
 * @measuring: the next tick is the end of a measurement, not a gate
 * @command: the first byte of this frame
 * @address: the register that the frame has reached
 * @offset: bytes of it that have passed
 * @refused: the frame was not understood
 * @to_stop_fs: from the last START to the reference's next edge, by the forks' own time
 * @gate_ps: the length of the last gate, likewise
 * @start_fs: from the last START to the next edge of the TDC's clock
 * @idle_gates: gates since the last that was measured, up to FORK_IDLE_GATES + 1
 * @idle_counter: where they count if the chip turns out to be in use
 */
struct tdc {
	u32 reg[TDC_CALIBRATION2 + 1];
	bool enabled;
	ktime_t ready;
	bool intb_low;
	bool measuring;
	u8 command;
	unsigned int address;
	unsigned int offset;
	bool refused;
	u64 to_stop_fs;
	u64 gate_ps;
	u32 start_fs;
	unsigned int idle_gates;
	enum sim_counter idle_counter;
};

static void tdc_update_intb(struct sim_chip *chip)
{
	struct tdc *tdc = chip->state;
	bool low = tdc->reg[TDC_INT_STATUS] & tdc->reg[TDC_INT_MASK] & TDC_INT_SOURCES;

	if (low != tdc->intb_low)
		sim_chip_interrupt(chip, low);
	tdc->intb_low = low;
}

/* The forks ring on through a reset of the TDC. */
static void tdc_power_on(struct sim_chip *chip)
{
	struct tdc *tdc = chip->state;
	unsigned int address;

	memset(tdc->reg, 0, sizeof(tdc->reg));
	tdc->reg[TDC_CONFIG2] = 0x40;
	tdc->reg[TDC_INT_MASK] = 0x07;
	for (address = TDC_COARSE_OVERFLOW; address < TDC_STOP_MASK; address++)
		tdc->reg[address] = 0xff;
	tdc->idle_gates = FORK_IDLE_GATES + 1;
	tdc_update_intb(chip);
}

static void tdc_line_changed(struct sim_chip *chip)
{
	bool enabled = sim_gpio_level(chip, TDC_ENABLE);
	struct tdc *tdc = chip->state;

	if (enabled == tdc->enabled)
		return;

	tdc->enabled = enabled;
	tdc->ready = ktime_add_ns(ktime_get(), TDC_WAKE_NS);
	tdc_power_on(chip);

	/* Nothing can see the forks before the chip is first enabled. */
	if (!chip->running)
		sim_clock_start(chip, div_u64(FORK_DIVIDER * FORK_PERIOD_FS, FS_PER_PS));
}

static u32 tdc_register_pair(const struct tdc *tdc, unsigned int high)
{
	return tdc->reg[high] << 8 | tdc->reg[high + 1];
}

static u32 tdc_steps(u64 time_fs)
{
	return DIV_ROUND_CLOSEST_ULL(time_fs, TDC_STEP_FS);
}

/* The setting is for the time between two edges. One edge has 1 / sqrt(2) of that. */
static s64 fork_jitter_fs(struct sim_chip *chip)
{
	u32 jitter_ps = chip->setting[SIM_JITTER_PS];

	return jitter_ps ? sim_chip_noise(chip, jitter_ps * 707) : 0;
}

/* From START to the next STOP outside the mask. @edge_fs follows the reference's edges. */
static s64 tdc_next_stop(struct sim_chip *chip, u64 *edge_fs, s64 start_jitter_fs)
{
	struct tdc *tdc = chip->state;
	u32 mask = tdc_register_pair(tdc, TDC_STOP_MASK);
	s64 masked_fs = mask ? tdc->start_fs + (s64)mask * TDC_CLOCK_FS : 0, stop_fs;

	do {
		stop_fs = sim_clock_scale(chip, *edge_fs) + fork_jitter_fs(chip) - start_jitter_fs;
		*edge_fs += FORK_PERIOD_FS;
	} while (stop_fs < masked_fs);

	if (stop_fs >= TDC_LEAST_CLOCKS * TDC_CLOCK_FS)
		return stop_fs;

	sim_chip_protocol_error(chip, "STOP within two clocks of START, and not masked");

	return TDC_LEAST_CLOCKS * TDC_CLOCK_FS;
}

/* Fills the results, and returns the clock periods from START to the end of the measurement. */
static u32 tdc_measure(struct sim_chip *chip)
{
	static const u32 calibration_periods[] = { 2, 10, 20, 40 };
	struct tdc *tdc = chip->state;
	u32 config = tdc->reg[TDC_CONFIG2];
	u32 periods = calibration_periods[FIELD_GET(TDC_CONFIG2_PERIODS, config)];
	u32 limit = tdc_register_pair(tdc, TDC_CLOCK_OVERFLOW);
	u32 stop, stops = FIELD_GET(TDC_CONFIG2_STOPS, config) + 1, clocks = 0;
	s64 start_jitter_fs = fork_jitter_fs(chip);
	u64 edge_fs = tdc->to_stop_fs;

	tdc->reg[TDC_TIME1] = tdc_steps(tdc->start_fs);
	for (stop = 1; stop <= (stops > TDC_MAX_STOPS ? 1 : stops); stop++) {
		u64 after_clock_fs = tdc_next_stop(chip, &edge_fs, start_jitter_fs) - tdc->start_fs;

		clocks = DIV_ROUND_UP_ULL(after_clock_fs, TDC_CLOCK_FS);
		if (clocks >= limit)
			return limit;

		tdc->reg[TDC_TIME1 + 2 * stop - 1] = clocks;
		tdc->reg[TDC_TIME1 + 2 * stop] =
			tdc_steps((u64)clocks * TDC_CLOCK_FS - after_clock_fs);
	}
	tdc->reg[TDC_CALIBRATION1] = tdc_steps(TDC_CLOCK_FS);
	tdc->reg[TDC_CALIBRATION2] = tdc_steps((u64)periods * TDC_CLOCK_FS);

	return clocks + periods;
}

static void tdc_finish(struct sim_chip *chip)
{
	struct tdc *tdc = chip->state;

	/* The chip may have been reset or armed anew meanwhile. */
	if (!(tdc->reg[TDC_INT_STATUS] & TDC_INT_STARTED))
		return;

	tdc->reg[TDC_CONFIG1] &= ~TDC_CONFIG1_ARMED;
	tdc->reg[TDC_INT_STATUS] |= TDC_INT_COMPLETE;
	tdc->reg[TDC_INT_STATUS] |= tdc->reg[TDC_CALIBRATION2] ? TDC_INT_RESULT : TDC_INT_OVERFLOW;
	chip->counter[SIM_CONVERSIONS]++;
	tdc_update_intb(chip);
}

/* Moves the forks on by the gate that ends at @when. */
static void fork_ring(struct sim_chip *chip, ktime_t when, bool take)
{
	ktime_t middle = when - div_u64(FORK_DIVIDER / 2 * FORK_PERIOD_FS, FS_PER_NS);
	struct sim_sample sample = take ? sim_feed_take(chip, middle) : sim_feed_peek(chip, middle);
	const struct breathcart_sim_fork *before = sample.before, *after = sample.after;
	s32 difference =
		sim_interpolate(before->difference_uhz, after->difference_uhz, sample.weight);
	u64 gate_fs =
		mul_u64_u64_div_u64(FORK_DIVIDER * 1000000ULL, FS_PER_S, FORK_UHZ + difference);
	struct tdc *tdc = chip->state;
	u64 since_clock_fs;
	u32 clock_ns;

	div64_u64_rem(tdc->to_stop_fs + 2 * FORK_DIVIDER * FORK_PERIOD_FS - gate_fs, FORK_PERIOD_FS,
		      &tdc->to_stop_fs);
	tdc->gate_ps = div_u64(gate_fs, FS_PER_PS);

	div_u64_rem(when, TDC_CLOCK_FS / FS_PER_NS, &clock_ns);
	since_clock_fs = clock_ns * FS_PER_NS + chip->due_ps * FS_PER_PS;
	tdc->start_fs = TDC_CLOCK_FS - since_clock_fs;
}

/*
 * Ticks at each gate, and at the end of a measurement. The next gate is taken to
 * be as long as the last, which moves it by a microsecond at most and does not add up.
 */
static bool tdc_tick(struct sim_chip *chip, ktime_t when)
{
	struct tdc *tdc = chip->state;
	bool in_use = tdc->idle_gates < FORK_IDLE_GATES;
	bool measured;

	if (tdc->measuring) {
		tdc->measuring = false;
		tdc_finish(chip);
		chip->period_ps = tdc->gate_ps - chip->period_ps;
		return true;
	}

	/* After a stall of the whole machine, the interrupt's time fits only the last gate. */
	measured = (tdc->reg[TDC_CONFIG1] & TDC_CONFIG1_ARMED) && sim_chip_converts(chip) &&
		   ktime_get() - when < div_u64(FORK_DIVIDER * FORK_PERIOD_FS, FS_PER_NS);
	fork_ring(chip, when, measured || (in_use && !sim_chip_is_patient(chip)));
	chip->period_ps = tdc->gate_ps;

	if (!measured) {
		if (tdc->idle_gates <= FORK_IDLE_GATES && sim_chip_converts(chip))
			tdc->idle_gates++;
		tdc->idle_counter = sim_chip_is_patient(chip) ? SIM_STALLS : SIM_OVERRUNS;
		return true;
	}

	if (tdc->idle_gates <= FORK_IDLE_GATES)
		chip->counter[tdc->idle_counter] += tdc->idle_gates;
	tdc->idle_gates = 0;
	tdc->measuring = true;
	tdc->reg[TDC_INT_STATUS] |= TDC_INT_STARTED;
	chip->period_ps =
		min(tdc_measure(chip) * (u64)(TDC_CLOCK_FS / FS_PER_PS), tdc->gate_ps / 2);

	return true;
}

static void tdc_arm(struct sim_chip *chip)
{
	struct tdc *tdc = chip->state;
	u32 config = tdc->reg[TDC_CONFIG1];

	memset(&tdc->reg[TDC_TIME1], 0, sizeof(u32) * (ARRAY_SIZE(tdc->reg) - TDC_TIME1));
	tdc->reg[TDC_INT_STATUS] = 0;

	if (FIELD_GET(TDC_CONFIG1_MODE, config) != 1 || (config & TDC_CONFIG1_FALLING) ||
	    (tdc->reg[TDC_CONFIG2] & TDC_CONFIG2_AVERAGE)) {
		sim_chip_protocol_error(chip, "only single rising edges in mode 2 are emulated");
		tdc->reg[TDC_CONFIG1] &= ~TDC_CONFIG1_ARMED;
	}
}

static void tdc_write(struct sim_chip *chip, u8 value)
{
	struct tdc *tdc = chip->state;

	if (tdc->address == TDC_INT_STATUS)
		tdc->reg[TDC_INT_STATUS] &= ~value;
	else
		tdc->reg[tdc->address] = value;

	if (tdc->address == TDC_CONFIG1 && (value & TDC_CONFIG1_ARMED))
		tdc_arm(chip);
	tdc_update_intb(chip);
}

static u32 tdc_read(const struct tdc *tdc)
{
	u32 value = tdc->reg[tdc->address];

	if (tdc->address >= TDC_TIME1 && (tdc->reg[TDC_CONFIG1] & TDC_CONFIG1_PARITY) &&
	    hweight32(value) % 2)
		value |= TDC_PARITY_BIT;

	return value;
}

/* The bytes of the register that the frame has reached, or 0 if it cannot be accessed so. */
static unsigned int tdc_width(const struct tdc *tdc)
{
	if (tdc->address <= TDC_LAST_CONFIG)
		return 1;

	if (tdc->address < TDC_TIME1 || tdc->address > TDC_CALIBRATION2)
		return 0;

	return tdc->command & TDC_WRITE ? 0 : 3;
}

static bool tdc_select(struct sim_chip *chip)
{
	struct tdc *tdc = chip->state;

	if (tdc->enabled && !ktime_before(ktime_get(), tdc->ready))
		return true;

	sim_chip_protocol_error(chip, "frame without ENABLE, or within 100 us of it");

	return false;
}

static u8 tdc_exchange(struct sim_chip *chip, unsigned int index, u8 mosi)
{
	struct tdc *tdc = chip->state;
	unsigned int width;
	u8 miso = 0;

	if (!index) {
		tdc->command = mosi;
		tdc->address = mosi & TDC_ADDRESS;
		tdc->offset = 0;
		tdc->refused = false;
		return 0;
	}

	if (tdc->offset == tdc_width(tdc) && tdc->offset && (tdc->command & TDC_INCREMENT)) {
		tdc->address++;
		tdc->offset = 0;
	}

	width = tdc_width(tdc);
	if (tdc->offset >= width) {
		tdc->refused = true;
		return 0;
	}

	tdc->offset++;
	if (tdc->command & TDC_WRITE)
		tdc_write(chip, mosi);
	else
		miso = tdc_read(tdc) >> (BITS_PER_BYTE * (width - tdc->offset));

	return miso;
}

static void tdc_deselect(struct sim_chip *chip, unsigned int length)
{
	struct tdc *tdc = chip->state;

	if (length < 2 || tdc->refused || tdc->offset != tdc_width(tdc))
		sim_chip_protocol_error(chip, "frame does not fit the registers");
}

static const struct sim_spi_ops tdc_spi = {
	.mode = SPI_MODE_0,
	.max_hz = 20000000,
	.select = tdc_select,
	.exchange = tdc_exchange,
	.deselect = tdc_deselect,
};

const struct sim_model sim_tdc7200 = {
	.state_size = sizeof(struct tdc),
	.lines = 2,
	.has_interrupt = true,
	.has_jitter = true,
	.record_size = sizeof(struct breathcart_sim_fork),
	.queue_records = BREATHCART_SIM_QUEUE,
	.lookback_ns = 50 * NSEC_PER_MSEC,
	.fops = &sim_feed_fops,
	.groups = sim_chip_groups,
	.spi = &tdc_spi,
	.power_on = tdc_power_on,
	.tick = tdc_tick,
	.line_changed = tdc_line_changed,
};
