/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a file to its export: what the command line and the server share. */
#ifndef BREATHCART_STUDY_EXPORT_FILE_H
#define BREATHCART_STUDY_EXPORT_FILE_H

#include <stdio.h>

#include "core/base/settings.h"

struct export_request {
	const char *input, *output; /* The output's extension names the format. */
	const struct settings *pairs; /* Those of --set, unchecked; may be NULL. */
	const struct settings *columns; /* may be NULL */
	bool anonymous; /* See study/anonymous.h. */
	FILE *warnings; /* Where the reader's go; may be NULL. */
};

int export_file(const struct export_request *request, struct error *error);

#endif
