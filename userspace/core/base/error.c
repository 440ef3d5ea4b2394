// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/error.h"

#include <stdarg.h>
#include <stdio.h>

void error_set(struct error *error, bool wrong_call, const char *format, ...)
{
	/* The old text may be one of the arguments. */
	struct error next = { .wrong_call = wrong_call };
	va_list args;

	va_start(args, format);
	vsnprintf(next.text, sizeof(next.text), format, args);
	va_end(args);
	*error = next;
}

void error_prefix(struct error *error, const char *format, ...)
{
	char place[sizeof(error->text)];
	va_list args;

	va_start(args, format);
	vsnprintf(place, sizeof(place), format, args);
	va_end(args);
	error_set(error, error->wrong_call, "%s: %s", place, error->text);
}
