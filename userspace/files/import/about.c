// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/about.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/bounds.h"

void about_inherit(struct trial *trial, const char *key, const char *value)
{
	autofree char *text = text_to_utf8(value);
	struct error error;

	if (*text && settings_inherit(&trial->settings, key, text, &error))
		trial_warn(trial, "preamble", "A value of the header is ignored: %s", error.text);
}

void about_inherit_number(struct trial *trial, const char *key, double number)
{
	autofree char *text = xasprintf("%.10g", number);

	if (isfinite(number))
		about_inherit(trial, key, text);
}

void about_add_note(struct trial *trial, double time_s, const char *text)
{
	autofree char *valid = text_to_utf8(text);
	const char *words = text_trim(valid);

	if (*words && isfinite(time_s) && trial->event_count < FILE_MAX_EVENTS)
		trial_add_event(trial, time_s, "note", words, NAN);
}
