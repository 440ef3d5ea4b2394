// SPDX-License-Identifier: GPL-3.0-or-later
/* MAT files: which of the variables are channels, in the layouts that people and programs save. */
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/about.h"
#include "files/import/channels.h"
#include "files/import/inventory.h"
#include "files/import/mat-variables.h"
#include "files/table/bounds.h"

#define RATE_NAMES  "fs|srate|samplerate|sample_rate|samplingrate|sampling_rate|rate_Hz|fs_Hz"
#define LABEL_NAMES "labels|titles|names|channels|header|colheaders"

/* Where a channel's samples lie among a variable's values. */
struct place {
	const double *first;
	size_t stride;
	double scale, offset;
};

struct mat {
	struct channel_set set;
	struct mat_variables variables;
	struct place places[TABLE_MAX_COLUMNS + 1];
};

static int read_channel(struct channel_set *set, const struct channel *channel, double *values,
			struct error *error)
{
	const struct place *place = &((struct mat *)set)->places[channel->index];

	for (size_t i = 0; i < channel->count; i++)
		values[i] = (place->first[i * place->stride] + place->offset) * place->scale;
	return 0;
}

static bool is_full(const struct mat *mat)
{
	return mat->set.count > TABLE_MAX_COLUMNS;
}

static void add(struct mat *mat, const char *label, const char *unit, double rate_hz, size_t count,
		struct place place)
{
	if (!is_full(mat))
		mat->places[channels_add(&mat->set, label, unit, rate_hz, count)->index] = place;
}

static const struct mat_variable *find(const struct mat *mat, const char *names)
{
	return mat_find(&mat->variables, "", names);
}

/* A row of a matrix of characters, or a cell of an array, beside another variable. */
static char *listed_text(const struct mat *mat, const char *prefix, const char *names, size_t index)
{
	const struct mat_variable *found = mat_find(&mat->variables, prefix, names);
	autofree char *cells = xstrdup("");

	if (found)
		return mat_text(found, index);
	for (const char *name = names; *name; name += *name == '|') {
		size_t length = strcspn(name, "|");

		text_append(&cells, "%s%.*s.%zu", *cells ? "|" : "", (int)length, name, index);
		name += length;
	}
	return mat_text(mat_find(&mat->variables, prefix, cells), 0);
}

/* The text at an index that counts from 1, as MATLAB's do. */
static char *indexed_text(const struct mat *mat, const char *name, double index)
{
	return index >= 1 && index < 1e9 ? mat_text(find(mat, name), (size_t)index - 1) :
					   xstrdup("");
}

/* A row of "com" is channel, block, tick, type and text. */
static void take_labchart_comments(const struct mat *mat, size_t block, struct trial *trial)
{
	const struct mat_variable *comments = find(mat, "com");
	double tick_hz = mat_number(find(mat, "tickrate"), block);

	for (size_t i = 0; comments && i < comments->rows && i < FILE_MAX_EVENTS; i++) {
		autofree char *text =
			indexed_text(mat, "comtext", mat_number(comments, i + 4 * comments->rows));

		if (mat_number(comments, i + comments->rows) == (double)block + 1)
			about_add_note(trial,
				       mat_number(comments, i + 2 * comments->rows) / tick_hz,
				       text);
	}
}

/* LabChart has one vector, and for each channel and block its first and last index in it. */
static int take_labchart(struct mat *mat, const struct import_request *request, struct trial *trial,
			 struct error *error)
{
	const struct mat_variable *data = find(mat, "data"), *starts = find(mat, "datastart");
	const struct mat_variable *scales = find(mat, "scaleunits");
	size_t block = inventory_wanted_block(request, trial);

	inventory_name(request, "LabChart's MAT export", NULL);
	if (inventory_count_blocks(request, starts->columns, trial, error))
		return -1;
	for (size_t i = 0; i < starts->rows && !is_full(mat); i++) {
		size_t at = i + block * starts->rows;
		double first = mat_number(starts, at), last = mat_number(find(mat, "dataend"), at);
		autofree char *title = mat_text(find(mat, "titles"), i);
		autofree char *unit =
			indexed_text(mat, "unittext", mat_number(find(mat, "unittextmap"), at));

		if (first >= 1 && last >= first && last <= (double)(data->rows * data->columns))
			add(mat, title, unit, mat_number(find(mat, "samplerate"), at),
			    (size_t)last - (size_t)first + 1,
			    (struct place){ data->values + (size_t)first - 1, 1,
					    scales ? mat_number(scales, at) : 1,
					    scales ? mat_number(find(mat, "scaleoffset"), at) :
						     0 });
	}
	take_labchart_comments(mat, block, trial);
	return 0;
}

