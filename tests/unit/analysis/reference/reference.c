// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/reference/reference.h"

#include <stdio.h>

#include "core/base/text.h"
#include "tests/support/analyse.h"

enum {
	SET,
	INDEX,
	SEX,
	GROUP,
	AGE,
	HEIGHT,
	MEASURED,
	PREDICTED,
	LLN,
	ULN,
	Z,
	ORIGIN,
	FIELDS
};

/* What each source's rounding allows, for predicted, LLN, ULN and z. */
static const struct {
	const char *origin;
	double tolerance[4];
} sources[] = {
	{ "gli_calculator", { 0.00051, 0.00051, 0.00051 } },
	{ "rspiro_output", { 1.45e-9, 1.45e-9, 0, 1.45e-9 } },
	{ "quanjer2012_table4", { 0.0165 } },
	{ "hall2021_worked_example", { 3.5e-7, 0.00035, 0, 0.00065 } },
	{ "hall2021_tableS4", { 0.00455 } },
	{ "pyspiro_test", { 5e-5, 5e-5, 0.00435, 5e-5 } },
	{ "ramsey2024_table3", { 0, 0, 0.0535 } },
};

static struct settings subject(const char *words)
{
	struct settings pairs = { 0 }, settings = { 0 };
	struct error error;

	put_pairs(&pairs, words);
	settings_declare(&settings, subject_settings);
	assert_succeeds(settings_set_all(&settings, &pairs, &error), &error);
	settings_clear(&pairs);
	return settings;
}

/* A result with one value, "x", which was offered a prediction. */
static struct result *attached(const char *words, const char *set, const char *index,
			       const char *unit, double measured)
{
	struct result *result = result_new("test", "Test");
	struct settings settings = subject(words);

	reference_attach(result,
			 result_add_value(result, "x", "X", unit, unit_to_si(measured, unit)),
			 &settings, set, index);
	settings_clear(&settings);
	return result;
}

static void check_row(char **row)
{
	autofree char *words = xasprintf("sex=%s age=%s height_cm=%s%s%s",
					 *row[SEX] == 'M' ? "male" : "female", row[AGE],
					 row[HEIGHT], *row[GROUP] ? " group=" : "", row[GROUP]);
	struct error error;
	const struct equation *equation =
		equation_find(reference_set_find(row[SET], &error), row[INDEX], &error);
	struct result *result =
		attached(words, row[SET], row[INDEX], equation->unit, strtod(row[MEASURED], NULL));
	const struct value *value = result_value(result, "x");
	double found[] = { value->predicted, value->lln, value->uln, value->z };
	size_t source = 0;

	while (source < ARRAY_SIZE(sources) - 1 && !text_equal(sources[source].origin, row[ORIGIN]))
		source++;
	assert_string_equal(sources[source].origin, row[ORIGIN]);
	for (size_t i = 0; i < ARRAY_SIZE(found); i++)
		if (*row[PREDICTED + i])
			assert_near(found[i], strtod(row[PREDICTED + i], NULL),
				    sources[source].tolerance[i]);
	result_free(result);
}

static size_t check_file(const char *name)
{
	FILE *file = fopen(shared_path("reference/gli/%s", name), "r");
	size_t rows = 0;
	char line[256];

	assert_non_null(fgets(line, sizeof(line), file));
	for (; fgets(line, sizeof(line), file); rows++) {
		char *rest = text_trim(line), *row[FIELDS];

		for (size_t i = 0; i < FIELDS; i++)
			row[i] = strsep(&rest, ",");
		check_row(row);
	}
	fclose(file);
	return rows;
}

static void every_row_of_the_gli_calculator_agrees(void **state)
{
	assert_int_equal(check_file("check_calculator.csv"), 8664);
}

static void every_row_of_the_other_sources_agrees(void **state)
{
	assert_int_equal(check_file("check_other.csv"), 124);
}

/* Hall et al. 2021, the worked example; in mL to show that units are converted. */
static void a_value_gets_its_prediction_in_its_own_unit(void **state)
{
	struct result *result =
		attached("sex=male age=30 height_cm=178", "gli2021", "FRC", "mL", 3700);

	assert_near(result_value(result, "x")->predicted, 3307.587, 0.001);
	assert_near(result_value(result, "x")->z, 0.521, 0.001);
	assert_contains(result_finding(result, "reference"), "Hall");
	assert_int_equal(result->warning_count, 0);
	result_free(result);
}

