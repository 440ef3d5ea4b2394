// SPDX-License-Identifier: GPL-2.0-only
/* The cart's digital flow sensor, a Sensirion SFM3300. It has no interrupt, and is polled. */

#include <linux/crc8.h>
#include <linux/delay.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/regulator/consumer.h>
#include <linux/units.h>

#include "compat.h"
#include "drivers.h"
#include "sensor.h"

#define SFM3300_CMD_START      0x1000
#define SFM3300_CMD_RESET      0x2000
#define SFM3300_CRC_POLYNOMIAL 0x31
#define SFM3300_ZERO	       32768
#define SFM3300_COUNTS_PER_SLM 120
#define SFM3300_UPDATE_US      500

/* It is deaf for up to 100 ms after power-on, and 80 ms after a soft reset. */
#define SFM3300_DEAF_MS 100

/* The first read is due this long after the start, and may be wrong if it comes sooner. */
#define SFM3300_WARM_UP_MS 100

#define FLOW_DEFAULT_HZ 200

/* The first result after a start is invalid. The maker's sample code tries for 200 ms in all. */
#define FLOW_START_ANSWERS 2
#define FLOW_ANSWER_MS	   100
#define FLOW_START_POLL_US 1000
#define FLOW_RETRY_MS	   10

/* Long enough for the supply to drain. Our choice: the data sheet gives no time. */
#define FLOW_POWER_OFF_MS 100

/* Polls in a row that may fail before the sensor is taken to have stopped. */
#define FLOW_MAX_FAILURES 4

enum {
	FLOW_VALUE,
	FLOW_SEQUENCE,
	FLOW_TIMESTAMP
};

static const int flow_rates_hz[] = { 50, 100, 200, 250, 500, 1000 };

/**
 * struct flow - the driver's state
 * @sensor: the stream and its thread
 * @client: the sensor's bus
 * @vdd: its supply, which may have a switch
 * @powered: @vdd is enabled
 * @warm: it has been started, and has not failed since
 * @rate_hz: polls a second; changes under the sensor's lock
 * @due: the time of the next poll
 * @failures: polls in a row that were not answered
 * @stuck: the last start failed, so the next begins with a reset
 * @crc_table: for crc8()
 */
struct flow {
	struct breathcart_sensor sensor;
	struct i2c_client *client;
	struct regulator *vdd;
	bool powered;
	bool warm;
	unsigned int rate_hz;
	ktime_t due;
	unsigned int failures;
	bool stuck;
	u8 crc_table[CRC8_TABLE_SIZE];
};

static struct flow *flow_of(struct breathcart_sensor *sensor)
{
	return container_of(sensor, struct flow, sensor);
}

static int flow_command(struct flow *flow, u16 command)
{
	u8 bytes[sizeof(command)];
	int ret;

	put_unaligned_be16(command, bytes);
	ret = i2c_master_send(flow->client, bytes, sizeof(bytes));

	return ret < 0 ? ret : 0;
}

/* Returns the sensor's result, -EBADMSG for a wrong checksum, or the bus's error. */
static int flow_read(struct flow *flow)
{
	u8 bytes[sizeof(u16) + 1];
	int ret;

	ret = i2c_master_recv(flow->client, bytes, sizeof(bytes));
	if (ret < 0)
		return ret;

	if (ret != sizeof(bytes))
		return -EIO;

	if (crc8(flow->crc_table, bytes, sizeof(u16), 0) != bytes[sizeof(u16)])
		return -EBADMSG;

	return get_unaligned_be16(bytes);
}

static bool flow_answers(struct flow *flow)
{
	int ret;

	fsleep(FLOW_START_POLL_US);
	ret = flow_read(flow);

	return ret >= 0 || ret == -EBADMSG;
}

static int flow_send_start(struct flow *flow)
{
	ktime_t end = ktime_add_ms(ktime_get(), SFM3300_DEAF_MS);
	bool last;

	for (;;) {
		last = ktime_after(ktime_get(), end);
		if (!flow_command(flow, SFM3300_CMD_START))
			return 0;

		if (last)
			return -ETIMEDOUT;

		fsleep(FLOW_RETRY_MS * USEC_PER_MSEC);
	}
}

/* Starts the measurement, and returns when the next result will be valid. */
static int flow_measure(struct flow *flow)
{
	unsigned int answers = 0;
	ktime_t end;

	flow->warm = false;
	if (flow_send_start(flow))
		return -ETIMEDOUT;

	msleep(SFM3300_WARM_UP_MS);

	end = ktime_add_ms(ktime_get(), FLOW_ANSWER_MS);
	do {
		answers += flow_answers(flow);
		flow->warm = answers == FLOW_START_ANSWERS;
	} while (!flow->warm && ktime_before(ktime_get(), end));

	return flow->warm ? 0 : -ETIMEDOUT;
}

static int flow_power_on(struct flow *flow)
{
	int ret = flow->powered ? 0 : regulator_enable(flow->vdd);

	flow->powered = !ret;

	return ret;
}

