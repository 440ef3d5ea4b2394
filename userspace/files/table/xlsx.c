// SPDX-License-Identifier: GPL-3.0-or-later
/* Tables in a workbook: the choice of the worksheet. */
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/inventory.h"
#include "files/table/head.h"
#include "files/table/table.h"
#include "files/table/workbook.h"

static int find_named(const struct workbook *book, const char *name, size_t *sheet,
		      struct error *error)
{
	autofree char *names = xstrdup("");
	double number;

	for (*sheet = 0; *sheet < book->sheet_count; ++*sheet) {
		if (!book->sheets[*sheet].part)
			continue;
		if (strcasecmp(book->sheets[*sheet].name, name) == 0)
			return 0;
		text_append(&names, "%s'%s'", *names ? ", " : "", book->sheets[*sheet].name);
	}
	for (*sheet = 0; *sheet < book->sheet_count && text_to_number(name, &number); ++*sheet)
		if (book->sheets[*sheet].part && number == (double)(*sheet + 1))
			return 0;
	return refuse(error, "%s: there is no worksheet '%s' among %s", book->path, name, names);
}

/* 0 for an empty sheet, else more for each signal that its header names; or -1. */
static long score_sheet(const struct workbook *book, size_t sheet,
			const struct import_request *request, struct error *error)
{
	struct rows *rows = worksheet_open(book, sheet, error);
	struct head head;
	long score = -1;

	if (!rows)
		return -1;
	if (head_read(&head, rows, request, error) == 0)
		score = (long)head.recognised + (head.count > 0);
	head_clear(&head);
	rows->close(rows);
	return score;
}

static int find_best(const struct workbook *book, const struct import_request *request,
		     size_t *sheet, struct trial *trial, struct error *error)
{
	const char *rival = NULL;
	long best = 0;

	for (size_t i = 0; i < book->sheet_count; i++) {
		long score = book->sheets[i].part ? score_sheet(book, i, request, error) : 0;

		if (score < 0)
			return -1;
		if (score > best) {
			best = score;
			*sheet = i;
			rival = NULL;
		} else if (score == best && !rival) {
			rival = book->sheets[i].name;
		}
	}
	if (!best)
		return refuse(error, "%s: the workbook is empty", book->path);
	if (rival)
		trial_warn(
			trial, "more_sheets",
			"Only the worksheet '%s' is read, though '%s' has signals too: the setting sheet chooses",
			book->sheets[*sheet].name, rival);
	return 0;
}

static int load_workbook(const struct import_request *request, struct trial *trial,
			 struct error *error)
{
	struct workbook book;
	size_t sheet = 0;
	int status = workbook_load(&book, request->path, error);

	inventory_name(request, "xlsx workbook", NULL);
	if (!status && settings_given(&trial->settings, "sheet"))
		status = find_named(&book, settings_text(&trial->settings, "sheet"), &sheet, error);
	else if (!status)
		status = find_best(&book, request, &sheet, trial, error);
	if (!status)
		status = table_import(worksheet_open(&book, sheet, error), request, trial, error);
	workbook_unload(&book);
	return status;
}

static int recognise_zip(const unsigned char *head, size_t size)
{
	return size >= 4 && memcmp(head, "PK\3\4", 4) == 0 ? 10 : 0;
}

const struct importer xlsx_importer = {
	.name = "xlsx",
	.recognise = recognise_zip,
	.load = load_workbook,
};
