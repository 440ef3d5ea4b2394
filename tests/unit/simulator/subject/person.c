// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/settings.h"
#include "simulator/subject/breath-log.h"
#include "simulator/subject/scenario.h"
#include "tests/support/analyse.h"

#define STEP_S 0.01

static int try_person(struct person *person, const char *words, struct error *error)
{
	struct settings settings = { .tables = { person_settings, room_settings,
						 scenario_settings } };
	struct settings pairs = { 0 };
	int status;

	put_pairs(&pairs, words);
	assert_succeeds(settings_set_all(&settings, &pairs, error), error);
	status = person_init(person, &settings, error);
	settings_clear(&settings);
	settings_clear(&pairs);
	return status;
}

static struct breath_log breathe(struct person *person, const char *words, double seconds,
				 double load_w)
{
	struct stimulus stimulus = { .step_s = STEP_S };
	struct breath_log log = { 0 };
	struct mouth mouth = { 0 };
	struct error error;

	assert_succeeds(try_person(person, words, &error), &error);
	for (long i = 0; i < lround(seconds / STEP_S); i++) {
		stimulus.time_s = (double)i * STEP_S;
		if (load_w > 0)
			person_work(person, load_w, STEP_S);
		person_breathe(person, &stimulus, &mouth);
		breath_log_step(&log, person, &stimulus, &mouth);
	}
	if (!log.breaths)
		abort();
	return log;
}

/* The alveolar gas equation gives 100 mmHg of O2 for 40 mmHg of CO2 and an RER of 0.8. */
static void alveolar_gas_is_that_of_the_textbooks(void **state)
{
	static const char *const sizes[] = { "frc_L=0.8 irregularity=0", "irregularity=0",
					     "frc_L=6 irregularity=0" };

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct person person;
		struct breath_log log = breathe(&person, sizes[i], 60, 0);
		const struct mixture *first = &log.breaths[0].end_tidal;
		const struct mixture *last = &log.breaths[log.count - 1].end_tidal;

		assert_near(last->of[GAS_CO2] * 760, 40, 2.5);
		assert_near(last->of[GAS_O2] * 760, 100, 3);
		assert_near(last->of[GAS_H2O] * 760, 47, 0.2);
		assert_within_percent(first->of[GAS_CO2], last->of[GAS_CO2], 0.3);
		breath_log_clear(&log);
	}
}

static void breaths_follow_the_pattern(void **state)
{
	struct person person;
	struct breath_log log = breathe(
		&person, "tidal_L=0.5 breaths_per_min=30 irregularity=0.2 sighs=0.1", 800, 0);
	double sum = 0, squares = 0, count = 0;

	for (size_t i = 0; i < log.count; i++) {
		double depth = log.breaths[i].inspired_m3 / LITRE;

		assert_near(log.breaths[i].start_volume_m3, 3 * LITRE, 0.14 * LITRE);
		if (log.breaths[i].kind == BREATH_REGULAR) {
			sum += depth;
			squares += depth * depth;
			count++;
		}
	}
	assert_near(count / (double)log.count, 0.9, 0.04);
	assert_within_percent(sum / count, 0.5, 3);
	assert_near(sqrt(squares * count / (sum * sum) - 1), 0.2, 0.025);
	breath_log_clear(&log);
}

static void work_raises_ventilation_and_keeps_co2(void **state)
{
	struct person person;
	struct breath_log log = breathe(&person, "vo2_mL_min=300 irregularity=0", 300, 150);

	assert_within_percent(unit_from_si(person.lung.o2_uptake_m3_s, "mL/min"), 1800, 0.1);
	assert_near(log.breaths[log.count - 1].end_tidal.of[GAS_CO2] * 760, 40, 7);
	assert_true(log.breaths[log.count - 1].expired_m3 > 1.5 * LITRE);
	breath_log_clear(&log);
}

static void a_leak_hides_its_share(void **state)
{
	struct person person;
	struct breath_log log =
		breathe(&person, "irregularity=0 leak_pct=30 leak_from_s=10 leak_for_s=5", 21, 0);

	assert_within_percent(log.breaths[1].inspired_m3, 0.65 * LITRE, 0.1);
	assert_within_percent(log.breaths[2].inspired_m3, 0.7 * 0.65 * LITRE, 0.1);
	assert_within_percent(log.breaths[3].inspired_m3, 0.65 * LITRE, 0.1);
	breath_log_clear(&log);
}

static void settings_that_cannot_go_together_are_refused(void **state)
{
	static const char *const cases[][2] = {
		{ "tidal_L=0.1", "does not clear the dead space" },
		{ "frc_L=0.3 airway_mL=300", "leaves no room" },
		{ "vo2_mL_min=3000", "needs more ventilation" },
		{ "slow_share=0.3 unevenness=0.5", "not both" },
	};
	struct person person;
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(try_person(&person, cases[i][0], &error), -1);
		assert_contains(error.text, cases[i][1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(alveolar_gas_is_that_of_the_textbooks),
		cmocka_unit_test(breaths_follow_the_pattern),
		cmocka_unit_test(work_raises_ventilation_and_keeps_co2),
		cmocka_unit_test(a_leak_hides_its_share),
		cmocka_unit_test(settings_that_cannot_go_together_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
