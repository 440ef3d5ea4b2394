/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Small jobs on strings. */
#ifndef BREATHCART_CORE_BASE_TEXT_H
#define BREATHCART_CORE_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "core/base/error.h"

/* Either may be NULL, which equals nothing. */
bool text_equal(const char *a, const char *b);

/* What follows that start of the text, or NULL if it starts otherwise. */
const char *text_after(const char *text, const char *start);

/* Cuts white space from both ends, in place. */
char *text_trim(char *text);

/* True when all of the text is one finite decimal number. */
bool text_to_number(const char *text, double *number);

/* Adds to a string on the heap, which may start as NULL. */
void text_append(char **text, const char *format, ...) PRINTF(2, 3);

/* Whether the word is one of "a|b|c", in any letter case. The list may be NULL. */
bool text_in_list(const char *list, const char *word);

/* A copy that is valid UTF-8: any other byte is read as Latin-1. The caller frees it. */
char *text_to_utf8(const char *text);

/* fprintf() for a terminal: any control character but a new line or a tab is shown as "?". */
void text_print(FILE *out, const char *format, ...) PRINTF(2, 3);

/* Finds what a mistyped name meant: set .typed, offer each known name, then take the hint. */
struct suggestion {
	const char *typed;
	const char *best;
	size_t distance;
	char hint[128];
};

void suggestion_offer(struct suggestion *suggestion, const char *name);

/* " (did you mean 'NAME'?)", or "" when no name is near. */
const char *suggestion_hint(struct suggestion *suggestion);

#endif
