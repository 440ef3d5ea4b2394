// SPDX-License-Identifier: GPL-2.0
/*
 * An emulated optical path: a 16-bit DAC on MOSI that sets a laser's current, and
 * a 16-bit ADC on MISO that reads the photodiode. Its one line steers the DAC.
 *
 * The rising edge of chip select starts a conversion and latches the DAC, too late
 * for that conversion, whose result the next frame carries. So word n has the
 * light of code n - 2.
 */
#include <linux/prandom.h>
#include <linux/spi/spi.h>

#include "sim.h"

#define LASER_WORD_BYTES 2

/* Light is worked out in 256ths of a count; the noise of a record is in 16ths. */
#define LASER_FRACTION_BITS 8
#define LASER_NOISE_BITS    4

/**
 * struct laser - the path
 * @before: the record before this message, copied because the queue moves on
 * @after: the record after it
 * @weight: the share of @after
 * @shift: the DAC's shift register
 * @code: its output
 * @result: the ADC's last conversion
 * @random: the source of noise, which is the same in every run
 */
struct laser {
	struct breathcart_sim_laser before;
	struct breathcart_sim_laser after;
	u32 weight;
	u16 shift;
	u16 code;
	u16 result;
	struct rnd_state random;
};

static bool laser_is_valid(const void *record)
{
	const struct breathcart_sim_laser *path = record;
	const struct breathcart_sim_curve *curve;

	for (curve = path->laser; curve < path->laser + BREATHCART_SIM_LASERS; curve++)
		if (curve->points > BREATHCART_SIM_CURVE_POINTS ||
		    curve->last_code < curve->first_code)
			return false;

	return true;
}

static s32 laser_light(const struct breathcart_sim_curve *curve, u16 code)
{
	u32 span = curve->last_code - curve->first_code;
	u32 position, index, rest;
	u64 sum;

	if (!curve->points)
		return 0;

	if (code <= curve->first_code)
		return curve->light[0] << LASER_FRACTION_BITS;

	if (code >= curve->last_code || curve->points == 1)
		return curve->light[curve->points - 1] << LASER_FRACTION_BITS;

	position = (code - curve->first_code) * (curve->points - 1);
	index = position / span;
	rest = position % span;
	sum = (u64)curve->light[index] * (span - rest) + (u64)curve->light[index + 1] * rest;

	return div_u64(sum << LASER_FRACTION_BITS, span);
}

/* The sum of three uniform numbers from -1 to 1 has a variance of 1, and is nearly normal. */
static s32 laser_noise(struct laser *laser, u16 deviation)
{
	u32 bits = prandom_u32_state(&laser->random);
	s32 sum = 2 * ((bits & 0x3ff) + (bits >> 10 & 0x3ff) + (bits >> 20 & 0x3ff)) - 3 * 0x3ff;

	return sum * deviation / (1 << (10 + LASER_NOISE_BITS - LASER_FRACTION_BITS));
}

static u16 laser_convert(struct laser *laser, unsigned int which)
{
	const struct breathcart_sim_curve *curve = &laser->before.laser[which];
	s32 light = laser_light(curve, laser->code);

	if (laser->weight)
		light = sim_interpolate(light, laser_light(&laser->after.laser[which], laser->code),
					laser->weight);
	if (curve->noise)
		light += laser_noise(laser, curve->noise);

	light += 1 << (LASER_FRACTION_BITS - 1);

	return clamp(light >> LASER_FRACTION_BITS, 0, U16_MAX);
}

static void laser_begin(struct sim_chip *chip, unsigned int length)
{
	struct laser *laser = chip->state;
	struct sim_sample sample;

	if (length <= 2 * LASER_WORD_BYTES || !sim_chip_converts(chip))
		return;

	sample = sim_feed_take(chip, ktime_get());
	memcpy(&laser->before, sample.before, sizeof(laser->before));
	if (sample.weight)
		memcpy(&laser->after, sample.after, sizeof(laser->after));
	laser->weight = sample.weight;
	chip->counter[SIM_CONVERSIONS]++;
}

static bool laser_select(struct sim_chip *chip)
{
	return true;
}

static u8 laser_exchange(struct sim_chip *chip, unsigned int index, u8 mosi)
{
	struct laser *laser = chip->state;

	laser->shift = laser->shift << 8 | mosi;

	/* The ADC lets go of MISO after its sixteenth bit. */
	if (index >= LASER_WORD_BYTES)
		return 0xff;

	return index ? laser->result : laser->result >> 8;
}

static void laser_deselect(struct sim_chip *chip, unsigned int length)
{
	struct laser *laser = chip->state;

	if (length != LASER_WORD_BYTES)
		sim_chip_protocol_error(chip, "frame is not one 16-bit word");

	if (sim_chip_converts(chip))
		laser->result = laser_convert(laser, sim_gpio_level(chip, 0));
	if (length >= LASER_WORD_BYTES)
		laser->code = laser->shift;
}

static void laser_power_on(struct sim_chip *chip)
{
	struct laser *laser = chip->state;

	laser->code = 0;
	laser->result = 0;
	prandom_seed_state(&laser->random, chip->line[0]);
}

static const struct sim_spi_ops laser_spi = {
	.mode = SPI_MODE_0,
	.max_hz = 50000000,
	.begin = laser_begin,
	.select = laser_select,
	.exchange = laser_exchange,
	.deselect = laser_deselect,
};

const struct sim_model sim_laser = {
	.state_size = sizeof(struct laser),
	.lines = 1,
	.record_size = sizeof(struct breathcart_sim_laser),
	.queue_records = BREATHCART_SIM_LASER_QUEUE,
	.is_valid = laser_is_valid,
	.fops = &sim_feed_fops,
	.groups = sim_chip_groups,
	.spi = &laser_spi,
	.power_on = laser_power_on,
};
