// SPDX-License-Identifier: GPL-2.0
/*
 * An emulated TI ADS131M08, with an 8.192 MHz CLKIN. Its lines are DRDY and, if
 * wired, SYNC/RESET. Section numbers are those of its data sheet, SBAS950B.
 *
 * Left out, and counted as protocol errors: words of other than 24 bits, the ANSI
 * CRC, reading several registers at once, and the registers after GAIN2.
 */
#include <linux/bitfield.h>
#include <linux/math64.h>
#include <linux/spi/spi.h>

#include "sim.h"

#define ADS_CLKIN_HZ	  8192000
#define ADS_FULL_SCALE_NV 1200000000
#define ADS_CODE_BITS	  24
#define ADS_FIFO_DEPTH	  2
#define ADS_RESET_NS	  5000

/* SYNC/RESET resets the chip if it is low for 2048 clocks, and otherwise synchronises it. */
#define ADS_RESET_PULSE_NS 250000

/* The sinc3 filter's own OSR goes no higher; an averager does the rest (8.3.7.1.2). */
#define ADS_SINC3_OSR 1024

/* After a reset, from a noisier filter (8.3.7.1.1). The sheet has no figure for its noise. */
#define ADS_FAST_CONVERSIONS 2
#define ADS_FAST_NOISE_NV    1000000

enum {
	ADS_DRDY,
	ADS_SYNC_RESET
};

#define ADS_WORD_BYTES	3
#define ADS_FRAME_BYTES (10 * ADS_WORD_BYTES)
#define ADS_CRC_OFFSET	(ADS_FRAME_BYTES - ADS_WORD_BYTES)

#define ADS_NULL       0x0000
#define ADS_RESET      0x0011
#define ADS_STANDBY    0x0022
#define ADS_WAKEUP     0x0033
#define ADS_LOCK       0x0555
#define ADS_UNLOCK     0x0655
#define ADS_RREG       0xa000
#define ADS_WREG       0x6000
#define ADS_WREG_DONE  0x4000
#define ADS_RESET_DONE 0xff28
#define ADS_OPCODE     GENMASK(15, 13)
#define ADS_ADDRESS    GENMASK(12, 7)
#define ADS_MORE       GENMASK(6, 0)

enum {
	ADS_ID,
	ADS_STATUS,
	ADS_MODE,
	ADS_CLOCK,
	ADS_GAIN1,
	ADS_GAIN2,
	ADS_REGISTERS
};

#define ADS_STATUS_LOCKED    BIT(15)
#define ADS_STATUS_CRC_ERROR BIT(12)
#define ADS_MODE_CHECK_CRC   BIT(12)
#define ADS_MODE_RESET	     BIT(10)
#define ADS_MODE_FORMAT	     (BIT(11) | GENMASK(9, 8))
#define ADS_MODE_CCITT_24BIT BIT(8)
#define ADS_CLOCK_ENABLE     GENMASK(15, 8)
#define ADS_CLOCK_OSR	     GENMASK(4, 2)

static const u16 ads_defaults[ADS_REGISTERS] = {
	[ADS_ID] = 0x2805,
	[ADS_MODE] = 0x0510,
	[ADS_CLOCK] = 0xff0e,
};

/**
 * struct ads - the chip
 * @reg: its registers; of STATUS, only the flags that MODE does not have
 * @standby: it does not convert
 * @ready: when it listens again after a reset
 * @answer: the next frame's first word, unless that is STATUS
 * @answer_is_status: it is
 * @fifo: the results, oldest first; with none unread, the last is read again
 * @unread: how many there are
 * @polled: a frame has been read since the last interrupt
 * @reading: a frame is being read
 * @second_queued: it has the first of two results
 * @last_status: STATUS at the start of the last frame
 * @fast: conversions still to come from the fast-settling filter
 * @unsettled: conversions still to come before the other filter has settled
 * @held_since: when SYNC/RESET fell; 0 while it is high
 * @mosi: the frame coming in
 * @miso: the frame going out
 */
struct ads {
	u16 reg[ADS_REGISTERS];
	bool standby;
	ktime_t ready;
	u16 answer;
	bool answer_is_status;
	s32 fifo[ADS_FIFO_DEPTH][BREATHCART_SIM_ADC_INPUTS];
	unsigned int unread;
	bool polled;
	bool reading;
	bool second_queued;
	u16 last_status;
	unsigned int fast;
	unsigned int unsettled;
	ktime_t held_since;
	u8 mosi[ADS_FRAME_BYTES];
	u8 miso[ADS_FRAME_BYTES];
};

static u16 ads_crc(const u8 *bytes, unsigned int length)
{
	u16 crc = 0xffff;
	u8 x;

	/* Eight steps at once of the division by x^16 + x^12 + x^5 + 1. */
	while (length--) {
		x = crc >> 8 ^ *bytes++;
		x ^= x >> 4;
		crc = crc << 8 ^ x << 12 ^ x << 5 ^ x;
	}

	return crc;
}

