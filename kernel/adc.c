// SPDX-License-Identifier: GPL-2.0-only
/* The cart's analogue inputs, on a TI ADS131M08: channels and settings. */

#include <linux/clk.h>
#include <linux/delay.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/units.h>

#include "adc-reader.h"
#include "drivers.h"

/* The offered rates, from the slowest: 500 Hz to 4 kHz with the nominal clock. */
#define ADC_RATES	4
#define ADC_SLOWEST_OSR 6
#define ADC_MIN_CLOCK	(2 * HZ_PER_MHZ)
#define ADC_MAX_CLOCK	(8400 * HZ_PER_KHZ)

/* From the supplies to a working SPI. */
#define ADC_POWER_ON_US 250

/* The inputs' scan indices are their numbers. */
enum {
	ADC_SEQUENCE = ADS131M08_INPUTS,
	ADC_TIMESTAMP,
	ADC_CHANNELS
};

/**
 * struct adc - the driver's state
 * @sensor: the stream and its thread
 * @reader: takes the conversions from @chip
 * @channels: the described inputs, the sequence number and the timestamp
 * @clock_hz: CLKIN
 * @rates: pairs of hertz and microhertz
 * @scales: pairs of millivolts and picovolts, by the logarithm of the gain
 * @chip: its settings change under the sensor's lock
 */
struct adc {
	struct breathcart_sensor sensor;
	struct adc_reader reader;
	struct iio_chan_spec channels[ADC_CHANNELS];
	unsigned long clock_hz;
	int rates[ADC_RATES][2];
	int scales[ADS131M08_GAINS][2];
	struct ads131m08 chip;
};

static struct adc *adc_of(struct breathcart_sensor *sensor)
{
	return container_of(sensor, struct adc, sensor);
}

static int adc_acquire(struct breathcart_sensor *sensor)
{
	return adc_reader_acquire(&adc_of(sensor)->reader);
}

static int adc_start(struct breathcart_sensor *sensor)
{
	struct adc *adc = adc_of(sensor);

	sensor->period_ns =
		div_u64((u64)NSEC_PER_SEC * ADS131M08_CLOCKS(adc->chip.osr), adc->clock_hz);

	return ads131m08_setup(&adc->chip) ?: adc_reader_start(&adc->reader);
}

static void adc_stop(struct breathcart_sensor *sensor)
{
	ads131m08_standby(&adc_of(sensor)->chip);
}

static const struct breathcart_sensor_ops adc_sensor_ops = {
	.start = adc_start,
	.acquire = adc_acquire,
	.stop = adc_stop,
	.realtime = true,
};

static int adc_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			int *val2, long mask)
{
	struct adc *adc = iio_priv(indio_dev);
	const int *pair;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		return breathcart_sensor_read_raw(&adc->sensor, chan->scan_index, val);
	case IIO_CHAN_INFO_OFFSET:
		*val = 0;
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		pair = adc->scales[READ_ONCE(adc->chip.gain_log2[chan->channel])];
		*val = pair[0];
		*val2 = pair[1];
		return IIO_VAL_INT_PLUS_NANO;
	case IIO_CHAN_INFO_SAMP_FREQ:
		pair = adc->rates[ADC_SLOWEST_OSR - READ_ONCE(adc->chip.osr)];
		*val = pair[0];
		*val2 = pair[1];
		return IIO_VAL_INT_PLUS_MICRO;
	default:
		return -EINVAL;
	}
}

static int adc_read_avail(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			  const int **vals, int *type, int *length, long mask)
{
	struct adc *adc = iio_priv(indio_dev);

	switch (mask) {
	case IIO_CHAN_INFO_SCALE:
		*vals = (const int *)adc->scales;
		*type = IIO_VAL_INT_PLUS_NANO;
		*length = 2 * ARRAY_SIZE(adc->scales);
		return IIO_AVAIL_LIST;
	case IIO_CHAN_INFO_SAMP_FREQ:
		*vals = (const int *)adc->rates;
		*type = IIO_VAL_INT_PLUS_MICRO;
		*length = 2 * ARRAY_SIZE(adc->rates);
		return IIO_AVAIL_LIST;
	default:
		return -EINVAL;
	}
}

