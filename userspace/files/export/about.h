/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What an export says about itself. files/import/export.c reads it back. */
#ifndef BREATHCART_FILES_EXPORT_ABOUT_H
#define BREATHCART_FILES_EXPORT_ABOUT_H

#include "files/export/exporter.h"

void about_gather(struct settings *about, const struct export_content *content);

#endif
