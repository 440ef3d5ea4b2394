// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/cell.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/stamp.h"

#define MAX_DIGITS 19 /* that a uint64_t always holds */
#define MAX_NUMBER 96
#define MINUS_SIGN "−"
#define DOS_END	   "\x1a"

static const double powers_of_ten[] = { 1e0,  1e1,  1e2,  1e3,	1e4,  1e5,  1e6,  1e7,
					1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
					1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22 };

/* With the no-break, narrow, thin and zero-width spaces, and the byte-order mark. */
static const char *const spaces[] = { " ",	"\t",	  "\r",	    "\n",     "\f",    DOS_END,
				      "\u00a0", "\u202f", "\u2009", "\u200b", "\ufeff" };

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static bool is_visible_ascii(char c)
{
	return (unsigned char)c > ' ' && (unsigned char)c < 0x80;
}

/* The length of the space that starts the text, or with at_end ends it. */
static size_t space_length(const char *text, const char *end, bool at_end)
{
	for (size_t i = 0; i < ARRAY_SIZE(spaces); i++) {
		size_t length = strlen(spaces[i]);

		if (length <= (size_t)(end - text) &&
		    memcmp(at_end ? end - length : text, spaces[i], length) == 0)
			return length;
	}
	/* The no-break space of Latin-1, which in UTF-8 never follows ASCII. */
	if (at_end)
		return end[-1] == '\xa0' && (end - text == 1 || (unsigned char)end[-2] < 0x80);
	return *text == '\xa0';
}

char *cell_trim(char *text, char *end)
{
	size_t length = 1;

	while (text < end && !is_visible_ascii(*text) && length) {
		length = space_length(text, end, false);
		text += length;
	}
	for (length = 1; text < end && !is_visible_ascii(end[-1]) && length; end -= length)
		length = space_length(text, end, true);
	*end = '\0';
	return text;
}

bool cell_is_missing(const char *text)
{
	return !*text ||
	       text_in_list("nan|-nan|na|n/a|n.a.|#n/a|#nv|null|none|-|--|---|–|—|.|?", text);
}

static const char *read_digits(const char *at, uint64_t *value)
{
	for (; is_digit(*at); at++)
		*value = *value * 10 + (*at - '0');
	return at;
}

/* A number as programs write it, to within one unit of the last place of a double. */
static bool plain_number(const char *text, char mark, double *number)
{
	const char *first = text + (*text == '-' || *text == '+');
	uint64_t mantissa = 0, power = 0;
	const char *at = read_digits(first, &mantissa);
	long digits = at - first, exponent = 0;

	if (*at == mark) {
		first = at + 1;
		at = read_digits(first, &mantissa);
		exponent = first - at;
		digits -= exponent;
	}
	if (*at == 'e' || *at == 'E') {
		bool negative = at[1] == '-';

		first = at + 1 + (negative || at[1] == '+');
		at = read_digits(first, &power);
		if (at == first || at - first > 3)
			return false;
		exponent += negative ? -(long)power : (long)power;
	}
	/* Leading zeros take no room. */
	for (first = text; digits > MAX_DIGITS && (*first == '0' || !is_digit(*first)); first++)
		digits -= *first == '0';
	if (*at || !digits || digits > MAX_DIGITS ||
	    labs(exponent) >= (long)ARRAY_SIZE(powers_of_ten))
		return false;
	*number = exponent < 0 ? (double)mantissa / powers_of_ten[-exponent] :
				 (double)mantissa * powers_of_ten[exponent];
	if (*text == '-')
		*number = -*number;
	return true;
}

/* The length of a thousands separator here, which three digits must follow. */
static size_t separator_length(const char *at, const char *end, char mark)
{
	size_t length = space_length(at, end, false);

	if (*at == '\'' || *at == (mark == '.' ? ',' : '.'))
		length = 1;
	else if (strncmp(at, "’", strlen("’")) == 0)
		length = strlen("’");
	return length && strspn(at + length, "0123456789") == 3 ? length : 0;
}

/* A number as a spreadsheet shows it: '1.5, ="1.5", (1.5), 1.5-, −1.5 and 1 234,5. */
static bool dressed_number(const char *at, char mark, double *number)
{
	const char *end = at + strlen(at);
	char plain[MAX_NUMBER + 1], *out = plain;
	size_t lead, length;

	if (end - at >= MAX_NUMBER)
		return false;
	if (end - at > 3 && strncmp(at, "=\"", 2) == 0 && end[-1] == '"') {
		at += 2;
		end--;
	}
	at += *at == '\'';
	if (*at == '(' && end[-1] == ')') {
		*out++ = '-';
		at++;
		end--;
	} else if (strncmp(at, MINUS_SIGN, strlen(MINUS_SIGN)) == 0) {
		*out++ = '-';
		at += strlen(MINUS_SIGN);
	} else if (is_digit(*at) && end[-1] == '-') {
		*out++ = *--end;
	} else if (*at == '-' || *at == '+') {
		*out++ = *at++;
	}
	lead = strspn(at, "0123456789");
	if (lead >= 1 && lead <= 3 && *at != '0') {
		for (length = lead; length; length = length ? 3 : 0) {
			out = mempcpy(out, at, length);
			at += length;
			length = at < end ? separator_length(at, end, mark) : 0;
			at += length;
		}
	}
	for (; at < end; at++) {
		if (*at != mark && !strchr("0123456789eE+-", *at))
			return false;
		*out++ = (char)(*at == mark ? '.' : *at);
	}
	*out = '\0';
	return text_to_number(plain, number);
}

bool cell_number(const char *text, char mark, double *number)
{
	return plain_number(text, mark, number) || dressed_number(text, mark, number);
}

char cell_decimal_mark(const char *text)
{
	double number;
	bool point = cell_number(text, '.', &number), comma = cell_number(text, ',', &number);

	if (point == comma)
		return 0;
	return point ? '.' : ',';
}

bool cell_is_value(const char *text)
{
	struct stamp_reader reader = { 0 };
	double value;

	return cell_number(text, '.', &value) || cell_number(text, ',', &value) ||
	       stamp_read(&reader, text, &value);
}
