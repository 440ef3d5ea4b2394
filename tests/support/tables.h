/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_TESTS_SUPPORT_TABLES_H
#define BREATHCART_TESTS_SUPPORT_TABLES_H

/* Reading a table in a test. Settings and columns are given as "key=value key=value", or NULL. */

#include "files/import/importer.h"
#include "tests/support/unit.h"

struct table_call {
	const struct signal_spec *signals; /* NULL asks for flow, and CO2 if there is any. */
	enum sampling sampling;
	const char *settings, *columns;
};

/* The caller clears the trial, also after a refusal. */
int try_table(const char *path, struct table_call call, struct trial *trial, struct error *error);

/* These fail the test on a refusal. */
struct trial read_table(const char *path, struct table_call call);
struct trial read_text(const char *text, struct table_call call);

/* Fails the test unless the file is refused with a text that starts with its path and has the cause. */
void assert_table_refused(const char *path, struct table_call call, const char *cause);

/* The text of the first warning with that flag, or "". */
const char *trial_warning(const struct trial *trial, const char *flag);

/* As scratch_file(), for any bytes. */
const char *scratch_bytes(const char *name, const void *bytes, size_t size);

#define CALL(...)  ((struct table_call){ __VA_ARGS__ })
#define PLAIN_CALL CALL(NULL)

#endif
