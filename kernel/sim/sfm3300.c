// SPDX-License-Identifier: GPL-2.0
/*
 * An emulated Sensirion SFM3300. It does not acknowledge a read unless it has a
 * result that has not been read. Of its commands, only start and reset are
 * emulated.
 */
#include <linux/i2c.h>
#include <linux/math64.h>

#include "sim.h"

#define SFM_START 0x1000
#define SFM_RESET 0x2000

#define SFM_PERIOD_NS	    500000
#define SFM_ZERO_CODE	    32768
#define SFM_CODES_PER_L_MIN 120
#define SFM_UL_PER_L	    1000000
#define SFM_LIMIT_UL_MIN    (250 * SFM_UL_PER_L)

/* The invalid first result has a sound CRC and looks like 100 L/min. */
#define SFM_INVALID_CODE (SFM_ZERO_CODE + 100 * SFM_CODES_PER_L_MIN)

/**
 * struct sfm - the sensor
 * @measuring: it has been started
 * @settled: its invalid first result has been read
 * @last: when the last result that was read was made, or it was started
 */
struct sfm {
	bool measuring;
	bool settled;
	ktime_t last;
};

static u8 sfm_crc(const u8 *bytes, unsigned int length)
{
	u8 crc = 0;
	int bit;

	while (length--) {
		crc ^= *bytes++;
		for (bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc & 0x80 ? 0x31 : 0);
	}

	return crc;
}

static void sfm_power_on(struct sim_chip *chip)
{
	memset(chip->state, 0, sizeof(struct sfm));
}

static u16 sfm_convert(struct sim_chip *chip, ktime_t when)
{
	struct sim_sample sample = sim_feed_take(chip, when);
	const struct breathcart_sim_flow *before = sample.before, *after = sample.after;
	s64 flow = sim_interpolate(before->flow_ul_min, after->flow_ul_min, sample.weight);

	chip->counter[SIM_CONVERSIONS]++;
	flow = clamp_t(s64, flow, -SFM_LIMIT_UL_MIN, SFM_LIMIT_UL_MIN);

	return div_u64((s64)SFM_ZERO_CODE * SFM_UL_PER_L + flow * SFM_CODES_PER_L_MIN +
			       SFM_UL_PER_L / 2,
		       SFM_UL_PER_L);
}

static int sfm_read(struct sim_chip *chip, struct i2c_msg *msg)
{
	u32 period_ns = sim_clock_scale(chip, SFM_PERIOD_NS);
	struct sfm *sfm = chip->state;
	u64 results = div_u64(ktime_get() - sfm->last, period_ns);
	u16 code;

	if (msg->len != 3) {
		sim_chip_protocol_error(chip, "read is not three bytes");
		return -EIO;
	}

	if (!sfm->measuring || !results || !sim_chip_converts(chip))
		return -ENXIO;

	sfm->last += results * period_ns;
	code = sfm->settled ? sfm_convert(chip, sfm->last) : SFM_INVALID_CODE;
	sfm->settled = true;

	msg->buf[0] = code >> 8;
	msg->buf[1] = code;
	msg->buf[2] = sfm_crc(msg->buf, 2);
	if (sim_chip_spend_fault(chip, SIM_FAULT_CRC))
		msg->buf[0] ^= BIT(4);

	return 0;
}

static int sfm_write(struct sim_chip *chip, const struct i2c_msg *msg)
{
	struct sfm *sfm = chip->state;

	/* The address alone, as a bus scan sends it. */
	if (!msg->len)
		return 0;

	switch (msg->len == 2 ? msg->buf[0] << 8 | msg->buf[1] : 0) {
	case SFM_START:
		if (!sfm->measuring)
			sfm->last = ktime_get();
		sfm->measuring = true;
		return 0;
	case SFM_RESET:
		sfm_power_on(chip);
		return 0;
	default:
		sim_chip_protocol_error(chip, "unknown command");
		return -EIO;
	}
}

static int sfm_message(struct sim_chip *chip, struct i2c_msg *msg)
{
	return msg->flags & I2C_M_RD ? sfm_read(chip, msg) : sfm_write(chip, msg);
}

const struct sim_model sim_sfm3300 = {
	.state_size = sizeof(struct sfm),
	.has_crc = true,
	.record_size = sizeof(struct breathcart_sim_flow),
	.queue_records = BREATHCART_SIM_QUEUE,
	.lookback_ns = 2 * SFM_PERIOD_NS,
	.fops = &sim_feed_fops,
	.groups = sim_chip_groups,
	.i2c_address = 0x40,
	.i2c_message = sfm_message,
	.power_on = sfm_power_on,
};
