// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/stored.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/progress.h"
#include "signal/sensors/chip-clock.h"

/* One reading of one stream, for all its converters whose needs are at hand. */
struct pass {
	struct stored *stored;
	const struct stream_source *source;
	const struct converter **converters;
	size_t count;
	bool fit_clock;
	struct stream_gaps *gaps;

	struct block window; /* Rows without a gap. */
	bool started, after_gap;
	int64_t sequence, time_ns; /* Of the last row taken. */
};

static void convert_window_with(struct pass *pass, const struct converter *converter,
				const double *time_s)
{
	struct converted *out = &pass->stored->converted[converter->index];
	struct samples *samples = &out->samples;
	double signals[SENSOR_MAX_SIGNALS];
	struct sensor_input input;
	struct row row;

	if (pass->after_gap && samples->count)
		samples_append(samples,
			       stream_gap_time(converter->stream,
					       samples->time_s[samples->count - 1], time_s[0]),
			       NULL, converter->signal_count);
	input.row = &row;
	for (size_t i = 0; i < pass->window.count; i++) {
		row = block_row(&pass->window, i);
		input.time_s = time_s[i];
		input.after_gap = pass->after_gap && !i;
		for (size_t j = 0; j < converter->need_count; j++) {
			const struct outlet *need = &converter->needs[j];

			input.needs[j] =
				samples_at(&pass->stored->converted[need->converter->index].samples,
					   need->signal, time_s[i]);
		}
		if (converter_convert(converter, &input, signals))
			samples_append(samples, input.time_s, signals, converter->signal_count);
		if (isnan(input.value) && converter_clips(converter, &row) && !out->clipped++)
			out->first_clipped_s = time_s[i];
	}
}

static void convert_window(struct pass *pass)
{
	double time_s[CHIP_CLOCK_WINDOW] = { 0 };

	if (!pass->window.count)
		return;
	for (size_t i = 0; i < pass->window.count; i++)
		time_s[i] = stream_row_time(pass->source->stream, pass->window.time_ns[i],
					    pass->source->start_ns);
	if (pass->fit_clock)
		chip_clock_fit(time_s, pass->window.count);
	for (size_t i = 0; i < pass->count; i++)
		convert_window_with(pass, pass->converters[i], time_s);
	pass->window.count = 0;
	pass->after_gap = false;
}

static void note_gap(struct pass *pass, const struct row *next)
{
	const struct stream *stream = pass->source->stream;
	double last_s = stream_row_time(stream, pass->time_ns, pass->source->start_ns);
	double next_s = stream_row_time(stream, next->time_ns, pass->source->start_ns);
	double from_s = stream_gap_time(stream, last_s, next_s);

	*array_append(pass->gaps->gaps, pass->gaps->count) =
		(struct gap){ from_s, next_s - from_s };
}

static void take_row(struct pass *pass, const struct row *row)
{
	/* A row that does not move time on cannot be placed; the next one then follows a gap. */
	if (pass->started && row->time_ns <= pass->time_ns)
		return;
	if (pass->started && (uint64_t)row->sequence != (uint64_t)pass->sequence + 1) {
		convert_window(pass);
		note_gap(pass, row);
		pass->after_gap = true;
	}
	block_append(&pass->window, pass->source->stream, row);
	pass->started = true;
	pass->sequence = row->sequence;
	pass->time_ns = row->time_ns;
	if (pass->window.count == CHIP_CLOCK_WINDOW)
		convert_window(pass);
}

static void run_pass(struct pass *pass)
{
	const struct stream_source *source = pass->source;
	struct block block = { 0 };

	pass->gaps->count = 0;
	pass->after_gap = true;
	for (size_t i = 0; i < source->block_count; i++) {
		progress_report("Reading", (double)i / (double)source->block_count);
		if (!source->read(source, i, &block))
			continue;
		for (size_t j = 0; j < block.count; j++) {
			struct row row = block_row(&block, j);

			take_row(pass, &row);
		}
	}
	convert_window(pass);
	block_clear(&pass->window);
	block_clear(&block);
}

static bool is_ready(const struct stored *stored, const struct converter *converter)
{
	for (size_t i = 0; i < converter->need_count; i++)
		if (!stored->converted[converter->needs[i].converter->index].done)
			return false;
	return !stored->converted[converter->index].done;
}

static void convert_stream(struct stored *stored, const struct converters *converters,
			   const struct stream_source *source, size_t stream, bool fit_clock)
{
	struct pass pass = {
		.stored = stored,
		.source = source,
		.converters = xcalloc(converters->open_count, sizeof(struct converter *)),
		.fit_clock = fit_clock,
		.gaps = &stored->gaps[stream],
	};

	for (size_t i = 0; i < converters->open_count; i++) {
		const struct converter *converter = converters->open[i];

		if (converter->binding->stream == stream && !converter->sensor.convert_all &&
		    is_ready(stored, converter))
			pass.converters[pass.count++] = converter;
	}
	run_pass(&pass);
	for (size_t i = 0; i < pass.count; i++)
		stored->converted[pass.converters[i]->index].done = true;
	free(pass.converters);
}

/* A sensor that reads its own stream shows its gaps only as missing samples. */
static void find_gaps(const struct samples *samples, struct stream_gaps *gaps)
{
	const double *values = samples->values[0];

	gaps->count = 0;
	for (size_t i = 1; i < samples->count; i++) {
		size_t end = i;

		if (!isnan(values[i]) || isnan(values[i - 1]))
			continue;
		while (end + 1 < samples->count && isnan(values[end]))
			end++;
		*array_append(gaps->gaps, gaps->count) =
			(struct gap){ samples->time_s[i],
				      samples->time_s[end] - samples->time_s[i] };
	}
}

static int convert_by_itself(struct stored *stored, const struct converter *converter,
			     const struct stream_source *source, struct error *error)
{
	struct converted *out = &stored->converted[converter->index];
	struct trace needs[SENSOR_MAX_NEEDS] = { 0 };

	for (size_t i = 0; i < converter->need_count; i++)
		needs[i] = (struct trace){
			&stored->converted[converter->needs[i].converter->index].samples,
			converter->needs[i].signal,
		};
	out->done = true;
	if (converter->sensor.convert_all(converter->state, source, needs, &out->samples, error))
		return -1;
	find_gaps(&out->samples, &stored->gaps[converter->binding->stream]);
	return 0;
}

int stored_convert(struct stored *stored, const struct converters *converters,
		   const struct stream_source *sources, const struct stream *as_stamped,
		   struct error *error)
{
	*stored = (struct stored){
		.converted = xcalloc(converters->count, sizeof(struct converted)),
		.count = converters->count,
	};
	for (size_t i = 0; i < converters->open_count; i++) {
		const struct converter *converter = converters->open[i];
		size_t stream = converter->binding->stream;

		if (stored->converted[converter->index].done)
			continue;
		if (!converter->sensor.convert_all)
			convert_stream(stored, converters, &sources[stream], stream,
				       converter->stream->crystal &&
					       converter->stream != as_stamped);
		else if (convert_by_itself(stored, converter, &sources[stream], error))
			return -1;
	}
	return 0;
}

void stored_clear(struct stored *stored)
{
	for (size_t i = 0; i < stored->count; i++)
		samples_clear(&stored->converted[i].samples);
	for (size_t i = 0; i < LAYOUT_MAX_STREAMS; i++)
		free(stored->gaps[i].gaps);
	free(stored->converted);
	*stored = (struct stored){ 0 };
}
