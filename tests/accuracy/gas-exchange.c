// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The methods exercise and rebreathing on seeded subjects, recorded on the realistic cart.
 */
#include <stdio.h>

#include "core/base/text.h"
#include "core/numeric/statistics.h"

#include "tests/support/simulate.h"

#define MOST_RUNS 9

enum {
	HEALTHY,
	OBSTRUCTED,
	RESTRICTED
};

static const struct {
	const char *name, *lung, *fitness;
} subjects[] = {
	{ "healthy", "unevenness=0.2", "vo2_max_mL_min=2800" },
	{ "obstructed", "frc_L=4.5 unevenness=0.8 sequence=0.3 tidal_L=0.6 breaths_per_min=15",
	  "vo2_max_mL_min=1500 step_W=2" },
	{ "restricted", "frc_L=1.7 unevenness=0.3 breaths_per_min=18",
	  "vo2_max_mL_min=1600 step_W=2" },
};

struct tally {
	const char *key;
	double most_pct; /* The target. */
	double errors_pct[MOST_RUNS];
	bool warned[MOST_RUNS]; /* That the lung is too uneven for the target. */
	size_t count;
};

static void add_errors(struct tally *tallies, struct result *result, const struct result *truth)
{
	for (struct tally *tally = tallies; tally->key; tally++) {
		tally->warned[tally->count] = result_flagged(result, "uneven_lung");
		tally->errors_pct[tally->count++] =
			100 *
			(result_number(result, tally->key) / result_number(truth, tally->key) - 1);
	}
	result_free(result);
}

static void report(const char *title, const struct tally *tallies)
{
	for (const struct tally *tally = tallies; tally->key; tally++)
		printf("# %s, %s: mean error %+.1f %%, from %+.1f to %+.1f %%, of %zu\n", title,
		       tally->key, stats_mean(tally->errors_pct, tally->count),
		       stats_quantile(tally->errors_pct, tally->count, 0),
		       stats_quantile(tally->errors_pct, tally->count, 1), tally->count);
}

static void assert_targets(const struct tally *tallies, bool unless_warned)
{
	for (const struct tally *tally = tallies; tally->key; tally++)
		for (size_t i = 0; i < tally->count; i++)
			if (!unless_warned || !tally->warned[i])
				assert_near(tally->errors_pct[i], 0, tally->most_pct);
}

static void exercise(void **state)
{
	struct tally mouth[] = { { "vo2_peak", 5 },  { "vo2", 5 },
				 { "vco2", 5 },	     { "rest_vo2", 5 },
				 { "rest_vco2", 5 }, { "vt1", 10 },
				 { "vt2", 10 },	     { 0 } };
	struct tally chamber[] = { { "vo2_peak", 5 }, { 0 } };

	for (size_t run = 0; run < ARRAY_SIZE(subjects); run++) {
		size_t kind = run % ARRAY_SIZE(subjects);
		autofree char *words =
			xasprintf("cart=realistic seed=%zu rest_s=180 recovery_s=30 %s %s", run,
				  subjects[kind].lung, subjects[kind].fitness);
		autofree char *name = xasprintf("exercise%zu.bcr", run);
		struct result *truth;
		const char *path = simulate_file("exercise", words, name, &truth);

		add_errors(mouth, analyse_file("exercise", path, NULL), truth);
		add_errors(chamber, analyse_file("exercise", path, "source=chamber"), truth);
		result_free(truth);
		remove(path);
	}
	report("exercise at the mouth", mouth);
	report("exercise by the chamber", chamber);
	assert_targets(mouth, false);
	assert_targets(chamber, false);
}

/*
 * Rest and two loads, with a bag that is right, too rich or too lean. With a blood sample, an
 * obstructed lung or the realistic analyser's gain can miss the target, and must then warn.
 */
static void rebreathe(size_t kind, const char *cart, bool may_miss)
{
	struct tally plain[] = { { "cardiac_output", 10 }, { 0 } };
	struct tally sampled[] = { { "cardiac_output", 10 }, { 0 } };
	autofree char *title = xasprintf("rebreathing, %s, %s cart", subjects[kind].name, cart);
	size_t warned = 0, needless = 0;

	for (int run = 0; run < 9; run++) {
		autofree char *words = xasprintf(
			"cart=%s air_s=70 seed=%d load_W=%d bag_error_pct=%d %s", cart, run,
			run % 3 * (kind ? 30 : 75), run / 3 % 3 - 1, subjects[kind].lung);
		struct result *truth;
		const char *path = simulate_file("rebreathing", words, "bag.bcr", &truth);
		autofree char *sample =
			xasprintf("paco2_kPa=%g", result_number(truth, "arterial_pco2"));

		add_errors(plain, analyse_file("rebreathing", path, NULL), truth);
		add_errors(sampled, analyse_file("rebreathing", path, sample), truth);
		warned += sampled->warned[run];
		needless += sampled->warned[run] &&
			    fabs(sampled->errors_pct[run]) <= sampled->most_pct;
		result_free(truth);
	}
	report(title, plain);
	text_append(&title, ", with a blood sample");
	report(title, sampled);
	printf("# %s: %zu are warned of, %zu of them within the target\n", title, warned, needless);
	assert_targets(plain, false);
	assert_targets(sampled, may_miss);
	assert_true(kind == OBSTRUCTED || needless == 0);
}

static void rebreathing_healthy(void **state)
{
	rebreathe(HEALTHY, "ideal", false);
	rebreathe(HEALTHY, "realistic", true);
}

static void rebreathing_obstructed(void **state)
{
	rebreathe(OBSTRUCTED, "realistic", true);
}

static void rebreathing_restricted(void **state)
{
	rebreathe(RESTRICTED, "realistic", false);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(exercise),
		cmocka_unit_test(rebreathing_healthy),
		cmocka_unit_test(rebreathing_obstructed),

		cmocka_unit_test(rebreathing_restricted),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
