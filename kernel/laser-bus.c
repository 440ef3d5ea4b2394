// SPDX-License-Identifier: GPL-2.0-only
/*
 * The converters of an optical path. A 16-bit DAC on MOSI and a 16-bit ADC on MISO
 * share a chip select, whose rising edge after each word latches the one and starts
 * the other.
 *
 * In the paced wiring a counter makes that chip select from SCLK. Each word is then
 * followed by idle bytes, and a sweep is one transfer, which nothing can stall. In
 * the unpaced wiring it is the controller's, and each word is a transfer.
 */

#include <linux/delay.h>
#include <linux/math64.h>

#include "laser-bus.h"
#include "property.h"

#define LASER_WORD_BITS	 16
#define LASER_MAX_CLOCKS 128

/* The ADC converts while its chip select is high. An AD7981 takes up to this long. */
#define LASER_CONVERSION_NS 1200

/*
 * A stall lets the diode's temperature catch up with its current, which bends the
 * wavelength axis. One as long as this many words moves it by about a point.
 */
#define LASER_STALL_WORDS 3

/*
 * A paced sweep is as long as SCLK makes it, but its end is seen late: mostly by less
 * than the first of these, and now and then by up to the second.
 */
#define LASER_LATENCY_NS      (250 * NSEC_PER_USEC)
#define LASER_RARE_LATENCY_NS (2 * NSEC_PER_MSEC)

/* No SPI_CS_WORD: the controllers that have it ignore word_delay, and cut the conversion short. */
static void laser_bus_build(struct laser_bus *bus, unsigned int words, struct spi_message *message)
{
	unsigned int i, transfers = bus->paced ? 1 : words;

	for (i = 0; i < transfers; i++)
		bus->transfers[i] = (struct spi_transfer){
			.tx_buf = bus->tx + i * bus->word_bytes,
			.rx_buf = bus->rx + i * bus->word_bytes,
			.len = (bus->paced ? words : 1) * bus->word_bytes,
			.cs_change = i + 1 < transfers,
			.cs_change_delay = { LASER_CONVERSION_NS, SPI_DELAY_UNIT_NSECS },
		};

	spi_message_init_with_transfers(message, bus->transfers, transfers);
}

int breathcart_laser_bus_send(struct laser_bus *bus, unsigned int words)
{
	struct spi_message message;
	int ret;

	laser_bus_build(bus, words, &message);

	/* Locked by hand, so that the wait for the bus is not timed with the sweep. */
	spi_bus_lock(bus->spi->controller);
	bus->begin = ktime_get();
	ret = spi_sync_locked(bus->spi, &message);
	bus->duration_ns = ktime_to_ns(ktime_sub(ktime_get(), bus->begin));
	spi_bus_unlock(bus->spi->controller);

	/* The last word's conversion must end before the next message. */
	if (!bus->paced)
		ndelay(LASER_CONVERSION_NS);

	return breathcart_sensor_check_bus(bus->sensor, ret);
}

/* A lone sweep that seems a quarter too long was seen late. Two in a row show that SCLK varies. */
static bool laser_bus_kept_clock(struct laser_bus *bus, u64 due_ns)
{
	bool late = bus->duration_ns > due_ns + due_ns / 4 + LASER_LATENCY_NS;

	bus->clock_varies |= late && !bus->was_on_time;
	bus->was_on_time = !late;

	return !late || (!bus->clock_varies && bus->duration_ns <= due_ns + LASER_RARE_LATENCY_NS);
}

bool breathcart_laser_bus_kept_pace(struct laser_bus *bus, unsigned int words)
{
	u64 due_ns = (u64)bus->word_ns * words;

	if (bus->paced)
		return laser_bus_kept_clock(bus, due_ns);

	if (bus->duration_ns < due_ns || !due_ns) {
		WRITE_ONCE(bus->word_ns, div_u64(bus->duration_ns, words));
		return true;
	}

	return bus->duration_ns <= due_ns + (u64)bus->word_ns * LASER_STALL_WORDS;
}

void breathcart_laser_bus_forget_pace(struct laser_bus *bus)
{
	bus->was_on_time = false;
	bus->clock_varies = false;
	if (!bus->paced)
		WRITE_ONCE(bus->word_ns, 0);
}

int breathcart_laser_bus_parse(struct laser_bus *bus, unsigned int max_words)
{
	static const char name[] = "breathcart,clocks-per-point";
	struct spi_device *spi = bus->spi;
	struct device *dev = &spi->dev;
	u32 clocks = 0;
	int ret;

	bus->max_words = max_words;
	bus->word_bytes = LASER_WORD_BITS / BITS_PER_BYTE;
	bus->paced = device_property_present(dev, name);
	if (!bus->paced)
		return 0;

	ret = breathcart_property(dev, dev_fwnode(dev), name, LASER_WORD_BITS + BITS_PER_BYTE,
				  LASER_MAX_CLOCKS, &clocks);
	if (ret)
		return ret;

	if (clocks % BITS_PER_BYTE || !spi->max_speed_hz ||
	    (u64)(clocks - LASER_WORD_BITS) * NSEC_PER_SEC <
		    (u64)LASER_CONVERSION_NS * spi->max_speed_hz)
		return dev_err_probe(dev, -EINVAL,
				     "%s must be whole bytes, and leave 1.2 us after the word\n",
				     name);

	bus->word_bytes = clocks / BITS_PER_BYTE;
	if (max_words * bus->word_bytes > spi_max_transfer_size(spi))
		return dev_err_probe(dev, -EINVAL, "the longest sweep is more than one transfer\n");

	return 0;
}

int breathcart_laser_bus_init(struct laser_bus *bus)
{
	unsigned int max_words = bus->max_words;
	struct device *dev = &bus->spi->dev;
	u32 hz, clocks = bus->word_bytes * BITS_PER_BYTE;
	int ret;

	bus->transfers =
		devm_kcalloc(dev, bus->paced ? 1 : max_words, sizeof(*bus->transfers), GFP_KERNEL);
	bus->tx = devm_kcalloc(dev, max_words, bus->word_bytes, GFP_KERNEL);
	bus->rx = devm_kcalloc(dev, max_words, bus->word_bytes, GFP_KERNEL);
	if (!bus->transfers || !bus->tx || !bus->rx)
		return -ENOMEM;

	ret = breathcart_laser_bus_send(bus, 1);
	if (ret)
		return dev_err_probe(dev, ret, "cannot turn the current off\n");

	hz = bus->transfers->effective_speed_hz ?: bus->spi->max_speed_hz;
	if (bus->paced)
		bus->word_ns = DIV_ROUND_CLOSEST_ULL((u64)clocks * NSEC_PER_SEC, hz);

	return 0;
}
