/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The files of a study's folder. */
#ifndef BREATHCART_STUDY_STORE_FOLDER_H
#define BREATHCART_STUDY_STORE_FOLDER_H

#include "core/base/error.h"

/* Whole or not at all, never over a file, and only if the copy has that checksum. */
int folder_copy(const char *from, const char *to, const char *sha256, struct error *error);

#endif
