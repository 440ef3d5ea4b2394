/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a file to its export: what the command line and the server share. */
#ifndef BREATHCART_STUDY_EXPORT_FILE_H
#define BREATHCART_STUDY_EXPORT_FILE_H

#include <stdio.h>

#include "core/trial/trial.h"

struct export_request {
	const char *input, *output; /* The output's extension names the format. */
	const struct settings *pairs; /* Those of --set, unchecked; may be NULL. */
	const struct settings *columns; /* may be NULL */
	bool anonymous; /* See study/anonymous.h. */
	bool aligned; /* The signals of one method, after its preparation. */
	const char *method; /* That method, if not the one that the file names; may be NULL. */
	FILE *warnings; /* Where the reader's go; may be NULL. */
	const struct setting_spec *method_settings; /* That the pairs may name too; may be NULL. */
	const char *recalibration; /* As in struct import_request. */
	const char *note; /* Becomes a warning that the export carries; may be NULL. */
};

int export_file(const struct export_request *request, struct error *error);

void export_print_warnings(const struct export_request *request, const struct trial *trial);

#endif