static void flow_power_off(void *data)
{
	struct flow *flow = data;

	if (flow->powered)
		flow->powered = regulator_disable(flow->vdd);
}

/* A glitch on SCL can lock the sensor against a soft reset too. Only its supply clears that. */
static int flow_reset(struct flow *flow)
{
	if (!flow_command(flow, SFM3300_CMD_RESET))
		return 0;

	flow_power_off(flow);
	msleep(FLOW_POWER_OFF_MS);

	return flow_power_on(flow);
}

static void flow_begin_polls(struct flow *flow)
{
	flow->failures = 0;
	flow->due = ktime_add_us(ktime_get(), FLOW_START_POLL_US);
}

static int flow_start(struct breathcart_sensor *sensor)
{
	struct flow *flow = flow_of(sensor);
	int ret = 0;

	sensor->period_ns = NSEC_PER_SEC / flow->rate_hz;

	/* It goes on measuring between streams, and answers a read only while it does. */
	if (flow->stuck)
		ret = flow_reset(flow) ?: flow_measure(flow);
	else if (!flow->warm || !flow_answers(flow))
		ret = flow_measure(flow);

	flow->stuck = ret;
	flow_begin_polls(flow);

	return ret;
}

/*
 * A sensor that is not measuring does not acknowledge a read. If a start
 * command is all that it needs, it has been through a reset.
 */
static int flow_recover(struct flow *flow, int error)
{
	int ret;

	if (error != -ENXIO && error != -EREMOTEIO)
		return error;

	ret = flow_measure(flow);
	flow->stuck = ret;
	if (ret)
		return ret;

	flow_begin_polls(flow);
	breathcart_stream_fault(&flow->sensor.stream, BREATHCART_CHIP_RESETS);

	return 0;
}

static int flow_poll(struct flow *flow, ktime_t time)
{
	struct breathcart_sensor *sensor = &flow->sensor;
	s64 value = flow_read(flow);

	if (value < 0 && value != -EBADMSG) {
		breathcart_stream_fault(&sensor->stream, BREATHCART_BUS_ERRORS);
		breathcart_sensor_drop(sensor, 1);
		return ++flow->failures < FLOW_MAX_FAILURES ? 0 : flow_recover(flow, value);
	}

	flow->failures = 0;

	if (value == -EBADMSG) {
		breathcart_stream_fault(&sensor->stream, BREATHCART_CRC_ERRORS);
		breathcart_sensor_drop(sensor, 1);
	} else if (ktime_after(ktime_get(), ktime_add_ns(time, sensor->period_ns))) {
		/* The result is from some time in a read that was held up. */
		breathcart_sensor_drop(sensor, 1);
		breathcart_stream_fault(&sensor->stream, BREATHCART_CHIP_OVERRUNS);
		flow->due = ktime_add_us(ktime_get(), FLOW_START_POLL_US);
	} else {
		breathcart_sensor_deliver(sensor, &value, time);
	}

	return 0;
}

static int flow_acquire(struct breathcart_sensor *sensor)
{
	struct flow *flow = flow_of(sensor);
	ktime_t now;

	if (!breathcart_sensor_sleep_until(flow->due))
		return 0;

	now = ktime_get();
	flow->due = ktime_add_ns(flow->due, sensor->period_ns);

	/* So late that the sensor would have nothing new for the next poll: this becomes it. */
	if (ktime_us_delta(flow->due, now) < SFM3300_UPDATE_US) {
		breathcart_stream_fault(&sensor->stream, BREATHCART_CHIP_OVERRUNS);
		breathcart_sensor_drop(sensor, 1);
		flow->due = ktime_add_ns(now, sensor->period_ns);
	}

	return flow_poll(flow, now);
}

static const struct breathcart_sensor_ops flow_sensor_ops = {
	.start = flow_start,
	.acquire = flow_acquire,
	.realtime = true,
};

static int flow_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			 int *val2, long mask)
{
	struct flow *flow = iio_priv(indio_dev);

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		return breathcart_sensor_read_raw(&flow->sensor, FLOW_VALUE, val);
	case IIO_CHAN_INFO_OFFSET:
		*val = -SFM3300_ZERO;
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
#ifdef HAVE_IIO_VOLUMEFLOW
		if (chan->type == IIO_VOLUMEFLOW) {
			/* Cubic metres a second. Nine decimals would leave three digits. */
			iio_val_s64_decompose(DIV_ROUND_CLOSEST_ULL(FEMTO / MILLI,
								    60 * SFM3300_COUNTS_PER_SLM),
					      val, val2);
			return IIO_VAL_DECIMAL64_FEMTO;
		}
#endif
		*val = 1;
		*val2 = SFM3300_COUNTS_PER_SLM;
		return IIO_VAL_FRACTIONAL;
	case IIO_CHAN_INFO_SAMP_FREQ:
		*val = READ_ONCE(flow->rate_hz);
		return IIO_VAL_INT;
	default:
		return -EINVAL;
	}
}

