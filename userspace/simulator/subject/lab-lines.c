// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/lab-lines.h"

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/catalogue/signals.h"
#include "instrument/cart/feed-line.h"

char *lab_line(const struct voc_row *row, double clock_s)
{
	double values[1 + VOC_MOST_COLUMNS] = { clock_s };

	for (size_t i = 0; i < row->count; i++)
		values[1 + i] = unit_from_si(row->values[i], signal_unit(row->names[i]));
	return feed_line_format(values, 1 + row->count);
}

char *lab_feed_section(enum voc_instrument instrument, unsigned int port)
{
	double rate_hz;
	struct voc_row row = voc_lab_columns(instrument, &rate_hz);
	char *text = NULL;

	text_append(
		&text,
		"[feed %s]\naddress = 127.0.0.1:%u\nperiod_s = %g\nsend = load W\n1 = clock s\n",
		voc_instrument_names[instrument], port, 1 / rate_hz);
	for (size_t i = 0; i < row.count; i++)
		text_append(&text, "%zu = %s %s\n", i + 2, row.names[i], signal_unit(row.names[i]));
	return text;
}
