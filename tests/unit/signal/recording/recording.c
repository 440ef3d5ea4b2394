// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/recording/recording.h"

#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/numeric/random.h"
#include "tests/support/unit.h"

#define START_NS  INT64_C(5000000000)
#define PERIOD_NS 2000000
#define POINTS	  7
#define ROWS	  1500
#define NAME	  "Zoë <b>&amp; Łukasz =1+1 '); --"

enum {
	COUNTS,
	REALS,
	SWEEPS,
	STREAMS,
};

struct made_row {
	struct row row;
	double raw[2];
	uint16_t sweep[POINTS];
};

/* A function of the index alone, over the whole range of each type, with a gap after row 700. */
static void make_row(size_t stream, int64_t index, struct made_row *made)
{
	uint64_t hash = (uint64_t)(index + 1) * UINT64_C(0x9e3779b97f4a7c15);
	int64_t sequence = index + (index > 700 ? 5 : 0);

	made->raw[0] = stream == REALS ? 1e-9 / (double)(index + 1) :
					 (double)(hash >> 40) - 8388608;
	made->raw[1] = (double)(index * index * -1000003);
	for (size_t i = 0; i < POINTS; i++)
		made->sweep[i] = (uint16_t)(hash >> 8 * i);
	made->row = (struct row){ sequence, START_NS + sequence * PERIOD_NS + (int64_t)(hash >> 54),
				  made->raw, made->sweep };
}

static struct recorder *create(const char *path, struct error *error)
{
	struct layout layout = { 0 };
	struct settings settings = { 0 };
	const struct recording_header header = { "tidal", "breaths", 1700000000, START_NS,
						 &layout, NULL,	     &settings };
	struct recorder *recorder;

	for (size_t i = 0; i < STREAMS; i++) {
		struct stream *stream =
			layout_add_stream(&layout, (const char *[]){ "a", "b", "c" }[i], 500);

		stream->real = i == REALS;
		stream->points = i == SWEEPS ? POINTS : 0;
		stream_add_channel(stream, "x", 0.125)->offset = -3;
		stream_add_channel(stream, "y", 1);
	}
	layout_bind(&layout, "mouth_pressure", "a", "x");
	settings_put(&settings, "name", NAME);
	recorder = recorder_create(path, &header, error);
	layout_clear(&layout);
	settings_clear(&settings);
	return recorder;
}

/* Leaves the rows after the last whole block uncommitted. */
static struct recorder *fill(const char *path, int64_t block_rows)
{
	struct error error;
	struct recorder *recorder = create(path, &error);

	assert_succeeds(!recorder, &error);
	recorder_add_event(recorder, 0.25, "note", NAME, NAN);
	for (int64_t i = 0; i < ROWS; i++) {
		for (size_t stream = 0; stream < STREAMS; stream++) {
			struct made_row made;

			make_row(stream, i, &made);
			recorder_add_row(recorder, stream, &made.row);
		}
		if ((i + 1) % block_rows == 0)
			assert_succeeds(recorder_commit(recorder, &error), &error);
	}
	return recorder;
}

static const char *written(const char *name, int64_t block_rows)
{
	const char *path = scratch_path("%s", name);
	struct error error;

	assert_succeeds(recorder_close(fill(path, block_rows), "finished", &error), &error);
	return path;
}

static void assert_true_row(size_t stream, const struct row *row)
{
	struct made_row made;

	make_row(stream, row->sequence - (row->sequence > 700 ? 5 : 0), &made);
	assert_true(row->sequence == made.row.sequence && row->time_ns == made.row.time_ns);
	assert_true(row->raw[0] == made.raw[0] && row->raw[1] == made.raw[1]);
	if (stream == SWEEPS)
		assert_memory_equal(row->sweep, made.sweep, sizeof(made.sweep));
}

/* Every row that is given must be the one that was written. */
static size_t count_true_rows(const struct recording *recording)
{
	struct block block = { 0 };
	size_t count = 0;

	for (size_t stream = 0; stream < STREAMS; stream++) {
		const struct stream_source *source = &recording->sources[stream];

		for (size_t i = 0; i < source->block_count; i++) {
			for (size_t j = 0, rows = source->read(source, i, &block) ? block.count : 0;
			     j < rows; j++) {
				struct row row = block_row(&block, j);

				assert_true_row(stream, &row);
				count++;
			}
		}
	}
	block_clear(&block);
	return count;
}

