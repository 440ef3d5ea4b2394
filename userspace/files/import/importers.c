// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/importer.h"

extern const struct importer acqknowledge_importer;
extern const struct importer edf_importer;
extern const struct importer mat_importer;
extern const struct importer recording_importer;
extern const struct importer table_importer;
extern const struct importer unread_importer;
extern const struct importer wfdb_importer;
extern const struct importer xlsx_importer;
extern const struct importer zan_importer;

const struct importer *const importer_table[] = {
	&acqknowledge_importer, &edf_importer,
	&mat_importer,		&recording_importer,
	&table_importer,	&unread_importer,
	&wfdb_importer,		&xlsx_importer,
	&zan_importer,		NULL,
};
