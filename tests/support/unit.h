/* SPDX-License-Identifier: GPL-3.0-or-later */
/* cmocka, with what the tests of a measuring instrument need beyond it. */
#ifndef BREATHCART_SUPPORT_UNIT_H
#define BREATHCART_SUPPORT_UNIT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "core/base/memory.h"

/* NaN is near nothing. */
#define assert_near(actual, expected, tolerance) \
	check_near(actual, expected, tolerance, #actual, __FILE__, __LINE__)
#define assert_within_percent(actual, expected, percent) \
	assert_near(actual, expected, fabs((double)(expected)) * (percent) / 100.0)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)

/* For a call that takes "error": shows its text when the call fails. */
#define assert_succeeds(call, error) check_succeeds(call, error, __FILE__, __LINE__)

void check_near(double actual, double expected, double tolerance, const char *what,
		const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);
void check_succeeds(int status, const struct error *error, const char *file, int line);

/* The paths below last until the program ends. */

/* A file of the published data beside the checkout, as "data/x.csv". Skips the test without it. */
const char *shared_path(const char *format, ...) PRINTF(1, 2);

/* A name in a folder that is removed at exit, and a file there with that content. */
const char *scratch_path(const char *format, ...) PRINTF(1, 2);
const char *scratch_file(const char *name, const char *content);

#endif
