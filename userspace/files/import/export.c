// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/export.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/catalogue/flags.h"
#include "core/catalogue/settings.h"
#include "files/import/export-notes.h"
#include "files/import/export-samples.h"
#include "files/import/inventory.h"

/* How the source was read says nothing of how its export is. */
#define READING_KEYS "flow_conditions|rate_Hz|decimal_mark|sheet|block"
#define OWN_KEYS \
	"source|started|sha256|calibration|version|export_format|origin|corrected|not_corrected|start_s|sample_rate_Hz"

static void take_lag(struct trial *trial, const char *signal, const char *text)
{
	struct calibrated_lag lag = { 0 };
	double *const numbers[] = { &lag.delay_s, &lag.time_constant_s, &lag.uncertainty_s,
				    &lag.reinspired_m3 };

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		char *end;

		*numbers[i] = strtod(text, &end);
		if (end == text || fabs(*numbers[i]) > 1000)
			return;
		text = end;
	}
	lag.reinspired_m3 = unit_to_si(lag.reinspired_m3, "mL");
	snprintf(lag.signal, sizeof(lag.signal), "%s", signal);
	*array_append(trial->lags, trial->lag_count) = lag;
}

static bool is_wanted(const char *names, const struct signal_spec *specs, const struct trial *trial)
{
	autofree char *copy = xstrdup(names);

	for (char *rest = copy, *name; (name = strsep(&rest, "|"));) {
		if (!specs || trial_signal(trial, name))
			return true;
		for (const struct signal_spec *spec = specs; spec->name; spec++)
			if (!spec->table_only && !spec->chosen_by &&
			    signal_spec_matches(spec, name))
				return true;
	}
	return false;
}

/* "FLAG TEXT", or "FLAG=SIGNAL|SIGNAL TEXT" for one that concerns only those. */
static void take_warning(const char *whole, const struct signal_spec *specs, struct trial *trial)
{
	autofree char *copy = xstrdup(whole);
	char *text = copy, *signals = strsep(&text, " "), *flag = strsep(&signals, "=");

	if (signals && !is_wanted(signals, specs, trial))
		return;
	trial_warn(trial, flag_find(flag) ? flag : "export_warning", "%s", text ? text : flag);
	trial->warnings[trial->warning_count - 1].signals = signals ? xstrdup(signals) : NULL;
}

static int inherit_spectrum(const struct settings *about, struct trial *trial, struct error *error)
{
	for (size_t i = 0; i < about->count; i++) {
		const char *key = text_after(about->given[i].key, EXPORT_SPECTRUM);

		if (key && settings_inherit(&trial->settings, key, about->given[i].value, error))
			return -1;
	}
	return 0;
}

static int take_pair(const struct setting *pair, struct trial *trial, struct error *error)
{
	const char *signal = text_after(pair->key, EXPORT_LAG);

	if (signal) {
		take_lag(trial, signal, pair->value);
	} else if (!text_after(pair->key, EXPORT_WARNING) &&
		   !text_in_list(OWN_KEYS "|" READING_KEYS, pair->key)) {
		settings_put(&trial->stored, pair->key, pair->value);
		return settings_inherit(&trial->settings, pair->key, pair->value, error);
	}
	return 0;
}

/* A recording would be converted again under other conditions; its export cannot be. */
static void check_room(const struct settings *about, struct trial *trial)
{
	for (const struct setting_spec *spec = room_settings; spec->key; spec++) {
		const char *then = settings_text(about, spec->key);
		const char *now = settings_text(&trial->settings, spec->key);

		if (then && settings_given(&trial->settings, spec->key) &&
		    strtod(then, NULL) != strtod(now, NULL))
			trial_warn(
				trial, "export_conditions",
				"The export's signals were converted with %s=%s, not %s; give the setting to export, or analyse the recording",
				spec->key, then, now);
	}
}

static int check_format(const struct export_notes *notes, struct trial *trial, struct error *error)
{
	const char *format = settings_text(&notes->about, "export_format");

	if (format && strtod(format, NULL) > EXPORT_FORMAT)
		return refuse(error, "this export is of format %.20s; update breathcart", format);
	if (trial->is_recording && settings_given(&trial->settings, "calibration"))
		return refuse(
			error,
			"an export holds no counts to calibrate; give the calibration to export, or analyse the recording");
	if (!format && trial->is_recording)
		trial_warn(
			trial, "old_export",
			"This export of version 1.0 lacks the test's own settings%s; export the recording again, or give them with --set",
			settings_given(&notes->about, "version") ?
				"" :
				" and the room's, such as pressure_kPa");
	return 0;
}

static int take_about(const struct export_notes *notes, const struct import_request *request,
		      struct trial *trial, struct error *error)
{
	const struct settings *about = &notes->about;
	const char *calibration = settings_text(about, "calibration");
	time_t started;

	trial->is_recording = settings_given(about, "origin") ?
				      settings_is(about, "origin", "recording") :
				      calibration != NULL;
	if (check_format(notes, trial, error))
		return -1;
	if (request->sampling == SAMPLING_UNTIMED) {
		if (inherit_spectrum(about, trial, error))
			return -1;
	} else if (trial->is_recording) {
		check_room(about, trial);
	}
	for (size_t i = 0; i < about->count; i++)
		if (take_pair(&about->given[i], trial, error))
			return -1;
	if (trial->is_recording || calibration)
		trial->calibration = xstrdup(calibration ? calibration : "not stated");
	if (date_parse(settings_text(about, "started"), &started))
		trial->started = xstrdup(date_format(started).text);
	return 0;
}

static int load_export(trial_reader *reader, const struct export_notes *notes,
		       const struct import_request *request, struct trial *trial,
		       struct error *error)
{
	if (take_about(notes, request, trial, error)) {
		error_prefix(error, "%s", request->path);
		return -1;
	}
	if (export_load_samples(reader, notes, request, trial, error))
		return -1;
	inventory_name(request,
		       trial->is_recording ? "breathcart export of a recording" :
					     "breathcart export of a table",
		       settings_text(&notes->about, "method"));
	for (size_t i = 0; i < notes->about.count; i++)
		if (text_after(notes->about.given[i].key, EXPORT_WARNING))
			take_warning(notes->about.given[i].value, request->signals, trial);
	return 0;
}

int export_load(trial_reader *reader, const struct import_request *request, struct trial *trial,
		struct error *error)
{
	struct export_notes notes;
	int status = export_notes_read(request->path, &notes, error);

	if (status > 0)
		status = load_export(reader, &notes, request, trial, error);
	else if (!status)
		status = reader(request, trial, error);
	export_notes_clear(&notes);
	return status;
}
