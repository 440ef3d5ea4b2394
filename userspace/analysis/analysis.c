// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/analysis.h"

#include <string.h>

#include "analysis/attempts/test.h"
#include "analysis/doubts.h"
#include "core/base/memory.h"
#include "core/base/parallel.h"
#include "core/base/text.h"

static char *copy_or_null(const char *text)
{
	return text ? xstrdup(text) : NULL;
}

static void list_aliases(struct settings *list, const struct settings *settings)
{
	const struct setting_spec *spec;

	for (size_t i = 0; (spec = settings_spec_at(settings, i)); i++) {
		autofree char *names = xstrdup(spec->aliases ? spec->aliases : "");
		const char *value = settings_text(settings, spec->key);
		char *rest;

		for (char *name = strtok_r(names, "|", &rest); name && value;
		     name = strtok_r(NULL, "|", &rest))
			settings_put(list, name, value);
	}
}

static char *notes_of(const struct trial *trial)
{
	const struct event *note = NULL;
	char *notes = NULL;

	while ((note = trial_next_event(trial, note, "note")))
		text_append(&notes, "%sAt %.0f s: %s", notes ? "\n" : "", note->time_s, note->text);
	return notes;
}

static void record_inputs(struct result *result, const struct trial *trials, size_t count)
{
	for (const struct trial *trial = trials; trial < trials + count; trial++) {
		*array_append(result->inputs, result->input_count) = (struct input){
			.name = xstrdup(trial->name),
			.checksum = copy_or_null(trial->checksum),
			.calibration = copy_or_null(trial->calibration),
			.started = copy_or_null(trial->started),
			.notes = notes_of(trial),
		};
		for (size_t i = 0; i < trial->warning_count; i++)
			result_warn(result, trial->warnings[i].flag, "%s", trial->warnings[i].text);
	}
	settings_list(&result->settings, &trials->settings);
	list_aliases(&result->aliases, &trials->settings);
}

static int check_signals(const struct method *method, const struct trial *trial,
			 struct error *error)
{
	for (const struct signal_spec *spec = method->signals; spec->name; spec++) {
		bool found = !spec->required || (spec->table_only && trial->is_recording);

		for (size_t i = 0; i < trial->signal_count; i++)
			found |= trial->signals[i].values &&
				 signal_spec_matches(spec, trial->signals[i].name);
		if (!found)
			return refuse(error, "%s: %s needs the signal '%s', which is missing",
				      trial->name, method->name, spec->name);
	}
	return 0;
}

/* One pass over the files of a test. */
struct pass {
	const struct method *method;
	const struct trial *trials;
	struct test test;
	struct prepared *prepared;
	struct error *errors;
	const struct trial *parts;
	size_t part_count;
	const struct pass *first; /* With a doubt: the pass whose preparation is varied. */
	enum doubt doubt;
};

static void measure_file(size_t index, void *context)
{
	const struct pass *pass = context;
	const struct trial *trial = &pass->trials[index];
	const struct trial *original = test_find_duplicate(pass->trials, index);
	struct prepared *prepared = &pass->prepared[index];
	struct error *error = &pass->errors[index];
	struct result *part, *notes;
	int status;

	pass->test.files[index].trial = trial;
	if (original || (pass->first && !pass->first->test.files[index].part))
		return;
	part = result_new(pass->method->name, pass->method->title);
	notes = result_new(pass->method->name, pass->method->title);
	status = pass->first ? prepare_again(prepared, &pass->first->prepared[index], pass->doubt,
					     notes, error) :
			       prepare(prepared, trial, &pass->method->preparation, notes, error);
	prepared->parts = pass->parts ? pass->parts : trial;
	prepared->part_count = pass->parts ? pass->part_count : 1;
	if (!status)
		status = check_signals(pass->method, &prepared->trial, error);
	if (!status)
		status = pass->method->measure(prepared, part, error);
	if (status) {
		for (size_t i = 0; i < notes->warning_count && !error->wrong_call; i++)
			error_set(error, false, "%s\n  note: %s", error->text,
				  notes->warnings[i].text);
		if (!error->wrong_call && !pass->parts &&
		    strncmp(error->text, trial->name, strlen(trial->name)) != 0)
			error_prefix(error, "%s", trial->name);
		result_free(part);
	} else {
		result_append(part, notes);
		pass->test.files[index].part = part;
	}
	result_free(notes);
	prepared->notes = NULL;
}

