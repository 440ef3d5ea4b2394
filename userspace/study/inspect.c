// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/inspect.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/signals.h"
#include "files/import/importer.h"

/* The pairs that the settings declare. A setting of some method is passed over. */
static int take_declared(struct settings *settings, const struct settings *pairs,
			 struct error *error)
{
	for (size_t i = 0; pairs && i < pairs->count; i++)
		if (settings_spec(settings, pairs->given[i].key) &&
		    settings_set(settings, pairs->given[i].key, pairs->given[i].value, error))
			return -1;
	return 0;
}

/* A table of gas exchange, of count rates or of wavenumbers can be meant for only one method. */
static void infer_method(struct inventory *inventory)
{
	for (size_t i = 0; !inventory->method && i < inventory->channel_count; i++) {
		const char *signal = inventory->channels[i].signal;

		if (text_equal(signal, "vo2"))
			inventory->method = xstrdup("exercise");
		else if (text_equal(signal, "wavenumber"))
			inventory->method = xstrdup("spectrum");
		else if (signal && strncmp(signal, "mz", 2) == 0)
			inventory->method = xstrdup("voc");
	}
}

static int read_file(const struct analysis *analysis, const char *path, enum sampling sampling,
		     struct inventory *inventory, struct trial *trial, struct error *error)
{
	struct settings settings = { { subject_settings, room_settings, apparatus_settings,
				       preparation_settings, input_settings } };
	struct import_request request = { .path = path,
					  .sampling = sampling,
					  .columns = analysis->columns,
					  .skip_checksum = true,
					  .inventory = inventory };
	int status = take_declared(&settings, analysis->pairs, error) ||
		     import_trial(&request, &settings, trial, error);

	infer_method(inventory);
	settings_clear(&settings);
	return status ? -1 : 0;
}

static const struct method *method_of(const struct analysis *analysis, const char *path,
				      struct error *error)
{
	struct inventory inventory = { .headings_only = true };
	const struct method *method = NULL;
	struct trial trial = { 0 };
	int status = read_file(analysis, path, SAMPLING_UNIFORM, &inventory, &trial, error);

	if (inventory.method)
		method = method_find(inventory.method, error);
	else if (!status || inventory.channel_count)
		error_set(
			error, true,
			"%s names no method: put one before it; 'breathcart inspect' tells which can use the file",
			path);
	trial_clear(&trial);
	inventory_clear(&inventory);
	return method;
}

const struct method *inspect_method(const struct analysis *analysis, struct error *error)
{
	const struct method *first = method_of(analysis, analysis->paths[0], error);

	for (size_t i = 1; first && i < analysis->path_count; i++) {
		struct error ignored; /* The analysis will say what is wrong with the file. */
		const struct method *method = method_of(analysis, analysis->paths[i], &ignored);

		if (method && method != first) {
			error_set(error, true, "%s is for %s, and %s for %s: analyse them apart",
				  analysis->paths[0], first->name, analysis->paths[i],
				  method->name);
			return NULL;
		}
	}
	return first;
}

/* A method's needs are too varied for a list: it is tried. */
static char *try_method(const struct analysis *analysis, const struct method *method)
{
	struct settings declared = { 0 }, pairs = { 0 }, columns = { 0 };
	struct analysis one = { method, analysis->paths, 1, &pairs, &columns };
	struct result *result;
	struct error error;

	method_declare_settings(method, &declared);
	for (size_t i = 0; analysis->pairs && i < analysis->pairs->count; i++)
		if (settings_spec(&declared, analysis->pairs->given[i].key))
			settings_put(&pairs, analysis->pairs->given[i].key,
				     analysis->pairs->given[i].value);
	for (size_t i = 0; analysis->columns && i < analysis->columns->count; i++)
		if (!analysis_check_column(method, analysis->columns->given[i].key, &error))
			settings_put(&columns, analysis->columns->given[i].key,
				     analysis->columns->given[i].value);
	result = analysis_run(&one, &error);
	settings_clear(&pairs);
	settings_clear(&columns);
	if (!result)
		return xstrdup(error.text);
	result_free(result);
	return NULL;
}

static int check_settings(const struct settings *pairs, struct error *error)
{
	for (size_t i = 0; pairs && i < pairs->count; i++) {
		bool is_known = false;

		for (const struct method *const *method = method_table; *method; method++) {
			struct settings declared = { 0 };

			method_declare_settings(*method, &declared);
			is_known |= settings_spec(&declared, pairs->given[i].key) != NULL;
		}
		if (!is_known)
			return wrong_call(error, "no method has the setting '%s'",
					  pairs->given[i].key);
	}
	return 0;
}

static void take_stated(struct inspection *inspection, const struct settings *pairs)
{
	const struct settings *settings = &inspection->trial.settings;

	for (size_t i = 0; i < settings->count; i++)
		if (!pairs || !settings_given(pairs, settings->given[i].key))
			settings_put(&inspection->stated, settings->given[i].key,
				     settings->given[i].value);
}

/* A recording has signals and no columns. The rows of a table give their rate to every column. */
static void complete_channels(struct inspection *inspection)
{
	struct import_request request = { .inventory = &inspection->inventory };
	const struct trial *trial = &inspection->trial;
	bool has_columns = inspection->inventory.channel_count;

	for (size_t i = 0; !has_columns && i < trial->signal_count; i++)
		inventory_add_channel(&request, i + 1, signal_label(trial->signals[i].name),
				      signal_unit(trial->signals[i].name), trial->signals[i].name,
				      NAN);
	for (size_t i = 0; i < inspection->inventory.channel_count && trial->rate_hz > 0; i++)
		if (isnan(inspection->inventory.channels[i].rate_hz))
			inspection->inventory.channels[i].rate_hz = trial->rate_hz;
}

int inspection_make(struct inspection *inspection, const struct analysis *analysis,
		    struct error *error)
{
	const struct importer *importer = importer_for(analysis->paths[0]);
	bool is_recording = importer && text_equal(importer->name, "recording"), is_of_use = false;

	*inspection = (struct inspection){ 0 };
	if (check_settings(analysis->pairs, error))
		return -1;
	if (read_file(analysis, analysis->paths[0],
		      is_recording ? SAMPLING_UNIFORM : SAMPLING_UNIFORM_IF_FLOW,
		      &inspection->inventory, &inspection->trial, error)) {
		if (error->wrong_call || !(inspection->inventory.channel_count || is_recording))
			return -1;
		inspection->problem = xstrdup(error->text);
		inspection->trial.count = 0;
	}
	take_stated(inspection, analysis->pairs);
	complete_channels(inspection);
	for (const struct method *const *method = method_table; *method; method++) {
		char *refusal = try_method(analysis, *method);

		*array_append(inspection->verdicts, inspection->verdict_count) =
			(struct verdict){ *method, refusal };
		is_of_use |= !refusal;
	}
	/* The first reading asked for a time and for every signal, which no method does. */
	if (is_of_use || inspection->inventory.method) {
		free(inspection->problem);
		inspection->problem = NULL;
	}
	return 0;
}

void inspection_clear(struct inspection *inspection)
{
	for (size_t i = 0; i < inspection->verdict_count; i++)
		free(inspection->verdicts[i].refusal);
	free(inspection->verdicts);
	free(inspection->problem);
	settings_clear(&inspection->stated);
	trial_clear(&inspection->trial);
	inventory_clear(&inspection->inventory);
}
