// SPDX-License-Identifier: GPL-3.0-or-later
/* Tables of samples, as text. */
#include "storage/table/binding.h"
#include "storage/table/body.h"
#include "storage/table/decoder.h"
#include "storage/table/delimited.h"

static int read_table(const struct head *head, struct rows *rows,
		      const struct import_request *request, struct trial *trial,
		      struct error *error)
{
	struct readings readings = { .path = request->path };
	int status;

	if (!head->count)
		return refuse(error, "%s: the file is empty, apart from blank lines",
			      request->path);
	status = binding_make(&readings, head, request, trial, error) ||
		 body_read(&readings, head, rows, trial, error) ||
		 readings_to_trial(&readings, request->sampling, trial, error);
	readings_clear(&readings);
	return status ? -1 : 0;
}

static int load_text(const struct import_request *request, struct trial *trial, struct error *error)
{
	struct rows *rows = delimited_open(request->path, 0, error);
	struct head head;
	int status;

	if (!rows)
		return -1;
	status = head_read(&head, rows, request, error);
	if (!status)
		status = read_table(&head, rows, request, trial, error);
	head_clear(&head);
	rows->close(rows);
	return status;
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
