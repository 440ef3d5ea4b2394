// SPDX-License-Identifier: GPL-3.0-or-later
/* The export as a MATLAB file of version 5. */
#include <ctype.h>
#include <matio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/export/exporter.h"

#define MOST_ROWS 268000000 /* A variable stays under 2 GiB. */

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

/*
 * matio takes a variable only whole, so a column's element is written here: its tag, flags,
 * dimensions and name, and the tag of its numbers (MAT-File Format, "Level 5").
 */
static void start_column(FILE *file, const char *name, size_t count)
{
	const uint32_t length = (uint32_t)strlen(name), padded = (length + 7) / 8 * 8;
	const uint32_t bytes = (uint32_t)(count * sizeof(double));
	const uint32_t head[][4] = {
		{ MAT_T_MATRIX, 48 + padded + bytes, MAT_T_UINT32, 8 },
		{ MAT_C_DOUBLE, 0, MAT_T_INT32, 8 },
		{ (uint32_t)count, 1, MAT_T_INT8, length },
	};

	fwrite(head, sizeof(head), 1, file);
	for (uint32_t i = 0; i < padded; i++)
		fputc(i < length ? name[i] : 0, file);
	fwrite((uint32_t[]){ MAT_T_DOUBLE, bytes }, sizeof(uint32_t), 2, file);
}

static void put_number(FILE *file, double number)
{
	fwrite_unlocked(&number, sizeof(number), 1, file);
}

static int append_samples(const struct export_data *data, const char *path, struct error *error)
{
	FILE *file = fopen(path, "ae");

	if (!file)
		return output_close(file, error);
	start_column(file, "time_s", data->count);
	for (size_t i = 0; i < data->count; i++)
		put_number(file, trial_time(data->trial, i));
	for (size_t signal = 0; signal < data->signal_count; signal++) {
		autofree char *name = variable_name(data->signals[signal].heading);

		start_column(file, name, data->count);
		for (size_t i = 0; i < data->count; i++)
			put_number(file, exported_value(&data->signals[signal], i));
	}
	return output_close(file, error);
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
	mat_t *file;
	bool written;

	if (data->count > MOST_ROWS)
		return refuse(error, "a MATLAB file holds at most %d rows", MOST_ROWS);
	file = Mat_CreateVer(path, "MATLAB 5.0 MAT-file, written by breathcart", MAT_FT_MAT5);
	if (!file || Mat_Close(file))
		return refuse(error, "cannot start the MATLAB file");
	if (append_samples(data, path, error))
		return -1;
	file = Mat_Open(path, MAT_ACC_RDWR);
	written = file && put(file, events(data)) && put(file, about(&data->about));
	if ((file && Mat_Close(file)) || !written || !is_whole(path))
		return refuse(error, "cannot write the MATLAB file; is the disk full?");
	return 0;
}

const struct exporter matlab_exporter = { .extension = "mat", .write = write_matlab };
