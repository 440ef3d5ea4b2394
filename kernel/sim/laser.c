// SPDX-License-Identifier: GPL-2.0
/*
 * An emulated optical path: a 16-bit DAC on MOSI that sets a laser's current, and
 * a 16-bit ADC on MISO that reads the photodiode. Its first line steers the DAC.
 * If wired, the second enables the current, and the third is the interlock.
 *
 * The rising edge of chip select starts a conversion and latches the DAC, too late
 * for that conversion, whose result the next frame carries. So word n has the
 * light of code n - 2. In the paced wiring that chip select comes from a counter of
 * SCLK, which runs while the controller's is low.
 */
#include <linux/property.h>
#include <linux/spi/spi.h>

#include "diode.h"
#include "sim.h"

#define LASER_WORD_BYTES 2

/* The longest that an AD7981 takes. */
#define LASER_CONVERSION_NS 1200

enum {
	LASER_SELECT,
	LASER_ENABLE,
	LASER_INTERLOCK
};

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
 * @converted: when that is ready
 * @point_bytes: the counter's cycle in the paced wiring; otherwise 0
 * @byte: where it is in that cycle
 * @diodes: their temperatures
 * @interlock_open: as sysfs has set it
 */
struct laser {
	struct breathcart_sim_laser before;
	struct breathcart_sim_laser after;
	u32 weight;
	u16 shift;
	u16 code;
	u16 result;
	ktime_t converted;
	u32 point_bytes;
	u32 byte;
	struct sim_diode diodes[BREATHCART_SIM_LASERS];
	bool interlock_open;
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
static s32 laser_noise(struct sim_chip *chip, u16 deviation)
{
	u32 bits = prandom_u32_state(&chip->random);
	s32 sum = 2 * ((bits & 0x3ff) + (bits >> 10 & 0x3ff) + (bits >> 20 & 0x3ff)) - 3 * 0x3ff;

	return sum * deviation / (1 << (10 + LASER_NOISE_BITS - LASER_FRACTION_BITS));
}

/* The straight line from one end of the curve to the other: the light without absorption. */
static s32 laser_chord(const struct breathcart_sim_curve *curve, s32 code)
{
	s64 rise = curve->light[curve->points - 1] - curve->light[0];

	return (curve->light[0] << LASER_FRACTION_BITS) +
	       div_s64(rise * (code - curve->first_code) * (1 << LASER_FRACTION_BITS),
		       curve->last_code - curve->first_code);
}

/*
 * The light at @code, if the wavelength is @ahead codes further on. The power follows
 * the current at once: the gas takes its share at the one code from the power at the other.
 */
static s32 laser_detuned_light(const struct breathcart_sim_curve *curve, u16 code, s32 ahead)
{
	s32 tuned = clamp_t(s32, code + ahead, curve->first_code, curve->last_code);
	s64 absorbed;

	if (!ahead || curve->points < 2 || code <= curve->first_code || code >= curve->last_code ||
	    min_t(s32, code, tuned) <= BREATHCART_SIM_THRESHOLD_CODE)
		return laser_light(curve, code);

	absorbed = laser_chord(curve, tuned) - laser_light(curve, tuned);

	return laser_chord(curve, code) - div_s64(absorbed * (code - BREATHCART_SIM_THRESHOLD_CODE),
						  tuned - BREATHCART_SIM_THRESHOLD_CODE);
}

static bool laser_is_enabled(const struct sim_chip *chip)
{
	return chip->lines <= LASER_ENABLE || sim_gpio_level(chip, LASER_ENABLE);
}

static u16 laser_convert(struct sim_chip *chip, ktime_t when)
{
	unsigned int which = sim_gpio_level(chip, LASER_SELECT);
	struct laser *laser = chip->state;
	const struct breathcart_sim_curve *curve = &laser->before.laser[which];
	s32 light, later, ahead = sim_diode_advance(&laser->diodes[which], laser->code, when);

	if (!laser_is_enabled(chip))
		return 0;

	if (laser->before.time_ns == BREATHCART_SIM_NEXT)
		ahead = 0;

	light = laser_detuned_light(curve, laser->code, ahead);
	if (laser->weight) {
		later = laser_detuned_light(&laser->after.laser[which], laser->code, ahead);
		light = sim_interpolate(light, later, laser->weight);
	}
	if (curve->noise)
		light += laser_noise(chip, curve->noise);

	light += 1 << (LASER_FRACTION_BITS - 1);

	return clamp(light >> LASER_FRACTION_BITS, 0, U16_MAX);
}

/* The converters' chip select rises. */
static void laser_end_word(struct sim_chip *chip, ktime_t when)
{
	struct laser *laser = chip->state;

	if (sim_chip_converts(chip))
		laser->result = laser_convert(chip, when);
	laser->converted = ktime_add_ns(when, LASER_CONVERSION_NS);
	laser->code = laser->shift;
}

static void laser_begin(struct sim_chip *chip, unsigned int length)
{
	struct laser *laser = chip->state;
	struct sim_sample sample;

	if (length <= 2 * (laser->point_bytes ?: LASER_WORD_BYTES) || !sim_chip_converts(chip))
		return;

	sim_diode_begin(&laser->diodes[sim_gpio_level(chip, LASER_SELECT)], laser->code);
	sample = sim_feed_take(chip, ktime_get());
	memcpy(&laser->before, sample.before, sizeof(laser->before));
	if (sample.weight)
		memcpy(&laser->after, sample.after, sizeof(laser->after));
	laser->weight = sample.weight;
	chip->counter[SIM_CONVERSIONS]++;
}

static bool laser_select(struct sim_chip *chip)
{
	struct laser *laser = chip->state;

	laser->byte = 0;

	return true;
}

static u8 laser_exchange(struct sim_chip *chip, unsigned int index, u8 mosi)
{
	struct laser *laser = chip->state;
	unsigned int byte = laser->byte++;
	u16 result = laser->result;

	if (laser->byte == laser->point_bytes)
		laser->byte = 0;

	if (byte < LASER_WORD_BYTES || !laser->point_bytes)
		laser->shift = laser->shift << 8 | mosi;

	/* The ADC lets go of MISO after its sixteenth bit. */
	if (byte >= LASER_WORD_BYTES)
		return 0xff;

	if (!byte && ktime_before(chip->wire_time, laser->converted))
		sim_chip_protocol_error(chip, "word within 1.2 us of the last");

	if (byte && laser->point_bytes)
		laser_end_word(chip, chip->wire_time + chip->byte_ns);

	return byte ? result : result >> 8;
}

static void laser_deselect(struct sim_chip *chip, unsigned int length)
{
	struct laser *laser = chip->state;

	if (laser->point_bytes ? laser->byte : length != LASER_WORD_BYTES)
		sim_chip_protocol_error(chip, "frame is not one word, or whole paced points");

	if (!laser->point_bytes && length >= LASER_WORD_BYTES)
		laser_end_word(chip, chip->wire_time);
}

static void laser_power_on(struct sim_chip *chip)
{
	struct laser *laser = chip->state;

	laser->code = 0;
	laser->result = 0;
	if (chip->lines > LASER_INTERLOCK)
		sim_gpio_drive(chip, LASER_INTERLOCK, !laser->interlock_open);
}

static int laser_probe(struct sim_chip *chip)
{
	struct laser *laser = chip->state;
	u32 clocks = 0;

	fwnode_property_read_u32(chip->node, "breathcart,clocks-per-point", &clocks);
	laser->point_bytes = clocks / BITS_PER_BYTE;

	return 0;
}

static ssize_t enabled_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", laser_is_enabled(dev_get_drvdata(dev)));
}
static DEVICE_ATTR_RO(enabled);

