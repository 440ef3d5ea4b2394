// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Subjects from infant to adult on the realistic cart, as tables that state neither the analysers'
 * delay, 0.1 to 0.8 s, nor the volume that is breathed back: up to 40 mL for an adult.
 */
#include <stdio.h>

#include "core/numeric/random.h"
#include "core/numeric/statistics.h"
#include "tests/support/coverage.h"
#include "tests/support/simulate.h"

#define INFANT_L 0.09
#define ADULT_L	 4.0

struct target {
	const char *method, *key;
	double percent;
	size_t within, silent;
};

static char *draw_subject(size_t number, size_t count, char **settings)
{
	struct random random = random_seeded(number + 1);
	const double frc_l =
		INFANT_L * pow(ADULT_L / INFANT_L, (double)number / (double)(count - 1));
	const double size = pow(frc_l / 3, 0.9), reinspired = random_uniform(&random, 0, 40);
	const double delay_s = random_uniform(&random, 0.1, 0.8);

	*settings = xasprintf("gas_delay_s=auto apparatus_mL=%.3f", 24 * size);
	return xasprintf(
		"cart=realistic apparatus_known=no seed=%zu frc_L=%.3f apparatus_mL=%.3f reinspired_mL=%.3f analyser_delay_s=%.3f analyser_rise_s=0.1 weight_kg=%.1f table_rate_Hz=100",
		number + 1, frc_l, 24 * size, reinspired * fmin(size, 1), delay_s,
		fmin(frc_l * 30 + 1, 75));
}

static void judge(struct target *target, const struct trial *trial, const struct result *truth,
		  const char *subject)
{
	struct error error;
	struct result *result =
		analysis_run_trials(method_find(target->method, &error), trial, 1, &error);
	const double off =
		result ?
			result_number(result, target->key) / result_number(truth, target->key) - 1 :
			NAN;

	if (fabs(off) / PERCENT <= target->percent) {
		target->within++;
	} else {
		const struct warning *warning = result ? data_warning(result) : NULL;

		target->silent += result && !warning;
		printf("# %s off by %+.1f %% (%s): %s\n", target->key, off / PERCENT,
		       !result ? error.text :
		       warning ? warning->flag :
				 "silent",
		       subject);
	}
	result_free(result);
}

static void study(const char *scenario, const char *words, const char *method_words,
		  struct target *targets, size_t count)
{
	for (size_t number = 0; number < count; number++) {
		autofree char *given = NULL;
		autofree char *subject = draw_subject(number, count, &given);
		autofree char *all = xasprintf("%s %s", subject, words);
		autofree char *settings = xasprintf("%s %s", given, method_words);
		struct result *truth;
		struct trial trial =
			simulate_trial(scenario, all, targets->method, settings, &truth);

		for (struct target *target = targets; target->key; target++)
			judge(target, &trial, truth, subject);
		result_free(truth);
		trial_clear(&trial);
	}
	for (const struct target *target = targets; target->key; target++)
		printf("# %s, %s: within %g %% in %zu of %zu; %zu of the others have no warning\n",
		       target->method, target->key, target->percent, target->within, count,
		       target->silent);
	for (const struct target *target = targets; target->key; target++)
		assert_true(20 * target->within >= 19 * count);
}

static void washout(void **state)
{
	struct target targets[] = { { "washout", "frc", 3 }, { "washout", "lci", 3 }, { 0 } };

	study("washout", "tracer=n2 tissue_n2=0", "", targets, coverage_runs(20));
}

static void capnography(void **state)
{
	struct target targets[] = { { "capnography", "vco2", 3 },
				    { "capnography", "fowler_dead_space", 10 },
				    { 0 } };

	study("tidal", "duration_s=150", "", targets, coverage_runs(20));
}

static void exercise(void **state)
{
	struct target targets[] = { { "exercise", "vo2", 3 }, { 0 } };

	study("tidal", "duration_s=150", "", targets, coverage_runs(20));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(washout),
		cmocka_unit_test(capnography),
		cmocka_unit_test(exercise),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
