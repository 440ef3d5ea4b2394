// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/dialect.h"

extern const struct dialect biobank_dialect;
extern const struct dialect ionicon_dialect;
extern const struct dialect labchart_dialect;
extern const struct dialect parvo_dialect;
extern const struct dialect pb840_dialect;
extern const struct dialect spiroware_dialect;

static const struct dialect *const dialects[] = {
	&spiroware_dialect, &labchart_dialect, &parvo_dialect,
	&ionicon_dialect,   &pb840_dialect,    &biobank_dialect,
};

const struct dialect *dialect_find(const struct head *head)
{
	for (size_t i = 0; i < ARRAY_SIZE(dialects); i++)
		if (dialects[i]->recognise(head))
			return dialects[i];
	return NULL;
}

const struct table_row *dialect_row(const struct head *head, const char *names)
{
	for (size_t i = 0; i < head->count; i++)
		if (text_in_list(names, row_text(&head->rows[i], 0)))
			return &head->rows[i];
	return NULL;
}
