// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The body box, oscillometry and mechanics on seeded subjects. Each is a recording
 * of the realistic cart.
 */
#include <stdio.h>

#include "core/numeric/random.h"
#include "tests/support/coverage.h"
#include "tests/support/laboratory.h"

#define SEEDS	       6
#define MOST_WARMING_S 0.06
#define SPREAD	       0.15 /* Each of a subject's numbers lies up to this far from its kind's. */

struct kind {
	const char *name;
	double frc_l, vc_per_frc;
	double raw, compliance, p01;
	double resistance, fast_compliance, expiratory_resistance;
	const char *slow_part;
};

static const struct kind kinds[] = {
	{ "healthy", 3, 1.5, 0.2, 2, 0.15, 0.3, 0.25, 1.05, "" },
	{ "obstructed", 4.5, 0.72, 0.7, 3.5, 0.4, 0.45, 0.04, 1.3, "slow_compliance_L_kPa=0.3" },
	{ "restricted", 1.7, 1.35, 0.18, 0.7, 0.3, 0.32, 0.1, 1.05, "" },
};

static struct kind draw(const struct kind *kind, int seed)
{
	struct random random = random_seeded((uint64_t)seed);
	struct kind one = *kind;
	double *varied[] = { &one.frc_l,      &one.vc_per_frc,	    &one.raw, &one.compliance,
			     &one.resistance, &one.fast_compliance, &one.p01 };

	for (size_t i = 0; i < ARRAY_SIZE(varied); i++)
		*varied[i] *= random_uniform(&random, 1 - SPREAD, 1 + SPREAD);
	return one;
}

/* A value is on target within the percentage, or within the amount. The list ends with a zeroed one. */
struct target {
	const char *key;
	double percent, amount;
	bool has_interval;
};

typedef struct examined examination(const struct kind *subject, int seed);

/* Prints the worst errors of a kind, and gives how many values missed their targets. */
static int study_kind(const char *method, examination *examine, const struct kind *kind,
		      const struct target *targets)
{
	double worst[8] = { 0 };
	struct coverage coverage = { method, kind->name };
	const int seeds = (int)coverage_runs(SEEDS);
	int missed = 0;

	for (int seed = 1; seed <= seeds; seed++) {
		struct kind subject = draw(kind, seed);
		struct examined test = examine(&subject, seed);

		for (size_t i = 0; targets[i].key; i++) {
			double error = examined_error_pct(&test, targets[i].key);
			double amount = error / 100 * result_number(test.truth, targets[i].key);

			missed += !(fabs(error) <= targets[i].percent ||
				    fabs(amount) <= targets[i].amount);
			if (!(fabs(error) < fabs(worst[i])))
				worst[i] = error;
		}
		if (result_value(test.found, "p01")) /* Its interval is for the subject's mean. */
			result_value(test.truth, "p01")->value = subject.p01;
		coverage_add(&coverage, test.found, test.truth);
		examined_clear(&test);
	}
	printf("# %s, worst of %d:", kind->name, seeds);
	for (size_t i = 0; targets[i].key; i++)
		printf(" %s %+.2f %%", targets[i].key, worst[i]);
	putchar('\n');
	coverage_print(&coverage);
	for (size_t i = 0; targets[i].key; i++)
		if (targets[i].has_interval)
			assert_covered(&coverage, targets[i].key);
	return missed;
}

static void study(const char *method, examination *examine, const struct target *targets)
{
	int missed = 0;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		missed += study_kind(method, examine, &kinds[i], targets);
	assert_int_equal(missed, 0);
}

static struct examined in_the_box(const struct kind *subject, int seed)
{
	autofree char *words =
		xasprintf("cart=realistic seed=%d frc_L=%g vc_L=%g raw_kPa_s_L=%g swelling_s=%g",
			  seed, subject->frc_l, subject->frc_l * subject->vc_per_frc, subject->raw,
			  MOST_WARMING_S * ((seed * 7) % 31) / 30);

	return examine_recording("plethysmography", words, NULL);
}

static void plethysmography(void **state)
{
	study("plethysmography", in_the_box,
	      (const struct target[]){ { "tgv", 3 },
				       { "frc", 3 },
				       { "tlc", 3 },
				       { "rv", 5 },
				       { "raw", 5, 0, true },
				       { 0 } });
}

static struct examined oscillated(const struct kind *subject, int seed)
{
	static const char *const excitations[] = { "multisine", "impulses", "sine" };
	autofree char *words = xasprintf(
		"cart=realistic seed=%d excitation=%s resistance_kPa_s_L=%g compliance_L_kPa=%g expiratory_resistance=%g %s",
		seed, excitations[seed % 3], subject->resistance, subject->fast_compliance,
		subject->expiratory_resistance, subject->slow_part);

	return examine_recording("oscillometry", words, NULL);
}

static void oscillometry(void **state)
{
	study("oscillometry", oscillated,
	      (const struct target[]){ { "r5", 3, 0, true }, { "x5", 3, 0.01, true }, { 0 } });
}

static struct examined mechanics_test(const struct kind *subject, int seed, const char *test)
{
	autofree char *words = xasprintf(
		"cart=realistic seed=%d test=%s vc_L=%g compliance_L_kPa=%g resistance_kPa_s_L=%g p01_kPa=%g",
		seed, test, subject->frc_l * subject->vc_per_frc, subject->compliance, subject->raw,
		subject->p01);

	return examine_recording("mechanics", words, NULL);
}

static struct examined with_balloon(const struct kind *subject, int seed)
{
	return mechanics_test(subject, seed, "compliance");
}

static struct examined briefly_occluded(const struct kind *subject, int seed)
{
	return mechanics_test(subject, seed, "p01");
}

static void compliance(void **state)
{
	study("mechanics", with_balloon,
	      (const struct target[]){ { "static_compliance", 3 },
				       { "dynamic_compliance", 3 },
				       { "lung_resistance", 5 },
				       { 0 } });
}

static void drive(void **state)
{
	study("mechanics", briefly_occluded,
	      (const struct target[]){ { "p01", 3, 0, true }, { 0 } });
}

/* An argument chooses one study. */
int main(int count, char **arguments)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(plethysmography),
		cmocka_unit_test(oscillometry),
		cmocka_unit_test(compliance),
		cmocka_unit_test(drive),
	};

	if (count > 1)
		cmocka_set_test_filter(arguments[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
