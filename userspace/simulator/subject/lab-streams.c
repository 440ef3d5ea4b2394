// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/lab-streams.h"

#include <math.h>
#include <stdio.h>

#include "core/base/clock.h"
#include "core/catalogue/signals.h"

void lab_streams_add(struct lab_streams *streams, struct chips *chips)
{
	*streams = (struct lab_streams){ .first = chips->layout.stream_count };
	for (enum voc_instrument i = 0; i < VOC_INSTRUMENTS; i++) {
		double rate_hz;
		struct voc_row row = voc_lab_columns(i, &rate_hz);
		struct stream *stream =
			layout_add_stream(&chips->layout, voc_instrument_names[i], rate_hz);

		stream->real = true;
		chips->chips[streams->first + i].resting = true;
		for (size_t j = 0; j < row.count; j++) {
			struct channel *channel = stream_add_channel(stream, row.names[j], 1);

			snprintf(channel->unit, sizeof(channel->unit), "%s",
				 signal_unit(row.names[j]));
			layout_bind(&chips->layout, row.names[j], voc_instrument_names[i],
				    row.names[j]);
		}
	}
}

void lab_streams_step(struct lab_streams *streams, struct sitting *sitting, row_sink *sink,
		      void *context)
{
	struct voc_lab *lab = sitting->scenario->lab(sitting->subject);
	int64_t time_ns = CHIPS_START_NS + llrint(sitting->stimulus.time_s * NS_PER_S);
	struct voc_row row;

	for (enum voc_instrument i = 0; i < VOC_INSTRUMENTS; i++)
		if (voc_lab_read(lab, i, &row))
			sink(streams->first + i,
			     &(struct row){ streams->sequence[i]++, time_ns, row.values }, context);
}
