// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/table.h"

#include "files/import/inventory.h"
#include "files/table/binding.h"
#include "files/table/body.h"
#include "files/table/decoder.h"
#include "files/table/delimited.h"
#include "files/table/dialect.h"
#include "files/table/preamble.h"

static int read_table(const struct head *head, struct rows *rows,
		      const struct import_request *request, struct trial *trial,
		      struct error *error)
{
	struct readings readings = { .path = request->path };
	int status;

	if (!head->count)
		return refuse(error, "%s: the file is empty, apart from blanks", request->path);
	preamble_read(head, trial);
	status = binding_make(&readings, head, request, trial, error);
	if (!status && !inventory_is_enough(request))
		status = body_read(&readings, head, rows, trial, error) ||
			 readings_to_trial(&readings, request->sampling, trial, error);
	readings_clear(&readings);
	return status ? -1 : 0;
}

int table_read(struct rows *rows, const struct import_request *request, struct trial *trial,
	       struct error *error)
{
	struct head head;
	int status = head_read(&head, rows, request, error);

	head.is_typed = rows->has_typed_labels;
	if (!status)
		status = read_table(&head, rows, request, trial, error);
	head_clear(&head);
	return status;
}

/* The rows of the head again, and then the rest. */
struct replay {
	struct rows rows;
	const struct head *head;
	struct rows *rest;
	size_t given;
};

static int next_again(struct rows *rows, struct table_row *row, struct error *error)
{
	struct replay *replay = (struct replay *)rows;

	if (replay->given == replay->head->count)
		return replay->rest->next(replay->rest, row, error);
	*row = replay->head->rows[replay->given++];
	return 1;
}

static int read_dialect(struct head *head, struct rows *rows, const struct import_request *request,
			struct trial *trial, struct error *error)
{
	const struct dialect *dialect = dialect_find(head);
	struct replay replay = { *rows, head, rows };

	if (!dialect)
		return read_table(head, rows, request, trial, error);
	replay.rows.next = next_again;
	inventory_name(request, dialect->format, dialect->method);
	if (dialect->explain && dialect->explain(head, request, trial, error))
		return -1;
	if (dialect->load)
		return dialect->load(&replay.rows, request, trial, error);
	if (read_table(head, rows, request, trial, error))
		return -1;
	if (dialect->correct && trial->count)
		dialect->correct(head, trial);
	return 0;
}

int table_import(struct rows *rows, const struct import_request *request, struct trial *trial,
		 struct error *error)
{
	struct head head;
	int status;

	if (!rows)
		return -1;
	status = head_read(&head, rows, request, error);
	if (!status)
		status = read_dialect(&head, rows, request, trial, error);
	head_clear(&head);
	rows->close(rows);
	return status;
}

static int load_text(const struct import_request *request, struct trial *trial, struct error *error)
{
	inventory_name(request, "table as text", NULL);
	return table_import(delimited_open(request->path, 0, error), request, trial, error);
}

static int recognise_text(const unsigned char *head, size_t size)
{
	return decoder_recognises(head, size);
}

const struct importer table_importer = {
	.name = "table",
	.recognise = recognise_text,
	.load = load_text,
};
