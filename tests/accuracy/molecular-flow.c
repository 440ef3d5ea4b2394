// SPDX-License-Identifier: GPL-3.0-or-later
/* VO2, VCO2 and the nitrogen balance of seeded subjects, from the photodiodes' counts. */
#include <stdio.h>

#include "core/numeric/random.h"
#include "core/numeric/statistics.h"
#include "tests/support/simulate.h"

#define SUBJECTS 4

/* The breaths are regular, so that the lung's own stores do not blur the instrument's error. */
static void gas_exchange_is_within_2_percent_in_any_room(void **state)
{
	double o2[SUBJECTS], co2[SUBJECTS], n2[SUBJECTS];
	struct random random = random_seeded(1);

	for (int i = 0; i < SUBJECTS; i++) {
		const double kpa = random_uniform(&random, 80, 103);
		const double celsius = random_uniform(&random, 15, 30);
		const double humidity = random_uniform(&random, 10, 90);
		autofree char *words = xasprintf(
			"cart=realistic duration_s=40 irregularity=0 seed=%d rer=%.2f pressure_kPa=%.1f room_temperature_C=%.1f room_humidity_pct=%.0f",
			i, random_uniform(&random, 0.72, 1), kpa, celsius, humidity);
		struct result *truth;
		const char *path = simulate_file("molecular-flow", words, "rest.bcr", &truth);
		struct result *result = analyse_file("molecular-flow", path, NULL);

		o2[i] = 100 * (result_number(result, "vo2") / result_number(truth, "vo2") - 1);
		co2[i] = 100 * (result_number(result, "vco2") / result_number(truth, "vco2") - 1);
		n2[i] = result_number(result, "nitrogen_balance");
		assert_near(o2[i], 0, 2);
		assert_near(co2[i], 0, 2);
		assert_null(data_warning(result));
		result_free(result);
		result_free(truth);
	}
	printf("# %d subjects: VO2 %+.1f %% (SD %.1f), VCO2 %+.1f %% (SD %.1f), nitrogen balance %+.0f mL/min (SD %.0f)\n",
	       SUBJECTS, stats_mean(o2, SUBJECTS), stats_sd(o2, SUBJECTS),
	       stats_mean(co2, SUBJECTS), stats_sd(co2, SUBJECTS), stats_mean(n2, SUBJECTS),
	       stats_sd(n2, SUBJECTS));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(gas_exchange_is_within_2_percent_in_any_room),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
