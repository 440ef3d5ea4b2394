// SPDX-License-Identifier: GPL-3.0-or-later
#include <string.h>

#include "files/import/importer.h"
#include "files/import/inventory.h"
#include "signal/recording/load.h"
#include "signal/recording/recording.h"

#define SQLITE_MAGIC "SQLite format 3"

static int recognise(const unsigned char *head, size_t size)
{
	return size >= sizeof(SQLITE_MAGIC) && !memcmp(head, SQLITE_MAGIC, sizeof(SQLITE_MAGIC)) ?
		       1000 :
		       0;
}

static int load(const struct import_request *request, struct trial *trial, struct error *error)
{
	if (request->inventory) {
		struct recording *recording = recording_open(request->path, error);

		if (!recording)
			return -1;
		inventory_name(request, "breathcart recording", recording->header.method);
		recording_close(recording);
	}
	return inventory_is_enough(request) ? 0 : recording_load(request, trial, error);
}

const struct importer recording_importer = {
	.name = "recording",
	.recognise = recognise,
	.load = load,
};