static struct recording *opened(const char *path)
{
	struct error error;
	struct recording *recording = recording_open(path, &error);

	assert_succeeds(!recording, &error);
	return recording;
}

static void assert_holds(const char *path, size_t rows, const char *ending)
{
	struct recording *recording = opened(path);

	assert_int_equal(count_true_rows(recording), STREAMS * rows);
	assert_null(recording_damage(recording));
	if (ending)
		assert_contains(recording->ending, ending);
	else
		assert_null(recording->ending);
	recording_close(recording);
}

static void rows_read_back_the_same_at_any_block_size(void **state)
{
	assert_holds(written("small.bcr", 7), ROWS, "finished");
	assert_holds(written("usual.bcr", 250), ROWS, "finished");
	assert_holds(written("one?#%.bcr", ROWS + 1), ROWS, "finished");
}

static void the_header_and_a_users_text_read_back(void **state)
{
	struct recording *recording = opened(written("header.bcr", 500));
	const struct recording_header *header = &recording->header;

	assert_string_equal(header->protocol, "tidal");
	assert_string_equal(header->method, "breaths");
	assert_int_equal(header->started, 1700000000);
	assert_string_equal(settings_text(header->settings, "name"), NAME);
	assert_near(header->layout->streams[0].channels[0].scale, 0.125, 0);
	assert_near(header->layout->streams[0].channels[0].offset, -3, 0);
	assert_true(calibration_has(header->calibration, "mouth_pressure", "si_per_V"));
	assert_near(recording->duration_s, (ROWS + 4) * 0.002, 1e-5);
	assert_int_equal(recording->event_count, 1);
	assert_string_equal(recording->events->text, NAME);
	assert_true(isnan(recording->events->value));
	recording_close(recording);
}

static void a_file_is_never_overwritten(void **state)
{
	const char *path = written("kept.bcr", 500);
	struct error error;

	assert_null(create(path, &error));
	assert_contains(error.text, "never overwritten");
	assert_int_equal(recording_copy(written("other.bcr", 500), path, &error), -1);
	assert_holds(path, ROWS, "finished");
}

static void assert_unreadable(const char *path, const char *cause)
{
	struct error error;

	assert_null(recording_open(path, &error));
	assert_contains(error.text, path);
	assert_contains(error.text, cause);
}

