/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Every flag that a warning can carry. Those of one method are in methods/, and the rest in flags/. */
#ifndef BREATHCART_CORE_CATALOGUE_FLAGS_H
#define BREATHCART_CORE_CATALOGUE_FLAGS_H

#include <stdbool.h>

enum flag_severity {
	FLAG_NOTE, /* Says what was assumed or done. Nothing is amiss with the data. */
	FLAG_CAUTION, /* Something is missing or left out. The values that are given stand. */
	FLAG_DOUBT, /* A value may be off by more than its uncertainty. */
	FLAG_WRONG, /* A value is probably wrong. */
};

/* A table of these ends with a zeroed entry. */
struct flag_spec {
	const char *name;
	enum flag_severity severity;
	const char *meaning;
};

struct flag_group {
	const char *title;
	const struct flag_spec *flags;
};

/* Ends with a zeroed entry. */
extern const struct flag_group flag_groups[];

/* A method's own name for what one flag now says in all. JSON still has it, after the others. */
struct flag_alias {
	const char *old, *flag, *methods;
};

/* Ends with a zeroed entry. */
extern const struct flag_alias flag_aliases[];

/* NULL for a name that is not listed. */
const struct flag_spec *flag_find(const char *name);

/* "note", "caution", "doubt" or "wrong" */
const char *flag_severity_name(enum flag_severity severity);

bool flag_touches_validity(const struct flag_spec *flag);

#endif