static int flow_read_avail(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			   const int **vals, int *type, int *length, long mask)
{
	if (mask != IIO_CHAN_INFO_SAMP_FREQ)
		return -EINVAL;

	*vals = flow_rates_hz;
	*type = IIO_VAL_INT;
	*length = ARRAY_SIZE(flow_rates_hz);

	return IIO_AVAIL_LIST;
}

static bool flow_offers_rate(int hz)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(flow_rates_hz); i++)
		if (flow_rates_hz[i] == hz)
			return true;

	return false;
}

static int flow_write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int val,
			  int val2, long mask)
{
	struct flow *flow = iio_priv(indio_dev);
	int ret;

	if (mask != IIO_CHAN_INFO_SAMP_FREQ || val2 || !flow_offers_rate(val))
		return -EINVAL;

	ret = breathcart_sensor_claim(&flow->sensor);
	if (ret)
		return ret;

	WRITE_ONCE(flow->rate_hz, val);
	breathcart_sensor_release(&flow->sensor);

	return 0;
}

static const struct iio_info flow_info = {
	.attrs = &breathcart_counter_group,
	.read_raw = flow_read_raw,
	.read_avail = flow_read_avail,
	.read_label = breathcart_read_label,
	.write_raw = flow_write_raw,
};

static const struct iio_chan_spec flow_channels[] = {
	{
		/* In standard litres a minute: before Linux 7.3, IIO has no volume flow. */
		.type = IIO_VELOCITY,
		.indexed = 1,
		.datasheet_name = "flow",
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_OFFSET) |
				      BIT(IIO_CHAN_INFO_SCALE),
		.info_mask_shared_by_all = BIT(IIO_CHAN_INFO_SAMP_FREQ),
		.info_mask_shared_by_all_available = BIT(IIO_CHAN_INFO_SAMP_FREQ),
		BREATHCART_SCANNED(FLOW_VALUE, 'u', 16, 16),
	},
	{ BREATHCART_SEQUENCE(FLOW_SEQUENCE) },
	{ BREATHCART_TIMESTAMP(FLOW_TIMESTAMP) },
#ifdef HAVE_IIO_VOLUMEFLOW
	{
		/* The same counts. Not in the scan, which is alike on every kernel. */
		.type = IIO_VOLUMEFLOW,
		.indexed = 1,
		.datasheet_name = "volume-flow",
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_OFFSET) |
				      BIT(IIO_CHAN_INFO_SCALE),
		.scan_index = -1,
	},
#endif
};

static int flow_setup_chip(struct flow *flow)
{
	struct device *dev = &flow->client->dev;
	int ret;

	flow->vdd = devm_regulator_get(dev, "vdd");
	if (IS_ERR(flow->vdd))
		return dev_err_probe(dev, PTR_ERR(flow->vdd), "cannot get the supply\n");

	ret = flow_power_on(flow) ?: devm_add_action_or_reset(dev, flow_power_off, flow);
	if (ret)
		return dev_err_probe(dev, ret, "cannot enable the supply\n");

	/* A sensor that locked up before the last reboot is still locked. */
	if (flow_measure(flow) && (flow_reset(flow) || flow_measure(flow)))
		return dev_err_probe(dev, -ENODEV, "no SFM3300 answers\n");

	return 0;
}

static int flow_probe(struct i2c_client *client)
{
	struct device *dev = &client->dev;
	struct iio_dev *indio_dev;
	struct flow *flow;
	int ret;

	if (!i2c_check_functionality(client->adapter, I2C_FUNC_I2C))
		return dev_err_probe(dev, -EOPNOTSUPP, "the adapter has no plain I2C transfers\n");

	indio_dev = devm_iio_device_alloc(dev, sizeof(*flow));
	if (!indio_dev)
		return -ENOMEM;

	indio_dev->name = "breathcart-flow";
	indio_dev->info = &flow_info;
	indio_dev->channels = flow_channels;
	indio_dev->num_channels = ARRAY_SIZE(flow_channels);

	flow = iio_priv(indio_dev);
	flow->client = client;
	flow->rate_hz = FLOW_DEFAULT_HZ;
	crc8_populate_msb(flow->crc_table, SFM3300_CRC_POLYNOMIAL);

	ret = breathcart_sensor_init(&flow->sensor, indio_dev, &flow_sensor_ops);
	if (ret)
		return ret;

	ret = flow_setup_chip(flow);
	if (ret)
		return ret;

	return devm_iio_device_register(dev, indio_dev);
}

static const struct of_device_id flow_of_match[] = {
	{ .compatible = "breathcart,flow-sfm3300" },
	{},
};
MODULE_DEVICE_TABLE(of, flow_of_match);

static const struct i2c_device_id flow_ids[] = {
	{ .name = "flow-sfm3300" },
	{},
};
MODULE_DEVICE_TABLE(i2c, flow_ids);

struct i2c_driver breathcart_flow_driver = {
	.driver.name = "breathcart-flow",
	.driver.of_match_table = flow_of_match,
	.id_table = flow_ids,
	.BREATHCART_I2C_PROBE = flow_probe,
};
