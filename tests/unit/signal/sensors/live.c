// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/live.h"

#include "signal/sensors/standard-cart.h"
#include "tests/support/analyse.h"

/* A signal of a cart with that one device, when all its channels read that count. */
static double convert(const char *device, const char *name, double count, const char *room)
{
	const double raw[] = { count, count, count, count, count, count, count, count };
	struct layout layout = { 0 };
	struct settings settings = { 0 };
	const struct live_signal *signal;
	struct error error;
	struct live *live;
	double value;

	standard_cart_add(&layout, device);
	put_pairs(&settings, room);
	live = live_new(&(struct live_setup){ &layout, NULL, &settings }, &error);
	signal = live_want(live, name, &error);
	assert_succeeds(!signal, &error);
	live_push(live, 0, &(struct row){ .raw = raw });
	value = signal ? signal->value : NAN;
	live_free(live);
	layout_clear(&layout);
	settings_clear(&settings);
	return value;
}

static void counts_become_si(void **state)
{
	assert_near(convert("adc", "raw_flow", 1 << 22, NULL), 0.6, 1e-12);
	assert_near(convert("adc", "mouth_pressure", -(1 << 22), NULL), -12e3, 1e-6);
	assert_near(convert("adc", "fork_temperature", 1 << 21, NULL), 303.15, 1e-9);
}

static void a_count_at_the_end_of_the_range_is_no_value(void **state)
{
	assert_true(isnan(convert("adc", "flow", 8388607, NULL)));
	assert_true(isnan(convert("adc", "flow", -8388608, NULL)));
	assert_true(isnan(convert("flow", "flow", 32768 + 250 * 120, NULL)));
}

/* Dry air at the temperature of the calibration only has to be warmed and wetted (47 mmHg). */
static void inspired_flow_is_at_body_conditions(void **state)
{
	const char *room = "room_temperature_C=22 room_humidity_pct=0 pressure_kPa=90";

	assert_within_percent(convert("adc", "flow", -0.07 / ADC_V_PER_COUNT, room),
			      -LITRE * 310.15 / 295.15 * 90 / (90 - 6.27), 0.05);
}

static void the_digital_sensor_stands_in_for_flow(void **state)
{
	assert_within_percent(convert("flow", "flow", 32768 - 60 * 120,
				      "room_humidity_pct=0 pressure_kPa=90"),
			      -LITRE * 310.15 / 293.15 * 101.3 / (90 - 6.27), 0.05);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(counts_become_si),
		cmocka_unit_test(a_count_at_the_end_of_the_range_is_no_value),
		cmocka_unit_test(inspired_flow_is_at_body_conditions),
		cmocka_unit_test(the_digital_sensor_stands_in_for_flow),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