static const char *altered(const char *path, const char *sql)
{
	sqlite3 *db;

	sqlite3_open(path, &db);
	assert_int_equal(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(db);
	return path;
}

static void other_files_are_refused_by_name(void **state)
{
	assert_unreadable(scratch_path("absent.bcr"), "No such file");
	assert_unreadable(scratch_file("text.bcr", "time_s,flow\n0,1\n"), "not a recording");
	assert_unreadable(altered(scratch_path("other.db"), "CREATE TABLE t (a)"),
			  "not a recording");
	assert_unreadable(altered(written("later.bcr", 500), "PRAGMA user_version = 2"),
			  "version 2");
	assert_unreadable(altered(written("scale.bcr", 500),
				  "UPDATE info SET value = replace(value, '0.125', '0.126')"),
			  "damaged in its header");
}

static const char *killed(const char *name)
{
	const char *path = scratch_path("%s", name);
	pid_t child = fork();
	int status;

	if (!child) {
		fill(path, 400);
		raise(SIGKILL);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFSIGNALED(status));
	return path;
}

static void a_killed_writer_leaves_all_that_it_committed(void **state)
{
	const char *path = killed("killed.bcr"), *copy = scratch_path("copy.bcr");
	struct error error;

	assert_holds(path, 1200, NULL);
	assert_succeeds(recording_copy(path, copy, &error), &error);
	assert_int_equal(access(scratch_path("copy.bcr-wal"), F_OK), -1);
	assert_int_equal(access(scratch_path("killed.bcr-wal"), F_OK), 0);
	assert_holds(copy, 1200, NULL);
}

static void a_cut_recording_is_closed_with_its_fault(void **state)
{
	const char *path = killed("cut.bcr");
	struct error error;

	assert_int_equal(recording_close_cut(path, &error), 1);
	assert_contains(error.text, "its first 2.4 s are kept");
	assert_int_equal(access(scratch_path("cut.bcr-wal"), F_OK), -1);
	assert_holds(path, 1200, "cut off");
	assert_int_equal(recording_close_cut(path, &error), 0);
}

static void a_growing_file_can_be_read(void **state)
{
	const char *path = scratch_path("growing.bcr");
	struct recorder *recorder = fill(path, 1000);
	struct error error;

	assert_holds(path, 1000, NULL);
	assert_succeeds(recorder_close(recorder, "stopped", &error), &error);
	assert_holds(path, ROWS, "stopped");
}

static void a_block_that_has_gone_from_the_end_is_missed(void **state)
{
	struct recording *recording =
		opened(altered(written("short.bcr", 500), "DELETE FROM blocks WHERE id = 9"));
	autofree char *damage = recording_damage(recording);

	assert_string_equal(damage, "1 of its 9 blocks of samples cannot be read");
	recording_close(recording);
}

static size_t slurp(const char *path, unsigned char *bytes, size_t room)
{
	FILE *file = fopen(path, "re");
	size_t size = fread(bytes, 1, room, file);

	fclose(file);
	assert_in_range(size, 1, room - 1);
	return size;
}

/* The rows that damaged bytes still give. No row may be wrong, and no loss may go unreported. */
static size_t rows_despite(const unsigned char *bytes, size_t size)
{
	static const char *path;
	struct recording *recording;
	autofree char *damage = NULL;
	struct error error;
	size_t rows;
	FILE *file;

	path = path ? path : scratch_path("damaged.bcr");
	file = fopen(path, "we");
	assert_int_equal(fwrite(bytes, 1, size, file), size);
	fclose(file);
	recording = recording_open(path, &error);
	if (!recording)
		return 0;
	rows = count_true_rows(recording);
	damage = recording_damage(recording);
	assert_true(damage || (rows == (size_t)STREAMS * ROWS && recording->event_count == 1));
	recording_close(recording);
	return rows;
}

static void a_flipped_bit_is_found_and_the_rest_is_read(void **state)
{
	static unsigned char bytes[1 << 18];
	size_t size = slurp(written("flipped.bcr", 100), bytes, sizeof(bytes));
	struct random random = random_seeded(1);
	size_t with_loss = 0, mostly_read = 0, trials = 120;

	for (size_t i = 0; i < trials; i++) {
		size_t at = (size_t)random_uniform(&random, 0, (double)size), rows;

		bytes[at] ^= 1U << i % 8;
		rows = rows_despite(bytes, size);
		bytes[at] ^= 1U << i % 8;
		with_loss += rows < (size_t)STREAMS * ROWS;
		mostly_read += rows >= STREAMS * ROWS * 8 / 10;
	}
	assert_in_range(with_loss, trials / 4, trials);
	assert_in_range(mostly_read, trials * 9 / 10, trials);
}

static void a_lost_page_or_tail_costs_only_what_it_held(void **state)
{
	static unsigned char bytes[1 << 18];
	size_t size = slurp(written("paged.bcr", 100), bytes, sizeof(bytes)), page = 4096;
	size_t middle = size / page / 2 * page;

	assert_in_range(rows_despite(bytes, size - 3 * page - 100), STREAMS * ROWS / 2,
			STREAMS * ROWS - 1);
	memset(bytes + middle, 0, page);
	assert_in_range(rows_despite(bytes, size), STREAMS * ROWS * 8 / 10, STREAMS * ROWS - 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rows_read_back_the_same_at_any_block_size),
		cmocka_unit_test(the_header_and_a_users_text_read_back),
		cmocka_unit_test(a_file_is_never_overwritten),
		cmocka_unit_test(other_files_are_refused_by_name),
		cmocka_unit_test(a_killed_writer_leaves_all_that_it_committed),
		cmocka_unit_test(a_cut_recording_is_closed_with_its_fault),
		cmocka_unit_test(a_growing_file_can_be_read),
		cmocka_unit_test(a_block_that_has_gone_from_the_end_is_missed),
		cmocka_unit_test(a_flipped_bit_is_found_and_the_rest_is_read),
		cmocka_unit_test(a_lost_page_or_tail_costs_only_what_it_held),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
