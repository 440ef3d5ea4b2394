// SPDX-License-Identifier: GPL-3.0-or-later
/* The binary formats. The files are the fuzzer's seeds, whose contents each test states. */
#include <matio.h>

#include "core/base/units.h"
#include "files/import/bytes.h"
#include "tests/support/tables.h"

#define SEEDS "tests/fuzz/seeds/recorders/"

/* A copy without its last bytes, and with a text written over it at that offset. */
static const char *altered(const char *seed, size_t cut, size_t offset, const char *text)
{
	autofree char *copy = NULL;
	struct bytes bytes;
	struct error error;
	size_t size;

	assert_succeeds(bytes_map(&bytes, seed, &error), &error);
	size = bytes.size;
	copy = xmemdup(bytes.data, size, 1);
	bytes_unmap(&bytes);
	for (size_t i = 0; text[i]; i++)
		copy[offset + i] = text[i];
	return scratch_bytes("altered", copy, size - cut);
}

/* In each of two seconds, four flows and two CO2s: -2, -1, 0, 1, 2 and 3 ninths of 5 L/s or %. */
static void edf_and_bdf_have_rates_of_their_own(void **state)
{
	const char *paths[] = { SEEDS "plus.edf", SEEDS "plain.bdf",
				altered(SEEDS "plain.bdf", 0, 236, "-1 ") };

	for (size_t i = 0; i < ARRAY_SIZE(paths); i++) {
		struct trial trial = read_table(paths[i], PLAIN_CALL);

		assert_int_equal(trial.count, 8);
		assert_near(trial.rate_hz, 4, 1e-12);
		assert_within_percent(trial_signal(&trial, "flow")[4], 10.0 / 9 * LITRE, 0.05);
		assert_within_percent(trial_signal(&trial, "co2")[1], 12.5 / 9 * PERCENT, 0.05);
		assert_string_equal(settings_text(&trial.settings, "name"), "A B");
		assert_string_equal(settings_text(&trial.settings, "age"), "40");
		assert_int_equal(trial.event_count, i ? 0 : 2);
		assert_int_equal(trial.warning_count, 0);
		trial_clear(&trial);
	}
}

static void a_cut_or_broken_edf_is_told(void **state)
{
	struct trial trial = read_table(altered(SEEDS "plus.edf", 5, 0, ""), PLAIN_CALL);

	assert_int_equal(trial.count, 4);
	assert_contains(trial_warning(&trial, "truncated"), "1 of the 2 records");
	trial_clear(&trial);
	assert_table_refused(altered(SEEDS "plus.edf", 0, 1024 + 44 + 12, "+9"), PLAIN_CALL,
			     "EDF+D, with breaks");
	assert_table_refused(altered(SEEDS "plus.edf", 0, 256 + 3 * 96, "   "), PLAIN_CALL,
			     "--column 'flow=1 [UNIT]'");
}

/* At 100 Hz flows of 0.1 to 0.4 L/s, and at 50 Hz CO2s of 4 and 4.1 %. */
static void acqknowledge_is_interleaved_or_packed(void **state)
{
	static const char *const paths[] = { SEEDS "old.acq", SEEDS "packed.acq" };

	for (size_t i = 0; i < ARRAY_SIZE(paths); i++) {
		struct trial trial = read_table(paths[i], PLAIN_CALL);

		assert_near(trial.rate_hz, 100, 1e-9);
		assert_near(trial_signal(&trial, "flow")[3], -0.4 * LITRE, 1e-12);
		assert_near(trial_signal(&trial, "co2")[1], 0.0405, 1e-12);
		trial_clear(&trial);
	}
	assert_table_refused(altered(paths[0], 25, 0, ""), PLAIN_CALL, "ends before its samples");
	assert_table_refused(altered(paths[1], 2, 0, ""), PLAIN_CALL, "do not unpack");
}

