// SPDX-License-Identifier: GPL-3.0-or-later
/* Both models of cardiac output on seeded subjects at 3 to 15 L/min. */
#include <stdio.h>

#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/numeric/random.h"
#include "core/numeric/statistics.h"
#include "files/import/importer.h"
#include "simulator/subject/output.h"
#include "tests/support/coverage.h"
#include "tests/support/washin-lung.h"

#define MOST_SUBJECTS 200
#define FEW_SUBJECTS  8

/* The lasers are costly to simulate. */
#define SUBJECTS_PER_CART 50

/* The priors and weights of model=inhomogeneous were chosen on seeds below 100. */
#define FIRST_SEED 10000

enum {
	UNIFORM,
	INHOMOGENEOUS,
	MODELS
};

struct truth {
	double cardiac_output_l_min;
	double frc_l;
};

typedef struct trial (*make_subject)(unsigned long seed, struct truth *truth);

/* Relative errors; NaN for a refusal, which counts as a miss. */
struct outcome {
	size_t count;
	double output[MOST_SUBJECTS];
	double volume[MOST_SUBJECTS];
	double half_width[MOST_SUBJECTS];
};

struct study {
	make_subject make;
	struct outcome outcome[MODELS];
	struct coverage coverage; /* Of inhomogeneous, as are the next. */
	struct result *results[MOST_SUBJECTS];
	struct truth truths[MOST_SUBJECTS];
};

static const char *const model_name[MODELS] = { "uniform", "inhomogeneous" };

static const char *recordings;

static void run_subject(size_t index, void *context)
{
	struct study *study = context;
	struct truth truth;
	struct trial trial = study->make(FIRST_SEED + index, &truth);

	for (int m = 0; m < MODELS; m++) {
		struct outcome *outcome = &study->outcome[m];
		const struct value *value;
		struct result *result;
		struct error error;

		settings_put(&trial.settings, "model", model_name[m]);
		result = analysis_run_trials(method_find("cardiac-output", &error), &trial, 1,
					     &error);
		outcome->output[index] = outcome->volume[index] = outcome->half_width[index] = NAN;
		if (!result) {
			printf("# seed %zu, %s: %s\n", FIRST_SEED + index, model_name[m],
			       error.text);
			continue;
		}
		value = result_value(result, "cardiac_output");
		outcome->output[index] = value->value / truth.cardiac_output_l_min - 1;
		outcome->volume[index] = result_number(result, "lung_volume") / truth.frc_l - 1;
		outcome->half_width[index] = (value->high - value->low) / 2 / value->value;
		if (m == INHOMOGENEOUS)
			study->results[index] = result;
		else
			result_free(result);
	}
	study->truths[index] = truth;
	trial_clear(&trial);
}

static double share_within(const struct outcome *outcome, double percent)
{
	size_t within = 0;

	for (size_t i = 0; i < outcome->count; i++)
		within += fabs(outcome->output[i]) <= percent / 100;
	return (double)within / (double)outcome->count;
}

/* Nine in ten, rounded down. */
static void assert_mostly_within(const struct outcome *outcome, double percent)
{
	const double count = (double)outcome->count;

	assert_true(round(share_within(outcome, percent) * count) >= floor(0.9 * count));
}

static void tally(struct study *study, size_t index)
{
	struct result *truth = result_new("", "");

	result_add_value(truth, "cardiac_output", "", "",
			 study->truths[index].cardiac_output_l_min);
	result_add_value(truth, "lung_volume", "", "", study->truths[index].frc_l);
	if (study->results[index])
		coverage_add(&study->coverage, study->results[index], truth);
	result_free(study->results[index]);
	result_free(truth);
}

static size_t subjects(size_t one_in)
{
	const size_t count = coverage_runs(FEW_SUBJECTS);

	return ((count < MOST_SUBJECTS ? count : MOST_SUBJECTS) - 1) / one_in + 1;
}

static struct study run_study(const char *name, make_subject make, size_t count)
{
	struct study study = { make, { { count }, { count } }, { "cardiac-output", name } };

	parallel_for(count, run_subject, &study);
	for (size_t i = 0; i < count; i++)
		tally(&study, i);
	if (count == subjects(1))
		coverage_print(&study.coverage);
	for (int m = 0; m < MODELS; m++) {
		const struct outcome *outcome = &study.outcome[m];

		printf("# %s, %s: bias %+.1f %%, SD %.1f %%, within 5 %%: %.0f %%, within 8 %%: %.0f %%, FRC bias %+.1f %%",
		       name, model_name[m], 100 * stats_mean(outcome->output, count),
		       100 * stats_sd(outcome->output, count), 100 * share_within(outcome, 5),
		       100 * share_within(outcome, 8), 100 * stats_mean(outcome->volume, count));
		if (m == INHOMOGENEOUS)
			printf(", interval of +-%.1f %%",
			       100 * stats_median(outcome->half_width, count));
		printf("\n");
	}
	return study;
}

static struct trial breathe(const struct washin_lung *lung, struct truth *truth)
{
	*truth = (struct truth){ lung->cardiac_output_l_min, lung->frc_l };
	return washin_lung_breathe(lung, NULL);
}

static struct trial make_ideal(unsigned long seed, struct truth *truth)
{
	const struct washin_lung lung = washin_lung_ideal(seed);

	return breathe(&lung, truth);
}

static struct trial make_uneven(unsigned long seed, struct truth *truth)
{
	const struct washin_lung lung = washin_lung_uneven(seed);

	return breathe(&lung, truth);
}

/* As after an embolism: a twelfth to a quarter of the lung has no blood. */
static struct trial make_unperfused(unsigned long seed, struct truth *truth)
{
	struct washin_lung lung = washin_lung_uneven(seed);

