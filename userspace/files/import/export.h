/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads one of breathcart's own exports as the file that it was made from. */
#ifndef BREATHCART_FILES_IMPORT_EXPORT_H
#define BREATHCART_FILES_IMPORT_EXPORT_H

#include "core/trial/load.h"

/* The reader gives the samples. Any file that is no export is left to it altogether. */
int export_load(trial_reader *reader, const struct import_request *request, struct trial *trial,
		struct error *error);

#endif
