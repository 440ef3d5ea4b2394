// SPDX-License-Identifier: GPL-3.0-or-later
/* The transfer factor of seeded subjects, each recorded through the realistic cart's sensors. */
#include <stdio.h>

#include "core/numeric/random.h"
#include "tests/support/laboratory.h"

#define SEEDS  6
#define SPREAD 0.15 /* Each of a subject's numbers lies up to this far from its kind's. */

struct kind {
	const char *name;
	double frc_l, vc_per_frc, unevenness, expiration_s, membrane, capillary_ml;
};

static const struct kind kinds[] = {
	{ "healthy", 3, 1.5, 0.05, 3, 20, 80 },
	{ "obstructed", 4.5, 0.72, 0.2, 5, 9, 45 },
	{ "restricted", 1.7, 1.35, 0.05, 2, 6, 35 },
};

/* A list of these ends with a zeroed one. */
struct target {
	const char *key;
	double percent;
};

typedef struct examined examination(const struct kind *kind, int seed);

static char *describe(const struct kind *kind, int seed, const char *more)
{
	struct random random = random_seeded((uint64_t)seed);
	struct kind one = *kind;
	double *varied[] = { &one.frc_l, &one.vc_per_frc, &one.membrane, &one.capillary_ml };

	for (size_t i = 0; i < ARRAY_SIZE(varied); i++)
		*varied[i] *= random_uniform(&random, 1 - SPREAD, 1 + SPREAD);
	return xasprintf(
		"cart=realistic seed=%d frc_L=%g vc_L=%g unevenness=%g sequence=0.5 expiration_s=%g membrane_mmol_min_kPa=%g capillary_mL=%g %s",
		seed, one.frc_l, one.frc_l * one.vc_per_frc, one.unevenness, one.expiration_s,
		one.membrane, one.capillary_ml, more);
}

struct tally {
	int missed; /* Without the warning that the hold time biases TLCO. */
	int warned;
};

static struct tally study_kind(examination *examine, const struct kind *kind,
			       const struct target *targets)
{
	double worst[8] = { 0 };
	struct tally tally = { 0 };

	for (int seed = 1; seed <= SEEDS; seed++) {
		struct examined test = examine(kind, seed);
		const bool is_biased = result_flagged(test.found, "hold_time_bias");

		for (size_t i = 0; targets[i].key; i++) {
			const double error = examined_error_pct(&test, targets[i].key);

			tally.missed += !(fabs(error) <= targets[i].percent) &&
					!(is_biased && !strcmp(targets[i].key, "tlco"));
			if (!(fabs(error) < fabs(worst[i])))
				worst[i] = error;
		}
		tally.warned += data_warning(test.found) != NULL;
		examined_clear(&test);
	}
	printf("# %s, %d warned, worst of %d:", kind->name, tally.warned, SEEDS);
	for (size_t i = 0; targets[i].key; i++)
		printf(" %s %+.2f %%", targets[i].key, worst[i]);
	putchar('\n');
	return tally;
}

/* Only the kind of that name, which may be NULL, may be warned of. */
static void study(examination *examine, const struct target *targets, const char *warned_of)
{
	int faults = 0;

	for (const struct kind *kind = kinds; kind < kinds + ARRAY_SIZE(kinds); kind++) {
		const struct tally tally = study_kind(examine, kind, targets);

		faults += tally.missed + (kind->name == warned_of ? 0 : tally.warned);
	}
	assert_int_equal(faults, 0);
}

static struct examined on_air_and_oxygen(const struct kind *kind, int seed, const char *timing)
{
	autofree char *air = describe(kind, seed, "");
	autofree char *oxygen = describe(kind, seed, "test_o2_pct=90");
	struct examined test;
	const char *paths[] = { simulate_file("diffusion", air, "air.bcr", &test.truth),
				simulate_file("diffusion", oxygen, "oxygen.bcr", NULL), NULL };
	struct error error;

	test.found = try_files("diffusion", paths, timing, &error);
	assert_succeeds(test.found ? 0 : -1, &error);
	return test;
}

static struct examined by_jones_meade(const struct kind *kind, int seed)
{
	return on_air_and_oxygen(kind, seed, "timing=jones-meade");
}

static struct examined by_three_equations(const struct kind *kind, int seed)
{
	return on_air_and_oxygen(kind, seed, "timing=three-equation");
}

static struct examined without_hold(const struct kind *kind, int seed)
{
	autofree char *words = describe(kind, seed, "technique=intrabreath");

	return examine_recording("diffusion", words, NULL);
}

static struct examined with_acetylene(const struct kind *kind, int seed)
{
	autofree char *more = xasprintf(
		"technique=intrabreath noise=yes c2h2_ppm=3000 cardiac_output_L_min=%d", 3 + seed);
	autofree char *words = describe(kind, seed, more);

	return examine_table("diffusion", words, "gas_delay_s=auto");
}

/* RV is a third of TLC, and has the same error in litres. */
static const struct target targets[] = {
	{ "tlco", 3 }, { "alveolar_volume", 3 },   { "membrane_conductance", 10 },
	{ "tlc", 3 },  { "capillary_volume", 10 }, { "rv", 10 },
	{ 0 },
};

/* The Jones-Meade time leaves out the dead space, and so is too long for a slow expiration. */
static void jones_meade_is_on_target_or_warns_of_a_slow_expiration(void **state)
{
	study(by_jones_meade, targets, kinds[1].name);
}

static void three_equations(void **state)
{
	study(by_three_equations, targets, NULL);
}

static void intrabreath(void **state)
{
	study(without_hold,
	      (const struct target[]){ { "tlco", 3 }, { "alveolar_volume", 3 }, { 0 } }, NULL);

	/* Twice its stated uncertainty. */
	study(with_acetylene, (const struct target[]){ { "cardiac_output", 12 }, { 0 } }, NULL);
}

/* One breath cannot reach a lung as uneven as this: the limit that the manual states. */
static void a_very_uneven_lung_reads_low(void **state)
{
	const struct target limits[] = { { "tlco", 8 }, { "alveolar_volume", 5 }, { 0 } };
	struct kind kind = kinds[1];

	kind.name = "very uneven";
	kind.unevenness = 0.4;
	assert_int_equal(study_kind(by_three_equations, &kind, limits).missed, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(jones_meade_is_on_target_or_warns_of_a_slow_expiration),
		cmocka_unit_test(three_equations),
		cmocka_unit_test(intrabreath),
		cmocka_unit_test(a_very_uneven_lung_reads_low),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
