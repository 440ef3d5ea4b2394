/* SPDX-License-Identifier: GPL-2.0-only */
/* The DAC and the ADC of an optical path, in either wiring. */
#ifndef BREATHCART_LASER_BUS_H
#define BREATHCART_LASER_BUS_H

#include <linux/spi/spi.h>

#include "compat.h"
#include "sensor.h"

/* The word that brings the light for a code comes this much later. */
#define LASER_LAG_WORDS 2

/**
 * struct laser_bus - the two converters
 * @spi: their bus
 * @sensor: counts the failed transfers
 * @paced: a counter makes their chip select from SCLK
 * @max_words: in a message
 * @word_bytes: from one word to the next in @tx and @rx
 * @word_ns: the pace; if not @paced, the fastest that was measured since the start
 * @begin: when the last message had the bus
 * @duration_ns: how long it took from then
 * @was_on_time: the last paced sweep ended when it should
 * @clock_varies: SCLK has been found slow since the start
 * @transfers: one, or if not @paced one for each word
 * @tx: DAC codes
 * @rx: ADC results
 */
struct laser_bus {
	struct spi_device *spi;
	struct breathcart_sensor *sensor;
	bool paced;
	unsigned int max_words;
	unsigned int word_bytes;
	u32 word_ns;
	ktime_t begin;
	u64 duration_ns;
	bool was_on_time;
	bool clock_varies;
	struct spi_transfer *transfers;
	u8 *tx;
	u8 *rx;
};

/* Reads the wiring from the device tree, for messages of up to @max_words. */
int breathcart_laser_bus_parse(struct laser_bus *bus, unsigned int max_words);

/* Sets the rest of @bus up, and the DAC to 0. */
int breathcart_laser_bus_init(struct laser_bus *bus);

/* Sends the first @words codes, and times that. */
int breathcart_laser_bus_send(struct laser_bus *bus, unsigned int words);

/* For a start. The unpaced wiring then takes its pace from the fastest message that follows. */
void breathcart_laser_bus_forget_pace(struct laser_bus *bus);

/* Whether the last message, of @words, was neither stalled nor slow. */
bool breathcart_laser_bus_kept_pace(struct laser_bus *bus, unsigned int words);

static inline void laser_bus_put_code(struct laser_bus *bus, unsigned int word, u16 code)
{
	put_unaligned_be16(code, bus->tx + word * bus->word_bytes);
}

static inline u16 laser_bus_code(const struct laser_bus *bus, unsigned int word)
{
	return get_unaligned_be16(bus->tx + word * bus->word_bytes);
}

/* The light that the code of @word made. */
static inline u16 laser_bus_light(const struct laser_bus *bus, unsigned int word)
{
	return get_unaligned_be16(bus->rx + (word + LASER_LAG_WORDS) * bus->word_bytes);
}

#endif