static void ads_put_word(u8 *frame, unsigned int index, u32 word)
{
	frame += index * ADS_WORD_BYTES;
	frame[0] = word >> 16;
	frame[1] = word >> 8;
	frame[2] = word;
}

/* Commands, registers and the CRC are left-aligned in their words. */
static u16 ads_get_word(const u8 *frame, unsigned int index)
{
	frame += index * ADS_WORD_BYTES;

	return frame[0] << 8 | frame[1];
}

static u16 ads_read_register(const struct ads *ads, unsigned int address)
{
	if (address != ADS_STATUS)
		return ads->reg[address];

	return ads->reg[ADS_STATUS] | (ads->reg[ADS_MODE] & (ADS_MODE_RESET | ADS_MODE_FORMAT)) |
	       (ads->unread ? FIELD_GET(ADS_CLOCK_ENABLE, ads->reg[ADS_CLOCK]) : 0);
}

static u32 ads_oversampling(const struct ads *ads)
{
	return 128 << FIELD_GET(ADS_CLOCK_OSR, ads->reg[ADS_CLOCK]);
}

/* Periods of the modulator, which runs at half of CLKIN. */
static u64 ads_modulator_ps(u32 periods)
{
	return div_u64(2ULL * periods * PSEC_PER_SEC, ADS_CLKIN_HZ);
}

/* Half the length of the filter: three stages of the sinc3, and the averager's other inputs. */
static u64 ads_filter_delay_ns(const struct sim_chip *chip)
{
	u32 overall = ads_oversampling(chip->state), sinc3 = min_t(u32, overall, ADS_SINC3_OSR);

	return div_u64(sim_clock_scale(chip, ads_modulator_ps(3 * sinc3 + overall - sinc3)), 2000);
}

static void ads_restart(struct sim_chip *chip)
{
	struct ads *ads = chip->state;
	u32 oversampling = ads_oversampling(ads);

	/* Those that end before the filter is full. The chip does not hold them back. */
	ads->unsettled = oversampling > ADS_SINC3_OSR ? 1 : 2;

	if (ads->standby || ads->held_since || !(ads->reg[ADS_CLOCK] & ADS_CLOCK_ENABLE))
		sim_clock_stop(chip);
	else
		sim_clock_start(chip, ads_modulator_ps(oversampling));
}

static void ads_power_on(struct sim_chip *chip)
{
	struct ads *ads = chip->state;

	memset(ads, 0, sizeof(*ads));
	memcpy(ads->reg, ads_defaults, sizeof(ads->reg));
	ads->answer = ADS_RESET_DONE;
	ads->polled = true;
	ads->fast = ADS_FAST_CONVERSIONS;
	ads->last_status = ads_read_register(ads, ADS_STATUS);
	ads_restart(chip);

	/* The board pulls it up. */
	if (chip->lines > ADS_SYNC_RESET)
		sim_gpio_drive(chip, ADS_SYNC_RESET, true);
}

static void ads_reset(struct sim_chip *chip)
{
	struct ads *ads = chip->state;

	ads_power_on(chip);
	ads->ready = ktime_add_ns(ktime_get(), ADS_RESET_NS);
}

static void ads_line_changed(struct sim_chip *chip)
{
	struct ads *ads = chip->state;
	ktime_t now = ktime_get();

	if (chip->lines <= ADS_SYNC_RESET ||
	    sim_gpio_level(chip, ADS_SYNC_RESET) == !ads->held_since)
		return;

	if (ads->held_since && ktime_sub(now, ads->held_since) >= ADS_RESET_PULSE_NS) {
		ads_reset(chip);
		return;
	}

	ads->held_since = ads->held_since ? 0 : now;
	ads->unread = 0;
	ads_restart(chip);
}

static s32 ads_convert(const struct ads *ads, unsigned int input, s32 input_nv)
{
	unsigned int gain_shift = ads->reg[ADS_GAIN1 + input / 4] >> (input % 4 * 4) & 7;
	s32 limit = 1 << (ADS_CODE_BITS - 1);
	s64 scaled = (s64)input_nv * (limit << gain_shift);

	if (!(FIELD_GET(ADS_CLOCK_ENABLE, ads->reg[ADS_CLOCK]) & BIT(input)))
		return 0;

	scaled += scaled < 0 ? -ADS_FULL_SCALE_NV / 2 : ADS_FULL_SCALE_NV / 2;

	return clamp_t(s64, div_s64(scaled, ADS_FULL_SCALE_NV), -limit, limit - 1);
}

static void ads_drop_oldest(struct ads *ads)
{
	if (--ads->unread)
		memcpy(ads->fifo[0], ads->fifo[1], sizeof(ads->fifo[0]));
}

