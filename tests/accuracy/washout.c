// SPDX-License-Identifier: GPL-3.0-or-later
/* Washouts of the virtual subject, in closed loop with the protocol, on the ideal cart. */
#include <stdio.h>

#include "core/numeric/random.h"

#include "tests/support/coverage.h"
#include "tests/support/simulate.h"

#define SUBJECTS 24

/* CI takes every so many of the cases, and COVERAGE_RUNS asks for all. */
static int stride(int few)
{
	return coverage_runs(0) ? 1 : few;
}

static const char *const tracers[] = { "he", "sf6", "n2" };

static double error_pct(const struct result *result, const struct result *truth, const char *key)
{
	double error = result_number(result, key) / result_number(truth, key) - 1;

	assert_true(isfinite(error));
	return fabs(error) / PERCENT;
}

/* Through the sensors' physics and noise, and a recording. */
static struct result *recorded(const char *words, struct result **truth)
{
	return analyse_file("washout", simulate_file("washout", words, "test.bcr", truth), NULL);
}

static struct result *tabled(const char *words, const char *settings, struct result **truth)
{
	struct trial trial = simulate_trial("washout", words, "washout", settings, truth);
	struct result *result = analyse_trial("washout", &trial);

	trial_clear(&trial);
	return result;
}

/* From 0.8 to 6 L. Of three in a row, one is even, one log-normal and one has two units. */
static char *draw_subject(int number)
{
	struct random random = random_seeded((uint64_t)number);
	double frc_l = 0.8 * pow(6 / 0.8, (double)number / (SUBJECTS - 1));
	double irregularity = random_uniform(&random, 0.1, 0.2),
	       uneven = random_uniform(&random, 0.3, 0.6);
	double cardiac_ml_s = random_uniform(&random, 0, 5 * frc_l);
	const char *keys[] = { "", "unevenness", "slow_share" };
	autofree char *lung = number % 3 ? xasprintf(" %s=%.2f sequence=0.3", keys[number % 3],
						     number % 3 == 1 ? uneven : uneven - 0.1) :
					   xstrdup("");

	return xasprintf("seed=%d frc_L=%.3f irregularity=%.2f cardiac_mL_s=%.0f%s", number + 1,
			 frc_l, irregularity, cardiac_ml_s, lung);
}

/* Within 3 %, or of the breath beside the true end point, which noise may choose in its place. */
static void assert_lci(const struct result *result, const struct result *truth)
{
	const double breaths = result_number(result, "breath_count"),
		     true_breaths = result_number(truth, "breath_count");

	assert_near(breaths, true_breaths, 1);
	assert_within_percent(result_number(result, "lci") * true_breaths / breaths,
			      result_number(truth, "lci"), 3);
}

static void frc_of_any_subject(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(tracers); i++) {
		double even = 0, uneven = 0, wash_in = 0, lci = 0, mean_lci = 0;
		int leaks = 0, count = 0;

		for (int number = (int)i % stride(7); number < SUBJECTS;
		     number += stride(7), count++) {
			autofree char *subject = draw_subject(number);
			autofree char *words = xasprintf("%s tracer=%s", subject, tracers[i]);
			struct result *truth, *result = recorded(words, &truth);
			double *worst = number % 3 ? &uneven : &even;

			*worst = fmax(*worst, error_pct(result, truth, "frc"));
			if (strcmp(tracers[i], "n2") != 0)
				wash_in = fmax(wash_in, error_pct(result, truth, "frc_washin"));
			lci = fmax(lci, error_pct(result, truth, "lci"));
			mean_lci += error_pct(result, truth, "lci");
			assert_lci(result, truth);
			leaks += result_flagged(result, "leak");
			result_free(result);
			result_free(truth);
		}
		printf("# washout, %s, %d recordings, 0.8 to 6 L: worst FRC %.1f %% if even, %.1f %% if uneven; %d false leaks\n",
		       tracers[i], count, even, uneven, leaks);
		if (wash_in > 0)
			printf("# washout, the same by wash-in: worst FRC %.1f %%\n", wash_in);
		printf("# washout, the same: LCI off by %.1f %% on average, and by %.1f %% at worst\n",
		       mean_lci / count, lci);
		assert_true(even < 3 && uneven < 3 && mean_lci / count < 3);
		assert_int_equal(leaks, 0);
	}
}

static bool leak_is_noticed(const char *words)
{
	struct error error;
	struct result *result = try_file(
		"washout", simulate_file("washout", words, "leak.bcr", NULL), NULL, &error);
	bool noticed = result ? result_flagged(result, "leak") : strstr(error.text, "leak") != NULL;

	result_free(result);
	return noticed;
}

