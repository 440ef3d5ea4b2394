// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/export/exporter.h"

extern const struct exporter csv_exporter;
extern const struct exporter edf_exporter;
extern const struct exporter matlab_exporter;
extern const struct exporter xlsx_exporter;

const struct exporter *const exporter_table[] = {
	&csv_exporter, &edf_exporter, &matlab_exporter, &xlsx_exporter, NULL,
};
