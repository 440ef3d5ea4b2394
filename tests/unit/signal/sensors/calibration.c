// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/calibration.h"

#include "tests/support/unit.h"

#define HEAD "{\"format\": \"breathcart-calibration\", \"version\": "

static double gain_in(const char *path)
{
	struct error error;
	struct calibration *calibration = calibration_load(path, &error);
	double gain = NAN;

	assert_succeeds(!calibration ||
				calibration_number(calibration, "flow", "gain", &gain, &error),
			&error);
	calibration_free(calibration);
	return gain;
}

static void a_save_keeps_every_digit_and_the_file_before(void **state)
{
	const char *path = scratch_path("cart.json");
	struct error error;
	struct calibration *calibration = calibration_load_or_new(path, &error);

	calibration_set_number(calibration, "flow", "gain", 1.0 / 3);
	assert_succeeds(calibration_save(calibration, path, &error), &error);
	calibration_set_number(calibration, "flow", "gain", M_PI);
	calibration_stamp(calibration, "flow", 1700000000, "Zoë");
	assert_succeeds(calibration_save(calibration, path, &error), &error);
	calibration_free(calibration);

	assert_near(gain_in(path), M_PI, 0);
	assert_near(gain_in(scratch_path("cart.json.previous")), 1.0 / 3, 0);
	calibration = calibration_load(path, &error);
	assert_int_equal(calibration_date(calibration, "flow"), 1700000000);
	assert_string_equal(calibration_identity(calibration, "flow"), "Zoë");
	calibration_free(calibration);
}

static void a_file_from_a_windows_editor_is_read(void **state)
{
	assert_near(gain_in(scratch_file(
			    "edited.json",
			    "\xef\xbb\xbf" HEAD
			    "1,\r\n\"sensors\": {\"flow\": {\"values\": {\"gain\": 2}}}}\r\n")),
		    2, 0);
}

static void assert_bad(const char *text, const char *cause)
{
	struct error error;

	assert_null(calibration_parse(text, "cart.json", &error));
	assert_contains(error.text, cause);
}

static void a_bad_file_is_refused_by_its_cause(void **state)
{
	assert_bad(HEAD "1,\n\"sensors\": {,}}", "cart.json:2:");
	assert_bad("{}", "not a calibration");
	assert_bad(HEAD "2, \"sensors\": {}}", "version 2");
	assert_bad(HEAD "1, \"sensors\": {\"flow\": {\"values\": {\"gain\": \"1,5\"}}}}",
		   "'gain' of sensor 'flow'");
}

static void a_missing_value_has_no_default(void **state)
{
	struct calibration *calibration = calibration_new();
	struct error error;
	double zero;

	calibration_set_number(calibration, "flow", "gain", 1);
	assert_int_equal(calibration_number(calibration, "flow", "zero_V", &zero, &error), -1);
	assert_contains(error.text, "lacks 'zero_V'");
	calibration_free(calibration);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_save_keeps_every_digit_and_the_file_before),
		cmocka_unit_test(a_file_from_a_windows_editor_is_read),
		cmocka_unit_test(a_bad_file_is_refused_by_its_cause),
		cmocka_unit_test(a_missing_value_has_no_default),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
