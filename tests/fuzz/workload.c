// SPDX-License-Identifier: GPL-3.0-or-later
/* A workload's text. What is read must read the same from the line that the daemon is sent. */
#include "instrument/protocols/workload.h"

#include <string.h>

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	autofree char *text = fuzz_text(data, size), *line = NULL;
	struct workload workload = { 0 }, again = { 0 };
	struct error error;

	if (workload_parse(&workload, text, "ride", &error)) {
		require(strncmp(error.text, "ride:", 5) == 0);
	} else {
		line = workload_text(&workload);
		require(workload_parse(&again, line, "stages", &error) == 0);
		require(again.count == workload.count);
	}
	free(workload.stages);
	free(again.stages);
	return 0;
}