	lung.units = 12;
	lung.unperfused = 1 + (int)(seed % 3);
	lung.first_unperfused = (int)(seed / 3 % (unsigned long)(13 - lung.unperfused));
	return breathe(&lung, truth);
}

static struct trial make_extreme(unsigned long seed, double matching, struct truth *truth)
{
	struct washin_lung lung = washin_lung_uneven(seed);

	lung.spread = 0.5;
	lung.matching = matching;
	return breathe(&lung, truth);
}

static struct trial make_unmatched(unsigned long seed, struct truth *truth)
{
	return make_extreme(seed, 0, truth);
}

static struct trial make_matched(unsigned long seed, struct truth *truth)
{
	return make_extreme(seed, 1, truth);
}

/* The virtual subject, from photodiode counts in a recording. This runs in threads, so it cannot assert. */
static struct trial record(unsigned long seed, bool uneven, struct truth *truth)
{
	struct random random = random_seeded(seed);
	const double l_min = random_uniform(&random, 3, 15),
		     frc_l = random_uniform(&random, 2.2, 3.8);
	autofree char *words = xasprintf(
		"cart=realistic seed=%lu air_s=20 washin_s=65 cardiac_output_L_min=%.6f frc_L=%.6f",
		seed, l_min, frc_l);
	autofree char *path = xasprintf("%s-%lu.bcr", recordings, seed);
	struct settings pairs = { 0 }, settings = { 0 };
	struct trial trial = { 0 };
	struct error error;
	const struct method *method = method_find("cardiac-output", &error);
	struct result *simulated;

	if (uneven) {
		text_append(&words, " unevenness=%.3f", random_uniform(&random, 0.25, 0.6));
		text_append(&words, " matching=%.3f", random_uniform(&random, 0, 1));
		text_append(&words, " sequence=%.3f", random_uniform(&random, 0, 0.3));
		text_append(&words, " lung_tissue=%.3f", random_uniform(&random, 0.17, 0.23));
	} else {
		text_append(&words, " recirculation=no");
	}
	put_pairs(&pairs, "cart=ideal");
	put_pairs(&pairs, words);
	method_declare_settings(method, &settings);
	simulated = simulate_to_file(scenario_find("cardiac-output", &error), &pairs, path, &error);
	if (!simulated ||
	    import_trial(&(struct import_request){ .path = path, .signals = method->signals },
			 &settings, &trial, &error)) {
		fprintf(stderr, "%s: %s\n", words, error.text);
		abort();
	}
	remove(path);
	result_free(simulated);
	settings_clear(&pairs);
	*truth = (struct truth){ l_min, frc_l };
	return trial;
}

static struct trial record_ideal(unsigned long seed, struct truth *truth)
{
	return record(seed, false, truth);
}

static struct trial record_uneven(unsigned long seed, struct truth *truth)
{
	return record(seed, true, truth);
}

static void the_targets_hold_from_the_photodiodes_counts(void **state)
{
	const size_t count = subjects(SUBJECTS_PER_CART);
	struct study study;

	recordings = scratch_path("washin");
	study = run_study("cart, ideal", record_ideal, count);
	assert_true(share_within(&study.outcome[UNIFORM], 5) >= 0.9);
	assert_true(share_within(&study.outcome[INHOMOGENEOUS], 5) >= 0.9);
	study = run_study("cart, uneven", record_uneven, count);
	assert_true(share_within(&study.outcome[INHOMOGENEOUS], 8) >= 0.9);
}

static void both_models_are_within_5_percent_on_ideal_lungs(void **state)
{
	const struct study study = run_study("ideal", make_ideal, subjects(4));

	assert_true(share_within(&study.outcome[UNIFORM], 5) >= 0.9);
	assert_true(share_within(&study.outcome[INHOMOGENEOUS], 5) >= 0.9);
}

static void inhomogeneous_is_within_8_percent_on_uneven_lungs(void **state)
{
	const struct study study = run_study("uneven", make_uneven, subjects(1));

	assert_mostly_within(&study.outcome[INHOMOGENEOUS], 8);
	assert_covered(&study.coverage, "cardiac_output");
	assert_covered(&study.coverage, "lung_volume");
}

static void the_interval_allows_for_unperfused_lung(void **state)
{
	const struct study study = run_study("partly unperfused", make_unperfused, subjects(1));

	assert_covered(&study.coverage, "cardiac_output");
	assert_covered(&study.coverage, "lung_volume");
}

/* The wash-in says little about where the blood goes. At the extremes 8 % is not reached. */
static void at_the_extremes_of_perfusion_inhomogeneous_is_still_the_nearer(void **state)
{
	const size_t count = subjects(8) + 15;
	const struct study studies[] = {
		run_study("spread 0.5, blood flow as volume", make_unmatched, count),
		run_study("spread 0.5, blood flow as ventilation", make_matched, count)
	};

	for (size_t i = 0; i < ARRAY_SIZE(studies); i++)
		assert_true(fabs(stats_mean(studies[i].outcome[INHOMOGENEOUS].output, count)) <
			    fabs(stats_mean(studies[i].outcome[UNIFORM].output, count)));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(both_models_are_within_5_percent_on_ideal_lungs),
		cmocka_unit_test(inhomogeneous_is_within_8_percent_on_uneven_lungs),
		cmocka_unit_test(the_interval_allows_for_unperfused_lung),
		cmocka_unit_test(the_targets_hold_from_the_photodiodes_counts),
		cmocka_unit_test(at_the_extremes_of_perfusion_inhomogeneous_is_still_the_nearer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
