// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/method.h"

#include "core/base/text.h"

const struct method *method_find(const char *name, struct error *error)
{
	struct suggestion suggestion = { .typed = name };

	for (const struct method *const *method = method_table; *method; method++) {
		if (text_equal((*method)->name, name))
			return *method;
		suggestion_offer(&suggestion, (*method)->name);
	}
	error_set(error, true, "unknown method '%s'%s", name, suggestion_hint(&suggestion));
	return NULL;
}

void method_declare_settings(const struct method *method, struct settings *settings)
{
	settings_declare(settings, method->settings);
	settings_declare(settings, subject_settings);
	settings_declare(settings, room_settings);
	settings_declare(settings, apparatus_settings);
	settings_declare(settings, attempt_settings);
	settings_declare(settings, preparation_settings);
	settings_declare(settings, input_settings);
}
