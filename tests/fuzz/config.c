// SPDX-License-Identifier: GPL-3.0-or-later
/* The daemon's configuration file. */
#include "instrument/cart/config.h"

#include <string.h>

#include "instrument/cart/feed-spec.h"
#include "instrument/cart/roles.h"
#include "tests/fuzz/fuzz.h"

static void read_roles(const struct config_section *section)
{
	struct error error = { 0 };
	struct roles roles = { 0 };

	if (roles_read(&roles, section, &error))
		require(*error.text);
	free(roles.roles);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const char *path = fuzz_file(data, size);
	struct config config = { 0 };
	struct feed_spec spec;
	struct error error = { 0 };

	if (config_load(&config, path, &error)) {
		require(strncmp(error.text, path, strlen(path)) == 0);
	} else {
		for (const struct config_section *section = config.sections;
		     section < config.sections + config.count; section++) {
			require(config_section(&config, section->kind, section->name));
			for (size_t i = 0; i < section->count; i++)
				require(config_text(section, section->entries[i].key) ==
					section->entries[i].value);
			config_check_keys(section, "socket|flow", &error);
			read_roles(section);
			if (feed_spec_read(&spec, &config, section, &error))
				require(strncmp(error.text, path, strlen(path)) == 0);
		}
	}
	config_clear(&config);
	return 0;
}
