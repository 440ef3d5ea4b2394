// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/scenario.h"

#include <stdint.h>

#include "core/base/text.h"

const struct setting_spec scenario_settings[] = {
	{ "seed", SETTING_INTEGER, "", 0, INT32_MAX, .fallback = "1",
	  .help = "Fixes everything that is random" },
	{ "duration_s", SETTING_NUMBER, "s", 0.1, 1e6,
	  .help = "Stop after this long (default: when the test is over)" },
	{ "table_rate_Hz", SETTING_NUMBER, "Hz", 1, 4000, .fallback = "200",
	  .help = "Rows a second of a table" },
	{ 0 },
};

const struct scenario *scenario_find(const char *name, struct error *error)
{
	struct suggestion suggestion = { .typed = name };

	for (const struct scenario *const *scenario = scenario_table; *scenario; scenario++) {
		if (text_equal((*scenario)->name, name))
			return *scenario;
		suggestion_offer(&suggestion, (*scenario)->name);
	}
	error_set(error, true, "unknown scenario '%s'%s", name, suggestion_hint(&suggestion));
	return NULL;
}

struct conditions scenario_room(const struct settings *settings)
{
	return (struct conditions){
		.pressure_pa = settings_number(settings, "pressure_kPa"),
		.temperature_k = settings_number(settings, "room_temperature_C"),
		.humidity = settings_number(settings, "room_humidity_pct"),
	};
}

uint64_t scenario_seed(const struct settings *settings, const char *use)
{
	uint64_t seed = (uint64_t)settings_number(settings, "seed");

	for (; *use; use++)
		seed = seed * 1000003 + (unsigned char)*use;
	return seed;
}
