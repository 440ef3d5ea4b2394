// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/export-notes.h"

#include <fcntl.h>
#include <math.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "files/import/importer.h"

#define MOST_PAIRS  1000
#define MOST_EVENTS 1000000

static const struct {
	const char *ending;
	notes_reader *read;
} readers[] = {
	{ "edf", edf_notes_read },
	{ "mat", matlab_notes_read },
	{ "xlsx", xlsx_notes_read },
	{ "csv", csv_notes_read },
};

int notes_put(struct export_notes *notes, const char *key, const char *value, struct error *error)
{
	if (notes->about.count == MOST_PAIRS)
		return refuse(error, "an export has at most %d settings", MOST_PAIRS);
	settings_put(&notes->about, key, value);
	return 0;
}

int notes_add_event(struct export_notes *notes, const struct event *event, struct error *error)
{
	if (notes->events.event_count == MOST_EVENTS)
		return refuse(error, "an export has at most %d events", MOST_EVENTS);
	if (!isfinite(event->time_s))
		return refuse(error, "the event '%.40s' has no time", event->type);
	trial_add_event(&notes->events, event->time_s, event->type, event->text, event->value);
	return 0;
}

static int read_any(const char *path, struct export_notes *notes, struct error *error)
{
	char head[IMPORT_HEAD_BYTES + 1] = "";
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK), found = 0;
	ssize_t size = fd < 0 ? -1 : read(fd, head, IMPORT_HEAD_BYTES);

	if (fd >= 0)
		close(fd);
	for (size_t i = 0; size > 0 && !found && i < ARRAY_SIZE(readers); i++) {
		export_notes_clear(notes);
		notes->ending = readers[i].ending;
		found = readers[i].read(path, head, (size_t)size, notes, error);
	}
	return found;
}

int export_notes_read(const char *path, struct export_notes *notes, struct error *error)
{
	*notes = (struct export_notes){ 0 };
	return read_any(path, notes, error);
}

void export_notes_clear(struct export_notes *notes)
{
	settings_clear(&notes->about);
	trial_clear(&notes->events);
}

bool is_export(const char *path)
{
	struct export_notes notes = { .is_glance = true };
	struct error ignored;
	int found = read_any(path, &notes, &ignored);

	export_notes_clear(&notes);
	return found > 0;
}
