// SPDX-License-Identifier: GPL-2.0-only
/*
 * The cart's gas density sensor: two quartz forks, timed against each other.
 *
 * The fork in the gas, divided down, starts a TDC7200, and the next two edges of
 * the sealed reference fork stop it. The time to the first edge, as a share of
 * the time between the two, is the phase of one fork against the other.
 */

#include <linux/clk.h>
#include <linux/math64.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/units.h>

#include "drivers.h"
#include "edges.h"
#include "property.h"
#include "tdc7200.h"

/* Phases are kept in turns, with this many bits after the point. */
#define FORK_TURN_BITS 32

/* 2 pi * 10^6, with FORK_URAD_BITS bits after the point. */
#define FORK_URAD_PER_TURN 6746518852261009ULL
#define FORK_URAD_BITS	   30

/* Gates over which in_phase0_frequency is taken. */
#define FORK_FREQUENCY_GATES 16

/* The time constant, in gates, of the averages of the reference's period and its jitter. */
#define FORK_PERIOD_GATES 64

/* A reference that is off by more than one part in this many is broken. */
#define FORK_PERIOD_TOLERANCE 500

/* Jitter widens that by this many mean changes from gate to gate, at most tenfold. */
#define FORK_JITTER_TOLERANCE 4
#define FORK_WIDEST	      10

#define FORK_TIMEOUT_GATES 4
#define FORK_TIMEOUT_MS	   20

/* The scan's channels, and a value for readers: the slip of the last FORK_FREQUENCY_GATES. */
enum {
	FORK_PHASE,
	FORK_SEQUENCE,
	FORK_TIMESTAMP,
	FORK_SLIP,
	FORK_VALUES
};

/**
 * struct fork - the driver's state
 * @sensor: the stream and its thread
 * @intb: an edge for each gate that was timed
 * @chip: the TDC
 * @reference_hz: the sealed fork's nominal frequency
 * @divider: cycles of the fork in the gas in a gate
 * @period_fs: the reference's period by the TDC's clock, whose error so cancels
 * @periods: how many went into @period_fs, up to FORK_PERIOD_GATES
 * @last_period_fs: as the last gate measured it
 * @jitter_fs: the mean change of that from one gate to the next
 * @changes: how many went into @jitter_fs, likewise
 * @phase: unwrapped, at the last gate
 * @slip: the change of @phase between the last two gates in a row
 * @history: @phase at the last gates, as a ring
 * @oldest: the place in @history that is written next
 */
struct fork {
	struct breathcart_sensor sensor;
	struct breathcart_edges intb;
	struct tdc7200 chip;
	u32 reference_hz;
	u32 divider;
	s64 period_fs;
	unsigned int periods;
	s64 last_period_fs;
	s64 jitter_fs;
	unsigned int changes;
	s64 phase;
	s32 slip;
	s64 history[FORK_FREQUENCY_GATES];
	unsigned int oldest;
};

static struct fork *fork_of(struct breathcart_sensor *sensor)
{
	return container_of(sensor, struct fork, sensor);
}

/* A plain mean at first, and a moving one after FORK_PERIOD_GATES. */
static void fork_average(s64 *mean, unsigned int *count, s64 value)
{
	*count += *count < FORK_PERIOD_GATES;
	*mean += div_s64(value - *mean, *count);
}

static bool fork_plausible(struct fork *fork, const s64 *stops_fs)
{
	s64 nominal_fs = div_u64(FSEC_PER_SEC, fork->reference_hz);
	s64 narrowest_fs = div_s64(nominal_fs, FORK_PERIOD_TOLERANCE);
	s64 period_fs = stops_fs[1] - stops_fs[0];
	s64 window_fs = narrowest_fs + FORK_JITTER_TOLERANCE * fork->jitter_fs;

	/* An edge just after START is masked, so the first may be over a period away. */
	if (stops_fs[0] < 0 || stops_fs[0] >= 2 * nominal_fs ||
	    abs(period_fs - nominal_fs) >= FORK_WIDEST * narrowest_fs)
		return false;

	if (fork->last_period_fs)
		fork_average(&fork->jitter_fs, &fork->changes,
			     abs(period_fs - fork->last_period_fs));
	fork->last_period_fs = period_fs;

	return abs(period_fs - nominal_fs) < window_fs;
}