static void ads_queue_result(struct sim_chip *chip, ktime_t when)
{
	struct sim_sample sample = sim_feed_take(chip, when - ads_filter_delay_ns(chip));
	const struct breathcart_sim_adc *before = sample.before, *after = sample.after;
	struct ads *ads = chip->state;
	unsigned int i;
	s32 input_nv;

	for (i = 0; i < BREATHCART_SIM_ADC_INPUTS; i++) {
		input_nv = sim_interpolate(before->input_nv[i], after->input_nv[i], sample.weight);
		if (ads->fast)
			input_nv += sim_chip_noise(chip, ADS_FAST_NOISE_NV);
		else if (ads->unsettled)
			input_nv -= input_nv / 8 * (s32)ads->unsettled;
		ads->fifo[ads->unread][i] = ads_convert(ads, i, input_nv);
	}

	ads->fast -= !!ads->fast;
	ads->unsettled -= !!ads->unsettled;
	ads->unread++;
	chip->counter[SIM_CONVERSIONS]++;
}

static bool ads_tick(struct sim_chip *chip, ktime_t when)
{
	struct ads *ads = chip->state;

	if (!sim_chip_converts(chip))
		return true;

	if (!ads->polled && sim_chip_is_patient(chip)) {
		chip->counter[SIM_STALLS]++;
		chip->waiting = true;
		return false;
	}

	if (ads->unread == ADS_FIFO_DEPTH) {
		chip->counter[SIM_OVERRUNS]++;
		ads_drop_oldest(ads);
	}
	ads_queue_result(chip, when);

	/* DRDY is blocked for a conversion that ends during a read (8.5.1.5). */
	if (ads->reading) {
		chip->counter[SIM_BLOCKED_INTERRUPTS]++;
		return true;
	}

	ads->polled = false;
	sim_chip_interrupt(chip, true);

	return true;
}

/* The sheet does not settle which frame STATUS describes. */
static u16 ads_first_word(struct sim_chip *chip)
{
	struct ads *ads = chip->state;
	u16 status = ads_read_register(ads, ADS_STATUS), late = ads->last_status;

	ads->last_status = status;
	if (!ads->answer_is_status)
		return ads->answer;

	return sim_chip_has_quirk(chip, SIM_LATE_STATUS) ? late : status;
}

static bool ads_select(struct sim_chip *chip)
{
	struct ads *ads = chip->state;
	unsigned int i;

	if (ads->held_since || ktime_before(ktime_get(), ads->ready)) {
		sim_chip_protocol_error(chip, "frame during a reset, or within 5 us of it");
		return false;
	}

	ads_put_word(ads->miso, 0, ads_first_word(chip) << 8);
	for (i = 0; i < BREATHCART_SIM_ADC_INPUTS; i++)
		ads_put_word(ads->miso, 1 + i, ads->fifo[0][i]);
	ads_put_word(ads->miso, 1 + i, ads_crc(ads->miso, ADS_CRC_OFFSET) << 8);

	if (ads->answer_is_status)
		ads->reg[ADS_STATUS] &= ~ADS_STATUS_CRC_ERROR;

	if (ads->unread) {
		/* The most significant bit but one of the first input. */
		if (sim_chip_spend_fault(chip, SIM_FAULT_CRC))
			ads->miso[ADS_WORD_BYTES] ^= BIT(6);
		ads_drop_oldest(ads);
	}
	ads->second_queued = ads->unread;
	ads->reading = true;
	ads->polled = true;
	sim_chip_interrupt(chip, false);
	sim_clock_resume(chip);

	return true;
}

static u8 ads_exchange(struct sim_chip *chip, unsigned int index, u8 mosi)
{
	struct ads *ads = chip->state;

	if (index >= ADS_FRAME_BYTES)
		return 0;

	ads->mosi[index] = mosi;

	return ads->miso[index];
}

static void ads_answer(struct ads *ads, u16 answer)
{
	ads->answer = answer;
	ads->answer_is_status = false;
}

static void ads_write_register(struct sim_chip *chip, unsigned int address, u16 value)
{
	struct ads *ads = chip->state;

	if (address == ADS_MODE) {
		if ((value & ADS_MODE_FORMAT) != ADS_MODE_CCITT_24BIT) {
			sim_chip_protocol_error(chip, "only 24-bit words and CCITT are emulated");
			return;
		}
		/* The reset flag can only be cleared. */
		value &= ads->reg[ADS_MODE] | ~ADS_MODE_RESET;
	}

	ads->reg[address] = value;
	if (address == ADS_CLOCK)
		ads_restart(chip);
}

