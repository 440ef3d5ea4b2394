// SPDX-License-Identifier: GPL-3.0-or-later
/* The export as a MATLAB file of version 5. */
#include <ctype.h>
#include <matio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/export/exporter.h"

static matvar_t *column(const char *name, const double *values, size_t count)
{
	return Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (size_t[]){ count, 1 },
			     (void *)values, 0);
}

/*
 * Octave takes the length of a text in UTF-8 for its bytes, and SciPy that of one in UTF-16 for its
 * characters. So a text is UTF-16, as MATLAB writes it, unless it is ASCII or has characters that
 * take two units.
 */
static matvar_t *string(const char *text)
{
	autofree char *valid = text_to_utf8(text);
	const unsigned char *at = (const unsigned char *)valid;
	autofree uint16_t *units = xcalloc(strlen(valid) + 1, sizeof(*units));
	size_t count = 0;
	bool fits = true;

	for (; *at; at++) {
		fits &= *at < 0xf0;
		if ((*at & 0xc0) == 0x80)
			units[count - 1] = (uint16_t)(units[count - 1] << 6 | (*at & 0x3f));
		else
			units[count++] = *at & (*at < 0x80 ? 0x7f : 0x1f);
	}
	if (fits && count < strlen(valid))
		return Mat_VarCreate(NULL, MAT_C_CHAR, MAT_T_UTF16, 2, (size_t[]){ 1, count },
				     units, 0);
	return Mat_VarCreate(NULL, MAT_C_CHAR, MAT_T_UTF8, 2, (size_t[]){ 1, count }, valid, 0);
}

static matvar_t *structure(const char *name, size_t count, const char **fields, size_t field_count)
{
	return Mat_VarCreateStruct(name, 2, (size_t[]){ count, 1 }, fields, field_count);
}

static bool put(mat_t *file, matvar_t *variable)
{
	bool written = variable && !Mat_VarWrite(file, variable, MAT_COMPRESSION_NONE);

	Mat_VarFree(variable);
	return written;
}

/* "mz21.022_cps" is no name for a variable. */
static char *variable_name(const char *heading)
{
	char *name = xstrdup(heading);

	for (char *at = name; *at; at++)
		if (!isalnum((unsigned char)*at))
			*at = '_';
	return name;
}

static bool put_samples(mat_t *file, const struct export_data *data)
{
	size_t count = data->count;
	autofree double *values = xcalloc(count, sizeof(*values));
	bool written;

	for (size_t i = 0; i < count; i++)
		values[i] = trial_time(data->trial, i);
	written = put(file, column("time_s", values, count));
	for (size_t signal = 0; written && signal < data->signal_count; signal++) {
		autofree char *name = variable_name(data->signals[signal].heading);

		for (size_t i = 0; i < count; i++)
			values[i] = exported_value(&data->signals[signal], i);
		written = put(file, column(name, values, count));
	}
	return written;
}

static matvar_t *events(const struct export_data *data)
{
	const char *fields[] = { "time_s", "type", "text", "value" };
	matvar_t *array = structure("events", data->event_count, fields, ARRAY_SIZE(fields));

	for (size_t i = 0; array && i < data->event_count; i++) {
		const struct event *event = &data->events[i];

		Mat_VarSetStructFieldByIndex(array, 0, i, column(NULL, &event->time_s, 1));
		Mat_VarSetStructFieldByIndex(array, 1, i, string(event->type));
		Mat_VarSetStructFieldByIndex(array, 2, i, string(event->text));
		Mat_VarSetStructFieldByIndex(array, 3, i, column(NULL, &event->value, 1));
	}
	return array;
}

static matvar_t *about(const struct settings *pairs)
{
	autofree const char **fields = xcalloc(pairs->count, sizeof(*fields));
	matvar_t *record;

	for (size_t i = 0; i < pairs->count; i++)
		fields[i] = pairs->given[i].key;
	record = structure("about", 1, fields, pairs->count);
	for (size_t i = 0; record && i < pairs->count; i++)
		Mat_VarSetStructFieldByIndex(record, i, 0, string(pairs->given[i].value));
	return record;
}

/* matio does not report a full disk, so the last variable is looked for afterwards. */
static bool is_whole(const char *path)
{
	mat_t *file = Mat_Open(path, MAT_ACC_RDONLY);
	matvar_t *last = file ? Mat_VarRead(file, "about") : NULL;
	bool whole = last;

	Mat_VarFree(last);
	if (file)
		Mat_Close(file);
	return whole;
}

static int write_matlab(const struct export_data *data, const char *path, struct error *error)
{
	mat_t *file =
		Mat_CreateVer(path, "MATLAB 5.0 MAT-file, written by breathcart", MAT_FT_MAT5);
	bool written = file && put_samples(file, data) && put(file, events(data)) &&
		       put(file, about(&data->about));

	if ((file && Mat_Close(file)) || !written || !is_whole(path))
		return refuse(error, "cannot write the MATLAB file; is the disk full?");
	return 0;
}

const struct exporter matlab_exporter = { .extension = "mat", .write = write_matlab };
