// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/laser-sweeps.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "signal/sensors/laser-calibration.h"

static double time_of(const struct stream_source *source, int64_t time_ns)
{
	return stream_row_time(source->stream, time_ns, source->start_ns);
}

static void widen(struct pace_range *paces, double pace_s)
{
	paces->least_s = paces->least_s ? fmin(paces->least_s, pace_s) : pace_s;
	paces->most_s = fmax(paces->most_s, pace_s);
}

uint16_t *laser_sweeps_between(const struct stream_source *source, size_t laser, double from_s,
			       double to_s, size_t *count, struct pace_range *paces)
{
	const size_t points = source->stream->points;
	struct block block = { 0 };
	uint16_t *sweeps = NULL;

	*count = 0;
	for (size_t b = 0; b < source->block_count; b++) {
		if (time_of(source, source->spans[b].last_ns) < from_s ||
		    time_of(source, source->spans[b].first_ns) > to_s ||
		    !source->read(source, b, &block))
			continue;
		sweeps = xrealloc(sweeps, (*count + block.count) * points + 1, sizeof(*sweeps));
		for (size_t i = 0; i < block.count; i++) {
			const struct row row = block_row(&block, i);
			const double time_s = time_of(source, row.time_ns);

			if (time_s < from_s || time_s > to_s || row.raw[0] != (double)laser)
				continue;
			memcpy(sweeps + (*count)++ * points, row.sweep, points * sizeof(*sweeps));
			widen(paces, laser_row_pace_s(source->stream, &row));
		}
	}
	block_clear(&block);
	return sweeps;
}
