// SPDX-License-Identifier: GPL-2.0-only
/*
 * Sweeps of the lasers. A 16-bit DAC on MOSI and a 16-bit ADC on MISO share a chip
 * select, whose rising edge after each word latches the one and starts the other.
 */

#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/units.h>

#include "compat.h"
#include "laser.h"

#define LASER_WORD_BITS 16

/* The ADC converts while the chip select is high. */
#define LASER_CONVERSION_NS 1000

/* Sweeps that are later than this are not made up for. */
#define LASER_CATCH_UP_MS 10

static struct laser *laser_of(struct breathcart_sensor *sensor)
{
	return container_of(sensor, struct laser, sensor);
}

static void laser_put_code(struct laser *laser, unsigned int word, u16 code)
{
	if (laser->word_transfers)
		put_unaligned_be16(code, &laser->tx[word]);
	else
		laser->tx[word] = code;
}

static u16 laser_get_word(const struct laser *laser, const u16 *word)
{
	return laser->word_transfers ? get_unaligned_be16(word) : *word;
}

static int laser_transfer(struct laser *laser, unsigned int words)
{
	const struct spi_delay conversion = { LASER_CONVERSION_NS, SPI_DELAY_UNIT_NSECS };
	struct spi_transfer whole = {
		.tx_buf = laser->tx,
		.rx_buf = laser->rx,
		.len = words * sizeof(u16),
		.word_delay = conversion,
		.cs_change_delay = conversion,
	};
	unsigned int i;

	if (!laser->word_transfers)
		return spi_sync_transfer(laser->spi, &whole, 1);

	for (i = 0; i < words; i++)
		laser->word_transfers[i] = (struct spi_transfer){
			.tx_buf = &laser->tx[i],
			.rx_buf = &laser->rx[i],
			.len = sizeof(u16),
			.cs_change = i + 1 < words,
			.cs_change_delay = conversion,
		};

	return spi_sync_transfer(laser->spi, laser->word_transfers, words);
}

/* Sends words that end at a resting code. After a failure the DAC may hold any of them. */
static int laser_send(struct laser *laser, unsigned int words)
{
	int ret = breathcart_sensor_check_bus(&laser->sensor, laser_transfer(laser, words));

	laser->resting = !ret;

	return ret;
}

static int laser_rest_at(struct laser *laser, u16 code)
{
	laser_put_code(laser, 0, code);

	return laser_send(laser, 1);
}

static u16 laser_resting_code(const struct laser *laser)
{
	u32 code = U16_MAX;
	unsigned int i;

	for (i = 0; i < laser->diode_count; i++)
		code = min3(code, laser->diodes[i].ramp[LASER_RAMP_START],
			    laser->diodes[i].ramp[LASER_RAMP_END]);

	return code;
}

static void laser_fill_ramp(struct laser *laser, const struct laser_diode *diode)
{
	unsigned int word, last = laser->points - 1;
	u16 rest = laser_resting_code(laser);
	u32 weighted;

	for (word = 0; word <= last; word++) {
		weighted = diode->ramp[LASER_RAMP_START] * (last - word) +
			   diode->ramp[LASER_RAMP_END] * word;
		laser_put_code(laser, word, DIV_ROUND_CLOSEST(weighted, last));
	}

	for (; word < laser->points + LASER_LAG_WORDS; word++)
		laser_put_code(laser, word, rest);
}

static void laser_deliver(struct laser *laser, unsigned int diode, ktime_t begin, ktime_t end)
{
	s64 word_ns = div_s64(ktime_to_ns(ktime_sub(end, begin)), laser->points + LASER_LAG_WORDS);
	const u16 *light = &laser->rx[LASER_LAG_WORDS];
	s64 values[LASER_VALUES] = {
		[LASER_DIODE] = diode,
		[LASER_SWEEP] = laser->sweep,
		[LASER_LAST_INTENSITY] = laser_get_word(laser, &light[laser->points - 1]),
	};
	unsigned int point;
	bool flat = true;

	for (point = 0; point < laser->points; point++) {
		flat &= light[point] == light[0];
		values[LASER_INTENSITY] = laser_get_word(laser, &light[point]);
		values[LASER_DRIVE] = laser_get_word(laser, &laser->tx[point]);
		values[LASER_POINT] = point;
		/* The conversion starts as the word before its result ends. */
		breathcart_sensor_deliver(&laser->sensor, values,
					  ktime_add_ns(begin, (point + LASER_LAG_WORDS) * word_ns));
	}

	if (flat)
		breathcart_stream_fault(&laser->sensor.stream, BREATHCART_INVALID_SAMPLES);
}

