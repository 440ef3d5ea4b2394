/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_IMPORT_ABOUT_H
#define BREATHCART_FILES_IMPORT_ABOUT_H

/* What a file's header says of the subject, the conditions and the test. */

#include "core/trial/load.h"

/* Inherits a setting. A value that it cannot have is left out with a warning. */
void about_inherit(struct trial *trial, const char *key, const char *value);
void about_inherit_number(struct trial *trial, const char *key, double number);

/* An event of the type "note", with a text in any encoding. Those past the limit are dropped. */
void about_add_note(struct trial *trial, double time_s, const char *text);

#endif
