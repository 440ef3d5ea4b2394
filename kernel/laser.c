// SPDX-License-Identifier: GPL-2.0-only
/* The swept diode lasers and the photodiode of one optical path: channels and settings. */

#include <linux/kstrtox.h>
#include <linux/minmax.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/regulator/consumer.h>
#include <linux/units.h>

#include "drivers.h"
#include "laser.h"
#include "property.h"

#define LASER_DEFAULT_POINTS   200U
#define LASER_DEFAULT_SWEEP_HZ 200U
#define LASER_MAX_SWEEP_HZ     1000
#define LASER_DAC_CODES	       65536

/* The attributes' private numbers. The ramp's two codes come first. */
enum {
	LASER_SET_POINTS = LASER_RAMP_CODES,
	LASER_SET_SWEEP_HZ
};

struct laser_setting {
	u32 *value;
	u32 min;
	u32 max;
};

static struct laser_setting laser_setting(struct iio_dev *indio_dev, uintptr_t which,
					  const struct iio_chan_spec *chan)
{
	struct laser *laser = iio_priv(indio_dev);
	struct laser_diode *diode = &laser->diodes[chan->channel];

	if (which == LASER_SET_POINTS)
		return (struct laser_setting){ &laser->points, LASER_MIN_POINTS,
					       laser->max_points };

	if (which == LASER_SET_SWEEP_HZ)
		return (struct laser_setting){ &laser->sweep_hz, 1, laser->max_sweep_hz };

	return (struct laser_setting){ &diode->ramp[which], 0, diode->max_code };
}

static ssize_t laser_show_setting(struct iio_dev *indio_dev, uintptr_t which,
				  const struct iio_chan_spec *chan, char *buf)
{
	struct laser_setting setting = laser_setting(indio_dev, which, chan);

	return sysfs_emit(buf, "%u\n", READ_ONCE(*setting.value));
}

static ssize_t laser_show_range(struct iio_dev *indio_dev, uintptr_t which,
				const struct iio_chan_spec *chan, char *buf)
{
	struct laser_setting setting = laser_setting(indio_dev, which, chan);

	return sysfs_emit(buf, "[%u 1 %u]\n", setting.min, setting.max);
}

static ssize_t laser_store_setting(struct iio_dev *indio_dev, uintptr_t which,
				   const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	struct laser_setting setting = laser_setting(indio_dev, which, chan);
	struct laser *laser = iio_priv(indio_dev);
	u32 value;
	int ret;

	if (kstrtou32(buf, 10, &value) || value < setting.min || value > setting.max)
		return -EINVAL;

	ret = breathcart_sensor_claim(&laser->sensor);
	if (ret)
		return ret;

	WRITE_ONCE(*setting.value, value);
	breathcart_sensor_release(&laser->sensor);

	return len;
}

static ssize_t laser_show_achieved(struct iio_dev *indio_dev, uintptr_t private,
				   const struct iio_chan_spec *chan, char *buf)
{
	struct laser *laser = iio_priv(indio_dev);
	u32 millihz = READ_ONCE(laser->achieved_millihz);

	return sysfs_emit(buf, "%lu.%03lu\n", millihz / MILLI, millihz % MILLI);
}

static ssize_t laser_show_pace(struct iio_dev *indio_dev, uintptr_t private,
			       const struct iio_chan_spec *chan, char *buf)
{
	struct laser *laser = iio_priv(indio_dev);

	return sysfs_emit(buf, "%u\n", READ_ONCE(laser->bus.word_ns));
}

static ssize_t laser_show_interlock(struct iio_dev *indio_dev, uintptr_t private,
				    const struct iio_chan_spec *chan, char *buf)
{
	struct laser *laser = iio_priv(indio_dev);

	return sysfs_emit(buf, "%d\n", breathcart_guard_interlock_closed(&laser->guard));
}

