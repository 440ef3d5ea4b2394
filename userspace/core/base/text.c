// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"

#define LONGEST_NAME 63

bool text_equal(const char *a, const char *b)
{
	return a && b && strcmp(a, b) == 0;
}

const char *text_after(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) ? NULL : text + strlen(start);
}

char *text_trim(char *text)
{
	size_t length;

	while (isspace((unsigned char)*text))
		text++;
	length = strlen(text);
	while (length && isspace((unsigned char)text[length - 1]))
		text[--length] = '\0';
	return text;
}

bool text_to_number(const char *text, double *number)
{
	char *end;

	*number = strtod(text, &end);
	return end != text && !end[strspn(end, " \t")] && isfinite(*number) && !strpbrk(text, "xX");
}

void text_append(char **text, const char *format, ...)
{
	size_t length = *text ? strlen(*text) : 0;
	va_list args;
	char *more;

	va_start(args, format);
	more = xvasprintf(format, args);
	va_end(args);
	*text = xrealloc(*text, length + strlen(more) + 1, 1);
	memcpy(*text + length, more, strlen(more) + 1);
	free(more);
}

bool text_in_list(const char *list, const char *word)
{
	while (list && *list) {
		size_t length = strcspn(list, "|");

		if (length == strlen(word) && strncasecmp(list, word, length) == 0)
			return true;
		list += length + (list[length] == '|');
	}
	return false;
}

/* The length of the UTF-8 character here, or 0 if there is none (RFC 3629, section 4). */
static size_t character_length(const unsigned char *text)
{
	unsigned char lead = text[0];
	unsigned char low = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
	unsigned char high = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
	size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;

	if (lead < 0x80)
		return 1;
	if (lead < 0xc2 || lead > 0xf4 || text[1] < low || text[1] > high)
		return 0;
	for (size_t i = 2; i < length; i++)
		if ((text[i] & 0xc0) != 0x80)
			return 0;
	return length;
}

char *text_to_utf8(const char *text)
{
	const unsigned char *from = (const unsigned char *)text;
	char *copy = xcalloc(2 * strlen(text) + 1, 1);
	char *to = copy;

	while (*from) {
		size_t length = character_length(from);

		if (length) {
			to = mempcpy(to, from, length);
			from += length;
		} else {
			*to++ = (char)(0xc0 | *from >> 6);
			*to++ = (char)(0x80 | (*from++ & 0x3f));
		}
	}
	return copy;
}

/* Levenshtein's distance, blind to letter case. */
static size_t edit_distance(const char *a, const char *b)
{
	size_t length = strnlen(b, LONGEST_NAME);
	size_t row[LONGEST_NAME + 1];

	for (size_t j = 0; j <= length; j++)
		row[j] = j;
	for (; *a; a++) {
		size_t diagonal = row[0]++;

		for (size_t j = 1; j <= length; j++) {
			size_t changed = diagonal + (strncasecmp(a, &b[j - 1], 1) != 0);
			size_t moved = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);

			diagonal = row[j];
			row[j] = changed < moved ? changed : moved;
		}
	}
	return row[length];
}

void suggestion_offer(struct suggestion *suggestion, const char *name)
{
	size_t length = strlen(suggestion->typed);
	size_t distance = edit_distance(suggestion->typed, name);

	if (distance > 1 && length >= 3 && strncasecmp(suggestion->typed, name, length) == 0)
		distance = 1;
	if (distance > 1 + length / 4 || (suggestion->best && distance >= suggestion->distance))
		return;
	suggestion->best = name;
	suggestion->distance = distance;
}

const char *suggestion_hint(struct suggestion *suggestion)
{
	if (!suggestion->best)
		return "";
	snprintf(suggestion->hint, sizeof(suggestion->hint), " (did you mean '%s'?)",
		 suggestion->best);
	return suggestion->hint;
}

void text_print(FILE *out, const char *format, ...)
{
	autofree char *text = NULL, *valid = NULL;
	va_list args;
	char *to;

	va_start(args, format);
	text = xvasprintf(format, args);
	va_end(args);
	valid = to = text_to_utf8(text);
	for (const unsigned char *at = (const unsigned char *)valid; *at; at++) {
		bool is_c1 = at[0] == 0xc2 && at[1] < 0xa0;

		if (is_c1 || *at == 0x7f || (*at < ' ' && *at != '\n' && *at != '\t'))
			*to++ = '?';
		else
			*to++ = (char)*at;
		at += is_c1;
	}
	*to = '\0';
	fputs(valid, out);
}
