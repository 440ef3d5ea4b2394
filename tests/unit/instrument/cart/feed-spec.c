// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/feed-spec.h"

#include "tests/support/unit.h"

#define HEAD "[feed monitor]\naddress = [::1]:8652\nperiod_s = 2\n"

/* Reads the last section. */
static int read_spec(const char *text, struct feed_spec *spec, struct error *error)
{
	struct config config = { 0 };
	int status;

	assert_succeeds(config_load(&config, scratch_file("cart.conf", text), error), error);
	status = feed_spec_read(spec, &config, &config.sections[config.count - 1], error);
	config_clear(&config);
	return status;
}

static void columns_are_mapped_with_their_units(void **state)
{
	struct feed_spec spec;
	struct error error;

	assert_succeeds(read_spec(HEAD "1 = clock ms\n4 = heart_rate 1/min\ncolumns = 6\n"
				       "send = tidal_volume mL, load W\n",
				  &spec, &error),
			&error);
	assert_string_equal(spec.host, "::1");
	assert_int_equal(spec.field_count, 6);
	assert_int_equal(spec.columns[0].field, 3);
	assert_near(spec.clock_unit_s, 1e-3, 1e-12);
	assert_near(spec.timeout_s, 6, 0);
	assert_int_equal(spec.sent[1].what, FEED_LOAD);
	assert_near(spec.sent[0].unit.factor, 1e-6, 1e-15);
}

static void a_mistake_is_named_with_its_line(void **state)
{
	static const char *const cases[][2] = {
		{ HEAD "1 = heart_rate\n", "cart.conf:4: heart_rate needs a unit" },
		{ HEAD "1 = heart_rate mmHg\n", "cart.conf:4: heart_rate needs a unit" },
		{ HEAD "0 = mz21 cps\n", "numbered from 1" },
		{ HEAD "1 = flow L/s\n", "is a signal of the cart" },
		{ HEAD "1 = mz21 cps\n2 = mz21 cps\n", "5: 'mz21' is already given on line 4" },
		{ HEAD "send = speed\n", "not 'speed'" },
		{ HEAD "adress = a\n", "has no key 'adress'" },
		{ HEAD, "needs a column" },
		{ "[feed a]\naddress = host\nsend = load W\n", "2: expected address = HOST:PORT" },
		{ "[feed a]\naddress = host:1\n1 = mz21 cps\n", "needs period_s" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct feed_spec spec;
		struct error error;

		assert_int_equal(read_spec(cases[i][0], &spec, &error), -1);
		assert_contains(error.text, cases[i][1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(columns_are_mapped_with_their_units),
		cmocka_unit_test(a_mistake_is_named_with_its_line),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