static int laser_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			  int *val2, long mask)
{
	struct laser *laser = iio_priv(indio_dev);

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		if (!breathcart_guard_interlock_closed(&laser->guard))
			return -EPERM;

		return breathcart_sensor_read_raw(&laser->sensor, 0, val);
	case IIO_CHAN_INFO_OFFSET:
		*val = 0;
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		if (chan->type == IIO_INTENSITY) {
			*val = 1;
			return IIO_VAL_INT;
		}

		*val = laser->full_scale_ua;
		*val2 = LASER_DAC_CODES * MILLI;
		return IIO_VAL_FRACTIONAL;
	case IIO_CHAN_INFO_SAMP_FREQ:
		*val = READ_ONCE(laser->points) * READ_ONCE(laser->sweep_hz) * laser->diode_count;
		return IIO_VAL_INT;
	default:
		return -EINVAL;
	}
}

/* Reading the intensity fires the lasers, so it is for the file's owner and group alone. */
static umode_t laser_attribute_mode(struct kobject *kobj, struct attribute *attr, int index)
{
	return strcmp(attr->name, "in_intensity0_raw") ? attr->mode : attr->mode & 0770;
}

/* The IIO core applies is_visible to the channels' attributes too. */
static const struct attribute_group laser_attribute_group = {
	.attrs = breathcart_counter_attrs,
	.is_visible = laser_attribute_mode,
};

static const struct iio_info laser_info = {
	.attrs = &laser_attribute_group,
	.read_raw = laser_read_raw,
	.read_label = breathcart_read_label,
};

#define LASER_SETTING(_name, _shared, _which)                             \
	.name = (_name), .shared = (_shared), .read = laser_show_setting, \
	.write = laser_store_setting, .private = (_which)

#define LASER_RANGE(_name, _shared, _which) \
	.name = (_name), .shared = (_shared), .read = laser_show_range, .private = (_which)

static const struct iio_chan_spec_ext_info laser_sweep_ext_info[] = {
	{ LASER_SETTING("sweep_points", IIO_SHARED_BY_ALL, LASER_SET_POINTS) },
	{ LASER_RANGE("sweep_points_available", IIO_SHARED_BY_ALL, LASER_SET_POINTS) },
	{ LASER_SETTING("sweep_frequency", IIO_SHARED_BY_ALL, LASER_SET_SWEEP_HZ) },
	{ LASER_RANGE("sweep_frequency_available", IIO_SHARED_BY_ALL, LASER_SET_SWEEP_HZ) },
	{
		.name = "sweep_frequency_achieved",
		.shared = IIO_SHARED_BY_ALL,
		.read = laser_show_achieved,
	},
	{ .name = "sweep_point_ns", .shared = IIO_SHARED_BY_ALL, .read = laser_show_pace },
	{ .name = "interlock_closed", .shared = IIO_SHARED_BY_ALL, .read = laser_show_interlock },
	{},
};

static const struct iio_chan_spec_ext_info laser_ramp_ext_info[] = {
	{ LASER_SETTING("ramp_start", IIO_SEPARATE, LASER_RAMP_START) },
	{ LASER_SETTING("ramp_end", IIO_SEPARATE, LASER_RAMP_END) },
	{ LASER_RANGE("ramp_available", IIO_SEPARATE, LASER_RAMP_START) },
	{},
};

