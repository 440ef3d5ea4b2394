// SPDX-License-Identifier: GPL-3.0-or-later
/* ERS 2017 for methacholine, and ERS 2018 for the indirect tests. */
#include "study/challenge.h"

#include "core/base/text.h"
#include "tests/support/unit.h"
#include "tests/support/visit.h"

#define BASELINE_L 3.0

struct step {
	double dose, fall_pct;
	const char *grade;
};

static struct visit visit;

static struct result *add_blows(const char *key, double litres)
{
	struct result *result = visit_add_test(&visit, key);

	value_set_reference(result_add_value(result, "fev1", "FEV1", "L", litres * LITRE),
			    BASELINE_L * LITRE, NAN, NAN, 0);
	return result;
}

/* The steps end with a dose below 0. The result lasts until the next call. */
static const struct result *run(const char *kind, double start_l, const char *falls,
				const struct step *steps, size_t count)
{
	visit_clear(&visit);
	visit = visit_empty();
	add_blows("spirometry", start_l);
	for (const struct step *step = steps; step < steps + count; step++) {
		struct result *result = add_blows("step", start_l * (1 - step->fall_pct / 100));
		autofree char *dose = xasprintf("%.10g", step->dose);

		settings_put(&result->settings, "challenge", kind);
		settings_put(&result->settings, "dose", dose);
		settings_put(&result->settings, "challenge_falls", falls);
		result_add_finding(result, "fev1_grade", "", "%s", step->grade ? step->grade : "A");
	}
	challenge_combine(&visit);
	assert_non_null(visit_result(&visit, "challenge"));
	return visit_result(&visit, "challenge");
}

#define LIST(...)	     ((const struct step[]){ __VA_ARGS__ })
#define STEPS(...)	     LIST(__VA_ARGS__), ARRAY_SIZE(LIST(__VA_ARGS__))
#define CHALLENGE(kind, ...) run(kind, BASELINE_L, "1", STEPS(__VA_ARGS__))

/* The ATS Pulmonary Function Laboratory Manual, appendix 12.4. */
static void pd20_is_the_published_one(void **state)
{
	const struct result *result =
		CHALLENGE("methacholine", { 0, 0 }, { 3.825, 7.9 }, { 9.138, 22.5 });

	assert_near(result_number(result, "pd20"), 7.872, 0.0005);
}

