// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/importer.h"

extern const struct importer recording_importer;
extern const struct importer table_importer;
extern const struct importer xlsx_importer;
extern const struct importer zan_importer;

const struct importer *const importer_table[] = {
	&recording_importer, &table_importer, &xlsx_importer, &zan_importer, NULL,
};
