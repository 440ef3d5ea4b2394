// SPDX-License-Identifier: GPL-2.0-only
/* The SPI protocol of the TI TDC7200, timing two STOP edges from one START. */

#include <linux/bits.h>
#include <linux/delay.h>
#include <linux/math64.h>

#include "compat.h"
#include "tdc7200.h"

#define TDC7200_AUTO_INCREMENT BIT(7)
#define TDC7200_WRITE	       BIT(6)

#define TDC7200_CONFIG1	     0x00
#define TDC7200_CONFIG2	     0x01
#define TDC7200_INT_STATUS   0x02
#define TDC7200_INT_MASK     0x03
#define TDC7200_STOP_MASK_L  0x09
#define TDC7200_TIME1	     0x10
#define TDC7200_CALIBRATION1 0x1b

#define TDC7200_CONFIG1_ARM	 BIT(0)
#define TDC7200_CONFIG1_MODE2	 BIT(1)
#define TDC7200_CONFIG2_DEFAULT	 0x40
#define TDC7200_INT_RESULT	 BIT(0)
#define TDC7200_INT_OVERFLOWS	 GENMASK(2, 1)
#define TDC7200_INT_ALL		 GENMASK(4, 0)
#define TDC7200_INT_MASK_DEFAULT 0x07

/* The default of ten calibration periods, and the stops, which also mark the chip as set up. */
#define TDC7200_CALIBRATION_PERIODS 10
#define TDC7200_CONFIG2_IN_USE	    (TDC7200_CONFIG2_DEFAULT | (TDC7200_STOPS - 1))

/* A STOP within two clock periods of START is out of specification, unless it is masked. */
#define TDC7200_MASKED_CLOCKS 2

#define TDC7200_RESULT_BYTES 3
#define TDC7200_RESULT_VALUE GENMASK(22, 0)

/* TIME1, then CLOCK_COUNTn and TIMEn+1 for each stop. */
#define TDC7200_COUNTS (1 + 2 * TDC7200_STOPS)

#define TDC7200_DISABLE_US 100
#define TDC7200_ENABLE_US  2000

static int tdc7200_transfer(struct tdc7200 *chip, const u8 *tx, size_t tx_bytes, u8 *rx,
			    size_t rx_bytes)
{
	int ret = spi_write_then_read(chip->spi, tx, tx_bytes, rx, rx_bytes);

	return breathcart_sensor_check_bus(chip->sensor, ret) ? -EIO : 0;
}

static int tdc7200_write(struct tdc7200 *chip, u8 reg, u8 value)
{
	u8 tx[] = { TDC7200_WRITE | reg, value };

	return tdc7200_transfer(chip, tx, sizeof(tx), NULL, 0);
}

static int tdc7200_read_bytes(struct tdc7200 *chip, u8 first, u8 *bytes, size_t count)
{
	u8 tx = TDC7200_AUTO_INCREMENT | first;

	return tdc7200_transfer(chip, &tx, sizeof(tx), bytes, count);
}

static int tdc7200_read_results(struct tdc7200 *chip, u8 first, s32 *results, size_t count)
{
	u8 bytes[TDC7200_COUNTS * TDC7200_RESULT_BYTES];
	size_t i;
	int ret;

	ret = tdc7200_read_bytes(chip, first, bytes, count * TDC7200_RESULT_BYTES);
	if (ret)
		return ret;

	for (i = 0; i < count; i++)
		results[i] = get_unaligned_be24(&bytes[i * TDC7200_RESULT_BYTES]) &
			     TDC7200_RESULT_VALUE;

	return 0;
}

/* Returns INT_STATUS if the chip is set up. It has no ID register, so the settings stand in. */
static int tdc7200_status(struct tdc7200 *chip)
{
	u8 regs[TDC7200_INT_MASK + 1];
	int ret;

	ret = tdc7200_read_bytes(chip, TDC7200_CONFIG1, regs, sizeof(regs));
	if (ret)
		return ret;

	if (regs[TDC7200_INT_MASK] != TDC7200_INT_MASK_DEFAULT)
		return -ENODEV;

	switch (regs[TDC7200_CONFIG2]) {
	case TDC7200_CONFIG2_IN_USE:
		return regs[TDC7200_INT_STATUS];
	case TDC7200_CONFIG2_DEFAULT:
		return -ECONNRESET;
	default:
		return -ENODEV;
	}
}

void tdc7200_disable(struct tdc7200 *chip)
{
	gpiod_set_value_cansleep(chip->enable, 0);
}

int tdc7200_enable(struct tdc7200 *chip)
{
	int ret;

	tdc7200_disable(chip);
	fsleep(TDC7200_DISABLE_US);
	gpiod_set_value_cansleep(chip->enable, 1);
	fsleep(TDC7200_ENABLE_US);

	ret = tdc7200_status(chip);
	if (ret != -ECONNRESET)
		return ret < 0 ? ret : -ENODEV;

	return tdc7200_write(chip, TDC7200_STOP_MASK_L, TDC7200_MASKED_CLOCKS) ?:
		       tdc7200_write(chip, TDC7200_CONFIG2, TDC7200_CONFIG2_IN_USE);
}

int tdc7200_arm(struct tdc7200 *chip)
{
	int ret;

	ret = tdc7200_write(chip, TDC7200_INT_STATUS, TDC7200_INT_ALL);
	if (ret)
		return ret;

	return tdc7200_write(chip, TDC7200_CONFIG1, TDC7200_CONFIG1_MODE2 | TDC7200_CONFIG1_ARM);
}

/* Measurement mode 2: whole clock periods, and the ring oscillator's steps at either end. */
static int tdc7200_convert(struct tdc7200 *chip, const s32 *counts, const s32 *calibration,
			   s64 *stops_fs)
{
	s32 span = calibration[1] - calibration[0];
	s64 span_fs = (s64)chip->clock_fs * (TDC7200_CALIBRATION_PERIODS - 1);
	unsigned int stop;

	if (span <= 0)
		return -ERANGE;

	for (stop = 0; stop < TDC7200_STOPS; stop++) {
		s64 clocks = counts[2 * stop + 1];
		s64 steps = counts[0] - counts[2 * stop + 2];

		stops_fs[stop] = clocks * chip->clock_fs + div_s64(steps * span_fs, span);
	}

	return 0;
}

int tdc7200_read(struct tdc7200 *chip, s64 stops_fs[TDC7200_STOPS])
{
	s32 counts[TDC7200_COUNTS], calibration[2];
	int ret;

	ret = tdc7200_status(chip);
	if (ret < 0)
		return ret;

	if (ret & TDC7200_INT_OVERFLOWS)
		return -ERANGE;

	if (!(ret & TDC7200_INT_RESULT))
		return -ENODATA;

	ret = tdc7200_read_results(chip, TDC7200_TIME1, counts, ARRAY_SIZE(counts));
	if (ret)
		return ret;

	/* Last, because a chip that was reset or unplugged meanwhile gives no span. */
	ret = tdc7200_read_results(chip, TDC7200_CALIBRATION1, calibration,
				   ARRAY_SIZE(calibration));
	if (ret)
		return ret;

	return tdc7200_convert(chip, counts, calibration, stops_fs);
}
