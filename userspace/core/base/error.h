/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A function that can fail returns 0, or -1 after filling the caller's struct error. */
#ifndef BREATHCART_CORE_BASE_ERROR_H
#define BREATHCART_CORE_BASE_ERROR_H

#include <stdbool.h>

#define PRINTF(text, first) __attribute__((format(printf, text, first)))

struct error {
	bool wrong_call; /* The caller's mistake (exit status 2), not the input's (1). */
	char text[1024]; /* What happened, where, and what to do. No final full stop. */
};

void error_set(struct error *error, bool wrong_call, const char *format, ...) PRINTF(3, 4);

/* Puts "PLACE: " before the text. */
void error_prefix(struct error *error, const char *format, ...) PRINTF(2, 3);

/* For "return refuse(error, ...)" and "return wrong_call(error, ...)". */
#define refuse(error, ...)     (error_set(error, false, __VA_ARGS__), -1)
#define wrong_call(error, ...) (error_set(error, true, __VA_ARGS__), -1)

#endif
