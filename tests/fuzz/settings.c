// SPDX-License-Identifier: GPL-3.0-or-later
/* Lines of KEY=VALUE against the settings of every method, and each line as a single value. */
#include <math.h>
#include <string.h>

#include "analysis/methods/method.h"
#include "apps/serve/address.h"
#include "core/base/date.h"
#include "core/base/units.h"
#include "tests/fuzz/fuzz.h"

static void try_pair(const struct method *method, const struct setting *pair)
{
	struct settings settings = { 0 };
	struct error error = { 0 };

	method_declare_settings(method, &settings);
	if (settings_set(&settings, pair->key, pair->value, &error)) {
		require(error.wrong_call && *error.text);
	} else {
		const struct setting_spec *spec = settings_spec(&settings, pair->key);

		if (spec && (spec->type == SETTING_NUMBER || spec->type == SETTING_INTEGER))
			require(isfinite(settings_number(&settings, pair->key)) || spec->choices);
	}
	settings_clear(&settings);
}

/* As a unit, a date and an address to listen on. The last two must read back the same. */
static void try_value(const char *text)
{
	union address address, same_address;
	time_t date, same_date;
	struct error error;
	struct unit unit;

	unit_parse(text, &unit);
	if (date_parse(text, &date))
		require(date_parse(date_format(date).text, &same_date) && same_date == date);
	if (!address_parse(text, &address, &error)) {
		autofree char *written = address_text(&address);
		autofree char *again = address_parse(written, &same_address, &error) ?
					       NULL :
					       address_text(&same_address);

		require(again && strcmp(written, again) == 0);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	autofree char *text = fuzz_text(data, size);
	struct settings pairs = { 0 };
	size_t methods = 1;
	struct error error;

	while (method_table[methods])
		methods++;
	for (char *rest = text, *line; (line = strsep(&rest, "\n"));) {
		try_value(line);
		settings_put_pair(&pairs, line, &error);
	}
	for (size_t i = 0; i < pairs.count; i++)
		try_pair(method_table[size % methods], &pairs.given[i]);
	settings_clear(&pairs);
	return 0;
}