/* Moves the phase on by one gate and a @hole, to the nearest that agrees with @stops_fs. */
static void fork_unwrap(struct fork *fork, const s64 *stops_fs, u64 hole)
{
	bool first = !fork->sensor.last_time;
	u32 fraction;

	fork_average(&fork->period_fs, &fork->periods, stops_fs[1] - stops_fs[0]);
	fraction = mul_u64_u64_div_u64(stops_fs[0], BIT_ULL(FORK_TURN_BITS), fork->period_fs);

	if (first) {
		fork->slip = 0;
		fork->phase = fraction;
	} else if (hole) {
		fork->phase += fork->slip * (s64)(hole + 1);
		fork->phase += (s32)(fraction - (u32)fork->phase);
	} else {
		fork->slip = fraction - (u32)fork->phase;
		fork->phase += fork->slip;
	}
}

static void fork_deliver(struct fork *fork, const s64 *stops_fs, ktime_t time)
{
	struct breathcart_sensor *sensor = &fork->sensor;
	s64 values[FORK_VALUES] = {};
	bool explained = sensor->adrift;
	u64 hole;

	/* A gate that finds the chip unarmed leaves no trace but in the times. */
	breathcart_sensor_drop(sensor, 0);
	hole = breathcart_sensor_hole(sensor, time);
	if (hole && !explained)
		breathcart_stream_fault(&sensor->stream, BREATHCART_CHIP_OVERRUNS);

	fork_unwrap(fork, stops_fs, hole);

	values[FORK_PHASE] =
		mul_s64_u64_shr(fork->phase, FORK_URAD_PER_TURN, FORK_TURN_BITS + FORK_URAD_BITS);
	values[FORK_SLIP] = fork->phase - fork->history[fork->oldest];
	fork->history[fork->oldest] = fork->phase;
	fork->oldest = (fork->oldest + 1) % FORK_FREQUENCY_GATES;

	breathcart_sensor_deliver(sensor, values, time);
}

static int fork_arm(struct fork *fork)
{
	breathcart_edges_discard(&fork->intb, BREATHCART_EDGES);

	return tdc7200_arm(&fork->chip);
}

static int fork_drop(struct fork *fork, enum breathcart_counter cause)
{
	breathcart_stream_fault(&fork->sensor.stream, cause);
	breathcart_sensor_drop(&fork->sensor, 1);

	return fork_arm(fork);
}

static int fork_acquire(struct breathcart_sensor *sensor)
{
	unsigned int gate_ms = DIV_ROUND_UP(sensor->period_ns, NSEC_PER_MSEC);
	struct fork *fork = fork_of(sensor);
	s64 stops_fs[TDC7200_STOPS];
	unsigned int edges;
	int ret;

	breathcart_edges_wait(&fork->intb, FORK_TIMEOUT_GATES * gate_ms + FORK_TIMEOUT_MS);
	edges = breathcart_edges_pending(&fork->intb);

	ret = tdc7200_read(&fork->chip, stops_fs);
	if (ret == -ENODATA && edges) {
		/* Noise on INTB: the measurement goes on. */
		breathcart_edges_discard(&fork->intb, edges);
		return 0;
	}

	if (ret == -ENODATA || ret == -ENODEV)
		return -ETIMEDOUT;

	if (ret == -ECONNRESET)
		breathcart_stream_fault(&sensor->stream, BREATHCART_CHIP_RESETS);

	if (ret == -ERANGE || (!ret && !fork_plausible(fork, stops_fs)))
		return fork_drop(fork, BREATHCART_INVALID_SAMPLES);

	if (ret)
		return ret;

	if (!breathcart_edges_pending(&fork->intb))
		return fork_drop(fork, BREATHCART_LOST_INTERRUPTS);

	fork_deliver(fork, stops_fs, breathcart_edges_take(&fork->intb));

	return fork_arm(fork);
}

