// SPDX-License-Identifier: GPL-3.0-or-later
/* Seeded properties: a result does not depend on how its table was written. */
#include <stdio.h>

#include "core/base/text.h"
#include "core/numeric/random.h"
#include "files/table/cell.h"
#include "tests/support/analyse.h"
#include "tests/support/tables.h"

#define SEEDS	 16
#define RATE_HZ	 100
#define BREATH_S 4

struct scale {
	const char *heading;
	double factor;
};

static const struct scale times[] = { { "time_s", 1 },
				      { "Time (ms)", 1e3 },
				      { "t [min]", 1 / 60.0 } };
static const struct scale flows[] = {
	{ "flow_L_s", 1 },
	{ "flow_L_min", 60 },
	{ "Flow [mL/s]", 1e3 },
	{ "Flow (m³/s)", 1e-3 },
};
static const struct scale gases[] = {
	{ "co2_pct", 1 },
	{ "co2_kPa", 1.01325 },
	{ "PCO2 (mmHg)", 1013.25 / 133.322387415 },
	{ "CO2 ppm", 1e4 },
};

static size_t pick_index(struct random *random, size_t count)
{
	return (size_t)random_uniform(random, 0, (double)count);
}

#define PICK(random, array) (array)[pick_index(random, ARRAY_SIZE(array))]

/* Half sines of 0.5 L, with CO2 of 5 % after the dead space. The rows pass several buffers. */
static const char *write_breaths(struct random *random, int breaths, double origin_s)
{
	static const char *const line_ends[] = { "\n", "\r\n", "\r" };
	static const char delimiters[] = { ';', '\t', ',' };
	struct scale time = PICK(random, times), flow = PICK(random, flows),
		     gas = PICK(random, gases);
	const char *end = PICK(random, line_ends), *path = scratch_path("breaths.csv");
	char delimiter = PICK(random, delimiters), row[128];
	bool commas = delimiter != ',' && random_uniform(random, 0, 1) < 0.5;
	FILE *file = fopen(path, "w");

	assert_non_null(file);
	fprintf(file, "%s%c%s%c%s%s", time.heading, delimiter, flow.heading, delimiter, gas.heading,
		end);
	for (int i = 0; i <= breaths * BREATH_S * RATE_HZ; i++) {
		double time_s = (double)i / RATE_HZ, phase = fmod(time_s / BREATH_S, 1);
		double co2 = 5 * fmin(1, fmax(0, (phase - 0.6) * 20));

		snprintf(row, sizeof(row), "%.17g%c%.17g%c%.17g", (origin_s + time_s) * time.factor,
			 delimiter, -0.5 * M_PI / BREATH_S * sin(2 * M_PI * phase) * flow.factor,
			 delimiter, co2 * gas.factor);
		for (char *point = strchr(row, '.'); commas && point; point = strchr(point, '.'))
			*point = ',';
		fprintf(file, "%s%s", row, end);
	}
	assert_int_equal(fclose(file), 0);
	return path;
}

static void assert_true_breaths(const char *path, size_t count, double origin_s)
{
	struct result *result = analyse_file("capnography", path, NULL);
	const struct table *table = result_table(result, "breaths");

	assert_int_equal(table->row_count, count);
	for (size_t i = 0; i < count; i++) {
		assert_near(table_number(table, i, "expiration_start") - origin_s,
			    BREATH_S * ((double)i + 0.5), 1e-3);
		assert_within_percent(table_number(table, i, "inspired_volume"), 0.5, 0.01);
		assert_within_percent(table_number(table, i, "expired_volume"), 0.5, 0.01);
		assert_within_percent(table_number(table, i, "end_tidal_co2"), 5 * 1.01325, 1e-4);
	}
	result_free(result);
}

static void units_dialect_and_time_origin_change_nothing(void **state)
{
	for (int seed = 0; seed < SEEDS; seed++) {
		struct random random = random_seeded(seed);
		double origin_s = (seed % 4 ? 1 : -1) * pow(10, random_uniform(&random, -1, 9.3));

		assert_true_breaths(write_breaths(&random, 15, origin_s), 15, origin_s);
	}
}

static void a_file_of_one_breath_works(void **state)
{
	struct random random = random_seeded(0);

	assert_true_breaths(write_breaths(&random, 1, 0), 1, 0);
}

static void an_inverted_flow_is_noticed(void **state)
{
	struct random random = random_seeded(0);
	struct trial trial = read_table(write_breaths(&random, 8, 0), PLAIN_CALL);
	autofree char *text = xstrdup("time_s,flow_L_s,co2_pct\n");

	for (size_t i = 0; i < trial.count; i += 2)
		text_append(&text, "%g,%g,%g\n", trial_time(&trial, (double)i),
			    -1e3 * trial_signal(&trial, "flow")[i],
			    100 * trial_signal(&trial, "co2")[i]);
	assert_refused("capnography", scratch_file("inverted.csv", text), NULL,
		       "inspiration=positive");
	trial_clear(&trial);
}

static void numbers_read_as_the_c_library_reads_them(void **state)
{
	struct random random = random_seeded(1);
	char texts[3][96];

	for (int i = 0; i < 10000; i++) {
		double value = random_normal(&random, 0, 1) *
			       pow(10, random_uniform(&random, -30, 30)),
		       read;

		snprintf(texts[0], sizeof(texts[0]), "%.*f", i % 25, value);
		snprintf(texts[1], sizeof(texts[1]), "%.*E", i % 25, value);
		snprintf(texts[2], sizeof(texts[2]), "%+.*g", i % 25, value);
		for (size_t form = 0; form < ARRAY_SIZE(texts); form++) {
			assert_true(cell_number(texts[form], '.', &read));
			assert_within_percent(read, strtod(texts[form], NULL), 3e-14);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(units_dialect_and_time_origin_change_nothing),
		cmocka_unit_test(a_file_of_one_breath_works),
		cmocka_unit_test(an_inverted_flow_is_noticed),
		cmocka_unit_test(numbers_read_as_the_c_library_reads_them),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
