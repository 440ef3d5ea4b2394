/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_CORE_BASE_TEXT_FILE_H
#define BREATHCART_CORE_BASE_TEXT_FILE_H

/* A small text file, as an editor saved it: UTF-8, UTF-16 or Latin-1, of up to 64 kB. */
#include "core/base/error.h"

/* Its text in UTF-8, which the caller frees; or NULL. A pipe is not waited for. */
char *text_file_read(const char *path, struct error *error);

#endif