static int fork_start(struct breathcart_sensor *sensor)
{
	struct fork *fork = fork_of(sensor);

	fork->periods = 0;
	fork->changes = 0;
	fork->jitter_fs = 0;
	fork->last_period_fs = 0;

	return tdc7200_enable(&fork->chip) ?: fork_arm(fork);
}

static void fork_stop(struct breathcart_sensor *sensor)
{
	tdc7200_disable(&fork_of(sensor)->chip);
}

static const struct breathcart_sensor_ops fork_sensor_ops = {
	.start = fork_start,
	.acquire = fork_acquire,
	.stop = fork_stop,
	.realtime = true,
};

/* While the fork in the gas makes n cycles, the reference makes n - slip. */
static int fork_read_frequency(struct fork *fork, int *val, int *val2)
{
	s64 cycles = (s64)fork->divider * FORK_FREQUENCY_GATES << FORK_TURN_BITS;
	s64 slip, microhertz;
	int ret;

	ret = breathcart_sensor_read(&fork->sensor, FORK_SLIP, FORK_FREQUENCY_GATES + 1, &slip);
	if (ret)
		return ret;

	microhertz = mul_u64_u64_div_u64((u64)fork->reference_hz * MICRO, abs(slip), cycles - slip);
	*val = div_s64_rem(slip < 0 ? -microhertz : microhertz, MICRO, val2);

	return IIO_VAL_INT_PLUS_MICRO;
}

static int fork_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			 int *val2, long mask)
{
	struct fork *fork = iio_priv(indio_dev);
	s64 phase;
	int ret;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		ret = breathcart_sensor_read(&fork->sensor, FORK_PHASE, 1, &phase);
		if (ret)
			return ret;

		*val = lower_32_bits(phase);
		*val2 = upper_32_bits(phase);
		return IIO_VAL_INT_64;
	case IIO_CHAN_INFO_OFFSET:
		*val = 0;
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		*val = 0;
		*val2 = 1;
		return IIO_VAL_INT_PLUS_MICRO;
	case IIO_CHAN_INFO_FREQUENCY:
		return fork_read_frequency(fork, val, val2);
	case IIO_CHAN_INFO_SAMP_FREQ:
		*val = fork->reference_hz;
		*val2 = fork->divider;
		return IIO_VAL_FRACTIONAL;
	default:
		return -EINVAL;
	}
}

static ssize_t fork_show_reference(struct iio_dev *indio_dev, uintptr_t private,
				   const struct iio_chan_spec *chan, char *buf)
{
	struct fork *fork = iio_priv(indio_dev);

	return sysfs_emit(buf, "%u\n", fork->reference_hz);
}

static const struct iio_info fork_info = {
	.attrs = &breathcart_counter_group,
	.read_raw = fork_read_raw,
	.read_label = breathcart_read_label,
};

static const struct iio_chan_spec_ext_info fork_ext_info[] = {
	{ .name = "reference_frequency", .shared = IIO_SHARED_BY_ALL, .read = fork_show_reference },
	{},
};

static const struct iio_chan_spec fork_channels[] = {
	{
		.type = IIO_PHASE,
		.indexed = 1,
		.datasheet_name = "phase",
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_OFFSET) |
				      BIT(IIO_CHAN_INFO_SCALE) | BIT(IIO_CHAN_INFO_FREQUENCY),
		.info_mask_shared_by_all = BIT(IIO_CHAN_INFO_SAMP_FREQ),
		.ext_info = fork_ext_info,
		BREATHCART_SCANNED(FORK_PHASE, 's', 64, 64),
	},
	{ BREATHCART_SEQUENCE(FORK_SEQUENCE) },
	{ BREATHCART_TIMESTAMP(FORK_TIMESTAMP) },
};

