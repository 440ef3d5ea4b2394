// SPDX-License-Identifier: GPL-3.0-or-later
/* Washouts as tables from a model that is not the virtual subject, in many shapes. */
#include <stdio.h>

#include "core/numeric/random.h"
#include "tests/support/plug-lung.h"

#define LUNGS 120

struct worst {
	double frc, lci, delay_s;
	size_t moved; /* End points that are a breath early or late. */
	double moved_lci;
	size_t leaks;
};

static struct plug_lung draw_lung(uint64_t seed)
{
	static const char *const tracers[] = { "he", "sf6", "n2", "o2" };
	static const double rates_hz[] = { 50, 100, 200 };
	struct random random = random_seeded(seed);
	double frc_m3 = 0.8e-3 * pow(6 / 0.8, random_uniform(&random, 0, 1));
	struct plug_lung lung = {
		.frc_m3 = frc_m3,
		.dead_space_m3 = 0.05 * frc_m3,
		.tracer = tracers[seed % 4],
		.level = seed % 4 == 1 ? 0.04 : 0.79,
		.rate_hz = rates_hz[seed % 3],
		.breaths_before = seed % 5,
		.slow_ratio = 3,
		.seed = seed,
	};

	lung.tidal_m3 = frc_m3 * random_uniform(&random, 0.17, 0.33);
	lung.period_s = 4.5 * cbrt(frc_m3 / 3e-3) * random_uniform(&random, 0.7, 1.2);
	lung.slow_share = fmax(random_uniform(&random, -0.5, 0.6), 0);
	lung.irregularity = fmax(random_uniform(&random, -0.1, 0.25), 0);
	lung.pause_s = fmax(random_uniform(&random, -1, 0.6), 0);
	lung.noise = fmax(random_uniform(&random, -0.001, 0.002), 0);
	lung.square = random_uniform(&random, 0, 1) < 0.25;
	lung.with_co2 = seed % 4 == 3 || random_uniform(&random, 0, 1) < 0.5;
	if (seed % 4 < 2 && random_uniform(&random, 0, 1) < 0.5)
		lung.wash_in_breaths = 70;
	return lung;
}

static struct worst study(const char *title, bool lagging)
{
	struct worst worst = { 0 };

	for (uint64_t seed = 1; seed <= LUNGS; seed++) {
		struct plug_lung lung = draw_lung(seed);
		struct plug_truth truth;
		struct result *result;
		struct error error;
		double frc, lci;

		if (lagging) {
			lung.delay_s = 0.1 + 0.7 * (double)(seed * 37 % LUNGS) / (LUNGS - 1);
			lung.rise_s = 0.1;
		}
		result = plug_lung_washout(&lung, lagging ? "gas_delay_s=auto" : NULL, &truth,
					   &error);
		assert_succeeds(result ? 0 : -1, &error);
		frc = fabs(result_number(result, "frc") * LITRE / truth.frc_m3 - 1) / PERCENT;
		lci = fabs(result_number(result, "lci") / truth.lci - 1) / PERCENT;
		assert_true(
			isfinite(result_number(result, "scond") + result_number(result, "sacin")));
		worst.frc = fmax(worst.frc, frc);
		if (result_number(result, "breath_count") == (double)truth.breaths) {
			worst.lci = fmax(worst.lci, lci);
		} else {
			assert_near(result_number(result, "breath_count"), (double)truth.breaths,
				    1);
			worst.moved_lci = fmax(worst.moved_lci, lci);
			worst.moved++;
		}
		worst.leaks += result_flagged(result, "leak");
		worst.delay_s = fmax(worst.delay_s,
				     fabs(result_number(result, "gas_delay") - lung.delay_s));
		result_free(result);
	}
	printf("# washout, %d closed-form tables, %s: worst FRC %.2f %%, worst LCI %.2f %%, but for %zu whose end point is a breath off (%.1f %%); %zu false leaks\n",
	       LUNGS, title, worst.frc, worst.lci, worst.moved, worst.moved_lci, worst.leaks);
	return worst;
}

/* LCI counts whole breaths, so noise at the end point can move it by one, which is over 3 %. */
static void assert_targets(struct worst worst)
{
	assert_true(worst.frc < 3);
	assert_true(worst.lci < 3);
	assert_true(worst.moved <= LUNGS / 20);
	assert_int_equal(worst.leaks, 0);
}

static void aligned_tables(void **state)
{
	assert_targets(study("aligned", false));
}

static void lagging_tables(void **state)
{
	struct worst worst = study("delay 0.1 to 0.8 s and rise time 0.1 s", true);

	printf("# washout, the same: worst error of the measured delay %.1f ms\n",
	       worst.delay_s * 1e3);
	assert_targets(worst);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(aligned_tables),
		cmocka_unit_test(lagging_tables),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
