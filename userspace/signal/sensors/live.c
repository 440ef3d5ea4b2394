// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/live.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/converters.h"

struct wanted {
	struct live_signal signal;
	struct outlet outlet;
};

struct live {
	const struct layout *layout;
	int64_t start_ns;
	struct converters converters;
	double (*latest)[SENSOR_MAX_SIGNALS]; /* for each converter */
	struct wanted **wanted;
	size_t wanted_count;
	bool started[LAYOUT_MAX_STREAMS];
	int64_t sequence[LAYOUT_MAX_STREAMS];
};

struct live *live_new(const struct live_setup *setup, struct error *error)
{
	struct live *live = xcalloc(1, sizeof(*live));

	live->layout = setup->layout;
	live->start_ns = setup->start_ns;
	if (converters_init(&live->converters, setup->layout, setup->calibration, setup->settings,
			    error)) {
		live_free(live);
		return NULL;
	}
	live->latest = xcalloc(live->converters.count, sizeof(*live->latest));
	for (size_t i = 0; i < live->converters.count; i++)
		for (size_t j = 0; j < SENSOR_MAX_SIGNALS; j++)
			live->latest[i][j] = NAN;
	return live;
}

void live_free(struct live *live)
{
	if (!live)
		return;
	for (size_t i = 0; i < live->wanted_count; i++) {
		free((char *)live->wanted[i]->signal.name);
		free(live->wanted[i]);
	}
	free(live->wanted);
	free(live->latest);
	converters_clear(&live->converters);
	free(live);
}

const struct live_signal *live_want(struct live *live, const char *name, struct error *error)
{
	struct outlet outlet = converters_find(&live->converters, name);
	struct wanted *wanted;

	for (size_t i = 0; i < live->wanted_count; i++)
		if (text_equal(live->wanted[i]->signal.name, name))
			return &live->wanted[i]->signal;
	if (!outlet.converter) {
		converters_refuse(&live->converters, name, error);
		return NULL;
	}
	if (converters_open(&live->converters, outlet.converter, error))
		return NULL;

	wanted = xcalloc(1, sizeof(*wanted));
	wanted->outlet = outlet;
	wanted->signal = (struct live_signal){
		.name = xstrdup(name),
		.unit = outlet.converter->sensor.signals[outlet.signal].unit,
		.stream = outlet.converter->binding->stream,
		.time_s = NAN,
		.value = NAN,
	};
	*array_append(live->wanted, live->wanted_count) = wanted;
	return &wanted->signal;
}

bool live_offers(const struct live *live, const char *name)
{
	return converters_find(&live->converters, name).converter;
}

void live_want_all(struct live *live)
{
	struct error ignored;

	for (size_t i = 0; i < live->converters.count; i++) {
		const struct converter *converter = &live->converters.all[i];

		if (converter->is_raw || converter->stream->points)
			continue;
		for (size_t j = 0; j < converter->signal_count; j++) {
			const struct sensor_signal *signal = &converter->sensor.signals[j];

			if (signal->stands_in_for)
				live_want(live, signal->stands_in_for, &ignored);
			live_want(live, signal->name, &ignored);
		}
	}
}

const struct live_signal *live_signal_at(const struct live *live, size_t index)
{
	return index < live->wanted_count ? &live->wanted[index]->signal : NULL;
}

bool live_uses_stream(const struct live *live, size_t stream)
{
	for (size_t i = 0; i < live->converters.open_count; i++)
		if (live->converters.open[i]->binding->stream == stream)
			return true;
	return false;
}

bool live_gap_before(const struct live *live, size_t stream, const struct row *row)
{
	return live->started[stream] && row->sequence != live->sequence[stream] + 1;
}

static void convert(struct live *live, const struct converter *converter, struct sensor_input input)
{
	double *latest = live->latest[converter->index];
	double signals[SENSOR_MAX_SIGNALS];

	for (size_t i = 0; i < converter->need_count; i++) {
		const struct outlet *need = &converter->needs[i];

		input.needs[i] = live->latest[need->converter->index][need->signal];
	}
	if (!converter_convert(converter, &input, signals))
		return;
	for (size_t i = 0; i < converter->signal_count; i++)
		latest[i] = signals[i];
	for (size_t i = 0; i < live->wanted_count; i++) {
		struct wanted *wanted = live->wanted[i];

		if (wanted->outlet.converter != converter)
			continue;
		wanted->signal.time_s = input.time_s;
		wanted->signal.value = latest[wanted->outlet.signal];
		wanted->signal.clipped = converter_clips(converter, input.row);
	}
}

void live_push(struct live *live, size_t stream, const struct row *row)
{
	struct sensor_input input = {
		.time_s = stream_row_time(&live->layout->streams[stream], row->time_ns,
					  live->start_ns),
		.row = row,
		.after_gap = !live->started[stream] || live_gap_before(live, stream, row),
	};

	live->started[stream] = true;
	live->sequence[stream] = row->sequence;
	for (size_t i = 0; i < live->converters.open_count; i++)
		if (live->converters.open[i]->binding->stream == stream)
			convert(live, live->converters.open[i], input);
}
