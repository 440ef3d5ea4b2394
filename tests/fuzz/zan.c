// SPDX-License-Identifier: GPL-3.0-or-later
/* ZAN exports. The first lines are fixed, so that every input reaches that importer. */
#include <string.h>

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char start[] = "[person]\n[parameter]\nP=340,1000,Zeit\n";
	autofree char *file = xcalloc(sizeof(start) + size, 1);

	memcpy(stpcpy(file, start), data, size);
	fuzz_import(fuzz_file(file, strlen(start) + size), size);
	return 0;
}
