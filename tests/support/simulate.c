// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/simulate.h"

#include <stdio.h>

#include "simulator/subject/output.h"

static const struct scenario *scenario_named(const char *name)
{
	struct error error;
	const struct scenario *scenario = scenario_find(name, &error);

	assert_succeeds(scenario ? 0 : -1, &error);
	return scenario;
}

struct trial simulate_trial(const char *scenario, const char *scenario_words, const char *method,
			    const char *method_words, struct result **truth)
{
	struct trial trial = make_trial(method, 1, 0, method_words);
	struct settings pairs = { 0 };
	struct simulation simulation;
	struct error error;

	put_pairs(&pairs, scenario_words);
	assert_succeeds(simulation_open(&simulation, scenario_named(scenario), &pairs, true,
					&error),
			&error);
	assert_succeeds(simulation_to_trial(&simulation, &trial, &error), &error);
	for (size_t i = 0; i < simulation.stored.count; i++) {
		const struct setting *known = &simulation.stored.given[i];

		assert_succeeds(settings_inherit(&trial.settings, known->key, known->value, &error),
				&error);
	}
	if (truth)
		*truth = simulation_truth(&simulation);
	simulation_close(&simulation);
	settings_clear(&pairs);
	return trial;
}

const char *simulate_file(const char *scenario, const char *scenario_words, const char *name,
			  struct result **truth)
{
	const char *path = scratch_path("%s", name);
	struct settings pairs = { 0 };
	struct result *result;
	struct error error;

	put_pairs(&pairs, "cart=ideal");
	put_pairs(&pairs, scenario_words);
	remove(path);
	result = simulate_to_file(scenario_named(scenario), &pairs, path, &error);
	settings_clear(&pairs);
	assert_succeeds(result ? 0 : -1, &error);
	if (truth)
		*truth = result;
	else
		result_free(result);
	return path;
}
