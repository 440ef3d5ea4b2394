// SPDX-License-Identifier: GPL-2.0
/*
 * An emulated SPI controller. The SPI core runs its messages, a transfer at a time.
 * Each takes as long as on a wire, and its chip sees the bytes and the edges of its
 * chip select.
 */
#include <linux/math64.h>
#include <linux/property.h>
#include <linux/spi/spi.h>

#include "sim.h"

/* What MISO reads while nothing drives it. */
#define SIM_SPI_IDLE 0xff

/* The end of a shorter transfer is polled for, and that of a longer one interrupts. */
#define SIM_SPI_POLL_NS (10 * NSEC_PER_USEC)

/* Reading the clock is slow under QEMU, so polling idles this many turns between readings. */
#define SIM_SPI_POLL_TURNS 32

/*
 * The least from one frame to the next where software moves the chip select; a Raspberry
 * Pi 4 is estimated at 4.4 to 12 us a word. The emulation's own work, which depends on
 * the data, is done within it, and so does not show in the pace.
 */
#define SIM_SPI_TURNAROUND_NS 5500

/* Under the fault "slow": a Raspberry Pi 4's core clock falls from 500 to 200 MHz when idle. */
#define SIM_SPI_SLOW_PERCENT 250

/**
 * struct sim_spi - the bus; the SPI core serialises its users
 * @host: its controller
 * @chips: by chip select
 * @timer: ends a transfer
 * @selected: the chip whose chip select is low, if any
 * @heard: that chip is following this frame
 * @length: bytes of this frame so far
 * @idle_until: the end of the gap after the last frame
 */
struct sim_spi {
	struct spi_controller *host;
	struct sim_chip *chips[SIM_CHIP_SELECTS];
	struct hrtimer timer;
	struct sim_chip *selected;
	bool heard;
	unsigned int length;
	ktime_t idle_until;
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

static void sim_spi_select(struct sim_spi *bus, struct sim_chip *chip, bool understood)
{
	bus->selected = chip;
	bus->length = 0;
	bus->heard = understood && chip->fault != SIM_FAULT_ABSENT &&
		     chip->model->spi->select(chip);
}

static void sim_spi_deselect(struct sim_spi *bus, struct sim_chip *chip)
{
	if (bus->heard)
		chip->model->spi->deselect(chip, bus->length);
	bus->selected = NULL;
}

static u8 sim_spi_byte(struct sim_spi *bus, struct sim_chip *chip, u8 mosi)
{
	u8 miso = SIM_SPI_IDLE;

	if (bus->heard)
		miso = chip->model->spi->exchange(chip, bus->length++, mosi);
	chip->wire_time += chip->byte_ns;

	return miso;
}

/* A word is in the CPU's byte order in memory, and goes out high byte first. */
static void sim_spi_word(struct sim_spi *bus, struct sim_chip *chip, struct spi_transfer *xfer,
			 unsigned int index)
{
	u16 mosi, miso;

	if (xfer->bits_per_word == 8) {
		mosi = xfer->tx_buf ? ((const u8 *)xfer->tx_buf)[index] : 0;
		miso = sim_spi_byte(bus, chip, mosi);
		if (xfer->rx_buf)
			((u8 *)xfer->rx_buf)[index] = miso;
		return;
	}

	mosi = xfer->tx_buf ? ((const u16 *)xfer->tx_buf)[index] : 0;
	miso = sim_spi_byte(bus, chip, mosi >> 8) << 8;
	miso |= sim_spi_byte(bus, chip, mosi & 0xff);
	if (xfer->rx_buf)
		((u16 *)xfer->rx_buf)[index] = miso;
}

/* Sets when the transfer's first bit comes, and how fast the others follow. */
static void sim_spi_schedule(struct sim_spi *bus, struct sim_chip *chip, ktime_t now, u32 hz)
{
	u32 every = chip->setting[SIM_STALL_EVERY];

	chip->wire_time = max(now, bus->idle_until);
	if (every && ++chip->transfers >= every) {
		chip->transfers = 0;
		chip->wire_time += chip->setting[SIM_STALL_NS];
	}

	chip->byte_ns = DIV_ROUND_CLOSEST_ULL((u64)BITS_PER_BYTE * NSEC_PER_SEC, hz);
	if (chip->fault == SIM_FAULT_SLOW)
		chip->byte_ns = chip->byte_ns * SIM_SPI_SLOW_PERCENT / 100;
}

/* Works the whole transfer out at once, and leaves its end in the chip's wire_time. */
static void sim_spi_exchange(struct sim_spi *bus, struct spi_device *spi, struct spi_transfer *xfer)
{
	unsigned int index, words = xfer->len * BITS_PER_BYTE / xfer->bits_per_word;
	int word_delay_ns = max(spi_delay_to_ns(&xfer->word_delay, xfer), 0);
	struct sim_chip *chip = spi_get_ctldata(spi);
	const char *mismatch = sim_spi_mismatch(chip->model->spi, spi, xfer);

	if (mismatch) {
		sim_chip_protocol_error(chip, mismatch);
		bus->heard = false;
	}

	for (index = 0; index < words; index++) {
		if (bus->selected != chip)
			sim_spi_select(bus, chip, !mismatch);
		sim_spi_word(bus, chip, xfer, index);
		if (spi->mode & SPI_CS_WORD) {
			sim_spi_deselect(bus, chip);
			chip->wire_time += chip->setting[SIM_FRAME_GAP_NS] + word_delay_ns;
		}
	}
}

static enum hrtimer_restart sim_spi_transfer_ended(struct hrtimer *timer)
{
	spi_finalize_current_transfer(container_of(timer, struct sim_spi, timer)->host);

