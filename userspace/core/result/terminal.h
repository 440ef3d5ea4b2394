/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A result as text for a terminal. */
#ifndef BREATHCART_CORE_RESULT_TERMINAL_H
#define BREATHCART_CORE_RESULT_TERMINAL_H

#include <stdio.h>

#include "core/result/result.h"

/* Long tables are cut to their first rows, with a line that says so. */
void result_print(const struct result *result, FILE *out);
void table_print(const struct table *table, size_t most_rows, FILE *out);

#endif
