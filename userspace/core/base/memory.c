// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/memory.h"

#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define LARGE_BYTES (8 << 20)

static void *present(void *memory)
{
	if (!memory) {
		fputs("breathcart: out of memory\n", stderr);
		_Exit(EXIT_FAILURE);
	}
	return memory;
}

/*
 * Filling a long signal costs more in page faults than in arithmetic, unless its pages are huge.
 * The advice covers whole pages around it, so that its mapping stays in one piece for realloc().
 */
static void *with_huge_pages(void *memory, size_t bytes)
{
	size_t offset;

	if (bytes < LARGE_BYTES)
		return memory;
	offset = (uintptr_t)memory % (size_t)getpagesize();
	madvise((char *)memory - offset, offset + malloc_usable_size(memory), MADV_HUGEPAGE);
	return memory;
}

void *xcalloc(size_t count, size_t size)
{
	return with_huge_pages(present(calloc(count ? count : 1, size ? size : 1)), count * size);
}

void *xrealloc(void *old, size_t count, size_t size)
{
	return with_huge_pages(present(reallocarray(old, count ? count : 1, size ? size : 1)),
			       count * size);
}

void *xmemdup(const void *source, size_t count, size_t size)
{
	void *copy = xrealloc(NULL, count, size);

	return count ? memcpy(copy, source, count * size) : copy;
}

char *xstrdup(const char *text)
{
	return present(strdup(text));
}

char *xvasprintf(const char *format, va_list args)
{
	char *text;

	return present(vasprintf(&text, format, args) < 0 ? NULL : text);
}

char *xasprintf(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = xvasprintf(format, args);
	va_end(args);
	return text;
}

void free_pointed_to(void *pointer)
{
	free(*(void **)pointer);
}

void *array_make_room(void *array, size_t count, size_t size)
{
	/* The capacity is the next power of two, so it needs no field of its own. */
	if (!(count & (count - 1)))
		array = xrealloc(array, count ? 2 * count : 1, size);
	memset((char *)array + count * size, 0, size);
	return array;
}
