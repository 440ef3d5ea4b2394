// SPDX-License-Identifier: GPL-3.0-or-later
/* Lines of KEY=VALUE against the settings of every method, and each line as a unit. */
#include <math.h>
#include <string.h>

#include "base/units.h"
#include "methods/method.h"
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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	autofree char *text = fuzz_text(data, size);
	struct settings pairs = { 0 };
	size_t methods = 1;
	struct error error;
	struct unit unit;

	while (method_table[methods])
		methods++;
	for (char *rest = text, *line; (line = strsep(&rest, "\n"));) {
		unit_parse(line, &unit);
		settings_put_pair(&pairs, line, &error);
	}
	for (size_t i = 0; i < pairs.count; i++)
		try_pair(method_table[size % methods], &pairs.given[i]);
	settings_clear(&pairs);
	return 0;
}
