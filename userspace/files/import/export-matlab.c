// SPDX-License-Identifier: GPL-3.0-or-later
/* The notes of an export as a MATLAB file. */
#include <iconv.h>
#include <math.h>
#include <matio.h>
#include <string.h>

#include "core/base/memory.h"
#include "files/import/export-notes.h"

#define HEADER "MATLAB 5.0 MAT-file, written by breathcart"

static char *from_utf16(char *units, size_t bytes)
{
	size_t room = 2 * bytes;
	char *text = xcalloc(room + 1, 1), *to = text;
	iconv_t converter = iconv_open("UTF-8", "UTF-16LE");

	if ((intptr_t)converter != -1) {
		iconv(converter, &units, &bytes, &to, &room);
		iconv_close(converter);
	}
	return text;
}

static char *text_of(const matvar_t *variable)
{
	if (!variable || variable->class_type != MAT_C_CHAR || !variable->data)
		return xstrdup("");
	if (variable->data_type == MAT_T_UTF16 || variable->data_type == MAT_T_UINT16)
		return from_utf16(variable->data, variable->nbytes);
	return xasprintf("%.*s", (int)variable->nbytes, (const char *)variable->data);
}

static double number_of(const matvar_t *variable)
{
	if (!variable || variable->class_type != MAT_C_DOUBLE || variable->isComplex ||
	    !variable->data || variable->nbytes != sizeof(double))
		return NAN;
	return *(const double *)variable->data;
}

static size_t length_of(const matvar_t *array)
{
	if (!array || array->class_type != MAT_C_STRUCT || array->rank != 2 || !array->data)
		return 0;
	return array->dims[0] * array->dims[1];
}

static int take_about(matvar_t *about, struct export_notes *notes, struct error *error)
{
	for (size_t i = 0; i < Mat_VarGetNumberOfFields(about); i++) {
		autofree char *value = text_of(Mat_VarGetStructFieldByIndex(about, i, 0));
		const char *key = Mat_VarGetStructFieldnames(about)[i];

		if (key && notes_put(notes, key, value, error))
			return -1;
	}
	return 0;
}

static int take_events(matvar_t *events, struct export_notes *notes, struct error *error)
{
	for (size_t i = 0; i < length_of(events); i++) {
		autofree char *type = text_of(Mat_VarGetStructFieldByName(events, "type", i));
		autofree char *text = text_of(Mat_VarGetStructFieldByName(events, "text", i));
		struct event event = {
			number_of(Mat_VarGetStructFieldByName(events, "time_s", i)),
			type,
			text,
			number_of(Mat_VarGetStructFieldByName(events, "value", i)),
		};

		if (notes_add_event(notes, &event, error))
			return -1;
	}
	return 0;
}

int matlab_notes_read(const char *path, const char *head, size_t size, struct export_notes *notes,
		      struct error *error)
{
	mat_t *file = strncmp(head, HEADER, strlen(HEADER)) ? NULL : Mat_Open(path, MAT_ACC_RDONLY);
	matvar_t *about, *events;
	int found = 1;

	if (!file)
		return 0;
	events = Mat_VarRead(file, "events");
	about = Mat_VarRead(file, "about");
	if (!length_of(about))
		found = refuse(error, "the export is cut short: it lacks 'about'");
	else if (take_about(about, notes, error) || take_events(events, notes, error))
		found = -1;
	if (found < 0)
		error_prefix(error, "%s", path);
	Mat_VarFree(about);
	Mat_VarFree(events);
	Mat_Close(file);
	return found;
}