	return HRTIMER_NORESTART;
}

static void sim_spi_poll_until(ktime_t end)
{
	unsigned int turn;

	while (ktime_before(ktime_get(), end))
		for (turn = 0; turn < SIM_SPI_POLL_TURNS; turn++)
			barrier();
}

static int sim_spi_transfer_one(struct spi_controller *host, struct spi_device *spi,
				struct spi_transfer *xfer)
{
	struct sim_spi *bus = spi_controller_get_devdata(host);
	struct sim_chip *chip = spi_get_ctldata(spi);
	ktime_t now = ktime_get(), end, done;
	bool polled;

	xfer->effective_speed_hz = xfer->speed_hz;

	spin_lock_irq(&chip->lock);
	sim_spi_schedule(bus, chip, now, xfer->speed_hz);
	sim_spi_exchange(bus, spi, xfer);
	end = chip->wire_time;
	done = ktime_get();
	polled = ktime_sub(end, done) < SIM_SPI_POLL_NS;
	chip->counter[SIM_EMULATION_NS] += ktime_sub(polled ? max(end, done) : done, now);
	spin_unlock_irq(&chip->lock);

	if (polled) {
		sim_spi_poll_until(end);
		return 0;
	}

	hrtimer_start(&bus->timer, end, HRTIMER_MODE_ABS);

	return 1;
}

/* A chip is selected with its first bit, when the clock's speed is known. */
static void sim_spi_set_cs(struct spi_device *spi, bool level)
{
	struct sim_spi *bus = spi_controller_get_devdata(spi->controller);
	struct sim_chip *chip = spi_get_ctldata(spi);

	if (level == !!(spi->mode & SPI_CS_HIGH) || !chip || bus->selected != chip)
		return;

	spin_lock_irq(&chip->lock);
	bus->idle_until = chip->wire_time +
			  max_t(u32, chip->setting[SIM_FRAME_GAP_NS], SIM_SPI_TURNAROUND_NS);
	chip->wire_time = ktime_get();
	sim_spi_deselect(bus, chip);
	chip->counter[SIM_EMULATION_NS] += ktime_sub(ktime_get(), chip->wire_time);
	spin_unlock_irq(&chip->lock);
	sim_chip_deliver_interrupt(chip);
}

static int sim_spi_prepare_message(struct spi_controller *host, struct spi_message *msg)
{
	struct sim_chip *chip = spi_get_ctldata(msg->spi);
	ktime_t begin;
	int ret;

	ret = sim_chip_begin_message(chip);
	if (ret || !chip->model->spi->begin)
		return ret;

	spin_lock_irq(&chip->lock);
	begin = ktime_get();
	chip->model->spi->begin(chip, msg->frame_length);
	chip->counter[SIM_EMULATION_NS] += ktime_sub(ktime_get(), begin);
	spin_unlock_irq(&chip->lock);

	return 0;
}

static void sim_spi_handle_err(struct spi_controller *host, struct spi_message *msg)
{
	struct sim_spi *bus = spi_controller_get_devdata(host);

	hrtimer_cancel(&bus->timer);
}

static int sim_spi_setup(struct spi_device *spi)
{
	struct sim_spi *bus = spi_controller_get_devdata(spi->controller);
	u32 select;

	if (device_property_read_u32(&spi->dev, "reg", &select) || select >= SIM_CHIP_SELECTS ||
	    !bus->chips[select])
		return -ENODEV;

	spi_set_ctldata(spi, bus->chips[select]);

	return 0;
}

/* Adds the bus of @first, with those of the @count chips from @first on that are on it. */
int sim_spi_add(struct sim_chip *first, unsigned int count)
{
	struct spi_controller *host;
	struct sim_chip *chip;
	struct sim_spi *bus;

	host = __devm_spi_alloc_controller(first->board, sizeof(*bus), false);
	if (!host)
		return -ENOMEM;

	bus = spi_controller_get_devdata(host);
	bus->host = host;
	hrtimer_setup(&bus->timer, sim_spi_transfer_ended, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);

	for (chip = first; chip < first + count; chip++) {
		if (chip->bus != first->bus)
			continue;

		if (!chip->model->spi || chip->select >= SIM_CHIP_SELECTS ||
		    bus->chips[chip->select])
			return -EINVAL;

		bus->chips[chip->select] = chip;
		chip->on_bus = true;
	}

	device_set_node(&host->dev, first->bus);
	host->bus_num = -1;
	host->num_chipselect = SIM_CHIP_SELECTS;
	host->max_speed_hz = 100 * 1000 * 1000;
	host->mode_bits = SPI_MODE_X_MASK | SPI_CS_HIGH | SPI_LSB_FIRST;
	host->bits_per_word_mask = SPI_BPW_MASK(8);
	if (!fwnode_property_read_bool(first->bus, "breathcart,bytes-only")) {
		host->mode_bits |= SPI_CS_WORD;
		host->bits_per_word_mask |= SPI_BPW_MASK(16);
	}
	host->setup = sim_spi_setup;
	host->prepare_message = sim_spi_prepare_message;
	host->set_cs = sim_spi_set_cs;
	host->transfer_one = sim_spi_transfer_one;
	host->handle_err = sim_spi_handle_err;

	return devm_spi_register_controller(first->board, host);
}