static ssize_t code_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sim_chip *chip = dev_get_drvdata(dev);
	struct laser *laser = chip->state;

	return sysfs_emit(buf, "%u\n", READ_ONCE(laser->code));
}
static DEVICE_ATTR_RO(code);

static const char *const laser_interlock_states[] = { "closed", "open" };

static ssize_t interlock_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sim_chip *chip = dev_get_drvdata(dev);
	struct laser *laser = chip->state;

	return sysfs_emit(buf, "%s\n", laser_interlock_states[READ_ONCE(laser->interlock_open)]);
}

static ssize_t interlock_store(struct device *dev, struct device_attribute *attr, const char *buf,
			       size_t len)
{
	int open = sysfs_match_string(laser_interlock_states, buf);
	struct sim_chip *chip = dev_get_drvdata(dev);
	struct laser *laser = chip->state;
	bool opened;

	if (open < 0)
		return open;

	if (chip->lines <= LASER_INTERLOCK)
		return -EOPNOTSUPP;

	spin_lock_irq(&chip->lock);
	opened = open && !laser->interlock_open;
	laser->interlock_open = open;
	sim_gpio_drive(chip, LASER_INTERLOCK, !open);
	spin_unlock_irq(&chip->lock);

	if (opened)
		sim_gpio_falling_edge(chip, LASER_INTERLOCK);

	return len;
}
static DEVICE_ATTR_RW(interlock);

static struct attribute *laser_attrs[] = {
	&dev_attr_enabled.attr,
	&dev_attr_code.attr,
	&dev_attr_interlock.attr,
	NULL,
};

static const struct attribute_group laser_group = {
	.attrs = laser_attrs,
};

static const struct attribute_group *laser_groups[] = { &sim_chip_group, &laser_group, NULL };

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
	.optional_lines = 2,
	.record_size = sizeof(struct breathcart_sim_laser),
	.queue_records = BREATHCART_SIM_LASER_QUEUE,
	.is_valid = laser_is_valid,
	.fops = &sim_feed_fops,
	.groups = laser_groups,
	.spi = &laser_spi,
	.probe = laser_probe,
	.power_on = laser_power_on,
};
