/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The samples and events of one of breathcart's own exports. */
#ifndef BREATHCART_FILES_IMPORT_EXPORT_SAMPLES_H
#define BREATHCART_FILES_IMPORT_EXPORT_SAMPLES_H

#include "files/import/export-notes.h"

/* For a trial that has the export's settings, and knows whether it is a recording's. */
int export_load_samples(trial_reader *reader, const struct export_notes *notes,
			const struct import_request *request, struct trial *trial,
			struct error *error);

#endif
