// SPDX-License-Identifier: GPL-2.0-only
/* The cart's analogue inputs, on a TI ADS131M08. */

#include <linux/clk.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/units.h>

#include "ads131m08.h"
#include "drivers.h"
#include "edges.h"

/* The offered rates, from the slowest: 500 Hz to 4 kHz with the nominal clock. */
#define ADC_RATES	4
#define ADC_SLOWEST_OSR 6
#define ADC_MIN_CLOCK	(2 * HZ_PER_MHZ)
#define ADC_MAX_CLOCK	(8400 * HZ_PER_KHZ)

/* What the chip held when it woke, and then the length of its sinc3 filter. */
#define ADC_SETTLING_BATCHES 4

#define ADC_BATCH_FRAMES 8
#define ADC_TIMEOUT_MS	 40

/* The inputs' scan indices are their numbers. */
enum {
	ADC_SEQUENCE = ADS131M08_INPUTS,
	ADC_TIMESTAMP,
	ADC_CHANNELS
};

/**
 * struct adc - the driver's state
 * @sensor: the stream and its thread
 * @drdy: an edge for each conversion
 * @channels: the described inputs, the sequence number and the timestamp
 * @clock_hz: CLKIN
 * @rates: pairs of hertz and microhertz
 * @scales: pairs of millivolts and picovolts, by the logarithm of the gain
 * @settling: batches still to be thrown away after a start
 * @chip: its settings change under the sensor's lock
 */
struct adc {
	struct breathcart_sensor sensor;
	struct breathcart_edges drdy;
	struct iio_chan_spec channels[ADC_CHANNELS];
	unsigned long clock_hz;
	int rates[ADC_RATES][2];
	int scales[ADS131M08_GAINS][2];
	unsigned int settling;
	struct ads131m08 chip;
};

/**
 * struct adc_batch - all that the chip held
 * @samples: its conversions, oldest first
 * @conversions: how many there are
 * @edges: DRDY edges that came before the chip was found empty
 * @damaged: a frame failed, and may have taken a conversion with it
 */
struct adc_batch {
	s32 samples[ADC_BATCH_FRAMES][ADS131M08_INPUTS];
	unsigned int conversions;
	unsigned int edges;
	bool damaged;
};

static struct adc *adc_of(struct breathcart_sensor *sensor)
{
	return container_of(sensor, struct adc, sensor);
}

/*
 * The chip queues conversions and does not number them, so after one missed
 * edge each would get the next one's time, for good. Only an empty chip proves
 * which edge belongs to which conversion: read until it is.
 */
static int adc_drain(struct adc *adc, struct adc_batch *batch)
{
	unsigned int frame;
	int ret;

	for (frame = 0; frame < ADC_BATCH_FRAMES; frame++) {
		batch->edges = breathcart_edges_pending(&adc->drdy);

		ret = ads131m08_read(&adc->chip, batch->samples[batch->conversions]);
		if (ret == -ENODATA)
			return 0;

		if (ret == -ECONNRESET) {
			breathcart_stream_fault(&adc->sensor.stream, BREATHCART_CHIP_RESETS);
			return ret;
		}

		if (ret)
			batch->damaged = true;
		else
			batch->conversions++;
	}

	if (batch->damaged)
		return batch->edges ? -EIO : -ETIMEDOUT;

	breathcart_stream_fault(&adc->sensor.stream, BREATHCART_CHIP_OVERRUNS);

	return -EOVERFLOW;
}

static void adc_deliver(struct adc *adc, const struct adc_batch *batch)
{
	s64 values[ADS131M08_INPUTS];
	unsigned int i, input;

	for (i = 0; i < batch->conversions; i++) {
		/* A full chip may have lost as many conversions as edges were missed. */
		if (batch->conversions >= ADS131M08_FIFO_DEPTH)
			breathcart_sensor_drop(&adc->sensor, 0);

		for (input = 0; input < ADS131M08_INPUTS; input++)
			values[input] = batch->samples[i][input];

		breathcart_sensor_deliver(&adc->sensor, values, breathcart_edges_take(&adc->drdy));
	}
}

static void adc_discard(struct adc *adc, const struct adc_batch *batch)
{
	struct breathcart_stream *stream = &adc->sensor.stream;

	breathcart_edges_discard(&adc->drdy, batch->edges);

	if (adc->settling) {
		adc->settling--;
		return;
	}

	/* Noise on DRDY makes edges without conversions. The times show if any is missing. */
	breathcart_sensor_drop(&adc->sensor, batch->conversions);

	if (batch->damaged)
		return;

	if (batch->conversions > batch->edges)
		breathcart_stream_fault(stream, BREATHCART_LOST_INTERRUPTS);
	else
		breathcart_stream_fault(stream, BREATHCART_CHIP_OVERRUNS);
}

static int adc_acquire(struct breathcart_sensor *sensor)
{
	struct adc *adc = adc_of(sensor);
	struct adc_batch batch = {};
	int ret;

	breathcart_edges_wait(&adc->drdy, ADC_TIMEOUT_MS);

	ret = adc_drain(adc, &batch);
	if (ret)
		return ret;

	if (!batch.edges && !batch.conversions)
		return -ETIMEDOUT;

	if (adc->settling || batch.damaged || batch.conversions != batch.edges)
		adc_discard(adc, &batch);
	else
		adc_deliver(adc, &batch);

	return 0;
}

static int adc_start(struct breathcart_sensor *sensor)
{
	struct adc *adc = adc_of(sensor);
	int ret;

	ret = ads131m08_setup(&adc->chip);
	if (ret)
		return ret;

	sensor->period_ns =
		div_u64((u64)NSEC_PER_SEC * ADS131M08_CLOCKS(adc->chip.osr), adc->clock_hz);
	adc->settling = ADC_SETTLING_BATCHES;
	breathcart_edges_discard(&adc->drdy, BREATHCART_EDGES);

	return ads131m08_wake(&adc->chip);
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
	struct spi_device *spi = adc->chip.spi;
	struct device *dev = &spi->dev;
	struct clk *clock;
	int ret;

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

	return breathcart_edges_request(&adc->drdy, dev, spi->irq);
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
