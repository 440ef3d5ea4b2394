// SPDX-License-Identifier: GPL-3.0-or-later
/* What an outside instrument sends. The first byte says how it is cut into packets. */
#include <math.h>

#include "core/base/clock.h"
#include "instrument/cart/feed-reader.h"
#include "tests/fuzz/fuzz.h"

static void take(const struct row *row, void *context)
{
	struct row *last = context;

	require(row->sequence > last->sequence && row->time_ns > last->time_ns);
	require(!isinf(row->raw[0]) && !isinf(row->raw[1]));
	*last = *row;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct feed_spec spec = { .period_s = 1,
				  .timeout_s = 3,
				  .field_count = 3,
				  .columns = { { .field = 1 }, { .field = 2 } },
				  .column_count = 2 };
	struct row last = { INT64_MIN, INT64_MIN };
	struct feed_reader reader = { &spec, take, &last };
	size_t packet = size ? 1 + data[0] / 2 : 1;
	int64_t now_ns = 0;

	spec.clock_unit_s = size && data[0] % 2;
	feed_reader_restart(&reader, now_ns);
	for (size_t at = 1; at < size; at += packet) {
		now_ns += NS_PER_S / 2;
		feed_reader_push(&reader, (const char *)data + at,
				 packet < size - at ? packet : size - at, now_ns);
	}
	return 0;
}
