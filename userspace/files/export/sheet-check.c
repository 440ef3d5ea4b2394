// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/export/sheet-check.h"

#include <expat.h>

#include "core/base/text.h"
#include "files/table/delimited.h"
#include "files/table/workbook.h"

#define CHUNK_BYTES 65536

static void count_cell(void *cells, const char *element, const char **attributes)
{
	*(size_t *)cells += element[0] == 'c' && !element[1];
}

static bool part_is_whole(zip_t *archive, zip_uint64_t index, size_t *cells)
{
	zip_file_t *part = zip_fopen_index(archive, index, 0);
	XML_Parser parser = XML_ParserCreate(NULL);
	bool sound = part && parser;

	if (sound) {
		XML_SetUserData(parser, cells);
		XML_SetStartElementHandler(parser, count_cell);
	}
	for (zip_int64_t size = 1; sound && size;) {
		void *chunk = XML_GetBuffer(parser, CHUNK_BYTES);

		size = chunk ? zip_fread(part, chunk, CHUNK_BYTES) : -1;
		sound = size >= 0 && XML_ParseBuffer(parser, (int)size, !size) == XML_STATUS_OK;
	}
	XML_ParserFree(parser);
	if (part)
		zip_fclose(part);
	return sound;
}

/* libxlsxwriter does not check what it writes to its temporary files. */
bool workbook_is_whole(const char *path, size_t cells)
{
	zip_t *archive = zip_open(path, ZIP_RDONLY, NULL);
	bool whole = archive;
	size_t found = 0;

	for (zip_int64_t i = 0; whole && i < zip_get_num_entries(archive, 0); i++)
		whole = part_is_whole(archive, (zip_uint64_t)i, &found);
	zip_discard(archive);
	return whole && found == cells;
}

static bool rows_start_with(struct rows *rows, const struct column_spec *columns)
{
	struct table_row row;
	struct error ignored;
	bool same;

	if (!rows)
		return false;
	same = rows->next(rows, &row, &ignored) > 0;
	for (size_t i = 0; same && columns[i].key; i++)
		same = text_equal(row_text(&row, i), columns[i].key);
	rows->close(rows);
	return same;
}

bool sheet_starts_with(const char *path, const struct column_spec *columns)
{
	struct workbook book;
	struct error ignored;
	bool same;

	if (workbook_load(&book, path, &ignored))
		same = rows_start_with(delimited_open(path, ',', &ignored), columns);
	else
		same = book.sheet_count == 1 && book.sheets->part &&
		       rows_start_with(worksheet_open(&book, 0, &ignored), columns);
	workbook_unload(&book);
	return same;
}
