// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/feed-line.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* Beyond any reading, and small enough for any change of unit. */
#define LARGEST 1e30

bool feed_line_add(struct feed_line *line, char byte)
{
	bool after_return = line->after_return;

	line->after_return = byte == '\r';
	if (byte == '\n' && after_return)
		return false;
	if (line->is_whole) {
		line->length = 0;
		line->is_whole = line->too_long = line->not_text = false;
	}
	if (byte == '\n' || byte == '\r') {
		line->text[line->length] = '\0';
		line->is_whole = true;
	} else if ((unsigned char)byte < ' ' && byte != '\t') {
		line->not_text = true;
	} else if (line->length + 1 == FEED_LINE_BYTES) {
		line->too_long = true;
	} else {
		line->text[line->length++] = byte;
	}
	return line->is_whole;
}

bool feed_line_is_blank(const struct feed_line *line)
{
	char first = line->text[strspn(line->text, " \t")];

	return !line->not_text && !line->too_long && (!first || first == '#');
}

static const char *find_separator(const char *text)
{
	static const char *const separators[] = { "\t", ";", "," };

	for (size_t i = 0; i < ARRAY_SIZE(separators); i++)
		if (strstr(text, separators[i]))
			return separators[i];
	return " ";
}

int feed_line_split(struct feed_line *line, const char **fields, size_t count, struct error *error)
{
	const char *separator = find_separator(line->text);
	size_t found = 0;

	if (line->not_text)
		return refuse(error, "it is not text");
	if (line->too_long)
		return refuse(error, "it has more than %d bytes", FEED_LINE_BYTES - 1);
	for (char *rest = line->text; rest;) {
		const char *field = text_trim(strsep(&rest, separator));

		if (!*field && *separator == ' ')
			continue;
		if (found < count)
			fields[found] = field;
		found++;
	}
	if (found != count)
		return refuse(error, "it has %zu column%s, not %zu", found, found == 1 ? "" : "s",
			      count);
	return 0;
}

int feed_field_read(const char *const *fields, size_t index, double *value, struct error *error)
{
	autofree char *start = NULL, *shown = NULL;

	*value = NAN;
	if (!*fields[index] || !strcasecmp(fields[index], "nan"))
		return 0;
	if (text_to_number(fields[index], value) && fabs(*value) < LARGEST)
		return 0;
	start = xasprintf("%.24s", fields[index]);
	shown = text_to_utf8(start);
	return refuse(error, "column %zu is '%s', not a number", index + 1, shown);
}

char *feed_line_format(const double *values, size_t count)
{
	char *text = NULL;

	for (size_t i = 0; i < count; i++) {
		if (isfinite(values[i]))
			text_append(&text, "%s%.10g", i ? "," : "", values[i]);
		else
			text_append(&text, "%sNaN", i ? "," : "");
	}
	text_append(&text, "\n");
	return text;
}
