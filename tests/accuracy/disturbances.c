// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Each disturbance of a real apparatus, on each signal of each method. A silent error is a headline
 * value beyond its tolerance and outside its interval, with no warning that touches its validity.
 * An argument chooses methods, as "a|b".
 */
#include <stdio.h>

#include "core/base/text.h"
#include "core/numeric/series.h"
#include "core/physics/gas.h"
#include "files/import/importer.h"
#include "simulator/subject/scenario.h"
#include "tests/support/coverage.h"
#include "tests/support/simulate.h"

#define SUBJECT "sex=male age=40 height_cm=178 weight_kg=75 "

struct subject {
	const char *method, *scenario_words, *method_words;
	const char *signals; /* Those that it uses. */
	const char *file; /* "table" or "recording"; NULL for both. */
};

static const struct subject subjects[] = {
	{ "breaths", "", "", "flow" },
	{ "spirometry", "", "", "flow" },
	{ "capnography", "", "", "flow|co2" },
	{ "washout", "tracer=he frc_L=2", "tracer=he", "flow|he|co2", "table" },
	{ "washout", "tracer=he frc_L=2", "", "flow", "recording" },
	{ "washout", "tracer=n2 frc_L=2", "", "flow|o2|co2", "recording" },
	{ "diffusion", "", "", "flow|co|tracer" },
	{ "plethysmography", "occlusions=3", "box_L_per_kPa=5 box_leak_s=10",
	  "flow|mouth_pressure|box_pressure" },
	{ "oscillometry", "", "", "flow|mouth_pressure" },
	{ "mechanics", "test=compliance", "", "flow|mouth_pressure|oesophageal_pressure" },
	{ "exercise", "rest_s=30 warmup_s=30 step_W=25 step_s=20 recovery_s=0", "", "flow|o2|co2" },
	{ "rebreathing", "", "", "flow|co2" },
	{ "end-tidal", "", "", "flow|co2" },
	{ "nitric-oxide", "repeats=2", "", "flow|no" },
	{ "voc", "workload=king-3 duration_s=200", "", "flow", "recording" },
	{ "molecular-flow", "duration_s=40", "", "flow|o2|co2", "table" },
	{ "cardiac-output", "air_s=15 table_rate_Hz=50", "", "flow|c2h2|ch4", "table" },
};

enum disturbance {
	OFFSET,
	GAIN,
	SIGN,
	LAG,
	CLIPPING,
	DEAD,
	FROZEN,
	REBREATHED,
	PRESSURE,
	DISTURBANCES,
};

static const char *const names[DISTURBANCES] = {
	"offset", "gain", "sign", "lag", "clipping", "dead", "frozen", "rebreathed", "pressure",
};

/* What the signals cannot reveal. docs/accuracy.md says why. */
static const struct {
	enum disturbance disturbance;
	const char *signals, *methods; /* NULL for all */
	bool only_in_tables;
} hidden[] = {
	{ GAIN },
	{ PRESSURE, .only_in_tables = true },
};

static double tolerance(const char *key)
{
	if (text_in_list("fvc|fev1|frc|lci|vo2|vco2|tidal_volume|ventilation", key))
		return 0.03;
	return text_in_list("fev1_fvc|pef|tlco|va|tlc|tgv|end_tidal_co2|vo2_peak", key) ? 0.05 :
											  0.10;
}

static const char *only_methods;

static bool is_wanted(const struct subject *subject)
{
	return !only_methods || text_in_list(only_methods, subject->method);
}

static double extreme(const double *values, size_t count, bool highest)
{
	return values[(highest ? series_argmax : series_argmin)(values, count)];
}

static double *disturbed(const struct trial *trial, const char *name, enum disturbance disturbance)
{
	const double *values = trial_signal(trial, name);
	const double low = extreme(values, trial->count, false),
		     high = extreme(values, trial->count, true);
	const double offset = text_equal(name, "flow") ? 20 * MILLILITRE : 0.03 * (high - low);
	const size_t middle = trial->count / 2;
	double *out = series_advance(values, trial->count,
				     disturbance == LAG ? -0.06 * trial->rate_hz : 0);

	for (size_t i = 0; i < trial->count; i++) {
		if (disturbance == OFFSET)
			out[i] += offset;
		else if (disturbance == GAIN)
			out[i] *= 1.1;
		else if (disturbance == SIGN)
			out[i] = -out[i];
		else if (disturbance == LAG && isnan(out[i]))
			out[i] = values[i];
		else if (disturbance == CLIPPING && out[i] > high - 0.2 * (high - low))
			out[i] = high - 0.2 * (high - low);
		else if (disturbance == DEAD)
			out[i] = 0;
		else if (disturbance == FROZEN && i > middle)
			out[i] = values[middle];
	}
	return out;
}

