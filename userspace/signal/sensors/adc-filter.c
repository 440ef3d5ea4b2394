// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/adc-filter.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"

#define ATTRIBUTE "filter_delay_s"

/* The driver averages 1, 2, 4 or 8 results of the sinc3 stage. */
#define MOST_AVERAGED 8

void adc_filter_describe(struct stream *stream, double sinc3_hz)
{
	const double averaged = sinc3_hz / stream->rate_hz;
	autofree char *text = NULL;

	stream->delay_s = (3 + (averaged - 1)) / 2 / sinc3_hz;
	text = xasprintf("%.9g", stream->delay_s);
	settings_put(&stream->attributes, ATTRIBUTE, text);
}

/* The recording does not hold the clock: it is taken as the one nearest to the standard. */
void adc_filter_correct(struct stream *stream)
{
	const double averaged = exp2(round(log2(ADC_SINC3_HZ / stream->rate_hz)));

	if (stream->crystal && stream->channel_count && text_equal(stream->channels->unit, "V") &&
	    !settings_text(&stream->attributes, ATTRIBUTE) &&
	    fabs(stream->delay_s * stream->rate_hz - 1.5) < 1e-9)
		adc_filter_describe(stream,
				    stream->rate_hz * fmax(1, fmin(MOST_AVERAGED, averaged)));
}
