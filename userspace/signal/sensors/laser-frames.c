// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/laser-frames.h"

#include "core/base/memory.h"
#include "core/base/parallel.h"

/*
 * A stream is cut into runs by stream_run_end(). Each run first fits some sweeps of the one
 * before it, in which it finds the line and the transmission, and throws those frames away.
 */
#define LEAD_IN_SWEEPS 300

/* Block indices. */
struct run_of_blocks {
	size_t lead_in, first, end;
	struct frame *frames;
	size_t count;
};

struct work {
	const struct frames_request *request;
	struct run_of_blocks *runs;
	size_t run_count;
};

static void cut_runs(struct work *work)
{
	const struct stream_source *source = work->request->source;

	for (size_t first = source->first_block; first < source->block_count;) {
		struct run_of_blocks run = { first, first, stream_run_end(source, first) };

		for (size_t rows = 0; run.lead_in > 0 && rows < LEAD_IN_SWEEPS;)
			rows += source->spans[--run.lead_in].rows;
		*array_append(work->runs, work->run_count) = run;
		first = run.end;
	}
}

static double trace_at(const struct trace *trace, double time_s)
{
	return samples_at(trace->samples, trace->signal, time_s);
}

static void fit_run(size_t index, void *context)
{
	const struct work *work = context;
	const struct frames_request *request = work->request;
	const struct stream_source *source = request->source;
	struct spectrometer *spectrometer =
		spectrometer_new(request->path, source->stream, request->calibrations);
	struct run_of_blocks *run = &work->runs[index];
	struct block block = { 0 };

	for (size_t b = run->lead_in; b < run->end; b++) {
		if (!source->read(source, b, &block))
			continue;
		for (size_t i = 0; i < block.count; i++) {
			const struct row row = block_row(&block, i);
			double time_s =
				stream_row_time(source->stream, row.time_ns, source->start_ns);
			struct frame frame;

			if (!spectrometer_take(spectrometer, &row, &time_s))
				continue;
			frame = spectrometer_fit(spectrometer, trace_at(&request->pressure, time_s),
						 trace_at(&request->temperature, time_s));
			if (b >= run->first)
				*array_append(run->frames, run->count) = frame;
		}
	}
	block_clear(&block);
	spectrometer_free(spectrometer);
}

struct frame *laser_frames_fit(const struct frames_request *request, size_t *count)
{
	struct work work = { request };
	struct frame *frames = NULL;

	cut_runs(&work);
	parallel_for(work.run_count, fit_run, &work);
	*count = 0;
	for (struct run_of_blocks *run = work.runs; run < work.runs + work.run_count; run++) {
		for (size_t i = 0; i < run->count; i++)
			if (!*count || run->frames[i].time_s > frames[*count - 1].time_s)
				*array_append(frames, *count) = run->frames[i];
		free(run->frames);
	}
	free(work.runs);
	return frames;
}