/* Beside the variable, or else at the top; 0 if the file states none. */
static double stated_rate(const struct mat *mat, const char *prefix)
{
	const struct mat_variable *interval = mat_find(&mat->variables, prefix, "interval");
	const struct mat_variable *rate = mat_find(&mat->variables, prefix, RATE_NAMES);
	autofree char *unit = mat_text(find(mat, "isi_units"), 0);

	if (text_equal(unit, "ms")) /* AcqKnowledge's */
		return 1000 / mat_number(find(mat, "isi"), 0);
	if (interval && *prefix) /* Spike2's */
		return 1 / mat_number(interval, 0);
	rate = rate ? rate : find(mat, RATE_NAMES);
	return rate ? mat_number(rate, 0) : 0;
}

/* The channels of a matrix lie along its shorter side. */
static void take_matrix(struct mat *mat, const struct mat_variable *variable, const char *prefix)
{
	bool is_tall = variable->rows >= variable->columns;
	size_t channels = is_tall ? variable->columns : variable->rows;
	const char *name = variable->name + strlen(prefix);
	bool is_unnamed = channels > 1 || text_in_list("data|values", name);
	double rate_hz = stated_rate(mat, prefix);

	for (size_t i = 0; i < channels && !is_full(mat); i++) {
		autofree char *label = listed_text(mat, prefix, "title|" LABEL_NAMES, i);
		autofree char *unit = listed_text(mat, prefix, "units", i);
		autofree char *numbered = xasprintf("%s column %zu", name, i + 1);

		add(mat,
		    !is_unnamed ? name :
		    *label	? label :
				  numbered,
		    is_unnamed ? unit : "", rate_hz, variable->rows * variable->columns / channels,
		    (struct place){ variable->values + (is_tall ? i * variable->rows : i),
				    is_tall ? 1 : variable->rows, 1, 0 });
	}
}

static void take_variable(struct mat *mat, const struct mat_variable *variable)
{
	const char *dot = strrchr(variable->name, '.');
	autofree char *prefix =
		xasprintf("%.*s", dot ? (int)(dot + 1 - variable->name) : 0, variable->name);

	if (!variable->is_text && variable->rows * variable->columns > 1 && !is_full(mat))
		take_matrix(mat, variable, prefix);
}

static int take_all(struct mat *mat, const struct import_request *request, struct trial *trial,
		    struct error *error)
{
	bool is_labchart = find(mat, "data") && find(mat, "datastart") && find(mat, "titles");

	mat->set.are_columns = !is_labchart && !find(mat, "isi");
	if (!mat->set.are_columns)
		about_inherit(trial, "inspiration", "positive");
	if (is_labchart)
		return take_labchart(mat, request, trial, error);
	if (!mat->set.are_columns)
		inventory_name(request, "AcqKnowledge's MAT export", NULL);
	for (size_t i = 0; i < mat->variables.count; i++)
		take_variable(mat, &mat->variables.all[i]);
	return 0;
}

static int load(const struct import_request *request, struct trial *trial, struct error *error)
{
	autofree struct mat *mat = xcalloc(1, sizeof(*mat));
	int status = mat_variables_read(&mat->variables, request->path, error);

	mat->set.read = read_channel;
	inventory_name(request, "MAT file", NULL);
	if (status)
		error_prefix(error, "%s", request->path);
	else
		status = take_all(mat, request, trial, error) ||
			 channels_import(&mat->set, request, trial, error);
	channels_clear(&mat->set);
	mat_variables_clear(&mat->variables);
	return status ? -1 : 0;
}

/* Version 4 has no mark: its first matrix starts with a type, two sizes, a flag and a name. */
static bool is_version_4(const unsigned char *head, size_t size, bool is_big_endian)
{
	struct bytes start = { head, size, is_big_endian };
	uint64_t type = bytes_unsigned(&start, 0, 4) - (is_big_endian ? 1000 : 0);
	uint64_t name_bytes = bytes_unsigned(&start, 16, 4);

	return type < 60 && type % 10 < 2 && bytes_unsigned(&start, 12, 4) < 2 && name_bytes > 1 &&
	       name_bytes < 65 && bytes_hold(&start, 20, name_bytes) &&
	       strnlen((const char *)head + 20, name_bytes) == name_bytes - 1;
}

static int recognise(const unsigned char *head, size_t size)
{
	if (size >= 128 && (!memcmp(head + 124, "\0\1IM", 4) || !memcmp(head + 124, "\0\2IM", 4) ||
			    !memcmp(head + 124, "\1\0MI", 4)))
		return 100;
	return is_version_4(head, size, false) || is_version_4(head, size, true) ? 20 : 0;
}

const struct importer mat_importer = {
	.name = "mat",
	.recognise = recognise,
	.load = load,
};
