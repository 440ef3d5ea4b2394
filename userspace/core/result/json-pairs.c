// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/result/json-pairs.h"

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json.h"

json_t *json_from_pairs(const struct settings *pairs)
{
	json_t *object = json_object();

	for (size_t i = 0; pairs && i < pairs->count; i++) {
		autofree char *key = text_to_utf8(pairs->given[i].key);

		json_object_set_new(object, key, json_text(pairs->given[i].value));
	}
	return object;
}

bool json_to_pairs(json_t *object, struct settings *pairs)
{
	const char *key;
	json_t *value;

	json_object_foreach(object, key, value) {
		autofree char *number = xasprintf("%.15g", json_number_value(value));

		if (!json_is_string(value) && !json_is_number(value))
			return false;
		settings_put(pairs, key, json_is_string(value) ? json_string_value(value) : number);
	}
	return json_is_object(object);
}
