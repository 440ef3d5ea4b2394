// SPDX-License-Identifier: GPL-2.0-only
/* The valves as an IIO device: their states and limits, and a scan for each edge. */

#include <linux/iio/buffer.h>
#include <linux/math64.h>

#include "valves.h"

enum {
	VALVES_SHOW_LIMIT,
	VALVES_SHOW_REST,
	VALVES_SHOW_RENEWABLE,
	VALVES_SHOW_BUDGET,
	VALVES_SHOW_WINDOW
};

void breathcart_valves_report(struct valve *valve, enum valve_cause cause, ktime_t time)
{
	struct valves *valves = valve->valves;
	struct valve_edge edge = {
		.time = time,
		.lost = valves->lost,
		.line = valve - valves->lines,
		.cause = cause,
	};
	unsigned int line;

	lockdep_assert_held(&valves->lock);

	for (line = 0; line < valves->count; line++)
		edge.states |= valves->lines[line].active << line;

	valves->lost = kfifo_put(&valves->queue, edge) ? 0 : valves->lost + 1;
	irq_work_queue(&valves->push_work);
}

static bool valves_dequeue(struct valves *valves, struct valve_edge *edge)
{
	unsigned long flags;
	bool found;

	raw_spin_lock_irqsave(&valves->lock, flags);
	found = kfifo_get(&valves->queue, edge);
	raw_spin_unlock_irqrestore(&valves->lock, flags);

	return found;
}

static void valves_push(struct irq_work *work)
{
	struct valves *valves = container_of(work, struct valves, push_work);
	s64 values[VALVES_FIRST_STATE + VALVES_MAX] = {};
	struct valve_edge edge;
	unsigned long flags;
	unsigned int line;

	spin_lock_irqsave(&valves->stream_lock, flags);
	while (valves_dequeue(valves, &edge)) {
		values[VALVES_LINE] = edge.line;
		values[VALVES_CAUSE] = edge.cause;
		for (line = 0; line < valves->count; line++)
			values[VALVES_FIRST_STATE + line] = !!(edge.states & BIT(line));

		breathcart_stream_skip(&valves->stream, edge.lost);
		breathcart_stream_push(&valves->stream, values, edge.time);
	}
	spin_unlock_irqrestore(&valves->stream_lock, flags);
}

static int valves_postenable(struct iio_dev *indio_dev)
{
	struct valves *valves = iio_priv(indio_dev);
	unsigned long flags;

	spin_lock_irq(&valves->stream_lock);
	breathcart_stream_begin(&valves->stream);

	raw_spin_lock_irqsave(&valves->lock, flags);
	kfifo_reset(&valves->queue);
	valves->lost = 0;
	breathcart_valves_report(&valves->lines[0], VALVE_INITIAL, ktime_get());
	raw_spin_unlock_irqrestore(&valves->lock, flags);

	spin_unlock_irq(&valves->stream_lock);

	return 0;
}

static int valves_predisable(struct iio_dev *indio_dev)
{
	struct valves *valves = iio_priv(indio_dev);

	irq_work_sync(&valves->push_work);

	spin_lock_irq(&valves->stream_lock);
	breathcart_stream_end(&valves->stream);
	spin_unlock_irq(&valves->stream_lock);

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
		[VALVES_SHOW_BUDGET] = valve->budget.budget_ms,
		[VALVES_SHOW_WINDOW] = valve->budget.window_ms,
	};

	return sysfs_emit(buf, "%u\n", values[which]);
}

static ssize_t valves_show_left(struct iio_dev *indio_dev, uintptr_t private,
				const struct iio_chan_spec *chan, char *buf)
{
	struct valve *valve = valves_line_of(indio_dev, chan);
	s64 left_ns;

	raw_spin_lock_irq(&valve->valves->lock);
	left_ns = breathcart_valve_budget_left(valve, ktime_get());
	raw_spin_unlock_irq(&valve->valves->lock);

	return sysfs_emit(buf, "%llu\n", div_u64(max_t(s64, left_ns, 0), NSEC_PER_MSEC));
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
	{ .name = "budget_ms", .read = valves_show, .private = VALVES_SHOW_BUDGET },
	{ .name = "window_ms", .read = valves_show, .private = VALVES_SHOW_WINDOW },
	{ .name = "budget_left_ms", .read = valves_show_left },
	{},
};

static const struct iio_chan_spec valves_first_channels[VALVES_FIRST_STATE] = {
	{ BREATHCART_SEQUENCE(VALVES_SEQUENCE) },
	{ BREATHCART_COUNT(1, "line"), BREATHCART_SCANNED(VALVES_LINE, 'u', 8, 8) },
	{ BREATHCART_COUNT(2, "cause"), BREATHCART_SCANNED(VALVES_CAUSE, 'u', 8, 8) },
};

/* A refusal queues work even after the valves have halted, until their gpiochip is gone. */
static void valves_finish_work(void *work)
{
	irq_work_sync(work);
}

int breathcart_valves_register_iio(struct valves *valves, struct iio_dev *indio_dev)
{
	unsigned int line, index = VALVES_FIRST_STATE;
	int ret;

	spin_lock_init(&valves->stream_lock);
	INIT_KFIFO(valves->queue);
	init_irq_work(&valves->push_work, valves_push);

	memcpy(valves->channels, valves_first_channels, sizeof(valves_first_channels));

	for (line = 0; line < valves->count; line++, index++)
		valves->channels[index] = (struct iio_chan_spec){
			BREATHCART_COUNT(index, valves->lines[line].name),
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

	ret = devm_add_action_or_reset(indio_dev->dev.parent, valves_finish_work,
				       &valves->push_work);
	if (ret)
		return ret;

	return devm_iio_device_register(indio_dev->dev.parent, indio_dev);
}
