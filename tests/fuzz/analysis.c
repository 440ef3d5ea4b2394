// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A method's name, lines of KEY=VALUE, an empty line and a table. This reaches what the methods
 * parse themselves, such as lists of compounds. Each gives a result or says why not.
 */
#include "study/analyse-files.h"

#include <string.h>

#include "core/result/json.h"
#include "tests/fuzz/fuzz.h"

/* A setting must not make the method read some other file of this machine. */
static bool names_a_file(const struct method *method, const struct settings *pairs)
{
	struct settings declared = { 0 };
	bool found = false;

	method_declare_settings(method, &declared);
	for (size_t i = 0; i < pairs->count; i++) {
		const struct setting_spec *spec = settings_spec(&declared, pairs->given[i].key);

		found |= spec && spec->type == SETTING_FILE;
	}
	settings_clear(&declared);
	return found;
}

static void analyse(const struct method *method, const struct settings *pairs, const char *table)
{
	const char *path = fuzz_file(table, strlen(table));
	struct analysis analysis = { method, &path, 1, pairs };
	struct error error = { 0 };
	struct result *result = analysis_run(&analysis, &error);
	json_t *json = result ? result_to_json(result) : NULL;

	require(result ? json != NULL : *error.text);
	json_decref(json);
	result_free(result);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	autofree char *text = fuzz_text(data, size);
	struct settings pairs = { 0 };
	struct error error;
	char *rest = text;
	const struct method *method = method_find(strsep(&rest, "\n"), &error);

	for (char *line; (line = strsep(&rest, "\n")) && *line;)
		settings_put_pair(&pairs, line, &error);
	if (method && rest && !names_a_file(method, &pairs))
		analyse(method, &pairs, rest);
	settings_clear(&pairs);
	return 0;
}