static int adc_find_pair(int (*pairs)[2], unsigned int count, int val, int val2)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		if (pairs[i][0] == val && pairs[i][1] == val2)
			return i;

	return -EINVAL;
}

static int adc_write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int val,
			 int val2, long mask)
{
	struct adc *adc = iio_priv(indio_dev);
	int choice, ret;

	if (mask == IIO_CHAN_INFO_SCALE)
		choice = adc_find_pair(adc->scales, ARRAY_SIZE(adc->scales), val, val2);
	else if (mask == IIO_CHAN_INFO_SAMP_FREQ)
		choice = adc_find_pair(adc->rates, ARRAY_SIZE(adc->rates), val, val2);
	else
		choice = -EINVAL;
	if (choice < 0)
		return choice;

	ret = breathcart_sensor_claim(&adc->sensor);
	if (ret)
		return ret;

	if (mask == IIO_CHAN_INFO_SCALE)
		WRITE_ONCE(adc->chip.gain_log2[chan->channel], choice);
	else
		WRITE_ONCE(adc->chip.osr, ADC_SLOWEST_OSR - choice);

	breathcart_sensor_release(&adc->sensor);

	return 0;
}

static int adc_write_raw_get_fmt(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				 long mask)
{
	return mask == IIO_CHAN_INFO_SCALE ? IIO_VAL_INT_PLUS_NANO : IIO_VAL_INT_PLUS_MICRO;
}

static const struct iio_info adc_info = {
	.attrs = &breathcart_counter_group,
	.read_raw = adc_read_raw,
	.read_avail = adc_read_avail,
	.read_label = breathcart_read_label,
	.write_raw = adc_write_raw,
	.write_raw_get_fmt = adc_write_raw_get_fmt,
};

static const struct iio_chan_spec adc_input_template = {
	.type = IIO_VOLTAGE,
	.indexed = 1,
	.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_OFFSET) |
			      BIT(IIO_CHAN_INFO_SCALE),
	.info_mask_shared_by_type_available = BIT(IIO_CHAN_INFO_SCALE),
	.info_mask_shared_by_all = BIT(IIO_CHAN_INFO_SAMP_FREQ),
	.info_mask_shared_by_all_available = BIT(IIO_CHAN_INFO_SAMP_FREQ),
	BREATHCART_SCANNED(0, 's', ADS131M08_BITS, 32),
};

static const struct iio_chan_spec adc_last_channels[] = {
	{ BREATHCART_SEQUENCE(ADC_SEQUENCE) },
	{ BREATHCART_TIMESTAMP(ADC_TIMESTAMP) },
};

static int adc_parse_input(struct adc *adc, struct fwnode_handle *node, const char **labels)
{
	struct device *dev = &adc->chip.spi->dev;
	u32 input, gain = 1;

	if (fwnode_property_read_u32(node, "reg", &input) || input >= ADS131M08_INPUTS ||
	    labels[input])
		return dev_err_probe(dev, -EINVAL, "%pfwP: reg must be 0 to 7, and unique\n", node);

	if (fwnode_property_read_string(node, "label", &labels[input]))
		return dev_err_probe(dev, -EINVAL, "%pfwP: the input needs a label\n", node);

	fwnode_property_read_u32(node, "breathcart,gain", &gain);
	if (!is_power_of_2(gain) || ilog2(gain) >= ADS131M08_GAINS)
		return dev_err_probe(dev, -EINVAL, "%pfwP: the chip has no gain of %u\n", node,
				     gain);

	adc->chip.gain_log2[input] = ilog2(gain);

	return 0;
}

static int adc_make_channels(struct adc *adc, struct iio_dev *indio_dev)
{
	const char *labels[ADS131M08_INPUTS] = {};
	struct iio_chan_spec *chan = adc->channels;
	struct device *dev = &adc->chip.spi->dev;
	struct fwnode_handle *node;
	unsigned int input;
	int ret;

	device_for_each_child_node(dev, node) {
		ret = adc_parse_input(adc, node, labels);
		if (ret) {
			fwnode_handle_put(node);
			return ret;
		}
	}

	for (input = 0; input < ADS131M08_INPUTS; input++) {
		if (!labels[input])
			continue;

		*chan = adc_input_template;
		chan->channel = input;
		chan->scan_index = input;
		chan->datasheet_name = labels[input];
		chan++;
	}

	if (chan == adc->channels)
		return dev_err_probe(dev, -EINVAL, "no input is described\n");

	memcpy(chan, adc_last_channels, sizeof(adc_last_channels));
	indio_dev->channels = adc->channels;
	indio_dev->num_channels = chan - adc->channels + ARRAY_SIZE(adc_last_channels);

	return 0;
}

