// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/settings.h"

#include "core/base/text.h"
#include "tests/support/unit.h"

static const struct setting_spec table[] = {
	{ "dead_space_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "150" },
	{ "delay_s", SETTING_NUMBER, "s", 0, 5, .choices = "auto" },
	{ "breaths", SETTING_INTEGER, "", 1, 10 },
	{ "sex", SETTING_CHOICE, .choices = "female|male" },
	{ "leak", SETTING_FLAG, .fallback = "no" },
	{ 0 },
};

static void values_come_in_si_and_in_their_declared_spelling(void **state)
{
	struct settings settings = { { table } };
	struct error error;

	assert_near(settings_number(&settings, "dead_space_mL"), 150e-6, 1e-15);
	assert_succeeds(settings_set(&settings, "sex", "Female", &error), &error);
	assert_succeeds(settings_set(&settings, "delay_s", "auto", &error), &error);
	assert_succeeds(settings_set(&settings, "leak", "TRUE", &error), &error);
	assert_string_equal(settings_text(&settings, "sex"), "female");
	assert_true(isnan(settings_number(&settings, "delay_s")));
	assert_true(settings_flag(&settings, "leak"));
	settings_clear(&settings);
}

static void a_bad_value_or_key_is_a_wrong_call(void **state)
{
	static const char *const cases[][3] = {
		{ "dead_space_mL", "501", "from 0 to 500 mL" },
		{ "dead_space_mL", "nan", "not 'nan'" },
		{ "dead_space_mL", "1,5", "not '1,5'" },
		{ "dead_space_mL", "", "not ''" },
		{ "breaths", "2.5", "whole number" },
		{ "sex", "m", "female|male" },
		{ "leak", "maybe", "yes or no" },
		{ "deadspace_ml", "1", "did you mean 'dead_space_mL'" },
	};
	struct settings settings = { { table } };
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(settings_set(&settings, cases[i][0], cases[i][1], &error), -1);
		assert_true(error.wrong_call);
		assert_contains(error.text, cases[i][2]);
	}
}

static void the_user_overrides_the_file(void **state)
{
	struct settings settings = { { table } };
	struct error error;

	assert_succeeds(settings_set(&settings, "breaths", "3", &error), &error);
	assert_succeeds(settings_inherit(&settings, "breaths", "7", &error), &error);
	assert_succeeds(settings_inherit(&settings, "sex", "male", &error), &error);
	assert_succeeds(settings_inherit(&settings, "of_another_method", "1", &error), &error);
	assert_near(settings_number(&settings, "breaths"), 3, 0);
	assert_true(settings_is(&settings, "sex", "male"));
	assert_int_equal(settings_inherit(&settings, "delay_s", "9", &error), -1);
	assert_false(error.wrong_call);
	settings_clear(&settings);
}

static void stray_bytes_are_read_as_latin_1(void **state)
{
	autofree char *text = text_to_utf8("Zo\xeb Łukasz \xe2\x82");

	assert_string_equal(text, "Zoë Łukasz â\xc2\x82");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(values_come_in_si_and_in_their_declared_spelling),
		cmocka_unit_test(a_bad_value_or_key_is_a_wrong_call),
		cmocka_unit_test(the_user_overrides_the_file),
		cmocka_unit_test(stray_bytes_are_read_as_latin_1),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
