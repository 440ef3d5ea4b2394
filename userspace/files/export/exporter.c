// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/export/exporter.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "core/catalogue/signals.h"
#include "files/export/sheet.h"
#include "files/import/export-notes.h"
#include "files/import/importer.h"

static const struct exporter *find_exporter(const char *path, struct error *error)
{
	autofree char *known = NULL;

	for (const struct exporter *const *exporter = exporter_table; *exporter; exporter++) {
		if (text_in_list((*exporter)->extension, path_extension(path)))
			return *exporter;
		text_append(&known, " .%s", (*exporter)->extension);
	}
	error_set(error, true, "%s: an export's name must end in one of%s", path, known);
	return NULL;
}

static void add_gaps(struct trial *events, const struct trial *trial, const struct signal *signal)
{
	for (size_t i = 0; i < trial->count; i++) {
		size_t first = i;

		while (i < trial->count && isnan(signal->values[i]))
			i++;
		if (i > first)
			trial_add_event(events, trial_time(trial, first), "gap", signal->name,
					trial_time(trial, i) - trial_time(trial, first));
	}
}

static void gather_events(struct trial *events, const struct trial *trial, bool anonymous)
{
	for (size_t i = 0; i < trial->event_count; i++) {
		const struct event *event = &trial->events[i];
		bool private = text_in_list("note", event->type);

		/* Even samples show their own gaps, signal by signal; rows do not. */
		if (!(anonymous && private) && (trial->time_s || !text_equal(event->type, "gap")))
			trial_add_event(events, event->time_s, event->type, event->text,
					event->value);
	}
	for (size_t i = 0; i < trial->signal_count; i++)
		add_gaps(events, trial, &trial->signals[i]);
}

static void put_if_known(struct settings *about, const char *key, const char *value)
{
	if (value && *value)
		settings_put(about, key, value);
}

static void gather_about(struct settings *about, const struct trial *trial, bool anonymous)
{
	const struct setting_spec *spec;

	for (size_t i = 0; (spec = settings_spec_at(&trial->settings, i)); i++)
		if (settings_given(&trial->settings, spec->key) &&
		    !text_in_list("inspiration|flow_conditions|calibration", spec->key) &&
		    !(anonymous && text_in_list("name|id", spec->key)))
			put_if_known(about, spec->key, settings_text(&trial->settings, spec->key));
	if (!anonymous) {
		put_if_known(about, "source", trial->name);
		put_if_known(about, "started", trial->started);
	}
	put_if_known(about, "sha256", trial->checksum);
	put_if_known(about, "calibration", trial->calibration);
	put_if_known(about, "version", BREATHCART_VERSION);
}

static int export_trial(const struct exporter *exporter, const struct trial *trial,
			const struct export_request *request, struct error *error)
{
	struct export_data data = { .trial = trial };
	struct trial events = { 0 };
	struct output output;
	int status;

	if (!trial->signal_count || !trial->count)
		return refuse(error, "%s: it holds no signal that is known", trial->name);
	if (output_begin(&output, request->output, is_export, error))
		return -1;
	for (size_t i = 0; i < trial->signal_count; i++) {
		const char *name = trial->signals[i].name, *unit = signal_unit(name);

		*array_append(data.signals, data.signal_count) =
			(struct exported_signal){ name, unit, sheet_heading(name, unit),
						  unit_named(unit), trial->signals[i].values };
	}
	gather_events(&events, trial, request->anonymous);
	gather_about(&data.about, trial, request->anonymous);
	data.events = events.events;
	data.event_count = events.event_count;

	status = exporter->write(&data, output.temporary, error);

	for (size_t i = 0; i < data.signal_count; i++)
		free(data.signals[i].heading);
	free(data.signals);
	settings_clear(&data.about);
	trial_clear(&events);
	return output_end(&output, status, error);
}

int export_file(const struct export_request *request, struct error *error)
{
	const struct exporter *exporter = find_exporter(request->output, error);
	const struct importer *importer = importer_for(request->input);
	struct import_request import = { .path = request->input, .columns = request->columns };
	struct settings settings = { { subject_settings, room_settings, input_settings } };
	struct trial trial = { 0 };
	int status;

	if (!exporter)
		return -1;
	if (path_same_file(request->input, request->output))
		return wrong_call(error, "%s: the export would replace its own input",
				  request->output);
	if (output_check(request->output, is_export, error))
		return -1;
	/* A table keeps its own rows. A recording's sensors each have a rate of their own. */
	if (!exporter->needs_even_samples && importer && !text_equal(importer->name, "recording"))
		import.sampling = SAMPLING_AS_RECORDED;

	status = request->pairs ? settings_set_all(&settings, request->pairs, error) : 0;
	if (!status)
		status = import_trial(&import, &settings, &trial, error);
	for (size_t i = 0; !status && request->warnings && i < trial.warning_count; i++)
		fprintf(request->warnings, "Warning: %s\n", trial.warnings[i].text);
	if (!status)
		status = export_trial(exporter, &trial, request, error);
	trial_clear(&trial);
	settings_clear(&settings);
	return status;
}
