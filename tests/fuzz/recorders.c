// SPDX-License-Identifier: GPL-3.0-or-later
/* EDF, BDF, MAT, AcqKnowledge and WFDB. A WFDB header is followed by a zero and its samples. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/fuzz/fuzz.h"

static char folder[] = "/tmp/breathcart-fuzz-XXXXXX";
static char *header, *samples;

static void remove_record(void)
{
	unlink(header);
	unlink(samples);
	rmdir(folder);
}

static void write_file(const char *path, const uint8_t *data, size_t size)
{
	FILE *file = fopen(path, "we");

	require(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
}

static const char *write_record(const uint8_t *data, size_t size)
{
	size_t length = strnlen((const char *)data, size);

	if (!header) {
		require(mkdtemp(folder));
		header = xasprintf("%s/r.hea", folder);
		samples = xasprintf("%s/r.dat", folder);
		atexit(remove_record);
	}
	write_file(header, data, length);
	write_file(samples, data + length, size - length);
	return header;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_import(size && *data == 'r' ? write_record(data, size) : fuzz_file(data, size), size);
	return 0;
}
