// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/casting.h"

#include "tests/support/analyse.h"

static void seat(const char *scenario, const char *own_words, const char *protocol,
		 const char *test_words, struct sitting *sitting)
{
	struct settings own = { 0 }, test = { 0 };
	struct error error;
	const struct casting casting = { scenario ? scenario_find(scenario, &error) : NULL, &own };

	put_pairs(&own, own_words);
	put_pairs(&test, test_words);
	assert_succeeds(casting_check(&casting, &error), &error);
	assert_succeeds(casting_seat(&casting, protocol, &test, sitting, &error), &error);
	settings_clear(&own);
	settings_clear(&test);
}

static void a_protocol_gets_its_own_scenario_and_settings(void **state)
{
	struct sitting sitting;

	seat(NULL, "frc_L=2 fvc_L=4", "washout", "air_breaths=7 pressure_kPa=90 gas_delay_s=auto",
	     &sitting);
	assert_string_equal(sitting.scenario->name, "washout");
	assert_near(settings_number(&sitting.settings, "frc_L"), 2 * LITRE, 1e-12);
	assert_near(settings_number(&sitting.settings, "air_breaths"), 7, 0);
	assert_near(sitting.transducers.room.pressure_pa, 90e3, 1e-6);
	sitting_close(&sitting);
}

static void the_true_room_may_differ_from_the_operators(void **state)
{
	struct sitting sitting;

	seat(NULL, "pressure_kPa=80", "tidal", "pressure_kPa=100", &sitting);
	assert_near(sitting.transducers.room.pressure_pa, 80e3, 1e-6);
	sitting_close(&sitting);
}

static void without_a_scenario_the_subject_goes_on_breathing(void **state)
{
	struct sitting sitting;

	seat(NULL, NULL, "no-such-protocol", "duration_s=5", &sitting);
	assert_string_equal(sitting.scenario->name, "tidal");
	assert_true(sitting.duration_s > 3600);
	sitting_close(&sitting);
}

static void a_named_scenario_takes_any_protocol(void **state)
{
	struct sitting sitting;

	seat("tidal", NULL, "washout", "air_breaths=7", &sitting);
	assert_string_equal(sitting.scenario->name, "tidal");
	sitting_close(&sitting);
}

static void bad_settings_are_refused_before_any_test(void **state)
{
	static const char *const cases[][2] = { { "frc=2", "did you mean 'frc_L'" },
						{ "frc_L=200", "frc_L" } };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct settings own = { 0 };
		struct error error;

		put_pairs(&own, cases[i][0]);
		assert_int_equal(casting_check(&(struct casting){ NULL, &own }, &error), -1);
		assert_true(error.wrong_call);
		assert_contains(error.text, cases[i][1]);
		settings_clear(&own);
	}
}

static void a_valve_is_felt_its_delay_after_it_turned(void **state)
{
	struct sitting sitting;

	seat(NULL, "valve_delay_s=0.02", "tidal", NULL, &sitting);
	while (sitting.stimulus.time_s < 0.109)
		sitting_step(&sitting);
	sitting_set_valve_at(&sitting, VALVE_GAS, true, 0.1);
	while (!sitting.stimulus.gas && sitting_step(&sitting))
		;
	assert_near(sitting.stimulus.time_s, 0.12, 1e-9);
	sitting_close(&sitting);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_protocol_gets_its_own_scenario_and_settings),
		cmocka_unit_test(the_true_room_may_differ_from_the_operators),
		cmocka_unit_test(without_a_scenario_the_subject_goes_on_breathing),
		cmocka_unit_test(a_named_scenario_takes_any_protocol),
		cmocka_unit_test(bad_settings_are_refused_before_any_test),
		cmocka_unit_test(a_valve_is_felt_its_delay_after_it_turned),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
