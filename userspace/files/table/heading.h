/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_HEADING_H
#define BREATHCART_FILES_TABLE_HEADING_H

/* What the heading of a column says: "flow_L_s", "Flow BTPS [mL/s]", "CO₂ in %". */

#include "core/base/units.h"

#define UNCALIBRATED "a.u." /* The unit of a recorder's channel that names none. */

enum heading_conditions {
	CONDITIONS_UNSTATED,
	CONDITIONS_BTPS,
	CONDITIONS_ATP,
	CONDITIONS_ATPS,
	CONDITIONS_STPD,
};

enum {
	HEADING_BYTES = 128
};

/* What follows the name. */
struct heading_tail {
	char unit
		[HEADING_BYTES]; /* As core/base/units.h spells units, known or not; "" for none. */
	bool is_bracketed; /* All of it stood in brackets, so it was meant as a unit. */
	enum heading_conditions conditions;
};

/* A copy in UTF-8, with raised and lowered digits and the like made plain. The caller frees it. */
char *heading_plain(const char *text);

/*
 * If a plain heading starts with one of the names "a|b", what follows the longest of them; else
 * NULL. Letter case and the marks between words do not count.
 */
const char *heading_after(const char *heading, const char *names);

/* Where the unit starts in a heading whose name is not known. Its end if there is none. */
const char *heading_find_unit(const char *heading);

void heading_read_tail(const char *text, struct heading_tail *tail);

#endif