struct run {
	const struct subject *subject;
	const struct trial *trial;
	const struct result *truth;
	enum disturbance disturbance;
	const char *signal;
	char *silent; /* What was silently wrong, or NULL. */
	bool refused, warned;
};

/* The undisturbed result stands in for a truth that the scenario does not give. */
static void judge(struct run *run, const struct result *result, const struct result *clean)
{
	run->refused = !result;
	run->warned = result && data_warning(result);
	for (size_t i = 0; result && !run->warned && i < result->value_count; i++) {
		const struct value *value = result->values[i];
		const double known = result_number(run->truth, value->key);
		const double expected = isnan(known) ? result_number(clean, value->key) : known;
		const double error = value->value - expected;

		if (value->headline && fabs(error) > tolerance(value->key) * fabs(expected) &&
		    !(fabs(error) < 1.96 * value->uncertainty) &&
		    !(expected >= value->low && expected <= value->high) &&
		    fabs(value->value - result_number(clean, value->key)) >
			    tolerance(value->key) / 2 * fabs(expected))
			text_append(&run->silent, " %s %+.0f %%", value->key,
				    error / fabs(expected) / PERCENT);
	}
}

static struct result *try_trial(const struct subject *subject, const struct trial *trial)
{
	struct error error;

	return analysis_run_trials(method_find(subject->method, &error), trial, 1, &error);
}

static struct trial trial_of(const struct subject *subject, bool is_table, const char *words,
			     const char *typed_words, struct result **truth)
{
	autofree char *all = xasprintf(SUBJECT "noise=yes cart=%s %s %s",
				       is_table ? "ideal" : "realistic", subject->scenario_words,
				       words);
	const char *path =
		simulate_file(subject->method, all, is_table ? "test.csv" : "test.bcr", truth);
	autofree char *typed = xasprintf(SUBJECT "%s %s", subject->method_words, typed_words);
	struct trial settings = make_trial(subject->method, 1, 0, typed), trial;
	struct error error;
	const struct method *method = method_find(subject->method, &error);
	const struct import_request request = { path, method->signals, method->sampling };

	assert_succeeds(import_trial(&request, &settings.settings, &trial, &error), &error);
	trial_clear(&settings);
	/* A table has no second way to its tracer, which would hide a fault of the first. */
	if (is_table && trial_signal(&trial, "molar_mass"))
		trial_put_signal(&trial, "molar_mass", xcalloc(trial.count, sizeof(double)));
	return trial;
}

static void run_on_signal(struct run *run, const struct result *clean)
{
	struct trial trial = *run->trial;
	autofree struct signal *signals =
		xmemdup(trial.signals, trial.signal_count, sizeof(*signals));
	autofree double *values = disturbed(&trial, run->signal, run->disturbance);
	struct result *result;

	trial.signals = signals;
	for (size_t i = 0; i < trial.signal_count; i++)
		if (text_equal(signals[i].name, run->signal))
			signals[i].values = values;
	result = try_trial(run->subject, &trial);
	judge(run, result, clean);
	result_free(result);
}

static bool scenario_takes(const char *name, const char *key)
{
	struct settings settings = { 0 };
	struct error error;

	scenario_declare_settings(scenario_find(name, &error), &settings);
	return settings_spec(&settings, key);
}

/* An apparatus, or a room, that the analysis is not told of. */
static void run_on_subject(struct run *run, bool is_table, const struct result *clean)
{
	const bool is_room = run->disturbance == PRESSURE;
	struct result *truth, *result;
	struct trial trial = trial_of(
		run->subject, is_table,
		is_room ? "pressure_kPa=84" : "reinspired_mL=25 apparatus_mL=0 apparatus_known=no",
		is_room ? "pressure_kPa=101.3" : "", &truth);

	run->truth = truth;
	result = try_trial(run->subject, &trial);
	judge(run, result, clean);
	result_free(result);
	result_free(truth);
	trial_clear(&trial);
}

