// SPDX-License-Identifier: GPL-3.0-or-later
/* The paper's third workload on seeded subjects, through the shutter, the line and the PTR-MS. */
#include <stdio.h>

#include "tests/support/simulate.h"

#define SUBJECTS 10

static void concentrations_are_within_3_percent(void **state)
{
	struct {
		const char *key;
		double limit_pct, worst_pct;
	} figures[] = {
		{ "isoprene_rest", 3 },		 { "isoprene_work", 3 },
		{ "isoprene_supine", 3 },	 { "acetone_rest", 3 },
		{ "acetone_work", 3 },		 { "isoprene_peak", NAN },
		{ "isoprene_flow_rest", NAN },	 { "isoprene_flow_work", NAN },
		{ "isoprene_venous_work", NAN }, { "acetone_venous_work", NAN },
	};

	for (int seed = 1; seed <= SUBJECTS; seed++) {
		autofree char *words =
			xasprintf("workload=king-3 seed=%d isoprene_ppb=%d acetone_ppb=%d", seed,
				  30 + 20 * seed, 2200 - 190 * seed);
		struct result *truth, *result;
		const char *path = simulate_file("voc", words, "ride.bcr", &truth);
		autofree char *known =
			xasprintf("dead_space_mL=%g", result_number(truth, "dead_space"));

		result = analyse_file("voc", path, known);
		for (size_t i = 0; i < ARRAY_SIZE(figures); i++) {
			double off_pct = 100 * result_number(result, figures[i].key) /
						 result_number(truth, figures[i].key) -
					 100;

			assert_true(isfinite(off_pct));
			if (fabs(off_pct) > fabs(figures[i].worst_pct))
				figures[i].worst_pct = off_pct;
		}
		remove(path);
		result_free(result);
		result_free(truth);
	}
	for (size_t i = 0; i < ARRAY_SIZE(figures); i++) {
		printf("# %s: worst %+.1f %%\n", figures[i].key, figures[i].worst_pct);
		assert_false(fabs(figures[i].worst_pct) > figures[i].limit_pct);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(concentrations_are_within_3_percent),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