static void ads_access_registers(struct sim_chip *chip, u16 command)
{
	unsigned int address = FIELD_GET(ADS_ADDRESS, command);
	unsigned int i, more = FIELD_GET(ADS_MORE, command);
	bool write = (command & ADS_OPCODE) == ADS_WREG;
	struct ads *ads = chip->state;

	if (address + more >= ADS_REGISTERS || (!write && more)) {
		sim_chip_protocol_error(chip, "register access that is not emulated");
	} else if (!write) {
		if (address != ADS_STATUS)
			ads_answer(ads, ads->reg[address]);
	} else if (address < ADS_MODE) {
		sim_chip_protocol_error(chip, "write to a read-only register");
	} else {
		for (i = 0; i <= more; i++)
			ads_write_register(chip, address + i, ads_get_word(ads->mosi, 1 + i));
		ads_answer(ads, ADS_WREG_DONE | (command & ~ADS_OPCODE));
	}
}

static void ads_set_standby(struct sim_chip *chip, bool standby)
{
	struct ads *ads = chip->state;

	if (standby == ads->standby)
		return;

	ads->standby = standby;
	ads_restart(chip);
}

static void ads_execute(struct sim_chip *chip, u16 command)
{
	struct ads *ads = chip->state;

	switch (command) {
	case ADS_NULL:
		return;
	case ADS_RESET:
		ads_reset(chip);
		return;
	case ADS_STANDBY:
	case ADS_WAKEUP:
		ads_set_standby(chip, command == ADS_STANDBY);
		break;
	case ADS_LOCK:
		ads->reg[ADS_STATUS] |= ADS_STATUS_LOCKED;
		break;
	case ADS_UNLOCK:
		ads->reg[ADS_STATUS] &= ~ADS_STATUS_LOCKED;
		break;
	default:
		if ((command & ADS_OPCODE) == ADS_RREG || (command & ADS_OPCODE) == ADS_WREG)
			ads_access_registers(chip, command);
		else
			sim_chip_protocol_error(chip, "unknown command");
		return;
	}

	ads_answer(ads, command);
}

/* The input's CRC, if MODE asks for one, follows the command and any register values. */
static bool ads_input_is_sound(const struct ads *ads, u16 command)
{
	unsigned int words = 1;

	if (!(ads->reg[ADS_MODE] & ADS_MODE_CHECK_CRC))
		return true;

	if ((command & ADS_OPCODE) == ADS_WREG)
		words += FIELD_GET(ADS_MORE, command) + 1;

	return words * ADS_WORD_BYTES <= ADS_CRC_OFFSET &&
	       ads_get_word(ads->mosi, words) == ads_crc(ads->mosi, words * ADS_WORD_BYTES);
}

static bool ads_is_locked_against(const struct ads *ads, u16 command)
{
	return (ads->reg[ADS_STATUS] & ADS_STATUS_LOCKED) && command != ADS_NULL &&
	       command != ADS_UNLOCK && (command & ADS_OPCODE) != ADS_RREG;
}

static void ads_deselect(struct sim_chip *chip, unsigned int length)
{
	struct ads *ads = chip->state;
	u16 command = ads_get_word(ads->mosi, 0);

	/* DRDY rises for an instant between two queued results (8.5.1.9.1). */
	if (ads->second_queued && !sim_chip_has_quirk(chip, SIM_UNSEEN_PULSE)) {
		sim_gpio_drive(chip, ADS_DRDY, false);
		WRITE_ONCE(chip->interrupt_due, true);
	}

	ads->reading = false;
	ads->answer_is_status = true;
	if (length != ADS_FRAME_BYTES) {
		sim_chip_protocol_error(chip, "frame is not ten words");
	} else if (!ads_input_is_sound(ads, command)) {
		ads->reg[ADS_STATUS] |= ADS_STATUS_CRC_ERROR;
		sim_chip_protocol_error(chip, "wrong input CRC");
	} else if (ads_is_locked_against(ads, command)) {
		sim_chip_protocol_error(chip, "command while locked");
	} else {
		ads_execute(chip, command);
	}
}

static const struct sim_spi_ops ads_spi = {
	.mode = SPI_MODE_1,
	.max_hz = 25000000,
	.select = ads_select,
	.exchange = ads_exchange,
	.deselect = ads_deselect,
};

const struct sim_model sim_ads131m08 = {
	.state_size = sizeof(struct ads),
	.lines = 1,
	.optional_lines = 1,
	.quirks = BIT(SIM_LATE_STATUS) | BIT(SIM_UNSEEN_PULSE),
	.has_crc = true,
	.has_interrupt = true,
	.record_size = sizeof(struct breathcart_sim_adc),
	.queue_records = BREATHCART_SIM_QUEUE,
	.lookback_ns = 50 * NSEC_PER_MSEC,
	.fops = &sim_feed_fops,
	.groups = sim_chip_groups,
	.spi = &ads_spi,
	.power_on = ads_power_on,
	.tick = ads_tick,
	.line_changed = ads_line_changed,
};
