/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Running a method as the command line would. Settings are given as "key=value key=value". */
#ifndef BREATHCART_SUPPORT_ANALYSE_H
#define BREATHCART_SUPPORT_ANALYSE_H

#include "study/analyse-files.h"
#include "tests/support/unit.h"

/* Stores the words of such a string, which may be NULL, in a plain list. */
void put_pairs(struct settings *pairs, const char *words);

/* NULL when the method refuses. The paths end with NULL. */
struct result *try_files(const char *method, const char *const *paths, const char *settings,
			 struct error *error);
struct result *try_file(const char *method, const char *path, const char *settings,
			struct error *error);

/* These fail the test on a refusal. */
struct result *analyse_file(const char *method, const char *path, const char *settings);
struct result *analyse_trial(const char *method, const struct trial *trial);

/* Fails the test unless the method refuses the file with a text that holds the cause. */
void assert_refused(const char *method, const char *path, const char *settings, const char *cause);

/* The first warning that touches a value's validity, or NULL. */
const struct warning *data_warning(const struct result *result);

/* A uniform trial with the method's settings, for trial_add_signal() to fill. */
struct trial make_trial(const char *method, double rate_hz, size_t count, const char *settings);

#endif
