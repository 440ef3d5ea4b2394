// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/acquire/writer.h"

#include <sqlite3.h>

#include "signal/sensors/standard-cart.h"
#include "tests/support/unit.h"

/* Another connection holds the lock on the file, so that a commit hangs as on a stalled disk. */
static void a_stalled_disk_bounds_the_queue_and_keeps_what_was_taken(void **state)
{
	static const uint16_t sweep[LASER_POINTS];
	const size_t row_bytes = sizeof(sweep) + 24, megabyte = 1 << 20;
	const char *path = scratch_path("stalled.bcr");
	struct layout layout = { 0 };
	const struct recording_header header = { "spectrum", .layout = &layout };
	struct row row = { .raw = (const double[]){ 0 }, .sweep = sweep };
	struct recording *recording;
	struct writer *writer;
	struct error error;
	size_t rows = 0;
	sqlite3 *db;

	standard_cart_add(&layout, "laser-oxygen");
	writer = writer_start(path, &header, &error);
	assert_succeeds(!writer, &error);
	sqlite3_open(path, &db);
	sqlite3_busy_timeout(db, 60000);
	assert_int_equal(sqlite3_exec(db, "BEGIN IMMEDIATE", NULL, NULL, NULL), SQLITE_OK);
	while (row.sequence < 100000 && writer_add_row(writer, 0, &row))
		row.time_ns = ++row.sequence;
	sqlite3_close(db);
	writer_free(writer);

	assert_in_range(row.sequence * row_bytes, 4 * megabyte, 8 * megabyte + 2 * row_bytes);
	recording = recording_open(path, &error);
	for (size_t i = 0; i < recording->sources->block_count; i++)
		rows += recording->sources->spans[i].rows;
	assert_int_equal(rows, row.sequence);
	recording_close(recording);
	layout_clear(&layout);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_stalled_disk_bounds_the_queue_and_keeps_what_was_taken),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
