// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/chip-clock.h"

#include "core/numeric/random.h"
#include "tests/support/unit.h"

#define PERIOD_S (0.002 * (1 + 100e-6))
#define JITTER_S 50e-6

static void stamp(double *time_s)
{
	struct random random = random_seeded(3);

	for (size_t i = 0; i < CHIP_CLOCK_WINDOW; i++)
		time_s[i] =
			3600 + (double)i * PERIOD_S + random_uniform(&random, -JITTER_S, JITTER_S);
}

static void jitter_and_a_late_interrupt_are_taken_out(void **state)
{
	double time_s[CHIP_CLOCK_WINDOW];

	stamp(time_s);
	time_s[9] += 0.7 * PERIOD_S;
	chip_clock_fit(time_s, CHIP_CLOCK_WINDOW);
	for (size_t i = 0; i < CHIP_CLOCK_WINDOW; i++)
		assert_near(time_s[i], 3600 + (double)i * PERIOD_S, JITTER_S / 3);
}

static void a_clock_that_stalled_keeps_its_timestamps(void **state)
{
	double time_s[CHIP_CLOCK_WINDOW], stamped_s[CHIP_CLOCK_WINDOW];

	stamp(time_s);
	for (size_t i = CHIP_CLOCK_WINDOW / 2; i < CHIP_CLOCK_WINDOW; i++)
		time_s[i] += 5 * PERIOD_S;
	memcpy(stamped_s, time_s, sizeof(time_s));
	chip_clock_fit(time_s, CHIP_CLOCK_WINDOW);
	assert_memory_equal(time_s, stamped_s, sizeof(time_s));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(jitter_and_a_late_interrupt_are_taken_out),
		cmocka_unit_test(a_clock_that_stalled_keeps_its_timestamps),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