/* A leak that is there throughout, opens in the washout, or lasts three breaths of it. */
static void leaks_are_flagged(void **state)
{
	static const int sizes_pct[] = { 5, 10, 20 };

	for (size_t size = 1 % stride(2); size < ARRAY_SIZE(sizes_pct); size += stride(2)) {
		int noticed = 0, count = 0;

		for (size_t i = 0; i < ARRAY_SIZE(tracers); i++) {
			int washout_s = strcmp(tracers[i], "n2") ? 235 : 65;

			for (int kind = (int)(i + 1) % stride(3); kind < 3;
			     kind += stride(3), count++) {
				autofree char *words = xasprintf(
					"seed=%d tracer=%s leak_pct=%d leak_from_s=%d leak_for_s=%d",
					3 * (int)i + kind + 1, tracers[i], sizes_pct[size],
					kind ? washout_s : 0, kind == 2 ? 15 : 9999);

				noticed += leak_is_noticed(words);
			}
		}
		printf("# washout, a leak of %d %% of the flow: flagged in %d of %d\n",
		       sizes_pct[size], noticed, count);
		if (sizes_pct[size] >= 10)
			assert_int_equal(noticed, count);
	}
}

/* The exponent for each turnover of a unit with these shares, in the default adult (Wang, eq. 7). */
static double true_rate(double volume_share, double ventilation_share)
{
	double volume_l = volume_share * (3 - 0.15);

	return log((volume_l + ventilation_share * 0.65) / (volume_l + ventilation_share * 0.15)) *
	       3 / 0.65;
}

static void fit_compartments(bool record)
{
	double shares = 0, rates = 0;
	int count = 0;

	for (size_t i = 0; i < ARRAY_SIZE(tracers); i++) {
		for (int percent = 25 + 15 * ((int)i % stride(4)); percent <= 70;
		     percent += 15 * stride(4), count++) {
			double slow = percent * PERCENT, vent = slow / (slow + 3 * (1 - slow));
			autofree char *words =
				xasprintf("seed=%d tracer=%s slow_share=%g slow_ratio=3", count + 1,
					  tracers[i], slow);
			struct result *truth,
				*result = record ? recorded(words, &truth) :
						   tabled(words, "subtract_tissue=yes", &truth);

			shares = fmax(shares, fmax(error_pct(result, truth, "slow_share"),
						   error_pct(result, truth, "fast_share")));
			rates = fmax(rates, fabs(result_number(result, "fast_rate") /
							 true_rate(1 - slow, 1 - vent) -
						 1) /
						    PERCENT);
			rates = fmax(rates, fabs(result_number(result, "slow_rate") /
							 true_rate(slow, vent) -
						 1) /
						    PERCENT);
			result_free(result);
			result_free(truth);
		}
	}
	printf("# washout, %d %s of two compartments, rates 3 to 1: worst share %.1f %%, worst rate %.1f %%\n",
	       count, record ? "recordings" : "tables", shares, rates);
	assert_true(shares < 10 && rates < 10);
}

static void compartments_of_tables(void **state)
{
	fit_compartments(false);
}

static void compartments_of_recordings(void **state)
{
	fit_compartments(true);
}

static void two_compartments_of_a_large_lung(void **state)
{
	struct result *result =
		recorded("tracer=n2 frc_L=5 slow_share=0.5 slow_ratio=6 tidal_L=0.6", NULL);

	assert_near(result_number(result, "slow_share"), 50, 10);
	result_free(result);
}

static double scond_of(const char *words)
{
	struct result *result = tabled(words, NULL, NULL);
	double scond = result_number(result, "scond");

	printf("# washout, %s: Scond %.4f /L\n", words, scond);
	result_free(result);
	return scond;
}

static void scond_rises_with_sequential_emptying(void **state)
{
	double before = scond_of("tidal_L=1 slow_share=0.4 sequence=0");

	assert_near(scond_of("tidal_L=1"), 0, 0.002);
	assert_near(before, 0, 0.005);
	for (int step = 1; step <= 3; step++) {
		autofree char *words =
			xasprintf("tidal_L=1 slow_share=0.4 sequence=%.1f", 0.2 * step);
		double scond = scond_of(words);

		assert_true(scond > before + 0.005);
		before = scond;
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(frc_of_any_subject),

		cmocka_unit_test(leaks_are_flagged),
		cmocka_unit_test(compartments_of_tables),
		cmocka_unit_test(compartments_of_recordings),
		cmocka_unit_test(two_compartments_of_a_large_lung),
		cmocka_unit_test(scond_rises_with_sequential_emptying),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
