// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/export-aligned.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/signals.h"
#include "files/export/exporter.h"
#include "files/import/importer.h"
#include "files/import/inventory.h"
#include "study/anonymous.h"

static bool has_gas(const struct trial *trial, const char *name)
{
	const struct known_signal *known = signal_known(name);

	return known && known->spec.kind == SIGNAL_GAS && trial_signal(trial, name);
}

static const struct method *named_method(const struct export_request *request)
{
	struct inventory inventory = { .headings_only = true };
	struct import_request import = { .path = request->input,
					 .skip_checksum = true,
					 .inventory = &inventory };
	struct settings settings = { { subject_settings, room_settings, input_settings } };
	const struct method *method = NULL;
	struct error ignored;
	struct trial trial;

	import_trial(&import, &settings, &trial, &ignored);
	if (inventory.method)
		method = method_find(inventory.method, &ignored);
	trial_clear(&trial);
	inventory_clear(&inventory);
	return method;
}

static int load(const struct export_request *request, const struct method *method,
		struct trial *trial, struct error *error)
{
	struct import_request import = { .path = request->input,
					 .signals = method->signals,
					 .columns = request->columns };
	struct settings settings = { 0 };
	int status;

	method_declare_settings(method, &settings);
	status = (request->pairs && settings_set_all(&settings, request->pairs, error)) ||
		 import_trial(&import, &settings, trial, error);
	settings_clear(&settings);
	return status ? -1 : 0;
}

static char *describe(const struct prepared *prepared, const struct method *method)
{
	const struct flow_drift *drift = &prepared->zero.drift;
	char *text =
		xasprintf("as the method %s prepares them: flow is BTPS, positive in expiration",
			  method->name);

	if (drift->first_m3_s || drift->last_m3_s)
		text_append(&text, ", less an offset of %.2f to %.2f mL/s",
			    unit_from_si(drift->first_m3_s, "mL/s"),
			    unit_from_si(drift->last_m3_s, "mL/s"));
	if (prepared->preparation->correct_flow)
		text_append(&text, ", with the method's correction for the gas");
	for (size_t i = 0; i < prepared->channel_count; i++)
		if (!prepared->channels[i].is_lost)
			text_append(&text, "; %s is moved %.3f s earlier",
				    prepared->channels[i].alignment->signal,
				    prepared->channels[i].lag.delay_s);
	if (prepared->was_dry)
		text_append(&text, "; dried gases are made fractions of the gas at BTPS");
	return text;
}

static char *describe_rest(const struct prepared *prepared)
{
	char *text = xstrdup("dead space");

	for (size_t i = 0; i < prepared->trial.signal_count; i++) {
		const char *name = prepared->trial.signals[i].name;
		bool is_aligned = false;

		for (size_t j = 0; j < prepared->channel_count; j++)
			is_aligned |= text_equal(prepared->channels[j].alignment->signal, name) &&
				      !prepared->channels[j].is_lost;
		if (!is_aligned && has_gas(prepared->raw, name))
			text_append(&text, "; the lag of %s", name);
	}
	return text;
}

/* Whoever reads the export must not make a correction twice. */
static void settle(struct settings *settings)
{
	for (size_t i = settings->count; i--;)
		if (strstr(settings->given[i].key, "_delay_s") ||
		    text_in_list("gas_response_s|gas_basis|viscosity", settings->given[i].key))
			settings_remove(settings, settings->given[i].key);
}

static void fill_view(struct trial *view, const struct prepared *prepared)
{
	const struct trial *trial = &prepared->trial;
	const struct result *notes = prepared->notes;

	settings_copy(&view->settings, &trial->settings);
	settings_copy(&view->stored, &trial->stored);
	settle(&view->settings);
	settle(&view->stored);
	settings_put(&view->settings, "gas_delay_s", "0");
	settings_put(&view->settings, "inspiration", "negative");
	settings_put(&view->settings, "viscosity", "no");
	if (prepared->was_dry)
		settings_put(&view->settings, "gas_basis", "wet");
	for (const struct signal *at = trial->signals; at < trial->signals + trial->signal_count;
	     at++)
		if (at->values && !text_equal(at->name, "flow_reading"))
			trial_put_signal(view, at->name,
					 xmemdup(at->values, trial->count, sizeof(double)));
	for (const struct event *at = trial->events; at < trial->events + trial->event_count; at++)
		if (!text_equal(at->text, FLOW_ZERO_MARK))
			trial_add_event(view, at->time_s, at->type, at->text, at->value);
	for (size_t i = 0; i < trial->warning_count; i++)
		trial_warn(view, trial->warnings[i].flag, "%s", trial->warnings[i].text);
	for (size_t i = 0; i < notes->warning_count; i++)
		trial_warn(view, notes->warnings[i].flag, "%s", notes->warnings[i].text);
}

static int write_prepared(const struct export_request *request, const struct method *method,
			  const struct prepared *prepared, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	autofree char *corrected = describe(prepared, method), *rest = describe_rest(prepared);
	struct trial view = {
		.name = xstrdup(trial->name),
		.checksum = trial->checksum ? xstrdup(trial->checksum) : NULL,
		.calibration = trial->calibration ? xstrdup(trial->calibration) : NULL,
		.started = trial->started ? xstrdup(trial->started) : NULL,
		.count = trial->count,
		.start_s = trial->start_s,
		.rate_hz = trial->rate_hz,
	};
	int status;

	fill_view(&view, prepared);
	export_print_warnings(request, &view);
	status = export_write(&(struct export_content){ .trial = &view,
							.anonymous = request->anonymous,
							.corrected = corrected,
							.not_corrected = rest },
			      request->output, error);
	trial_clear(&view);
	return status;
}

/* One that aligns nothing gives way to capnography, where there is CO2 to align. */
static int load_for_method(const struct export_request *request, const struct method **method,
			   struct trial *trial, struct error *error)
{
	*method = request->method ? method_find(request->method, error) : named_method(request);
	if (request->method && !*method)
		return -1;
	if (!request->method && (!*method || text_equal((*method)->name, "breaths"))) {
		*method = method_find("capnography", error);
		if (!load(request, *method, trial, error) && trial_signal(trial, "flow"))
			return 0;
		trial_clear(trial);
		*method = method_find("breaths", error);
	}
	if ((*method)->sampling == SAMPLING_UNTIMED)
		return wrong_call(error,
				  "%s has nothing to align; name another method with --method",
				  (*method)->name);
	return load(request, *method, trial, error);
}

int export_aligned(const struct export_request *request, struct error *error)
{
	struct result *notes = result_new("export", "Export");
	struct prepared prepared = { 0 };
	const struct method *method;
	struct trial trial = { 0 };
	int status = load_for_method(request, &method, &trial, error);

	if (!status && request->anonymous)
		anonymise_trials(method, &trial, 1, 1);
	if (!status && prepare(&prepared, &trial, &method->preparation, notes, error)) {
		error_prefix(error, "%s", request->input);
		status = -1;
	}
	if (!status)
		status = write_prepared(request, method, &prepared, error);
	prepared_clear(&prepared);
	result_free(notes);
	trial_clear(&trial);
	return status;
}