static int laser_sweep(struct laser *laser)
{
	unsigned int diode = laser->sweep % laser->diode_count;
	ktime_t begin;
	int ret;

	/* One diode's current may destroy the other: steer only a resting DAC. */
	if (!laser->resting) {
		ret = laser_rest_at(laser, laser_resting_code(laser));
		if (ret)
			return ret;
	}

	gpiod_set_value_cansleep(laser->select, diode);
	laser_fill_ramp(laser, &laser->diodes[diode]);

	begin = ktime_get();
	ret = laser_send(laser, laser->points + LASER_LAG_WORDS);
	if (ret)
		return ret;

	laser_deliver(laser, diode, begin, ktime_get());

	return 0;
}

static void laser_measure_rate(struct laser *laser, ktime_t now)
{
	s64 window_us = ktime_us_delta(now, laser->window_start);
	u64 millisweeps = (u64)laser->window_sweeps * MILLI / laser->diode_count;

	if (window_us < USEC_PER_SEC)
		return;

	WRITE_ONCE(laser->achieved_millihz,
		   DIV64_U64_ROUND_CLOSEST(millisweeps * USEC_PER_SEC, window_us));
	laser->window_start = now;
	laser->window_sweeps = 0;
}

static int laser_acquire(struct breathcart_sensor *sensor)
{
	struct laser *laser = laser_of(sensor);
	ktime_t now;

	if (!breathcart_sensor_sleep_until(laser->due))
		return 0;

	now = ktime_get();
	laser_measure_rate(laser, now);

	if (ktime_ms_delta(now, laser->due) >= LASER_CATCH_UP_MS)
		laser->due = now;
	laser->due =
		ktime_add_ns(laser->due, NSEC_PER_SEC / (laser->sweep_hz * laser->diode_count));

	if (laser_sweep(laser))
		breathcart_stream_skip(&sensor->stream, laser->points);
	else
		laser->window_sweeps++;

	laser->sweep++;
	cond_resched();

	return 0;
}

static int laser_start(struct breathcart_sensor *sensor)
{
	struct laser *laser = laser_of(sensor);

	if (!sensor->stream.buffered || !sensor->stream.sequence)
		laser->sweep = 0;

	laser->due = ktime_get();
	laser->window_start = laser->due;
	laser->window_sweeps = 0;

	return 0;
}

static void laser_stop(struct breathcart_sensor *sensor)
{
	laser_rest_at(laser_of(sensor), 0);
}

const struct breathcart_sensor_ops breathcart_laser_sensor_ops = {
	.start = laser_start,
	.acquire = laser_acquire,
	.stop = laser_stop,
};

int breathcart_laser_setup_bus(struct laser *laser)
{
	struct spi_device *spi = laser->spi;
	int ret;

	if (spi_is_bpw_supported(spi, LASER_WORD_BITS)) {
		spi->bits_per_word = LASER_WORD_BITS;
		spi->mode |= SPI_CS_WORD;
		ret = spi_setup(spi);
		if (ret)
			return dev_err_probe(&spi->dev, ret, "cannot set the bus up\n");
	} else {
		/* SPI_CS_WORD would toggle the chip select after each byte. */
		laser->word_transfers = devm_kcalloc(&spi->dev, laser->max_points + LASER_LAG_WORDS,
						     sizeof(*laser->word_transfers), GFP_KERNEL);
		if (!laser->word_transfers)
			return -ENOMEM;
	}

	ret = laser_rest_at(laser, 0);
	if (ret)
		return dev_err_probe(&spi->dev, ret, "cannot turn the current off\n");

	return 0;
}
