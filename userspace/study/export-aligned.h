/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The export of a file's signals as a method has them after the preparation. */
#ifndef BREATHCART_STUDY_EXPORT_ALIGNED_H
#define BREATHCART_STUDY_EXPORT_ALIGNED_H

#include "study/export-file.h"

int export_aligned(const struct export_request *request, struct error *error);

#endif
