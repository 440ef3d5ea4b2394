// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/catalogue.h"

#include <string.h>

#include "analysis/methods/method.h"
#include "core/catalogue/signals.h"
#include "core/result/json.h"
#include "files/export/exporter.h"
#include "instrument/calibrate/calibrate.h"
#include "instrument/protocols/protocol.h"

static json_t *choices(const char *list)
{
	json_t *array = json_array();

	for (; list && *list; list += *list == '|') {
		size_t length = strcspn(list, "|");

		json_array_append_new(array, json_stringn(list, length));
		list += length;
	}
	return array;
}

static json_t *setting(const struct setting_spec *spec)
{
	static const char *const types[] = {
		[SETTING_NUMBER] = "number", [SETTING_INTEGER] = "integer",
		[SETTING_CHOICE] = "choice", [SETTING_FLAG] = "flag",
		[SETTING_TEXT] = "text",     [SETTING_FILE] = "file",
	};
	bool ranged = spec->type == SETTING_NUMBER || spec->type == SETTING_INTEGER;

	return json_pack("{s:s, s:s, s:s, s:o*, s:o*, s:o, s:s?, s:s?}", "key", spec->key, "type",
			 types[spec->type], "unit", spec->unit ? spec->unit : "", "min",
			 ranged ? json_real(spec->min) : NULL, "max",
			 ranged ? json_real(spec->max) : NULL, "choices", choices(spec->choices),
			 "default", spec->fallback, "help", spec->help);
}

static json_t *settings(const struct setting_spec *spec)
{
	json_t *array = json_array();

	for (; spec && spec->key; spec++)
		json_array_append_new(array, setting(spec));
	return array;
}

static json_t *signals(const struct signal_spec *spec)
{
	json_t *array = json_array();

	for (; spec && spec->name; spec++)
		json_array_append_new(array, json_pack("{s:s, s:s?, s:b, s:s?}", "name", spec->name,
						       "unit", spec->unit, "required",
						       spec->required, "help", spec->help));
	return array;
}

/* The common settings are listed once, apart from the entries. */
static json_t *add_entry(json_t *array, const char *name, const char *summary,
			 const struct signal_spec *signal_specs, const struct settings *declared)
{
	const struct settings common = { { subject_settings, room_settings, input_settings } };
	json_t *own = json_array();
	json_t *entry = json_pack("{s:s, s:s?, s:o, s:o}", "name", name, "summary", summary,
				  "signals", signals(signal_specs), "settings", own);
	const struct setting_spec *spec;

	for (size_t i = 0; (spec = settings_spec_at(declared, i)); i++)
		if (spec != settings_spec(&common, spec->key))
			json_array_append_new(own, setting(spec));
	json_array_append_new(array, entry);
	return entry;
}

static json_t *methods(void)
{
	json_t *array = json_array();

	for (const struct method *const *at = method_table; *at; at++) {
		struct settings declared = { 0 };

		method_declare_settings(*at, &declared);
		json_object_set_new(add_entry(array, (*at)->name, (*at)->summary, (*at)->signals,
					      &declared),
				    "title", json_text((*at)->title));
	}
	return array;
}

static json_t *live_tests(json_t *calibrators)
{
	json_t *protocols = json_array();

	for (const struct protocol *const *at = protocol_table; *at; at++) {
		struct settings declared = { 0 };

		protocol_declare_settings(*at, &declared);
		json_object_set_new(add_entry(protocols, (*at)->name, (*at)->summary,
					      (*at)->signals, &declared),
				    "method", json_text((*at)->method));
	}
	for (const struct calibrator *const *at = calibrator_table; *at; at++) {
		struct settings declared = { 0 };

		calibrator_declare_settings(*at, &declared);
		json_object_set_new(add_entry(calibrators, (*at)->name, (*at)->summary,
					      (*at)->signals, &declared),
				    "protocol", json_text((*at)->protocol));
	}
	return protocols;
}

int catalogue_reply(struct request *request)
{
	json_t *calibrators = json_array(), *exports = json_array(), *labels = json_object();

	for (const struct exporter *const *at = exporter_table; *at; at++)
		json_array_append_new(exports, json_string((*at)->extension));
	for (const struct known_signal *at = known_signals; at->spec.name; at++)
		json_object_set_new(labels, at->spec.name, json_text(at->spec.help));

	return reply_json(request,
			  json_pack("{s:s, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "version",
				    BREATHCART_VERSION, "methods", methods(), "protocols",
				    live_tests(calibrators), "calibrators", calibrators, "exports",
				    exports, "labels", labels, "subject",
				    settings(subject_settings), "room", settings(room_settings),
				    "input", settings(input_settings)));
}