static int fork_parse(struct fork *fork, struct device *dev)
{
	int ret;

	fork->reference_hz = 32768;
	ret = breathcart_property(dev, dev_fwnode(dev), "breathcart,reference-hz", 10000, 100000,
				  &fork->reference_hz);
	if (ret)
		return ret;

	fork->divider = 256;
	ret = breathcart_property(dev, dev_fwnode(dev), "breathcart,divider", 64, 1024,
				  &fork->divider);
	if (ret)
		return ret;

	fork->sensor.period_ns = div_u64((u64)NSEC_PER_SEC * fork->divider, fork->reference_hz);

	return 0;
}

static int fork_setup_chip(struct fork *fork, struct spi_device *spi)
{
	struct tdc7200 *chip = &fork->chip;
	struct device *dev = &spi->dev;
	unsigned long clock_hz;
	struct clk *clock;
	int ret;

	chip->spi = spi;
	chip->sensor = &fork->sensor;

	ret = devm_regulator_get_enable(dev, "vdd");
	if (ret)
		return dev_err_probe(dev, ret, "cannot enable the supply\n");

	clock = devm_clk_get_enabled(dev, NULL);
	if (IS_ERR(clock))
		return dev_err_probe(dev, PTR_ERR(clock), "cannot get the clock\n");

	clock_hz = clk_get_rate(clock);
	if (clock_hz < HZ_PER_MHZ || clock_hz > 16 * HZ_PER_MHZ)
		return dev_err_probe(dev, -EINVAL, "a clock of %lu Hz is outside 1 to 16 MHz\n",
				     clock_hz);

	chip->clock_fs = DIV_ROUND_CLOSEST_ULL(FSEC_PER_SEC, clock_hz);

	chip->enable = devm_gpiod_get(dev, "enable", GPIOD_OUT_LOW);
	if (IS_ERR(chip->enable))
		return dev_err_probe(dev, PTR_ERR(chip->enable), "cannot get the enable GPIO\n");

	ret = tdc7200_enable(chip);
	tdc7200_disable(chip);
	if (ret)
		return dev_err_probe(dev, ret, "no TDC7200 answers\n");

	return breathcart_edges_request(&fork->intb, dev, spi->irq);
}

static int fork_probe(struct spi_device *spi)
{
	struct iio_dev *indio_dev;
	struct fork *fork;
	int ret;

	indio_dev = devm_iio_device_alloc(&spi->dev, sizeof(*fork));
	if (!indio_dev)
		return -ENOMEM;

	indio_dev->name = "breathcart-fork";
	indio_dev->info = &fork_info;
	indio_dev->channels = fork_channels;
	indio_dev->num_channels = ARRAY_SIZE(fork_channels);
	fork = iio_priv(indio_dev);

	ret = fork_parse(fork, &spi->dev);
	if (ret)
		return ret;

	ret = breathcart_sensor_init(&fork->sensor, indio_dev, &fork_sensor_ops);
	if (ret)
		return ret;

	ret = fork_setup_chip(fork, spi);
	if (ret)
		return ret;

	return devm_iio_device_register(&spi->dev, indio_dev);
}

static const struct of_device_id fork_of_match[] = {
	{ .compatible = "breathcart,fork-tdc7200" },
	{},
};
MODULE_DEVICE_TABLE(of, fork_of_match);

static const struct spi_device_id fork_ids[] = {
	{ .name = "fork-tdc7200" },
	{},
};
MODULE_DEVICE_TABLE(spi, fork_ids);

struct spi_driver breathcart_fork_driver = {
	.driver.name = "breathcart-fork",
	.driver.of_match_table = fork_of_match,
	.id_table = fork_ids,
	.probe = fork_probe,
};
