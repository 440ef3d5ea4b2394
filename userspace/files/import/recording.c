// SPDX-License-Identifier: GPL-3.0-or-later
#include <string.h>

#include "files/import/importer.h"
#include "signal/recording/load.h"

#define SQLITE_MAGIC "SQLite format 3"

static int recognise(const unsigned char *head, size_t size)
{
	return size >= sizeof(SQLITE_MAGIC) && !memcmp(head, SQLITE_MAGIC, sizeof(SQLITE_MAGIC)) ?
		       1000 :
		       0;
}

const struct importer recording_importer = {
	.name = "recording",
	.recognise = recognise,
	.load = recording_load,
};
