// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/analyse.h"

#include "core/catalogue/flags.h"

void put_pairs(struct settings *pairs, const char *words)
{
	autofree char *copy = xstrdup(words ? words : "");
	struct error error;
	char *rest;

	for (char *word = strtok_r(copy, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
		assert_succeeds(settings_put_pair(pairs, word, &error), &error);
}

static const struct method *find(const char *name)
{
	struct error error;
	const struct method *method = method_find(name, &error);

	assert_succeeds(!method, &error);
	return method;
}

static struct result *with_known_flags(struct result *result)
{
	for (size_t i = 0; result && i < result->warning_count; i++)
		if (!flag_find(result->warnings[i].flag))
			fail_msg("the flag '%s' is not in the catalogue", result->warnings[i].flag);
	return result;
}

const struct warning *data_warning(const struct result *result)
{
	for (size_t i = 0; i < result->warning_count; i++)
		if (flag_touches_validity(flag_find(result->warnings[i].flag)))
			return &result->warnings[i];
	return NULL;
}

struct result *try_files(const char *method, const char *const *paths, const char *settings,
			 struct error *error)
{
	struct settings pairs = { 0 };
	struct analysis analysis = { .method = find(method), .paths = paths, .pairs = &pairs };
	struct result *result;

	while (paths[analysis.path_count])
		analysis.path_count++;
	put_pairs(&pairs, settings);
	result = with_known_flags(analysis_run(&analysis, error));
	settings_clear(&pairs);
	return result;
}

struct result *try_file(const char *method, const char *path, const char *settings,
			struct error *error)
{
	return try_files(method, (const char *const[]){ path, NULL }, settings, error);
}

struct result *analyse_file(const char *method, const char *path, const char *settings)
{
	struct error error;
	struct result *result = try_file(method, path, settings, &error);

	assert_succeeds(!result, &error);
	return result;
}

struct result *analyse_trial(const char *method, const struct trial *trial)
{
	struct error error;
	struct result *result =
		with_known_flags(analysis_run_trials(find(method), trial, 1, &error));

	assert_succeeds(!result, &error);
	return result;
}

void assert_refused(const char *method, const char *path, const char *settings, const char *cause)
{
	struct error error;

	assert_null(try_file(method, path, settings, &error));
	assert_contains(error.text, cause);
}

struct trial make_trial(const char *method, double rate_hz, size_t count, const char *settings)
{
	struct trial trial = { .name = xstrdup("made"), .count = count, .rate_hz = rate_hz };
	struct settings pairs = { 0 };
	struct error error;

	method_declare_settings(find(method), &trial.settings);
	put_pairs(&pairs, settings);
	assert_succeeds(settings_set_all(&trial.settings, &pairs, &error), &error);
	settings_clear(&pairs);
	return trial;
}
