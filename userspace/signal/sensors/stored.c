// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/stored.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/progress.h"
#include "signal/sensors/chip-clock.h"

/* What a sensor needs is converted this far ahead of it. */
#define LEAD_S 1.0

/* One reading of one stream, for all its converters whose needs are at hand. */
struct pass {
	struct stored *stored;
	const struct stream_source *source;
	const struct converter **converters;
	size_t count;
	bool fit_clock;
	struct stream_gaps *gaps; /* NULL where another pass finds them. */
	bool in_gap;

	size_t next_block;
	struct block block;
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
		if (pass->gaps)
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

static void convert_block(struct pass *pass)
{
	const struct stream_source *source = pass->source;

	if (source->read(source, pass->next_block++, &pass->block)) {
		for (size_t i = 0; i < pass->block.count; i++) {
			struct row row = block_row(&pass->block, i);

			take_row(pass, &row);
		}
	}
	if (pass->next_block == source->block_count)
		convert_window(pass);
}

/* A sensor that reads its own stream shows its gaps only as missing samples. */
static void find_gaps(struct pass *pass, const struct samples *samples, size_t from)
{
	const double *values = samples->values[0];
	struct stream_gaps *gaps = pass->gaps;

	for (size_t i = from ? from : 1; gaps && i < samples->count; i++) {
		if (isnan(values[i]) && !isnan(values[i - 1])) {
			*array_append(gaps->gaps, gaps->count) = (struct gap){ samples->time_s[i] };
			pass->in_gap = true;
		}
		if (pass->in_gap)
			gaps->gaps[gaps->count - 1].length_s =
				samples->time_s[i] - gaps->gaps[gaps->count - 1].time_s;
		pass->in_gap &= isnan(values[i]) != 0;
	}
}

static int convert_by_itself(struct pass *pass, size_t end, struct error *error)
{
	const struct converter *converter = pass->converters[0];
	struct converted *all = pass->stored->converted;
	struct samples *samples = &all[converter->index].samples;
	struct trace needs[SENSOR_MAX_NEEDS] = { 0 };
	struct stream_source stretch = *pass->source;
	size_t before = samples->count;

	for (size_t i = 0; i < converter->need_count; i++)
		needs[i] = (struct trace){ &all[converter->needs[i].converter->index].samples,
					   converter->needs[i].signal };
	stretch.first_block = pass->next_block;
	stretch.block_count = pass->next_block = end;
	if (converter->sensor.convert_all(converter->state, &stretch, needs, samples, error))
		return -1;
	find_gaps(pass, samples, before);
	return 0;
}

static double block_end_s(const struct stream_source *source, size_t block)
{
	return stream_row_time(source->stream, source->spans[block].last_ns, source->start_ns);
}

/* The block after the whole runs that it takes to pass that time. */
static size_t end_of_runs(const struct stream_source *source, size_t block, double until_s)
{
	do
		block = stream_run_end(source, block);
	while (block < source->block_count && block_end_s(source, block - 1) <= until_s);
	return block;
}

static bool has_reached(const struct pass *pass, double time_s)
{
	for (size_t i = 0; i < pass->count && pass->next_block < pass->source->block_count; i++) {
		const struct samples *samples =
			&pass->stored->converted[pass->converters[i]->index].samples;

		if (!samples->count || samples->time_s[samples->count - 1] <= time_s)
			return false;
	}
	return true;
}

// NOLINTNEXTLINE(misc-no-recursion): a pass needs only earlier ones.
static int advance_pass(struct pass *pass, double until_s, struct error *error)
{
	const struct stream_source *source = pass->source;
	bool by_itself = pass->converters[0]->sensor.convert_all;

	while (!has_reached(pass, until_s)) {
		size_t last = pass->next_block;

		if (by_itself)
			last = end_of_runs(source, last, until_s) - 1;
		for (size_t i = 0; i < pass->count; i++)
			for (size_t j = 0; j < pass->converters[i]->need_count; j++)
				if (advance_pass(pass->stored
							 ->converted[pass->converters[i]
									     ->needs[j]
									     .converter->index]
							 .pass,
						 block_end_s(source, last) + LEAD_S, error))
					return -1;
		progress_report("Reading", (double)pass->next_block / (double)source->block_count);
		if (!by_itself)
			convert_block(pass);
		else if (convert_by_itself(pass, last + 1, error))
			return -1;
	}
	return 0;
}

int stored_advance(struct stored *stored, double until_s, struct error *error)
{
	for (size_t i = 0; i < stored->pass_count; i++)
		if (advance_pass(&stored->passes[i], until_s, error))
			return -1;
	return 0;
}

static bool is_ready(const struct stored *stored, const struct converter *converter)
{
	for (size_t i = 0; i < converter->need_count; i++)
		if (!stored->converted[converter->needs[i].converter->index].pass)
			return false;
	return !stored->converted[converter->index].pass;
}

/* For that converter, and for all others on its stream that can go with it. */
static void fill_pass(struct pass *pass, const struct converters *converters,
		      const struct converter *first)
{
	pass->converters = xcalloc(converters->open_count, sizeof(struct converter *));
	for (size_t i = 0; i < converters->open_count; i++) {
		const struct converter *other = converters->open[i];

		if (other == first ||
		    (other->stream == first->stream && !first->sensor.convert_all &&
		     !other->sensor.convert_all && is_ready(pass->stored, other)))
			pass->converters[pass->count++] = other;
	}
	for (size_t i = 0; i < pass->count; i++)
		pass->stored->converted[pass->converters[i]->index].pass = pass;
	for (struct pass *earlier = pass->stored->passes; earlier < pass; earlier++)
		if (earlier->gaps == pass->gaps)
			earlier->gaps = NULL;
}

void stored_begin(struct stored *stored, const struct converters *converters,
		  const struct stream_source *sources, const struct stream *as_stamped)
{
	*stored = (struct stored){
		.converted = xcalloc(converters->count, sizeof(struct converted)),
		.count = converters->count,
		.passes = xcalloc(converters->open_count, sizeof(struct pass)),
	};
	for (size_t i = 0; i < converters->open_count; i++) {
		const struct converter *converter = converters->open[i];
		size_t stream = converter->binding->stream;

		if (stored->converted[converter->index].pass)
			continue;
		stored->passes[stored->pass_count] = (struct pass){
			.stored = stored,
			.source = &sources[stream],
			.fit_clock = converter->stream->crystal && converter->stream != as_stamped,
			.gaps = &stored->gaps[stream],
			.after_gap = true,
		};
		fill_pass(&stored->passes[stored->pass_count++], converters, converter);
	}
}

int stored_convert(struct stored *stored, const struct converters *converters,
		   const struct stream_source *sources, const struct stream *as_stamped,
		   struct error *error)
{
	stored_begin(stored, converters, sources, as_stamped);
	return stored_advance(stored, INFINITY, error);
}

void stored_forget(struct stored *stored, double before_s)
{
	for (size_t i = 0; i < stored->count; i++) {
		struct samples *samples = &stored->converted[i].samples;
		size_t from = 1, bytes;

		while (from + 1 < samples->count && samples->time_s[from + 1] < before_s)
			from++;
		if (from == 1)
			continue;
		bytes = (samples->count - from) * sizeof(double);
		memmove(samples->time_s + 1, samples->time_s + from, bytes);
		for (size_t j = 0; j < SENSOR_MAX_SIGNALS && samples->values[j]; j++)
			memmove(samples->values[j] + 1, samples->values[j] + from, bytes);
		samples->count -= from - 1;
	}
}

void stored_clear(struct stored *stored)
{
	for (size_t i = 0; i < stored->pass_count; i++) {
		block_clear(&stored->passes[i].window);
		block_clear(&stored->passes[i].block);
		free(stored->passes[i].converters);
	}
	for (size_t i = 0; i < stored->count; i++)
		samples_clear(&stored->converted[i].samples);
	for (size_t i = 0; i < LAYOUT_MAX_STREAMS; i++)
		free(stored->gaps[i].gaps);
	free(stored->passes);
	free(stored->converted);
	*stored = (struct stored){ 0 };
}
