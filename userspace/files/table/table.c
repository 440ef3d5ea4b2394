// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/table.h"

#include <string.h>

#include "core/base/memory.h"
#include "files/table/binding.h"
#include "files/table/body.h"
#include "files/table/decoder.h"
#include "files/table/delimited.h"
#include "files/table/preamble.h"

#define SIGNATURE(bytes, advice)                 \
	{                                        \
		bytes, sizeof(bytes) - 1, advice \
	}

/* Files that people take for tables. */
static const struct {
	const char *start;
	size_t length;
	const char *advice;
} lookalikes[] = {
	SIGNATURE("\xd0\xcf\x11\xe0",
		  "an old or password-protected Office file: save it as xlsx or CSV"),
	SIGNATURE("\x1f\x8b", "packed with gzip: unpack it first"),
	SIGNATURE("%PDF-", "a PDF document: export the samples as CSV or xlsx"),
	SIGNATURE("<?xml", "an XML document: open it in a spreadsheet, and save it as xlsx or CSV"),
	SIGNATURE("{\\rtf", "a document in rich text: save it as plain text"),
};

static const char *lookalike_advice(const void *head, size_t size)
{
	for (size_t i = 0; i < ARRAY_SIZE(lookalikes); i++)
		if (size >= lookalikes[i].length &&
		    memcmp(head, lookalikes[i].start, lookalikes[i].length) == 0)
			return lookalikes[i].advice;
	return NULL;
}

static int read_table(const struct head *head, struct rows *rows,
		      const struct import_request *request, struct trial *trial,
		      struct error *error)
{
	struct readings readings = { .path = request->path };
	int status;

	if (!head->count)
		return refuse(error, "%s: the file is empty, apart from blanks", request->path);
	preamble_read(head, trial);
	status = binding_make(&readings, head, request, trial, error) ||
		 body_read(&readings, head, rows, trial, error) ||
		 readings_to_trial(&readings, request->sampling, trial, error);
	readings_clear(&readings);
	return status ? -1 : 0;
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
		status = read_table(&head, rows, request, trial, error);
	head_clear(&head);
	rows->close(rows);
	return status;
}

static int load_text(const struct import_request *request, struct trial *trial, struct error *error)
{
	struct decoder *decoder = decoder_open(request->path, error);
	const char *advice;
	char start[16];
	ssize_t size;

	if (!decoder)
		return -1;
	size = decoder_read(decoder, start, sizeof(start), error);
	decoder_close(decoder);
	advice = size > 0 ? lookalike_advice(start, size) : NULL;
	if (advice)
		return refuse(error, "%s: this is %s", request->path, advice);
	return table_import(delimited_open(request->path, 0, error), request, trial, error);
}

static int recognise_text(const unsigned char *head, size_t size)
{
	return decoder_recognises(head, size) || lookalike_advice(head, size);
}

const struct importer table_importer = {
	.name = "table",
	.recognise = recognise_text,
	.load = load_text,
};