static bool is_hidden(const struct run *run, bool is_table)
{
	for (size_t i = 0; i < ARRAY_SIZE(hidden); i++)
		if (hidden[i].disturbance == run->disturbance &&
		    (is_table || !hidden[i].only_in_tables) &&
		    (!hidden[i].signals || text_in_list(hidden[i].signals, run->signal)) &&
		    (!hidden[i].methods || text_in_list(hidden[i].methods, run->subject->method)))
			return true;
	return false;
}

struct tally {
	size_t runs, refused, warned, hidden, silent;
};

static void count(struct tally *tally, struct run *run, bool is_table)
{
	tally->runs++;
	tally->refused += run->refused;
	tally->warned += run->warned;
	if (run->silent && is_hidden(run, is_table)) {
		tally->hidden++;
	} else if (run->silent) {
		tally->silent++;
		printf("# silent: %s, %s, %s of %s:%s\n", run->subject->method,
		       is_table ? "table" : "recording", names[run->disturbance], run->signal,
		       run->silent);
	}
	free(run->silent);
}

static void disturb(const struct subject *subject, bool is_table, struct tally *tally)
{
	struct result *truth;
	struct trial trial = trial_of(subject, is_table, "", "", &truth);
	struct result *clean = analyse_trial(subject->method, &trial);

	/* A warning that the undisturbed test has would excuse every error. */
	if (data_warning(clean)) {
		tally->silent++;
		printf("# warned when clean: %s, %s: %s\n", subject->method,
		       is_table ? "table" : "recording", data_warning(clean)->text);
	}
	for (int disturbance = 0; disturbance < REBREATHED; disturbance++) {
		for (size_t i = 0; i < trial.signal_count; i++) {
			struct run run = { subject, &trial, truth, disturbance,
					   trial.signals[i].name };

			if (!text_in_list(subject->signals, run.signal) ||
			    (disturbance == LAG && text_equal(run.signal, "flow")))
				continue;
			run_on_signal(&run, clean);
			count(tally, &run, is_table);
		}
	}
	for (int disturbance = REBREATHED; disturbance < DISTURBANCES; disturbance++) {
		struct run run = { subject, NULL, NULL, disturbance, "all" };

		if (disturbance == REBREATHED && !scenario_takes(subject->method, "reinspired_mL"))
			continue;
		run_on_subject(&run, is_table, clean);
		count(tally, &run, is_table);
	}
	result_free(clean);
	result_free(truth);
	trial_clear(&trial);
}

static void no_error_that_the_signals_reveal_is_silent(void **state)
{
	struct tally tally = { 0 };

	for (const struct subject *subject = subjects; subject < subjects + ARRAY_SIZE(subjects);
	     subject++) {
		if (!is_wanted(subject))
			continue;
		if (!text_equal(subject->file, "recording"))
			disturb(subject, true, &tally);
		if (!text_equal(subject->file, "table"))
			disturb(subject, false, &tally);
	}
	printf("# %zu disturbed tests: %zu refused, %zu warned of, %zu wrong with no sign of it, %zu silent\n",
	       tally.runs, tally.refused, tally.warned, tally.hidden, tally.silent);
	assert_true(tally.runs > 0);
	assert_int_equal(tally.silent, 0);
}

static void few_clean_tests_get_a_warning_about_their_data(void **state)
{
	size_t runs = 0, warned = 0;

	for (const struct subject *subject = subjects; subject < subjects + ARRAY_SIZE(subjects);
	     subject++) {
		for (size_t seed = 1; is_wanted(subject) && seed <= coverage_runs(4); seed++) {
			autofree char *words = xasprintf("seed=%zu", 100 + seed);
			struct trial trial = trial_of(subject, text_equal(subject->file, "table"),
						      words, "", NULL);
			struct result *result = analyse_trial(subject->method, &trial);

			runs++;
			if (data_warning(result)) {
				warned++;
				printf("# warned: %s, %s: %s\n", subject->method, words,
				       data_warning(result)->text);
			}
			result_free(result);
			trial_clear(&trial);
		}
	}
	printf("# %zu clean tests: %zu warned of\n", runs, warned);
	assert_true((double)warned <= 0.02 * (double)runs);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_error_that_the_signals_reveal_is_silent),
		cmocka_unit_test(few_clean_tests_get_a_warning_about_their_data),
	};

	only_methods = argv[1];
	return cmocka_run_group_tests(tests, NULL, NULL);
}
