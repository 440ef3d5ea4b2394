// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/laboratory.h"

struct result *analyse_once(const char *method, struct trial *trial)
{
	struct result *result = analyse_trial(method, trial);

	trial_clear(trial);
	return result;
}

struct examined examine_table(const char *name, const char *scenario_words,
			      const char *method_words)
{
	struct examined examined;
	struct trial trial =
		simulate_trial(name, scenario_words, name, method_words, &examined.truth);
	size_t events = trial.event_count;

	trial.event_count = 0;
	examined.found = analyse_trial(name, &trial);
	trial.event_count = events;
	trial_clear(&trial);
	return examined;
}

struct examined examine_recording(const char *name, const char *scenario_words,
				  const char *method_words)
{
	struct examined examined;
	const char *path = simulate_file(name, scenario_words, "examined.bcr", &examined.truth);

	examined.found = analyse_file(name, path, method_words);
	return examined;
}

void examined_clear(struct examined *examined)
{
	result_free(examined->found);
	result_free(examined->truth);
}

double examined_error_pct(const struct examined *examined, const char *key)
{
	return 100 *
	       (result_number(examined->found, key) / result_number(examined->truth, key) - 1);
}

void assert_fault_flagged(const char *name, const char *scenario_words, const char *flag)
{
	struct examined examined = examine_table(name, scenario_words, NULL);

	if (!result_flagged(examined.found, flag))
		fail_msg("%s with '%s' is not flagged as %s", name, scenario_words, flag);
	examined_clear(&examined);
}

void assert_trial_refused(const char *method, struct trial *trial, const char *cause)
{
	struct error error;

	assert_null(analysis_run_trials(method_find(method, &error), trial, 1, &error));
	assert_contains(error.text, cause);
	trial_clear(trial);
}