static const struct iio_chan_spec laser_scan_channels[LASER_SCAN_CHANNELS] = {
	{
		.type = IIO_INTENSITY,
		.indexed = 1,
		.datasheet_name = "intensity",
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_OFFSET) |
				      BIT(IIO_CHAN_INFO_SCALE),
		.info_mask_shared_by_all = BIT(IIO_CHAN_INFO_SAMP_FREQ),
		.ext_info = laser_sweep_ext_info,
		BREATHCART_SCANNED(LASER_INTENSITY, 'u', 16, 16),
	},
	{
		.type = IIO_CURRENT,
		.indexed = 1,
		.datasheet_name = "drive",
		.info_mask_separate = BIT(IIO_CHAN_INFO_SCALE),
		BREATHCART_SCANNED(LASER_DRIVE, 'u', 16, 16),
	},
	{ BREATHCART_COUNT(1, "point"), BREATHCART_SCANNED(LASER_POINT, 'u', 16, 16) },
	{ BREATHCART_COUNT(2, "laser"), BREATHCART_SCANNED(LASER_DIODE, 'u', 16, 16) },
	{ BREATHCART_COUNT(3, "sweep"), BREATHCART_SCANNED(LASER_SWEEP, 'u', 32, 32) },
	{ BREATHCART_SEQUENCE(LASER_SEQUENCE) },
	{ BREATHCART_TIMESTAMP(LASER_TIMESTAMP) },
};

static const struct iio_chan_spec laser_output_template = {
	.type = IIO_CURRENT,
	.indexed = 1,
	.output = 1,
	.info_mask_separate = BIT(IIO_CHAN_INFO_SCALE),
	.ext_info = laser_ramp_ext_info,
	.scan_index = -1,
};

static int laser_parse_diode(struct laser *laser, struct fwnode_handle *node)
{
	struct device *dev = &laser->bus.spi->dev;
	struct laser_diode *diode;
	struct iio_chan_spec *chan;
	u32 number = U32_MAX;
	int ret;

	ret = breathcart_property(dev, node, "reg", 0, laser->diode_count - 1, &number);
	if (ret)
		return ret;

	chan = &laser->channels[LASER_SCAN_CHANNELS + number];
	if (chan->output)
		return dev_err_probe(dev, -EINVAL, "%pfwP: reg is used twice\n", node);

	*chan = laser_output_template;
	chan->channel = number;
	if (fwnode_property_read_string(node, "label", &chan->datasheet_name))
		return dev_err_probe(dev, -EINVAL, "%pfwP: the laser needs a label\n", node);

	diode = &laser->diodes[number];
	diode->max_code = U32_MAX;
	ret = breathcart_property(dev, node, "breathcart,max-code", 0, U16_MAX, &diode->max_code);
	if (ret)
		return ret;

	ret = fwnode_property_read_u32_array(node, "breathcart,ramp-codes", diode->ramp,
					     ARRAY_SIZE(diode->ramp));
	if (ret ||
	    max(diode->ramp[LASER_RAMP_START], diode->ramp[LASER_RAMP_END]) > diode->max_code)
		return dev_err_probe(dev, -EINVAL,
				     "%pfwP: breathcart,ramp-codes must be two codes up to %u\n",
				     node, diode->max_code);

	return 0;
}

static int laser_parse_diodes(struct laser *laser)
{
	struct device *dev = &laser->bus.spi->dev;
	struct fwnode_handle *node;
	int ret;

	laser->diode_count = device_get_child_node_count(dev);
	if (!laser->diode_count || laser->diode_count > LASER_MAX_DIODES)
		return dev_err_probe(dev, -EINVAL, "a path has one or two lasers\n");

	device_for_each_child_node(dev, node) {
		ret = laser_parse_diode(laser, node);
		if (ret) {
			fwnode_handle_put(node);
			return ret;
		}
	}

	return 0;
}

static int laser_parse_limits(struct laser *laser)
{
	struct device *dev = &laser->bus.spi->dev;
	struct fwnode_handle *node = dev_fwnode(dev);
	int ret;

	ret = breathcart_property(dev, node, "breathcart,full-scale-microamp", 1000, 2000000,
				  &laser->full_scale_ua);
	if (ret)
		return ret;

	laser->max_points = LASER_DEFAULT_POINTS;
	ret = breathcart_property(dev, node, "breathcart,max-points", LASER_MIN_POINTS,
				  LASER_MAX_POINTS, &laser->max_points);
	if (ret)
		return ret;

	laser->max_sweep_hz = LASER_DEFAULT_SWEEP_HZ;
	ret = breathcart_property(dev, node, "breathcart,max-sweep-hz", 1, LASER_MAX_SWEEP_HZ,
				  &laser->max_sweep_hz);
	if (ret)
		return ret;

	laser->points = min(laser->max_points, LASER_DEFAULT_POINTS);
	laser->sweep_hz = min(laser->max_sweep_hz, LASER_DEFAULT_SWEEP_HZ);

	return 0;
}

