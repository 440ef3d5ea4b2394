// SPDX-License-Identifier: GPL-3.0-or-later
/* The notes of an export as a MATLAB file. */
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/export-notes.h"
#include "files/import/mat-variables.h"

#define HEADER "MATLAB 5.0 MAT-file, written by breathcart"

static bool is_field(const struct mat_variable *variable, const char *field)
{
	return text_after(variable->name, "events.") &&
	       text_equal(strrchr(variable->name, '.') + 1, field);
}

/* An event's fields follow its time. An empty text is no variable. */
static int take_event(const struct mat_variable *time, const struct mat_variable *end,
		      struct export_notes *notes, struct error *error)
{
	const struct mat_variable *at = time + 1, *found[3] = { 0 };
	static const char *const fields[] = { "type", "text", "value" };
	autofree char *type = NULL, *text = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		if (at < end && is_field(at, fields[i]))
			found[i] = at++;
	type = mat_text(found[0], 0);
	text = mat_text(found[1], 0);
	return notes_add_event(
		notes, &(struct event){ mat_number(time, 0), type, text, mat_number(found[2], 0) },
		error);
}

static int take_variables(const struct mat_variables *variables, struct export_notes *notes,
			  struct error *error)
{
	const struct mat_variable *end = variables->all + variables->count;

	for (const struct mat_variable *at = variables->all; at < end; at++) {
		const char *key = text_after(at->name, "about.");
		autofree char *value = key ? mat_text(at, 0) : NULL;

		if ((key && notes_put(notes, key, value, error)) ||
		    (is_field(at, "time_s") && take_event(at, end, notes, error)))
			return -1;
	}
	return notes->about.count ? 0 : refuse(error, "the export is cut short: it lacks 'about'");
}

int matlab_notes_read(const char *path, const char *head, size_t size, struct export_notes *notes,
		      struct error *error)
{
	struct mat_variables variables;
	int status;

	if (!text_after(head, HEADER))
		return 0;
	if (notes->is_glance)
		return 1;
	status = mat_variables_read(&variables, path, error) ||
		 take_variables(&variables, notes, error);
	mat_variables_clear(&variables);
	if (status)
		error_prefix(error, "%s", path);
	return status ? -1 : 1;
}