/* Falls of 5 % either side of the limit, at half and twice a dose, give that dose. */
static void each_category_has_its_doses(void **state)
{
	static const struct {
		const char *kind;
		double dose;
		const char *category;
	} rows[] = {
		{ "methacholine", 401, "normal" },     { "methacholine", 399, "borderline" },
		{ "methacholine", 101, "borderline" }, { "methacholine", 99, "mild" },
		{ "methacholine", 25.1, "mild" },      { "methacholine", 24.9, "moderate" },
		{ "methacholine", 6.1, "moderate" },   { "methacholine", 5.9, "marked" },
		{ "mannitol", 34, "severe" },	       { "mannitol", 36, "moderate" },
		{ "mannitol", 154, "moderate" },       { "mannitol", 156, "mild" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		const double dose = rows[i].dose,
			     limit = text_equal(rows[i].kind, "mannitol") ? 15 : 20;
		const struct result *result = CHALLENGE(rows[i].kind, { dose / 4, 5 },
							{ dose / 2, limit - 3 },
							{ dose * 2, limit + 3 });

		assert_within_percent(result_number(result, limit == 15 ? "pd15" : "pd20"), dose,
				      1e-4);
		assert_string_equal(result_finding(result, "category"), rows[i].category);
	}
}

static void the_fall_is_from_the_diluent(void **state)
{
	assert_near(result_number(CHALLENGE("methacholine", { 0, 10 }, { 6, 19 }), "largest_fall"),
		    10, 1e-6);
}

static void mannitol_is_positive_by_a_step_of_ten_percent(void **state)
{
	const struct result *result = CHALLENGE("mannitol", { 5, 2 }, { 15, 12 });

	assert_contains(result_finding(result, "response"), "positive");
	assert_null(result_value(result, "pd15"));
	result = CHALLENGE("mannitol", { 5, 5 }, { 635, 14 });
	assert_string_equal(result_finding(result, "response"), "none: PD15 is over 635 mg");
	assert_near(result_number(result, "dose_response_slope"), 14.0 / 635, 1e-9);
}

static void exercise_is_graded_by_its_largest_fall(void **state)
{
	static const struct step rows[] = { { 5, 10, "mild" },
					    { 5, 24.9, "mild" },
					    { 5, 25, "moderate" },
					    { 5, 49.9, "moderate" },
					    { 5, 50, "severe" } };

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		assert_string_equal(
			result_finding(CHALLENGE("exercise", { 5, 10 }, { 10, rows[i].fall_pct }),
				       "category"),
			rows[i].grade);
	assert_string_equal(result_finding(CHALLENGE("exercise", { 5, 9.9 }), "response"), "none");
	assert_string_equal(
		result_finding(run("hyperpnoea", 3, "2", STEPS({ 3, 12 }, { 5, 8 }, { 10, 12 })),
			       "response"),
		"none");
	assert_string_equal(result_finding(run("hyperpnoea", 3, "2", STEPS({ 3, 12 }, { 5, 11 })),
					   "response"),
			    "positive");
}

static void it_stops_at_twenty_percent_or_the_top_dose(void **state)
{
	const struct result *result;

	assert_string_equal(result_finding(CHALLENGE("methacholine", { 6, 19.9 }), "next"),
			    "the next dose");
	for (int tenths = 20; tenths < 50; tenths++)
		assert_contains(
			result_finding(run("methacholine", tenths / 10.0, "1", STEPS({ 6, 20 })),
				       "next"),
			"stop");
	result = CHALLENGE("methacholine", { 380, 5 });
	assert_contains(result_finding(result, "next"), "stop");
	assert_string_equal(result_finding(result, "response"), "none: PD20 is over 380 µg");
	assert_int_equal(result->warning_count, 0);
	result = CHALLENGE("methacholine", { 6, 10 }, { 24, 30 }, { 96, 50 });
	assert_near(result_number(result, "pd20"), 12, 1e-6);
	assert_true(result_flagged(result, "challenge_overrun"));
	assert_true(result_flagged(result, "no_recovery"));
}

static void it_does_not_go_on_from_a_low_start(void **state)
{
	const struct result *result = run("methacholine", 0.59 * BASELINE_L, "1", STEPS({ 6, 2 }));

	assert_true(result_flagged(result, "challenge_baseline"));
	assert_contains(result_finding(result, "next"), "stop");
	assert_contains(result_finding(CHALLENGE("methacholine", { 0, 21 }, { 6, 22 }), "next"),
			"stop");
}

static void a_step_of_grade_f_is_no_fall(void **state)
{
	const struct result *result =
		CHALLENGE("methacholine", { 6, 10 }, { 12, 60, "F" }, { 24, 30 });

	assert_near(result_number(result, "pd20"), 12, 1e-6);
	assert_true(result_flagged(result, "no_usable_blow"));
	result = CHALLENGE("methacholine", { 6, 10 }, { 12, 60, "F" });
	assert_null(result_value(result, "pd20"));
	assert_contains(result_finding(result, "next"), "repeat");
}

static int forget_visit(void **state)
{
	visit_clear(&visit);
	return 0;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(pd20_is_the_published_one),
		cmocka_unit_test(each_category_has_its_doses),
		cmocka_unit_test(the_fall_is_from_the_diluent),
		cmocka_unit_test(mannitol_is_positive_by_a_step_of_ten_percent),
		cmocka_unit_test(exercise_is_graded_by_its_largest_fall),
		cmocka_unit_test(it_stops_at_twenty_percent_or_the_top_dose),
		cmocka_unit_test(it_does_not_go_on_from_a_low_start),
		cmocka_unit_test(a_step_of_grade_f_is_no_fall),
	};

	return cmocka_run_group_tests(tests, NULL, forget_visit);
}