static int run_pass(struct pass *pass, size_t count, struct result *result, struct error *error)
{
	size_t measured = 0;

	pass->test = (struct test){ &pass->method->rules, xcalloc(count, sizeof(struct test_file)),
				    count };
	pass->prepared = xcalloc(count, sizeof(*pass->prepared));
	pass->errors = xcalloc(count, sizeof(*pass->errors));
	parallel_for(count, measure_file, pass);
	for (size_t i = 0; i < count; i++) {
		const struct trial *original = test_find_duplicate(pass->trials, i);

		measured += pass->test.files[i].part != NULL;
		if (original) {
			result_warn(result, "duplicate", "left out: %s has the same samples as %s",
				    pass->trials[i].name, original->name);
		} else if (!pass->test.files[i].part) {
			*error = pass->errors[i];
			if (error->wrong_call)
				return -1;
			result_warn(result, "trial_left_out", "left out: %s", error->text);
		}
	}
	return measured ? test_combine(&pass->test, result, error) : -1;
}

static void end_pass(struct pass *pass, struct result *result)
{
	for (size_t i = 0; i < result->attempt_count; i++)
		attempt_drop_detail(result->attempts[i]);
	for (size_t i = 0; i < pass->test.count; i++) {
		result_free(pass->test.files[i].part);
		prepared_clear(&pass->prepared[i]);
	}
	free(pass->test.files);
	free(pass->prepared);
	free(pass->errors);
}

static void try_doubt(const struct pass *first, enum doubt doubt, struct result *result)
{
	struct pass pass = { first->method,	    first->trials,
			     .parts = first->parts, .part_count = first->part_count,
			     .first = first,	    .doubt = doubt };
	const struct prepared *doubtful = NULL;
	struct result *other;
	struct error error;

	for (size_t i = 0; i < first->test.count && !doubtful; i++)
		if (first->test.files[i].part && prepared_has_doubt(&first->prepared[i], doubt))
			doubtful = &first->prepared[i];
	if (!doubtful)
		return;
	other = result_new(result->method, result->title);
	doubt_weigh(doubt, doubtful,
		    run_pass(&pass, first->test.count, other, &error) ? NULL : other, result);
	end_pass(&pass, other);
	result_free(other);
}

static int run_test(const struct method *method, const struct trial *trials, size_t count,
		    struct result *result, struct error *error)
{
	struct pass pass = { method, trials };
	int status;

	if (count > 1 && method->are_parts && method->are_parts(trials, count)) {
		pass.parts = trials;
		pass.part_count = count;
		for (size_t i = 0; i < count; i++)
			if (trial_signal(&trials[i], "flow"))
				pass.trials = &trials[i];
		count = 1;
	}
	status = run_pass(&pass, count, result, error);
	for (int doubt = DOUBT_NONE + 1; !status && doubt < DOUBTS; doubt++)
		try_doubt(&pass, doubt, result);
	end_pass(&pass, result);
	return status;
}

static int run_method(const struct method *method, const struct trial *trials, size_t count,
		      struct result *result, struct error *error)
{
	for (size_t i = 0; i < count; i++)
		if (check_signals(method, &trials[i], error))
			return -1;
	if (test_check_trials(&method->rules, trials, count, result, error))
		return -1;
	return run_test(method, trials, count, result, error);
}

struct result *analysis_run_trials(const struct method *method, const struct trial *trials,
				   size_t count, struct error *error)
{
	struct result *result = result_new(method->name, method->title);

	record_inputs(result, trials, count);
	if (!run_method(method, trials, count, result, error))
		return result;

	/* A gap or an assumed unit is often why the method failed. */
	for (size_t i = 0; i < count && !error->wrong_call; i++)
		for (size_t j = 0; j < trials[i].warning_count; j++)
			error_set(error, false, "%s\n  note: %s", error->text,
				  trials[i].warnings[j].text);
	result_free(result);
	return NULL;
}
