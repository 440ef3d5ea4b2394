// SPDX-License-Identifier: GPL-2.0
/*
 * An emulated SPI controller with one chip, which sees the bytes on the wire and
 * the edges of its chip select.
 */
#include <linux/delay.h>
#include <linux/math64.h>
#include <linux/property.h>
#include <linux/spi/spi.h>

#include "sim.h"

/* What MISO reads while nothing drives it. */
#define SIM_SPI_IDLE 0xff

/* A message that is shorter on the wire takes no time: sleeping would cost more. */
#define SIM_SPI_SLEEP_NS (100 * NSEC_PER_USEC)

/**
 * struct sim_spi - the bus
 * @chip: the chip on it
 * @selected: chip select is low
 * @heard: the chip is following this frame
 * @length: bytes of this frame so far
 * @frames: frames of this message so far
 */
struct sim_spi {
	struct sim_chip *chip;
	bool selected;
	bool heard;
	unsigned int length;
	unsigned int frames;
};

/* Returns why the chip cannot follow this transfer, or NULL. */
static const char *sim_spi_mismatch(const struct sim_spi_ops *ops, const struct spi_device *spi,
				    const struct spi_transfer *xfer)
{
	if ((spi->mode & SPI_MODE_X_MASK) != ops->mode)
		return "wrong SPI mode";

	if (spi->mode & (SPI_CS_HIGH | SPI_LSB_FIRST))
		return "wrong chip select polarity or bit order";

	return xfer->speed_hz > ops->max_hz ? "SPI clock too fast" : NULL;
}

static void sim_spi_select(struct sim_spi *bus, bool understood)
{
	struct sim_chip *chip = bus->chip;

	bus->selected = true;
	bus->length = 0;
	bus->frames++;
	bus->heard = understood && chip->fault != SIM_FAULT_ABSENT &&
		     chip->model->spi->select(chip);
}

static void sim_spi_deselect(struct sim_spi *bus)
{
	if (bus->selected && bus->heard)
		bus->chip->model->spi->deselect(bus->chip, bus->length);
	bus->selected = false;
}

static u8 sim_spi_byte(struct sim_spi *bus, u8 mosi)
{
	if (!bus->heard)
		return SIM_SPI_IDLE;

	return bus->chip->model->spi->exchange(bus->chip, bus->length++, mosi);
}

/* A word is in the CPU's byte order in memory, and goes out high byte first. */
static void sim_spi_word(struct sim_spi *bus, struct spi_transfer *xfer, unsigned int index)
{
	u16 mosi, miso;

	if (xfer->bits_per_word == 8) {
		miso = sim_spi_byte(bus, xfer->tx_buf ? ((const u8 *)xfer->tx_buf)[index] : 0);
		if (xfer->rx_buf)
			((u8 *)xfer->rx_buf)[index] = miso;
		return;
	}

	mosi = xfer->tx_buf ? ((const u16 *)xfer->tx_buf)[index] : 0;
	miso = sim_spi_byte(bus, mosi >> 8) << 8;
	miso |= sim_spi_byte(bus, mosi & 0xff);
	if (xfer->rx_buf)
		((u16 *)xfer->rx_buf)[index] = miso;
}

/* Returns how long the transfer's words take on the wire, in nanoseconds. */
static u64 sim_spi_transfer(struct sim_spi *bus, struct spi_device *spi, struct spi_transfer *xfer)
{
	unsigned int index, words = xfer->len * BITS_PER_BYTE / xfer->bits_per_word;
	struct sim_chip *chip = bus->chip;
	const char *mismatch = sim_spi_mismatch(chip->model->spi, spi, xfer);

	spin_lock_irq(&chip->lock);
	if (mismatch) {
		sim_chip_protocol_error(chip, mismatch);
		bus->heard = false;
	}
	for (index = 0; index < words; index++) {
		if (!bus->selected)
			sim_spi_select(bus, !mismatch);
		sim_spi_word(bus, xfer, index);
		if (spi->mode & SPI_CS_WORD)
			sim_spi_deselect(bus);
	}
	spin_unlock_irq(&chip->lock);

	xfer->effective_speed_hz = xfer->speed_hz;

	return div_u64((u64)xfer->len * BITS_PER_BYTE * NSEC_PER_SEC, xfer->speed_hz) +
	       (u64)words * max(spi_delay_to_ns(&xfer->word_delay, xfer), 0);
}

static void sim_spi_end_frame(struct sim_spi *bus)
{
	spin_lock_irq(&bus->chip->lock);
	sim_spi_deselect(bus);
	spin_unlock_irq(&bus->chip->lock);
	sim_chip_deliver_interrupt(bus->chip);
}

static void sim_spi_exchange(struct sim_spi *bus, struct spi_message *msg)
{
	struct sim_chip *chip = bus->chip;
	ktime_t end = ktime_get();
	struct spi_transfer *xfer;
	s64 left_ns;

	if (chip->model->spi->begin) {
		spin_lock_irq(&chip->lock);
		chip->model->spi->begin(chip, msg->frame_length);
		spin_unlock_irq(&chip->lock);
	}

	bus->frames = 0;
	list_for_each_entry(xfer, &msg->transfers, transfer_list) {
		end = ktime_add_ns(end, sim_spi_transfer(bus, msg->spi, xfer));
		spi_transfer_delay_exec(xfer);
		/* On the last transfer, cs_change asks for chip select to stay low. */
		if (xfer->cs_change != list_is_last(&xfer->transfer_list, &msg->transfers))
			sim_spi_end_frame(bus);
		msg->actual_length += xfer->len;
	}

	left_ns = ktime_sub(end, ktime_get()) + (s64)bus->frames * READ_ONCE(chip->frame_gap_ns);
	if (left_ns >= SIM_SPI_SLEEP_NS) {
		unsigned long left_us = div_u64(left_ns, NSEC_PER_USEC);

		usleep_range(left_us, left_us + 1);
	}
}

static int sim_spi_transfer_message(struct spi_controller *host, struct spi_message *msg)
{
	struct sim_spi *bus = spi_controller_get_devdata(host);

	msg->status = sim_chip_begin_message(bus->chip);
	if (!msg->status)
		sim_spi_exchange(bus, msg);
	spi_finalize_current_message(host);

	return 0;
}

int sim_spi_add(struct sim_chip *chip)
{
	struct spi_controller *host;
	struct sim_spi *bus;

	host = __devm_spi_alloc_controller(chip->board, sizeof(*bus), false);
	if (!host)
		return -ENOMEM;

	bus = spi_controller_get_devdata(host);
	bus->chip = chip;

	device_set_node(&host->dev, chip->node);
	host->bus_num = -1;
	host->num_chipselect = 1;
	host->max_speed_hz = 100 * 1000 * 1000;
	host->mode_bits = SPI_MODE_X_MASK | SPI_CS_HIGH | SPI_LSB_FIRST;
	host->bits_per_word_mask = SPI_BPW_MASK(8);
	if (!fwnode_property_read_bool(chip->node, "breathcart,bytes-only")) {
		host->mode_bits |= SPI_CS_WORD;
		host->bits_per_word_mask |= SPI_BPW_MASK(16);
	}
	host->transfer_one_message = sim_spi_transfer_message;

	return devm_spi_register_controller(chip->board, host);
}
