// SPDX-License-Identifier: GPL-3.0-or-later
/* The notes of an export as EDF+. */
#include <edflib.h>
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/edf-header.h"
#include "files/import/export-notes.h"

#define MORE "..."

pthread_mutex_t edflib_lock = PTHREAD_MUTEX_INITIALIZER;

/* "about KEY=VALUE", or "TYPE=VALUE TEXT" without what an event lacks. */
static int take_annotation(char *text, struct event event, struct export_notes *notes,
			   struct error *error)
{
	char *word = strsep(&text, " ");

	event.type = strsep(&word, "=");
	event.text = text ? text : "";
	if (text_equal(event.type, "name"))
		return notes_put(notes, "name", event.text, error);
	if (text_equal(event.type, "about") && text) {
		const char *key = strsep(&text, "=");

		return notes_put(notes, key, text ? text : "", error);
	}
	if (word && !text_to_number(word, &event.value))
		event.value = NAN;
	return notes_add_event(notes, &event, error);
}

static int take_annotations(int file, int count, struct export_notes *notes, struct error *error)
{
	for (int i = 0; i < count;) {
		struct edf_annotation_struct note;
		struct event event = { 0 };
		autofree char *text = NULL;

		if (edf_get_annotation(file, i++, &note))
			return refuse(error, "annotation %d cannot be read", i);
		text = xstrdup(note.annotation);
		event.time_s = (double)note.onset / EDFLIB_TIME_DIMENSION;
		if (!text_to_number(note.duration, &event.value))
			event.value = NAN;
		for (; i < count && !edf_get_annotation(file, i, &note) &&
		       !strncmp(note.annotation, MORE, strlen(MORE));
		     i++)
			text_append(&text, "%s", note.annotation + strlen(MORE));
		if (take_annotation(text, event, notes, error))
			return -1;
	}
	return 0;
}

/* Format 1 does not state its origin, but only a recording has these. */
static bool has_cart_signals(const struct edf_hdr_struct *header)
{
	for (int i = 0; i < header->edfsignals; i++)
		if (!strncmp(header->signalparam[i].label, "flow_reading ",
			     strlen("flow_reading ")) ||
		    !strncmp(header->signalparam[i].label, "digital_flow ",
			     strlen("digital_flow ")))
			return true;
	return false;
}

int edf_notes_read(const char *path, const char *head, size_t size, struct export_notes *notes,
		   struct error *error)
{
	autofree struct edf_hdr_struct *header = NULL;
	int found = 0;

	if (strncmp(head, "0       ", 8) != 0 ||
	    !memmem(head + EDF_RECORDING, EDF_TEXT, " breathcart ", strlen(" breathcart ")))
		return 0;
	if (notes->is_glance)
		return 1;
	header = xcalloc(1, sizeof(*header));
	pthread_mutex_lock(&edflib_lock);
	if (!edfopen_file_readonly(path, header, EDFLIB_READ_ALL_ANNOTATIONS)) {
		if (has_cart_signals(header))
			settings_put(&notes->about, "origin", "recording");
		found = take_annotations(header->handle, (int)header->annotations_in_file, notes,
					 error) ?
				-1 :
				1;
		edfclose_file(header->handle);
	}
	pthread_mutex_unlock(&edflib_lock);
	if (found < 0)
		error_prefix(error, "%s", path);
	return found;
}