/* Format 212 with the codes 100, 400; -100, 410; 200, 420. */
static void wfdb_has_its_samples_beside_it(void **state)
{
	static const char codes[] = "\x64\x10\x90\x9c\x1f\x9a\xc8\x10\xa4";
	static const char *const refused[][2] = {
		{ "r 1 50\nr.dat 508\n", "format 508" },
		{ "r 1 50\n../r.dat 16\n", "beside the header" },
		{ "r/2 1 50 8\nr_1 4\nr_2 4\n", "several segments" },
		{ "r 1 50 6\nr.dat 212 200/L/s 12 0 0 7 0 Flow\n", "checksum" },
	};
	struct trial trial;

	scratch_bytes("r.dat", codes, sizeof(codes) - 1);
	trial = read_text("# A record\nr 2 50 3\nr.dat 212 200(-100)/L/s 12 0 100 200 0 Flow\n"
			  "r.dat 212 100/% 12 0 400 1230 0 CO2\n",
			  PLAIN_CALL);
	assert_near(trial.rate_hz, 50, 1e-12);
	assert_near(trial_signal(&trial, "flow")[1], 0, 1e-12);
	assert_near(trial_signal(&trial, "flow")[2], -1.5 * LITRE, 1e-12);
	assert_near(trial_signal(&trial, "co2")[2], 0.042, 1e-12);
	trial_clear(&trial);
	trial = read_text("r 1 50 8\nr.dat 212 200/L/s 12 0 0 7 0 Flow\n", PLAIN_CALL);
	assert_contains(trial_warning(&trial, "truncated"), "6 of the header's 8");
	trial_clear(&trial);
	for (size_t i = 0; i < ARRAY_SIZE(refused); i++)
		assert_table_refused(scratch_file("r.hea", refused[i][0]), PLAIN_CALL,
				     refused[i][1]);
}

static void put(mat_t *file, const char *name, size_t count, double *values)
{
	matvar_t *variable = Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2,
					   (size_t[]){ 1, count }, values, 0);

	assert_int_equal(Mat_VarWrite(file, variable, MAT_COMPRESSION_NONE), 0);
	Mat_VarFree(variable);
}

static void mat_vectors_are_columns(void **state)
{
	static const enum mat_ft versions[] = { MAT_FT_MAT4, MAT_FT_MAT73, MAT_FT_MAT5 };
	const char *path = scratch_path("vectors.mat");

	for (size_t i = 0; i < ARRAY_SIZE(versions); i++) {
		mat_t *file = Mat_CreateVer(path, NULL, versions[i]);
		struct trial trial;

		put(file, "t_ms", 3, (double[]){ 100, 110, 120 });
		put(file, "flow_L_min", 3, (double[]){ 6, 12, 18 });
		put(file, "co2_pct", 3, (double[]){ 4, 4, 4 });
		Mat_Close(file);
		trial = read_table(path, PLAIN_CALL);
		assert_near(trial.start_s, 0.1, 1e-12);
		assert_near(trial.rate_hz, 100, 1e-9);
		assert_near(trial_signal(&trial, "flow")[2], 0.3 * LITRE, 1e-12);
		trial_clear(&trial);
	}
	assert_table_refused(altered(path, 8, 0, ""), PLAIN_CALL, "cut short");
}

/* LabChart's: two blocks of flow at 100 Hz, 0.1 and 0.2 L/s, and then 0.3 and 0.4. */
static void mat_has_the_layouts_of_other_programs(void **state)
{
	struct trial trial = read_table(SEEDS "labchart.mat", CALL(.settings = "block=2"));

	assert_near(trial.rate_hz, 100, 1e-9);
	assert_near(trial_signal(&trial, "flow")[0], -0.3 * LITRE, 1e-12);
	trial_clear(&trial);
	trial = read_table(SEEDS "vectors.mat",
			   PLAIN_CALL); /* A structure, and a labelled matrix. */
	assert_near(trial.rate_hz, 100, 1e-9);
	assert_near(trial_signal(&trial, "co2")[0], 0.01, 1e-12);
	trial_clear(&trial);
}

static void a_format_that_is_not_read_is_named(void **state)
{
	assert_table_refused(scratch_file("a", "\x89HDF\r\n\x1a\n"), PLAIN_CALL, "an HDF5 file");
	assert_table_refused(scratch_file("a", "CFWB\1"), PLAIN_CALL, "LabChart");
	assert_table_refused(scratch_file("a.dat", "\1\2\3"), PLAIN_CALL, "the .hea file");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(edf_and_bdf_have_rates_of_their_own),
		cmocka_unit_test(a_cut_or_broken_edf_is_told),
		cmocka_unit_test(acqknowledge_is_interleaved_or_packed),
		cmocka_unit_test(wfdb_has_its_samples_beside_it),
		cmocka_unit_test(mat_vectors_are_columns),
		cmocka_unit_test(mat_has_the_layouts_of_other_programs),
		cmocka_unit_test(a_format_that_is_not_read_is_named),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
