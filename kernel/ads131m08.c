// SPDX-License-Identifier: GPL-2.0-only
/* The SPI protocol of the TI ADS131M08. */

#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/crc-itu-t.h>
#include <linux/delay.h>

#include "ads131m08.h"
#include "compat.h"

#define ADS131M08_CMD_NULL    0x0000
#define ADS131M08_CMD_RESET   0x0011
#define ADS131M08_CMD_STANDBY 0x0022
#define ADS131M08_CMD_WAKEUP  0x0033
#define ADS131M08_CMD_WREG    0x6000
#define ADS131M08_CMD_RREG    0xa000
#define ADS131M08_CMD_ADDRESS GENMASK(12, 7)

#define ADS131M08_REG_ID    0x00
#define ADS131M08_REG_MODE  0x02
#define ADS131M08_REG_CLOCK 0x03
#define ADS131M08_REG_GAIN1 0x04
#define ADS131M08_REG_GAIN2 0x05

#define ADS131M08_ID_MODEL	  GENMASK(15, 8)
#define ADS131M08_MODEL		  0x28
#define ADS131M08_STATUS_RESET	  BIT(10)
#define ADS131M08_STATUS_NEW_DATA GENMASK(7, 0)
#define ADS131M08_MODE_DEFAULT	  0x0510
#define ADS131M08_MODE_RESET	  BIT(10)
#define ADS131M08_CLOCK_ENABLE	  GENMASK(15, 8)
#define ADS131M08_CLOCK_XTAL_DIS  BIT(7)
#define ADS131M08_CLOCK_OSR	  GENMASK(4, 2)
#define ADS131M08_CLOCK_HIGH_RES  BIT(1)
#define ADS131M08_GAINS_PER_REG	  4
#define ADS131M08_GAIN_BITS	  4

#define ADS131M08_CRC_SEED   0xffff
#define ADS131M08_CRC_OFFSET (ADS131M08_FRAME_BYTES - ADS131M08_WORD_BYTES)
#define ADS131M08_RESET_US   1000

/* A reset takes a pulse of 2048 clocks, here at the slowest, 2 MHz. A shorter one synchronises. */
#define ADS131M08_RESET_PULSE_US 1100

/* Sends one frame. What comes back meanwhile answers the frame before it. */
static int ads131m08_send(struct ads131m08 *chip, u16 command, u16 argument)
{
	struct spi_transfer transfer = {
		.tx_buf = chip->tx,
		.rx_buf = chip->rx,
		.len = ADS131M08_FRAME_BYTES,
	};

	put_unaligned_be16(command, chip->tx);
	put_unaligned_be16(argument, chip->tx + ADS131M08_WORD_BYTES);

	if (breathcart_sensor_check_bus(chip->sensor, spi_sync_transfer(chip->spi, &transfer, 1)))
		return -EIO;

	return 0;
}

/* Returns the answer to the last command, which for NULL is STATUS. */
static int ads131m08_receive(struct ads131m08 *chip)
{
	int ret;

	ret = ads131m08_send(chip, ADS131M08_CMD_NULL, 0);
	if (ret)
		return ret;

	if (crc_itu_t(ADS131M08_CRC_SEED, chip->rx, ADS131M08_CRC_OFFSET) !=
	    get_unaligned_be16(chip->rx + ADS131M08_CRC_OFFSET)) {
		breathcart_stream_fault(&chip->sensor->stream, BREATHCART_CRC_ERRORS);
		return -EIO;
	}

	return get_unaligned_be16(chip->rx);
}

static int ads131m08_command(struct ads131m08 *chip, u16 command)
{
	return ads131m08_send(chip, command, 0) ?: ads131m08_receive(chip);
}

static int ads131m08_read_register(struct ads131m08 *chip, unsigned int reg)
{
	return ads131m08_command(chip, ADS131M08_CMD_RREG | FIELD_PREP(ADS131M08_CMD_ADDRESS, reg));
}

