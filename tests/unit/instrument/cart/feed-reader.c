// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/feed-reader.h"

#include "core/base/clock.h"
#include "tests/support/unit.h"

#define MOST_ROWS 8

struct heard {
	struct feed_spec spec;
	struct feed_reader reader;
	struct {
		int64_t sequence;
		double time_s, value;
	} rows[MOST_ROWS];
	size_t count;
};

static void take(const struct row *row, void *context)
{
	struct heard *heard = context;

	assert_true(heard->count < MOST_ROWS);
	heard->rows[heard->count].sequence = row->sequence;
	heard->rows[heard->count].time_s = (double)row->time_ns / NS_PER_S;
	heard->rows[heard->count++].value = row->raw[0];
}

static void push(struct heard *heard, double time_s, const char *text)
{
	feed_reader_push(&heard->reader, text, strlen(text), llround(time_s * NS_PER_S));
}

/* Two columns a second, of which the second is the value. The first line is always dropped. */
static void connect_to(struct heard *heard, bool has_clock)
{
	*heard = (struct heard){ .spec = { .period_s = 1,
					   .timeout_s = 3,
					   .field_count = 2,
					   .columns = { { .field = 1 } },
					   .column_count = 1,
					   .clock_unit_s = has_clock } };
	heard->reader = (struct feed_reader){ &heard->spec, take, heard };
	feed_reader_restart(&heard->reader, 0);
	push(heard, 0, "0,5\n");
}

static bool follows_a_gap(const struct heard *heard, size_t row)
{
	return heard->rows[row].sequence != heard->rows[row - 1].sequence + 1;
}

static void any_separator_and_line_end_is_read(void **state)
{
	static const char *const lines[] = { "1,72.5\n", "2;72.5\r\n", " 3 \t 7.25e1\r",
					     "# a remark\n\n4   72.5 \n" };
	struct heard heard;

	connect_to(&heard, false);
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++)
		push(&heard, (double)i + 1, lines[i]);
	push(&heard, 4.9, "5,72");
	push(&heard, 5, ".5\n");
	assert_int_equal(heard.count, 5);
	for (size_t i = 0; i < heard.count; i++) {
		assert_near(heard.rows[i].value, 72.5, 0);
		assert_near(heard.rows[i].time_s, (double)i + 1, 1e-9);
		assert_false(i && follows_a_gap(&heard, i));
	}
}

static void a_garbled_line_is_a_gap(void **state)
{
	static const char *const lines[] = { "2,7x\n",	"2\n",	   "2,7,2\n",
					     "2,7\a\n", "2,inf\n", "2,1e300\n" };

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		struct heard heard;

		connect_to(&heard, false);
		push(&heard, 1, "1,70\n");
		push(&heard, 2, lines[i]);
		push(&heard, 3, "3,NaN\n");
		assert_int_equal(heard.reader.garbled, 1);
		assert_int_equal(heard.count, 2);
		assert_true(follows_a_gap(&heard, 1) && isnan(heard.rows[1].value));
	}
}

static void an_endless_line_is_garbled(void **state)
{
	struct heard heard;

	connect_to(&heard, false);
	push(&heard, 1, "1,");
	for (int i = 0; i < FEED_LINE_BYTES; i++)
		push(&heard, 1, "0");
	push(&heard, 1, "7\n");
	assert_int_equal(heard.count, 0);
	assert_contains(heard.reader.why.text, "more than 4095 bytes");
}

static void without_a_clock_lines_that_waited_are_not_given_a_false_time(void **state)
{
	struct heard heard;

	connect_to(&heard, false);
	push(&heard, 1, "1,1\n");
	push(&heard, 3.5, "2,2\n3,3\n");
	push(&heard, 4, "4,4\n");
	assert_int_equal(heard.count, 2);
	assert_near(heard.rows[1].value, 4, 0);
	assert_true(follows_a_gap(&heard, 1));
}

static void with_a_clock_they_get_their_true_time(void **state)
{
	struct heard heard;

	connect_to(&heard, true);
	push(&heard, 1, "101,1\n");
	push(&heard, 3.5, "102,2\n103,3\n");
	push(&heard, 8, "104,4\n108,8\n");
	assert_int_equal(heard.count, 4);
	for (size_t i = 0; i < heard.count; i++)
		assert_near(heard.rows[i].time_s, heard.rows[i].value, 0.01);
	assert_false(follows_a_gap(&heard, 1) || follows_a_gap(&heard, 2));
	assert_true(follows_a_gap(&heard, 3));
	assert_int_equal(heard.reader.late, 1);
}

static void a_new_connection_starts_after_a_gap(void **state)
{
	struct heard heard;

	connect_to(&heard, true);
	push(&heard, 1, "101,1\n102,");
	feed_reader_restart(&heard.reader, 2 * NS_PER_S);
	push(&heard, 2, "5\n0,2\n");
	assert_int_equal(heard.count, 2);
	assert_near(heard.rows[1].value, 2, 0);
	assert_true(follows_a_gap(&heard, 1));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_separator_and_line_end_is_read),
		cmocka_unit_test(a_garbled_line_is_a_gap),
		cmocka_unit_test(an_endless_line_is_garbled),
		cmocka_unit_test(without_a_clock_lines_that_waited_are_not_given_a_false_time),
		cmocka_unit_test(with_a_clock_they_get_their_true_time),
		cmocka_unit_test(a_new_connection_starts_after_a_gap),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
