/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_PREAMBLE_H
#define BREATHCART_FILES_TABLE_PREAMBLE_H

/* What the lines above or beside a table say of the subject and the room. */

#include "files/table/head.h"

/* From pairs such as "Weight (kg):" and "70". The user's own settings come first. */
void preamble_read(const struct head *head, struct trial *trial);

#endif