/* Commands have no checksum, and a wrong gain would go unnoticed: read the register back. */
static int ads131m08_write_register(struct ads131m08 *chip, unsigned int reg, u16 value)
{
	u16 command = ADS131M08_CMD_WREG | FIELD_PREP(ADS131M08_CMD_ADDRESS, reg);
	int ret;

	ret = ads131m08_send(chip, command, value) ?: ads131m08_read_register(chip, reg);
	if (ret < 0)
		return ret;

	return ret == value ? 0 : -EIO;
}

static int ads131m08_write_gains(struct ads131m08 *chip, unsigned int reg, const u8 *gain_log2)
{
	unsigned int i;
	u16 value = 0;

	for (i = 0; i < ADS131M08_GAINS_PER_REG; i++)
		value |= gain_log2[i] << (i * ADS131M08_GAIN_BITS);

	return ads131m08_write_register(chip, reg, value);
}

static int ads131m08_configure(struct ads131m08 *chip)
{
	u16 clock = ADS131M08_CLOCK_ENABLE | FIELD_PREP(ADS131M08_CLOCK_OSR, chip->osr) |
		    ADS131M08_CLOCK_HIGH_RES | (chip->crystal ? 0 : ADS131M08_CLOCK_XTAL_DIS);
	int ret;

	/* Clear the reset flag first, so that a reset during the rest shows. */
	ret = ads131m08_write_register(chip, ADS131M08_REG_MODE,
				       ADS131M08_MODE_DEFAULT & ~ADS131M08_MODE_RESET);
	if (ret)
		return ret;

	ret = ads131m08_write_register(chip, ADS131M08_REG_CLOCK, clock);
	if (ret)
		return ret;

	ret = ads131m08_write_gains(chip, ADS131M08_REG_GAIN1, chip->gain_log2);
	if (ret)
		return ret;

	return ads131m08_write_gains(chip, ADS131M08_REG_GAIN2,
				     chip->gain_log2 + ADS131M08_GAINS_PER_REG);
}

/* The pin works on a chip that is locked against commands too. */
static int ads131m08_reset(struct ads131m08 *chip)
{
	if (!chip->reset)
		return ads131m08_send(chip, ADS131M08_CMD_RESET, 0);

	gpiod_set_value_cansleep(chip->reset, 1);
	fsleep(ADS131M08_RESET_PULSE_US);
	gpiod_set_value_cansleep(chip->reset, 0);

	return 0;
}

int ads131m08_setup(struct ads131m08 *chip)
{
	int ret;

	ret = ads131m08_reset(chip);
	if (ret)
		return ret;

	fsleep(ADS131M08_RESET_US);

	ret = ads131m08_standby(chip) ?: ads131m08_read_register(chip, ADS131M08_REG_ID);
	if (ret < 0)
		return ret;

	if (FIELD_GET(ADS131M08_ID_MODEL, ret) != ADS131M08_MODEL)
		return -ENODEV;

	return ads131m08_configure(chip);
}

int ads131m08_wake(struct ads131m08 *chip)
{
	int ret = ads131m08_command(chip, ADS131M08_CMD_WAKEUP);

	return ret < 0 ? ret : 0;
}

int ads131m08_standby(struct ads131m08 *chip)
{
	return ads131m08_send(chip, ADS131M08_CMD_STANDBY, 0);
}

int ads131m08_read(struct ads131m08 *chip, s32 samples[ADS131M08_INPUTS])
{
	const u8 *word = chip->rx;
	unsigned int i;
	int status;

	status = ads131m08_receive(chip);
	if (status < 0)
		return status;

	if (status & ADS131M08_STATUS_RESET)
		return -ECONNRESET;

	for (i = 0; i < ADS131M08_INPUTS; i++) {
		word += ADS131M08_WORD_BYTES;
		samples[i] = sign_extend32(get_unaligned_be24(word), ADS131M08_BITS - 1);
	}

	return !!(status & ADS131M08_STATUS_NEW_DATA);
}
