// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/export/exporter.h"

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/catalogue/signals.h"
#include "files/export/about.h"
#include "files/export/sheet.h"
#include "files/import/export-notes.h"

const struct exporter *exporter_for(const char *path, struct error *error)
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

static void add_gaps(struct trial *events, const struct export_data *data,
		     const struct exported_signal *signal)
{
	const struct trial *trial = data->trial;

	for (size_t i = 0; i < data->count; i++) {
		size_t first = i;

		while (i < data->count && isnan(exported_value(signal, i)))
			i++;
		if (i > first)
			trial_add_event(events, trial_time(trial, first), "gap", signal->name,
					trial_time(trial, i) - trial_time(trial, first));
	}
}

static void gather_events(struct trial *events, const struct export_data *data)
{
	const struct trial *trial = data->trial;

	for (size_t i = 0; i < trial->event_count; i++) {
		const struct event *event = &trial->events[i];

		/* Even samples show their own gaps, signal by signal; rows do not. */
		if (trial->time_s || !text_equal(event->type, "gap"))
			trial_add_event(events, event->time_s, event->type, event->text,
					event->value);
	}
	for (size_t i = 0; i < trial->signal_count; i++)
		if (!text_in_list(EXPORT_UNTIMED, data->signals[i].name))
			add_gaps(events, data, &data->signals[i]);
}

static void add_signals(struct export_data *data, const struct trial *trial, struct spool *spool)
{
	for (size_t i = 0; trial && i < trial->signal_count; i++) {
		const char *name = trial->signals[i].name, *unit = signal_unit(name);

		*array_append(data->signals, data->signal_count) = (struct exported_signal){
			.name = name,
			.unit = unit,
			.heading = sheet_heading(name, unit),
			.conversion = unit_named(unit),
			.si = trial->signals[i].values,
			.spool = spool,
			.index = i,
			.count = trial->count,
		};
		if (trial->count > data->count)
			data->count = trial->count;
	}
}

int export_write(const struct export_content *content, const char *path, struct error *error)
{
	const struct exporter *exporter = exporter_for(path, error);
	struct export_data data = { .trial = content->trial };
	struct trial events = { 0 };
	struct output output;
	int status;

	if (!data.trial->signal_count || !data.trial->count)
		return refuse(error, "%s: it holds no signal that is known", data.trial->name);
	if (!exporter || output_begin(&output, path, is_export, error))
		return -1;
	if (content->spool)
		spool_rewind(content->spool, data.trial->signal_count);
	add_signals(&data, content->trial, content->spool);
	add_signals(&data, content->spectrum, NULL);
	gather_events(&events, &data);
	about_gather(&data.about, content);
	data.events = events.events;
	data.event_count = events.event_count;

	status = exporter->write(&data, output.temporary, error);
	if (!status && content->spool && content->spool->has_failed)
		status = refuse(error, "cannot read the converted samples back from the disk");

	for (size_t i = 0; i < data.signal_count; i++)
		free(data.signals[i].heading);
	free(data.signals);
	settings_clear(&data.about);
	trial_clear(&events);
	return output_end(&output, status, error);
}
