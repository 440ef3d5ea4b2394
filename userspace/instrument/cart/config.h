/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_CONFIG_H
#define BREATHCART_INSTRUMENT_CART_CONFIG_H

/* The configuration file as sections of keys, each with its line. docs/configuration.md has the keys. */
#include <stddef.h>

#include "core/base/error.h"

struct config_entry {
	char *key, *value;
	int line;
};

/* "[device adc]" is of the kind "device", with the name "adc". Without a name, that is "". */
struct config_section {
	const char *path;
	char *kind, *name;
	int line;
	struct config_entry *entries;
	size_t count;
};

struct config {
	char *path;
	struct config_section *sections;
	size_t count;
};

/* Refuses bad syntax and a key that is given twice. Clear it afterwards, even on failure. */
int config_load(struct config *config, const char *path, struct error *error);
void config_clear(struct config *config);

/* Each gives NULL when there is none. Here and below, a NULL section is an empty one. */
const struct config_section *config_section(const struct config *config, const char *kind,
					    const char *name);
const struct config_entry *config_entry(const struct config_section *section, const char *key);
const char *config_text(const struct config_section *section, const char *key);

/* Leaves the number as it was if the key is not given. */
int config_number(const struct config_section *section, const char *key, double least, double most,
		  double *number, struct error *error);

/* Refuses any key that is not one of "a|b|c". */
int config_check_keys(const struct config_section *section, const char *keys, struct error *error);

/* Puts "FILE:LINE: " before an error's text, and gives -1. A NULL entry means the section. */
int config_blame(const struct config_section *section, const struct config_entry *entry,
		 struct error *error);

#endif
