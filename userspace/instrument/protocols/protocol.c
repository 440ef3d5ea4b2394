// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/protocol.h"

#include "core/base/text.h"

const char *valve_name(enum valve valve)
{
	static const char *const names[VALVE_COUNT] = { "shutter", "occluder", "gas" };

	return names[valve];
}

const struct protocol *protocol_find(const char *name, struct error *error)
{
	struct suggestion suggestion = { .typed = name };

	for (const struct protocol *const *protocol = protocol_table; *protocol; protocol++) {
		if (text_equal((*protocol)->name, name))
			return *protocol;
		suggestion_offer(&suggestion, (*protocol)->name);
	}
	error_set(error, true, "unknown protocol '%s'%s", name, suggestion_hint(&suggestion));
	return NULL;
}

const struct setting_spec *protocol_zero_settings(const struct protocol *protocol)
{
	static const struct setting_spec settings[] = {
		{ "flow_zero", SETTING_FLAG, .fallback = "yes",
		  .help = "Zero the flow sensor, with the subject off the mouthpiece" },
		{ 0 },
	};

	return text_equal(protocol->signals[0].name, "flow") && !protocol->flow_only_paces ?
		       settings :
		       NULL;
}

void protocol_declare_settings(const struct protocol *protocol, struct settings *settings)
{
	settings_declare(settings, protocol->settings);
	settings_declare(settings, protocol->shared_settings);
	settings_declare(settings, protocol->method_settings);
	settings_declare(settings, protocol_zero_settings(protocol));
	settings_declare(settings, subject_settings);
	settings_declare(settings, room_settings);
	settings_declare(settings, apparatus_settings);
	settings_declare(settings, attempt_settings);
	settings_declare(settings, preparation_settings);
}
