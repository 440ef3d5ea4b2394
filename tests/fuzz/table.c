// SPDX-License-Identifier: GPL-3.0-or-later
/* Tables as text. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_import(fuzz_file(data, size), size);
	return 0;
}
