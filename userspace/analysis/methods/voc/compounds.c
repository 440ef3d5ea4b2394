// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/voc/compounds.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"

#define RATE_UNIT_M3_S	  1e-15 /* 1e-9 cm3/s */
#define NOMINAL_RATE_M3_S (2 * RATE_UNIT_M3_S)

/* The factors and partition coefficients of King et al. (2009), at the exact masses of the ions. */
static const struct compound known[] = {
	{ "isoprene", 69.070, NOMINAL_RATE_M3_S, 0.95, 0.75, NAN, NAN },
	{ "acetone", 59.049, NOMINAL_RATE_M3_S, 0.79, 200, NAN, NAN },
};

static int read_property(struct compound *compound, char *text, struct error *error)
{
	const struct {
		const char *key;
		double *field, unit, least, most;
	} properties[] = {
		{ "mz", &compound->mz, 1, 1, 2000 },
		{ "k", &compound->rate_m3_s, RATE_UNIT_M3_S, 0.1, 20 },
		{ "factor", &compound->factor, 1, 0.001, 1000 },
		{ "partition", &compound->partition, 1, 0, 1e6 },
		{ "room_cps", &compound->room_cps, 1, 0, 1e9 },
		{ "room_ppb", &compound->room_fraction, PPB, 0, 1e6 },
	};
	const char *key = text_trim(strsep(&text, "="));
	double number;

	for (size_t i = 0; i < ARRAY_SIZE(properties); i++) {
		if (!text_equal(key, properties[i].key))
			continue;
		if (!text || !text_to_number(text_trim(text), &number) ||
		    number < properties[i].least || number > properties[i].most)
			return wrong_call(error,
					  "compounds: %s of %s must be a number from %g to %g", key,
					  compound->name, properties[i].least, properties[i].most);
		*properties[i].field = number * properties[i].unit;
		return 0;
	}
	return wrong_call(
		error,
		"compounds: %s has '%s', which is none of mz, k, factor, partition, room_cps, room_ppb",
		compound->name, key);
}

/* The name starts the keys of the result. */
static int read_name(struct compound *compound, char *name, struct error *error)
{
	for (char *at = name; *at; at++)
		*at = (char)tolower((unsigned char)*at);
	if (!*name || strlen(name) >= sizeof(compound->name) ||
	    name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-")] ||
	    text_in_list("time|state|from|to|start|end", name))
		return wrong_call(
			error,
			"compounds: '%s' cannot name a compound; use up to %zu letters, digits and hyphens, as in methanol:mz=33:k=2.4",
			name, sizeof(compound->name) - 1);
	*compound = (struct compound){ "", NAN, NOMINAL_RATE_M3_S, 1, NAN, NAN, NAN };
	snprintf(compound->name, sizeof(compound->name), "%s", name);
	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		if (text_equal(name, known[i].name))
			*compound = known[i];
	return 0;
}

static int read_compound(struct compound *compound, char *text, struct error *error)
{
	bool has_rate = false, has_factor = false;

	if (read_name(compound, text_trim(strsep(&text, ":")), error))
		return -1;
	for (char *property; (property = strsep(&text, ":"));) {
		if (read_property(compound, property, error))
			return -1;
		has_rate |= text_equal(text_trim(property), "k");
		has_factor |= text_equal(text_trim(property), "factor");
	}
	/* The paper's factors go with the nominal rate alone. */
	if (has_rate && !has_factor)
		compound->factor = 1;
	if (isnan(compound->mz))
		return wrong_call(error, "compounds: %s needs its ion, as in %s:mz=33",
				  compound->name, compound->name);
	return 0;
}

int compounds_read(struct compounds *compounds, const struct settings *settings,
		   struct error *error)
{
	autofree char *list = xstrdup(settings_text(settings, "compounds"));
	char *rest = list;

	*compounds = (struct compounds){ .are_default = !settings_given(settings, "compounds") };
	for (char *text; (text = strsep(&rest, ",")); compounds->count++) {
		struct compound *compound = compounds->of + compounds->count;

		if (compounds->count == MOST_COMPOUNDS)
			return wrong_call(error, "compounds: more than %d", MOST_COMPOUNDS);
		if (read_compound(compound, text, error))
			return -1;
		for (const struct compound *other = compounds->of; other < compound; other++)
			if (text_equal(other->name, compound->name))
				return wrong_call(error, "compounds: %s comes twice", other->name);
	}
	return 0;
}
