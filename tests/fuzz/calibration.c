// SPDX-License-Identifier: GPL-3.0-or-later
/* Calibration files. What was read can be written, and then reads the same. */
#include "signal/sensors/calibration.h"

#include <string.h>

#include "tests/fuzz/fuzz.h"

static void look_up(const struct calibration *calibration)
{
	struct error error;
	double numbers[4];

	calibration_number(calibration, "flow", "zero_V", numbers, &error);
	calibration_array(calibration, "flow", "curve", numbers, ARRAY_SIZE(numbers), &error);
	calibration_date(calibration, "flow");
	require(calibration_identity(calibration, "flow"));
}

static void check_round_trip(const struct calibration *calibration)
{
	struct error error;
	autofree char *first = calibration_format(calibration);
	struct calibration *again = calibration_parse(first, "written", &error);
	autofree char *second = again ? calibration_format(again) : NULL;

	require(second && strcmp(first, second) == 0);
	calibration_free(again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	autofree char *text = fuzz_text(data, size);
	struct error error = { 0 };
	struct calibration *calibration = calibration_parse(text, "input", &error);

	if (!calibration) {
		require(strstr(error.text, "input"));
		return 0;
	}
	look_up(calibration);
	check_round_trip(calibration);
	calibration_free(calibration);
	return 0;
}