static void adc_make_tables(struct adc *adc)
{
	unsigned int i;
	u64 microhertz;

	for (i = 0; i < ADC_RATES; i++) {
		microhertz =
			div_u64((u64)adc->clock_hz * MICRO, ADS131M08_CLOCKS(ADC_SLOWEST_OSR - i));
		adc->rates[i][0] = div_s64_rem(microhertz, MICRO, &adc->rates[i][1]);
	}

	for (i = 0; i < ADS131M08_GAINS; i++)
		adc->scales[i][1] = DIV_ROUND_CLOSEST_ULL((u64)ADS131M08_REFERENCE_MV * NANO,
							  1U << (ADS131M08_BITS - 1 + i));
}

static int adc_setup_chip(struct adc *adc)
{
	static const char *const supplies[] = { "avdd", "dvdd" };
	struct spi_device *spi = adc->chip.spi;
	struct device *dev = &spi->dev;
	struct clk *clock;
	int ret;

	ret = devm_regulator_bulk_get_enable(dev, ARRAY_SIZE(supplies), supplies);
	if (ret)
		return dev_err_probe(dev, ret, "cannot enable the supplies\n");

	fsleep(ADC_POWER_ON_US);

	adc->chip.reset = devm_gpiod_get_optional(dev, "reset", GPIOD_OUT_LOW);
	if (IS_ERR(adc->chip.reset))
		return dev_err_probe(dev, PTR_ERR(adc->chip.reset), "cannot get the reset GPIO\n");

	adc->chip.crystal = device_property_match_string(dev, "clock-names", "xtal") >= 0;

	clock = devm_clk_get_enabled(dev, NULL);
	if (IS_ERR(clock))
		return dev_err_probe(dev, PTR_ERR(clock), "cannot get the clock\n");

	adc->clock_hz = clk_get_rate(clock);
	if (adc->clock_hz < ADC_MIN_CLOCK || adc->clock_hz > ADC_MAX_CLOCK)
		return dev_err_probe(dev, -EINVAL, "a clock of %lu Hz is outside 2 to 8.4 MHz\n",
				     adc->clock_hz);

	ret = ads131m08_setup(&adc->chip);
	if (ret)
		return dev_err_probe(dev, ret, "no ADS131M08 answers\n");

	return adc_reader_init(&adc->reader, &adc->chip);
}

static int adc_probe(struct spi_device *spi)
{
	struct iio_dev *indio_dev;
	struct adc *adc;
	int ret;

	indio_dev = devm_iio_device_alloc(&spi->dev, sizeof(*adc));
	if (!indio_dev)
		return -ENOMEM;

	indio_dev->name = "breathcart-adc";
	indio_dev->info = &adc_info;

	adc = iio_priv(indio_dev);
	adc->chip.spi = spi;
	adc->chip.sensor = &adc->sensor;
	adc->chip.osr = ADC_SLOWEST_OSR;

	ret = adc_make_channels(adc, indio_dev);
	if (ret)
		return ret;

	ret = breathcart_sensor_init(&adc->sensor, indio_dev, &adc_sensor_ops);
	if (ret)
		return ret;

	ret = adc_setup_chip(adc);
	if (ret)
		return ret;

	adc_make_tables(adc);

	return devm_iio_device_register(&spi->dev, indio_dev);
}

static const struct of_device_id adc_of_match[] = {
	{ .compatible = "breathcart,adc-ads131m08" },
	{},
};
MODULE_DEVICE_TABLE(of, adc_of_match);

static const struct spi_device_id adc_ids[] = {
	{ .name = "adc-ads131m08" },
	{},
};
MODULE_DEVICE_TABLE(spi, adc_ids);

struct spi_driver breathcart_adc_driver = {
	.driver.name = "breathcart-adc",
	.driver.of_match_table = adc_of_match,
	.id_table = adc_ids,
	.probe = adc_probe,
};