static int laser_get_select(struct laser *laser)
{
	struct device *dev = &laser->bus.spi->dev;

	laser->select = devm_gpiod_get_optional(dev, "select", GPIOD_OUT_LOW);
	if (IS_ERR(laser->select))
		return dev_err_probe(dev, PTR_ERR(laser->select), "cannot get the select GPIO\n");

	if (!laser->select && laser->diode_count > 1)
		return dev_err_probe(dev, -EINVAL, "two lasers need select-gpios\n");

	return 0;
}

/* In this order, because the DAC may hold any code until it is written. */
static int laser_setup_hardware(struct laser *laser)
{
	struct device *dev = &laser->bus.spi->dev;
	int ret;

	ret = breathcart_guard_init(&laser->guard, dev);
	if (ret)
		return ret;

	ret = devm_regulator_get_enable(dev, "vdd");
	if (ret)
		return dev_err_probe(dev, ret, "cannot enable the supply\n");

	return breathcart_laser_bus_init(&laser->bus) ?: laser_get_select(laser);
}

static int laser_probe(struct spi_device *spi)
{
	struct iio_dev *indio_dev;
	struct laser *laser;
	int ret;

	indio_dev = devm_iio_device_alloc(&spi->dev, sizeof(*laser));
	if (!indio_dev)
		return -ENOMEM;

	laser = iio_priv(indio_dev);
	laser->bus.spi = spi;
	laser->bus.sensor = &laser->sensor;
	memcpy(laser->channels, laser_scan_channels, sizeof(laser_scan_channels));
	spi_set_drvdata(spi, laser);

	ret = laser_parse_limits(laser) ?: laser_parse_diodes(laser);
	if (ret)
		return ret;

	ret = breathcart_laser_bus_parse(&laser->bus, laser->max_points + LASER_LAG_WORDS);
	if (ret)
		return ret;

	indio_dev->name = "breathcart-laser";
	indio_dev->info = &laser_info;
	indio_dev->channels = laser->channels;
	indio_dev->num_channels = LASER_SCAN_CHANNELS + laser->diode_count;

	ret = breathcart_sensor_init(&laser->sensor, indio_dev,
				     laser->bus.paced ? &breathcart_paced_laser_ops :
							&breathcart_unpaced_laser_ops);
	if (ret)
		return ret;

	return laser_setup_hardware(laser) ?: devm_iio_device_register(&spi->dev, indio_dev);
}

/* The thread may be waiting for the bus, so the light goes out before it is stopped. */
static void laser_remove(struct spi_device *spi)
{
	struct laser *laser = spi_get_drvdata(spi);

	breathcart_guard_halt(&laser->guard);
}

static void laser_shutdown(struct spi_device *spi)
{
	struct laser *laser = spi_get_drvdata(spi);

	laser_remove(spi);
	breathcart_sensor_shutdown(&laser->sensor);
}

static const struct of_device_id laser_of_match[] = {
	{ .compatible = "breathcart,swept-laser" },
	{},
};
MODULE_DEVICE_TABLE(of, laser_of_match);

static const struct spi_device_id laser_ids[] = {
	{ .name = "swept-laser" },
	{},
};
MODULE_DEVICE_TABLE(spi, laser_ids);

struct spi_driver breathcart_laser_driver = {
	.driver.name = "breathcart-laser",
	.driver.of_match_table = laser_of_match,
	.id_table = laser_ids,
	.probe = laser_probe,
	.remove = laser_remove,
	.shutdown = laser_shutdown,
};
