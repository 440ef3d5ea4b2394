// SPDX-License-Identifier: GPL-2.0
/*
 * An emulated Sensirion SFM3300 and the switch in its supply, after its data sheet
 * and the note "I2C Functional Description". It does not acknowledge a read unless it
 * has a result that has not been read. Of its commands, only start and reset are
 * emulated.
 */
#include <linux/i2c.h>
#include <linux/math64.h>
#include <linux/of.h>
#include <linux/regulator/driver.h>
#include <linux/regulator/machine.h>

#include "sim.h"

#define SFM_START 0x1000
#define SFM_RESET 0x2000

#define SFM_POWER_UP_MS	  100
#define SFM_SOFT_RESET_MS 80
#define SFM_WARM_UP_MS	  100

/* It has 14 bits: the lowest two are zero. */
#define SFM_CODE_STEP 4

#define SFM_PERIOD_NS	    500000
#define SFM_ZERO_CODE	    32768
#define SFM_CODES_PER_L_MIN 120
#define SFM_UL_PER_L	    1000000
#define SFM_LIMIT_UL_MIN    (250 * SFM_UL_PER_L)

/* The invalid first result has a sound CRC and looks like 100 L/min. */
#define SFM_INVALID_CODE (SFM_ZERO_CODE + 100 * SFM_CODES_PER_L_MIN)

/**
 * struct sfm - the sensor
 * @off: its supply is switched off
 * @ready: when it listens after a reset
 * @warm: when its heater has settled after a start
 * @measuring: it has been started
 * @settled: its invalid first result has been read
 * @last: when the last result that was read was made, or it was started
 */
struct sfm {
	bool off;
	ktime_t ready;
	ktime_t warm;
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

static void sfm_reset(struct sfm *sfm, unsigned int ms)
{
	*sfm = (struct sfm){ .off = sfm->off, .ready = ktime_add_ms(ktime_get(), ms) };
}

static void sfm_power_on(struct sim_chip *chip)
{
	sfm_reset(chip->state, SFM_POWER_UP_MS);
}

/* 0.1 L/min, and 2 % of the reading, or 3 % above 25 L/min. */
static u32 sfm_noise_ul_min(u32 flow_ul_min)
{
	return SFM_UL_PER_L / 10 + flow_ul_min / 100 * (flow_ul_min > 25 * SFM_UL_PER_L ? 3 : 2);
}

static u16 sfm_convert(struct sim_chip *chip, ktime_t when)
{
	struct sim_sample sample = sim_feed_take(chip, when);
	const struct breathcart_sim_flow *before = sample.before, *after = sample.after;
	s64 flow = sim_interpolate(before->flow_ul_min, after->flow_ul_min, sample.weight);
	struct sfm *sfm = chip->state;
	u64 microcodes;

	chip->counter[SIM_CONVERSIONS]++;
	if (sim_chip_has_quirk(chip, SIM_NOISY))
		flow += sim_chip_noise(chip, sfm_noise_ul_min(abs(flow)));
	/* How a cold sensor errs is not stated. */
	if (ktime_before(when, sfm->warm))
		flow = div_s64(flow, 2);
	flow = clamp_t(s64, flow, -SFM_LIMIT_UL_MIN, SFM_LIMIT_UL_MIN);
	microcodes = (s64)SFM_ZERO_CODE * SFM_UL_PER_L + flow * SFM_CODES_PER_L_MIN;

	return DIV_ROUND_CLOSEST_ULL(microcodes, SFM_CODE_STEP * SFM_UL_PER_L) * SFM_CODE_STEP;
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

	/* The note does not say whether an early read is refused or merely unsettled. */
	if (ktime_before(ktime_get(), sfm->warm) && !sim_chip_has_quirk(chip, SIM_EARLY_READS))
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
		if (!sfm->measuring) {
			sfm->last = ktime_get();
			sfm->warm = ktime_add_ms(sfm->last, SFM_WARM_UP_MS);
		}
		sfm->measuring = true;
		return 0;
	case SFM_RESET:
		sfm_reset(sfm, SFM_SOFT_RESET_MS);
		return 0;
	default:
		sim_chip_protocol_error(chip, "unknown command");
		return -EIO;
	}
}

static int sfm_message(struct sim_chip *chip, struct i2c_msg *msg)
{
	struct sfm *sfm = chip->state;

	if (sfm->off || chip->fault == SIM_FAULT_LOCKUP || ktime_before(ktime_get(), sfm->ready))
		return -ENXIO;

	return msg->flags & I2C_M_RD ? sfm_read(chip, msg) : sfm_write(chip, msg);
}

static int sfm_switch(struct regulator_dev *supply, bool on)
{
	struct sim_chip *chip = rdev_get_drvdata(supply);
	struct sfm *sfm = chip->state;

	spin_lock_irq(&chip->lock);
	sfm->off = !on;
	sfm_power_on(chip);
	if (chip->fault == SIM_FAULT_LOCKUP)
		chip->fault = SIM_FAULT_NONE;
	spin_unlock_irq(&chip->lock);

	return 0;
}

static int sfm_switch_on(struct regulator_dev *supply)
{
	return sfm_switch(supply, true);
}

static int sfm_switch_off(struct regulator_dev *supply)
{
	return sfm_switch(supply, false);
}

static int sfm_is_on(struct regulator_dev *supply)
{
	struct sim_chip *chip = rdev_get_drvdata(supply);
	struct sfm *sfm = chip->state;

	return !READ_ONCE(sfm->off);
}

static const struct regulator_ops sfm_supply_ops = {
	.enable = sfm_switch_on,
	.disable = sfm_switch_off,
	.is_enabled = sfm_is_on,
};

static const struct regulator_desc sfm_supply = {
	.name = "sfm3300-vdd",
	.type = REGULATOR_VOLTAGE,
	.owner = THIS_MODULE,
	.ops = &sfm_supply_ops,
};

/* A regulator that nobody uses is switched off, so there is one only if the board asks for it. */
static int sfm_probe(struct sim_chip *chip)
{
	static const struct regulator_init_data switchable = {
		.constraints.valid_ops_mask = REGULATOR_CHANGE_STATUS,
	};
	struct regulator_config config = {
		.dev = chip->board,
		.init_data = &switchable,
		.driver_data = chip,
	};
	struct regulator_dev *supply;

	config.of_node = of_parse_phandle(to_of_node(chip->node), "breathcart,supply-switch", 0);
	if (!config.of_node)
		return 0;

	supply = devm_regulator_register(chip->board, &sfm_supply, &config);
	of_node_put(config.of_node);

	return PTR_ERR_OR_ZERO(supply);
}

const struct sim_model sim_sfm3300 = {
	.state_size = sizeof(struct sfm),
	.has_crc = true,
	.quirks = BIT(SIM_EARLY_READS) | BIT(SIM_NOISY),
	.record_size = sizeof(struct breathcart_sim_flow),
	.queue_records = BREATHCART_SIM_QUEUE,
	.lookback_ns = 2 * SFM_PERIOD_NS,
	.fops = &sim_feed_fops,
	.groups = sim_chip_groups,
	.i2c_address = 0x40,
	.i2c_message = sfm_message,
	.probe = sfm_probe,
	.power_on = sfm_power_on,
};