static void assert_no_prediction(const char *words, const char *cause)
{
	struct result *result = attached(words, "gli2021", "TLC", "L", 6);

	assert_true(isnan(result_value(result, "x")->predicted));
	assert_contains(result->warning_count ? result->warnings[0].text :
						result_finding(result, "reference"),
			cause);
	result_free(result);
}

static void without_a_prediction_the_result_says_why(void **state)
{
	assert_no_prediction("sex=male age=80.1 height_cm=178", "5 to 80 years");
	assert_no_prediction("sex=male age=4.9 height_cm=110", "5 to 80 years");
	assert_no_prediction("age=30", "sex, height_cm");
	assert_no_prediction(NULL, "set sex, age and height_cm");
}

/* Ramsey et al. 2024, table 3 */
static void lci_needs_only_the_age(void **state)
{
	struct result *result = attached("age=5", "gli2024", "LCI", "", 7);

	assert_near(result_value(result, "x")->uln, 7.5, 0.05);
	result_free(result);
}

static void assumptions_are_flagged(void **state)
{
	struct result *result = attached("sex=male age=30 height_cm=70", "gli2012", "FVC", "L", 5);

	assert_true(result_flagged(result, "group_assumed"));
	assert_true(result_flagged(result, "unusual_height"));
	result_free(result);
}

static void a_skew_of_zero_is_log_normal(void **state)
{
	struct prediction prediction = { .median = 2, .variation = 0.5 };

	assert_near(prediction_z(&prediction, 2 * M_E), 2, 1e-12);
	prediction.skew = 1e-14;
	assert_near(prediction_at_z(&prediction, 2), 2 * M_E, 1e-9);
}

static void severity_changes_below_each_limit(void **state)
{
	assert_string_equal(reference_severity(-1.645), "normal");
	assert_string_equal(reference_severity(-2.5), "mild");
	assert_string_equal(reference_severity(-4), "moderate");
	assert_string_equal(reference_severity(-4.01), "severe");
}

#define MAN   "sex=male age=50 height_cm=175 weight_kg=80"
#define WOMAN "sex=female age=40 height_cm=165 weight_kg=65"
#define BOY   "sex=male age=5 height_cm=110 weight_kg=19"
#define GIRL  "sex=female age=10 height_cm=140 weight_kg=33"

