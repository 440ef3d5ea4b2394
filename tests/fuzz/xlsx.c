// SPDX-License-Identifier: GPL-3.0-or-later
/* Workbooks. The input is their XML parts with a tilde between them, and is packed here. */
#include <string.h>
#include <zip.h>

#include "tests/fuzz/fuzz.h"

static void add_parts(zip_t *archive, const uint8_t *data, size_t size)
{
	static const char *const names[] = { "xl/sheet.xml", "xl/strings.xml", "xl/styles.xml",
					     "xl/workbook.xml", "xl/_rels/workbook.xml.rels" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const uint8_t *tilde = memchr(data, '~', size);
		size_t length = tilde ? (size_t)(tilde - data) : size;

		require(zip_file_add(archive, names[i], zip_source_buffer(archive, data, length, 0),
				     0) >= 0);
		zip_set_file_compression(archive, i, ZIP_CM_STORE, 0);
		data += length + (tilde != NULL);
		size -= length + (tilde != NULL);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	zip_source_t *packed = zip_source_buffer_create(NULL, 0, 0, NULL);
	zip_t *archive = zip_open_from_source(packed, ZIP_TRUNCATE, NULL);
	size_t room = size + 4096;
	autofree char *bytes = xcalloc(room, 1);
	zip_int64_t length;

	zip_source_keep(packed);
	add_parts(archive, data, size);
	require(zip_close(archive) == 0 && zip_source_open(packed) == 0);
	length = zip_source_read(packed, bytes, room);
	zip_source_close(packed);
	zip_source_free(packed);
	require(length > 0);
	fuzz_import(fuzz_file(bytes, length), size);
	return 0;
}
