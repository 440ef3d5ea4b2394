/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Allocation that ends the program when memory runs out, so no caller checks. */
#ifndef BREATHCART_CORE_BASE_MEMORY_H
#define BREATHCART_CORE_BASE_MEMORY_H

#include <stdarg.h>
#include <stdlib.h>

#include "core/base/error.h"

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

#define NEVER_NULL __attribute__((returns_nonnull, warn_unused_result))

void *xcalloc(size_t count, size_t size) NEVER_NULL;
void *xrealloc(void *old, size_t count, size_t size) NEVER_NULL;
void *xmemdup(const void *source, size_t count, size_t size) NEVER_NULL;
char *xstrdup(const char *text) NEVER_NULL;
char *xasprintf(const char *format, ...) PRINTF(1, 2) NEVER_NULL;
char *xvasprintf(const char *format, va_list args) PRINTF(1, 0) NEVER_NULL;

/* "autofree double *volume = xcalloc(...)" is freed when it leaves its scope. */
#define autofree __attribute__((cleanup(free_pointed_to)))
void free_pointed_to(void *pointer);

/*
 * Adds a zeroed element to an array and gives its address, which holds until the next append. The
 * array starts as NULL with a count of 0, and grows by nothing else. The count may be lowered.
 */
#define array_append(array, count) \
	((array) = array_make_room(array, count, sizeof(*(array))), &(array)[(count)++])
void *array_make_room(void *array, size_t count, size_t size) NEVER_NULL;

#endif