/* Worked out from the papers' coefficients apart from this code. A limit of 0 is not checked. */
static void the_other_forms_give_their_check_values(void **state)
{
	static const struct {
		const char *who, *set, *index, *unit;
		double predicted, lln, uln, within;
	} cases[] = {
		{ MAN, "oostveen2013", "R5", "hPa s/L", 2.566, 1.618, 4.070, 0.001 },
		{ WOMAN, "oostveen2013", "R20", "hPa s/L", 3.116, 2.076, 4.675, 0.001 },
		{ MAN, "oostveen2013", "X5", "hPa s/L", -0.977, -1.610, -0.415, 0.001 },
		{ WOMAN, "oostveen2013", "AX5", "hPa/L", 2.500, 0.798, 7.831, 0.001 },
		{ WOMAN, "oostveen2013", "Fres", "Hz", 10.866, 7.144, 16.526, 0.001 },
		{ BOY, "gochicoa2023", "R5", "kPa s/L", 0.903, 0.667, 1.138, 0.001 },
		{ GIRL, "gochicoa2023", "X5", "kPa s/L", -0.188, -0.283, -0.094, 0.001 },
		{ BOY, "gochicoa2023", "AX5", "kPa/L", 2.175, 1.191, 3.971, 0.001 },
		{ GIRL, "gochicoa2023", "Fres", "Hz", 18.926, 13.662, 24.190, 0.001 },
		{ GIRL " height_cm=120", "calogero2013", "R8", "hPa s/L", 7.175, 0, 0, 0.001 },
		{ GIRL " height_cm=120", "calogero2013", "X8", "hPa s/L", -2.333, 0, 0, 0.001 },
		{ GIRL " height_cm=120", "calogero2013", "AX", "hPa/L", 27.951, 0, 0, 0.001 },
		{ "sex=male age=40 height_cm=180", "nhanes3", "FEV1", "L", 4.325, 3.518, 0, 0.001 },
		{ WOMAN, "nhanes3", "PEF", "L/s", 7.119, 5.356, 0, 0.001 },
		{ WOMAN, "nhanes3", "FEV1FVC", "%", 82.309, 72.515, 0, 0.001 },
		{ MAN, "friend2018", "VO2_CYCLE", "mL/min", 2902, 2902 - 80 * 1.645 * 6.6, 0, 1 },
		{ WOMAN, "friend2018", "VO2_CYCLE", "mL/min", 2025, 0, 0, 1 },
		{ MAN, "wasserman", "VO2_CYCLE", "mL/min", 2506, 0, 0, 1 },
		{ WOMAN, "wasserman", "VO2_TREADMILL", "mL/min", 1.11 * 1720, 0, 0, 1 },
		{ GIRL, "cooper1984", "VO2_CYCLE", "mL/min", 22.5 * 140 - 1837.8, 0, 0, 1 },
		{ "age=50", "tanaka2001", "HR", "1/min", 173, 0, 0, 0.001 },
		{ "age=50", "fox1971", "HR", "1/min", 170, 0, 0, 0.001 },
		{ MAN, "evans2009", "MIP", "cmH2O", 99.5, 54.5, 0, 0.001 },
		{ WOMAN " age=50", "evans2009", "MEP", "cmH2O", 88, 66.5, 0, 0.001 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct result *result = attached(cases[i].who, cases[i].set, cases[i].index,
						 cases[i].unit, cases[i].lln);
		const struct value *value = result_value(result, "x");

		assert_near(value->predicted, cases[i].predicted, cases[i].within);
		if (cases[i].lln != 0) {
			assert_near(value->lln, cases[i].lln, cases[i].within);
			assert_near(value->z, -1.645, 0.01);
		}
		if (cases[i].uln != 0)
			assert_near(value->uln, cases[i].uln, cases[i].within);
		result_free(result);
	}
}

static void fev075_agrees_with_the_gli_calculator(void **state)
{
	FILE *table = fopen(shared_path("reference/predicted/check_fev075.csv"), "r");
	char line[256];
	int rows = 0;

	assert_non_null(fgets(line, sizeof(line), table));
	for (; fgets(line, sizeof(line), table); rows++) {
		char *rest = line;
		const char *sex = *strsep(&rest, ",") == 'M' ? "male" : "female";
		const char *age = strsep(&rest, ",");
		autofree char *who =
			xasprintf("sex=%s age=%s height_cm=%s", sex, age, strsep(&rest, ","));

		for (int ratio = 0; ratio < 2; ratio++) {
			struct result *result = attached(who, "gli2012",
							 ratio ? "FEV075FVC" : "FEV075",
							 ratio ? "" : "L", 1);
			const struct value *value = result_value(result, "x");

			assert_near(value->predicted, strtod(strsep(&rest, ","), NULL), 0.00051);
			assert_near(value->lln, strtod(strsep(&rest, ","), NULL), 0.00051);
			assert_near(value->uln, strtod(strsep(&rest, ","), NULL), 0.00051);
			result_free(result);
		}
	}
	fclose(table);
	assert_int_equal(rows, 12);
}

static void a_set_gives_nothing_beyond_its_people(void **state)
{
	static const char *const cases[][3] = {
		{ BOY " group=afr_am", "gli2012", "FEV075" },
		{ GIRL, "gli2012", "FEV075" },
		{ MAN " group=ne_asia", "nhanes3", "FVC" },
		{ MAN " age=81", "nhanes3", "FVC" },
		{ "sex=male age=50 height_cm=175", "oostveen2013", "R5" },
		{ "age=10 height_cm=140 weight_kg=33", "gochicoa2023", "R5" },
		{ "sex=male age=6 height_cm=100", "cooper1984", "VO2_CYCLE" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct settings settings = subject(cases[i][0]);

		assert_false(reference_covers(&settings, cases[i][1], cases[i][2]));
		settings_clear(&settings);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_row_of_the_gli_calculator_agrees),
		cmocka_unit_test(every_row_of_the_other_sources_agrees),
		cmocka_unit_test(a_value_gets_its_prediction_in_its_own_unit),
		cmocka_unit_test(without_a_prediction_the_result_says_why),
		cmocka_unit_test(the_other_forms_give_their_check_values),
		cmocka_unit_test(fev075_agrees_with_the_gli_calculator),
		cmocka_unit_test(a_set_gives_nothing_beyond_its_people),
		cmocka_unit_test(lci_needs_only_the_age),
		cmocka_unit_test(assumptions_are_flagged),
		cmocka_unit_test(a_skew_of_zero_is_log_normal),
		cmocka_unit_test(severity_changes_below_each_limit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
