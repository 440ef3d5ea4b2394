// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/scans.h"

#include <endian.h>

#include "tests/support/unit.h"

#define MS INT64_C(1000000)

struct scan {
	uint32_t sequence, sweep;
	uint16_t point, intensity;
	unsigned char value[4];
	int64_t time_ns;
};

#define FIELD(member, ...)                                                                     \
	{                                                                                      \
		offsetof(struct scan, member), sizeof(((struct scan *)0)->member), __VA_ARGS__ \
	}

static struct scan_format format;
static struct stream stream;
static struct scan_reader reader;
static struct row row;

static int set_up(void **state)
{
	format = (struct scan_format){
		.size = sizeof(struct scan),
		.sequence = FIELD(sequence, 32),
		.timestamp = FIELD(time_ns, 64, 0, true),
		.channels = { FIELD(value, 24, 0, true), FIELD(value, 12, 4, false, true) },
		.intensity = FIELD(intensity, 16),
		.point = FIELD(point, 16),
		.sweep = FIELD(sweep, 32),
	};
	stream = (struct stream){ .rate_hz = 500, .channel_count = 2 };
	reader = (struct scan_reader){ 0 };
	return 0;
}

static enum scan_outcome feed(uint32_t sequence, int64_t time_ms)
{
	const struct scan scan = { htole32(sequence),	       htole32(sequence / 3),
				   htole16(sequence % 3),      htole16(sequence + 100),
				   { 0xfe, 0xff, 0xff, 0x12 }, (int64_t)htole64(time_ms * MS) };

	return scan_read(&reader, &format, &stream, (const unsigned char *)&scan, 10000 * MS, &row);
}

/* By how much the rows' sequence steps. */
static int64_t step_to(uint32_t sequence, int64_t time_ms)
{
	int64_t before = reader.sequence;

	assert_int_equal(feed(sequence, time_ms), SCAN_ROW);
	return row.sequence - before;
}

static void fields_have_their_sign_shift_and_byte_order(void **state)
{
	step_to(0, 7);
	assert_near(row.raw[0], -2, 0);
	assert_near(row.raw[1], 0xff1, 0);
	assert_int_equal(row.time_ns, 7 * MS);
}

static void the_sequence_shows_holes_and_outlives_its_32_bits(void **state)
{
	step_to(UINT32_MAX, 0);
	assert_int_equal(step_to(0, 2), 1);
	assert_int_equal(step_to(4, 4), 4);
	assert_int_equal(reader.lost, 3);
}

static void a_restart_is_always_a_gap(void **state)
{
	step_to(900, 0);
	scan_reader_restart(&reader);
	assert_int_equal(step_to(0, 100), 50);
	scan_reader_restart(&reader);
	assert_int_equal(step_to(1, 102), 2);
}

static void without_numbers_the_timestamps_show_the_holes(void **state)
{
	format.sequence.bytes = 0;
	step_to(0, 0);
	assert_int_equal(step_to(0, 2), 1);
	assert_int_equal(step_to(0, 8), 3);
}

static void a_scan_that_cannot_follow_is_foreign(void **state)
{
	step_to(900, 50);
	assert_int_equal(feed(0, 52), SCAN_FOREIGN);
	assert_int_equal(feed(900, 52), SCAN_FOREIGN);
	assert_int_equal(feed(901, 49), SCAN_FOREIGN);
	assert_int_equal(feed(901, 10001), SCAN_FOREIGN);
}

static void a_sweep_is_one_row_or_none(void **state)
{
	static const uint32_t broken[] = { 3, 4, 8, 9, 10 };

	stream.points = 3;
	assert_int_equal(feed(0, 10), SCAN_PART);
	assert_int_equal(feed(1, 11), SCAN_PART);
	step_to(2, 12);
	assert_int_equal(row.time_ns, 11 * MS);
	for (size_t i = 0; i < ARRAY_SIZE(broken); i++)
		assert_int_equal(feed(broken[i], 10 + broken[i]), SCAN_PART);
	assert_int_equal(step_to(11, 21), 3);
	assert_memory_equal(row.sweep, ((uint16_t[]){ 109, 110, 111 }), 3 * sizeof(uint16_t));
}

/* As the daemon does: each scan that is read is followed by as many as can be skimmed. */
static size_t read_sweeps(const uint32_t *sequences, size_t count, size_t *skimmed)
{
	struct scan scans[16];
	size_t rows = 0;

	for (size_t i = 0; i < count; i++)
		scans[i] =
			(struct scan){ htole32(sequences[i]), htole32(sequences[i] / 5),
				       htole16(sequences[i] % 5), htole16(sequences[i] + 1000),
				       .time_ns = (int64_t)htole64(3200 * (uint64_t)sequences[i]) };
	for (size_t i = 0; i < count; i++) {
		size_t taken;

		rows += scan_read(&reader, &format, &stream, (const unsigned char *)&scans[i], MS,
				  &row) == SCAN_ROW;
		taken = scan_skim(&reader, &format, &stream, (const unsigned char *)&scans[i + 1],
				  count - i - 1);
		*skimmed += taken;
		i += taken;
	}
	return rows;
}

static void a_skimmed_sweep_is_whole_or_dropped_and_has_its_pace(void **state)
{
	size_t skimmed = 0;

	stream.points = 5;
	format.pace_channel = 1;
	assert_int_equal(read_sweeps((uint32_t[]){ 0, 1, 2 }, 3, &skimmed), 0);
	assert_int_equal(read_sweeps((uint32_t[]){ 3, 4 }, 2, &skimmed), 1);
	assert_int_equal(skimmed, 2);
	assert_memory_equal(row.sweep, ((uint16_t[]){ 1000, 1001, 1002, 1003, 1004 }), 10);
	assert_near(row.raw[1], 3200, 0);

	/* The points run on, but from another sweep. */
	assert_int_equal(read_sweeps((uint32_t[]){ 5, 6, 12, 13, 14 }, 5, &skimmed), 0);
	assert_int_equal(read_sweeps((uint32_t[]){ 15, 16, 17, 18, 19 }, 5, &skimmed), 1);
	assert_int_equal(skimmed, 5);
	assert_int_equal(reader.lost, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(fields_have_their_sign_shift_and_byte_order, set_up),
		cmocka_unit_test_setup(the_sequence_shows_holes_and_outlives_its_32_bits, set_up),
		cmocka_unit_test_setup(a_restart_is_always_a_gap, set_up),
		cmocka_unit_test_setup(without_numbers_the_timestamps_show_the_holes, set_up),
		cmocka_unit_test_setup(a_scan_that_cannot_follow_is_foreign, set_up),
		cmocka_unit_test_setup(a_sweep_is_one_row_or_none, set_up),
		cmocka_unit_test_setup(a_skimmed_sweep_is_whole_or_dropped_and_has_its_pace,
				       set_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
