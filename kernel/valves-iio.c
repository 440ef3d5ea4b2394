// SPDX-License-Identifier: GPL-2.0-only
/* The valves as an IIO device: their states and limits, and a scan for each edge. */

#include <linux/iio/buffer.h>

#include "valves.h"

enum {
	VALVES_SHOW_LIMIT,
	VALVES_SHOW_REST,
	VALVES_SHOW_RENEWABLE
};

void breathcart_valves_report(struct valve *valve, enum valve_cause cause, ktime_t time)
{
	struct valves *valves = valve->valves;
	s64 values[VALVES_FIRST_STATE + VALVES_MAX] = {
		[VALVES_LINE] = valve - valves->lines,
		[VALVES_CAUSE] = cause,
	};
	unsigned int line;

	lockdep_assert_held(&valves->lock);

	for (line = 0; line < valves->count; line++)
		values[VALVES_FIRST_STATE + line] = valves->lines[line].active;

	breathcart_stream_push(&valves->stream, values, time);
}

static int valves_postenable(struct iio_dev *indio_dev)
{
	struct valves *valves = iio_priv(indio_dev);

	spin_lock_irq(&valves->lock);
	breathcart_stream_begin(&valves->stream);
	breathcart_valves_report(&valves->lines[0], VALVE_INITIAL, ktime_get());
	spin_unlock_irq(&valves->lock);

	return 0;
}

static int valves_predisable(struct iio_dev *indio_dev)
{
	struct valves *valves = iio_priv(indio_dev);

	spin_lock_irq(&valves->lock);
	breathcart_stream_end(&valves->stream);
	spin_unlock_irq(&valves->lock);

	return 0;
}

static const struct iio_buffer_setup_ops valves_buffer_ops = {
	.postenable = valves_postenable,
	.predisable = valves_predisable,
};

static struct valve *valves_line_of(struct iio_dev *indio_dev, const struct iio_chan_spec *chan)
{
	struct valves *valves = iio_priv(indio_dev);

	return &valves->lines[chan->scan_index - VALVES_FIRST_STATE];
}

static int valves_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			   int *val2, long mask)
{
	if (mask != IIO_CHAN_INFO_RAW)
		return -EINVAL;

	*val = READ_ONCE(valves_line_of(indio_dev, chan)->active);

	return IIO_VAL_INT;
}

static ssize_t valves_show(struct iio_dev *indio_dev, uintptr_t which,
			   const struct iio_chan_spec *chan, char *buf)
{
	const struct valve *valve = valves_line_of(indio_dev, chan);
	const u32 values[] = {
		[VALVES_SHOW_LIMIT] = valve->limit_ms,
		[VALVES_SHOW_REST] = valve->rest_ms,
		[VALVES_SHOW_RENEWABLE] = valve->renewable,
	};

	return sysfs_emit(buf, "%u\n", values[which]);
}

static const struct iio_info valves_info = {
	.attrs = &breathcart_counter_group,
	.read_raw = valves_read_raw,
	.read_label = breathcart_read_label,
};

static const struct iio_chan_spec_ext_info valves_ext_info[] = {
	{ .name = "limit_ms", .read = valves_show, .private = VALVES_SHOW_LIMIT },
	{ .name = "rest_ms", .read = valves_show, .private = VALVES_SHOW_REST },
	{ .name = "renewable", .read = valves_show, .private = VALVES_SHOW_RENEWABLE },
	{},
};

static const struct iio_chan_spec valves_first_channels[VALVES_FIRST_STATE] = {
	{ BREATHCART_SEQUENCE(VALVES_SEQUENCE) },
	{ BREATHCART_COUNT(1, "line"), BREATHCART_SCANNED(VALVES_LINE, 'u', 8, 8) },
	{ BREATHCART_COUNT(2, "cause"), BREATHCART_SCANNED(VALVES_CAUSE, 'u', 8, 8) },
};

int breathcart_valves_register_iio(struct valves *valves, struct iio_dev *indio_dev)
{
	unsigned int line, index = VALVES_FIRST_STATE;
	int ret;

	memcpy(valves->channels, valves_first_channels, sizeof(valves_first_channels));

	for (line = 0; line < valves->count; line++, index++)
		valves->channels[index] = (struct iio_chan_spec){
			BREATHCART_COUNT(index, valves->names[line]),
			BREATHCART_SCANNED(index, 'u', 8, 8),
			.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),
			.ext_info = valves_ext_info,
		};

	valves->channels[index] = (struct iio_chan_spec){ BREATHCART_TIMESTAMP(index) };

	indio_dev->name = "breathcart-valves";
	indio_dev->info = &valves_info;
	indio_dev->channels = valves->channels;
	indio_dev->num_channels = index + 1;

	ret = breathcart_stream_init(&valves->stream, indio_dev, &valves_buffer_ops);
	if (ret)
		return ret;

	return devm_iio_device_register(indio_dev->dev.parent, indio_dev);
}
