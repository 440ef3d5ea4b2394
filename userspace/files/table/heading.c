// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/heading.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

#define WORD_MARKS " _-.\t\n"
#define BRACKETS   "()[]{}<>"

static const struct {
	const char *fancy, *plain; /* The plain form is never the longer. */
} spellings[] = {
	{ "₂", "2" },  { "₄", "4" },  { "₆", "6" },  { "¹", "1" },	{ "²", "2" },
	{ "³", "3" },  { "⁻", "-" },  { "−", "-" },  { "–", "-" },	{ "·", " " },
	{ "⋅", " " },  { "’", "'" },  { "′", "'" },  { "´", "'" },	{ "\u0307", "'" },
	{ "\r", " " }, { "\n", " " }, { "\t", " " }, { "\u00a0", " " }, { "\u202f", " " },
	{ "ℓ", "L" },
};

/* The ASCII for a full-width form, U+FF01 to U+FF5E, at the start of valid UTF-8; else 0. */
static char narrow_form(const char *at)
{
	int code = at[0] == '\xef' ? (at[1] & 0x3f) << 6 | (at[2] & 0x3f) : 0;

	return (char)(code >= 0xf01 && code <= 0xf5e ? code - 0xf01 + '!' : 0);
}

char *heading_plain(const char *text)
{
	char *plain = text_to_utf8(text), *out = plain;

	for (const char *at = plain; *at;) {
		size_t i = isgraph((unsigned char)*at) ? ARRAY_SIZE(spellings) : 0;

		if (narrow_form(at)) {
			*out++ = narrow_form(at);
			at += 3;
			continue;
		}

		while (i < ARRAY_SIZE(spellings) &&
		       strncmp(at, spellings[i].fancy, strlen(spellings[i].fancy)) != 0)
			i++;
		if (i < ARRAY_SIZE(spellings)) {
			at += strlen(spellings[i].fancy);
			*out++ = *spellings[i].plain;
		} else {
			*out++ = *at++;
		}
	}
	*out = '\0';
	return plain;
}

/* The lower case of a byte of UTF-8, for ASCII and the accented letters of Latin-1. */
static int fold(const char *at, const char *start)
{
	unsigned char c = *at;

	return at > start && at[-1] == '\xc3' && c < 0x9f ? c | 0x20 : tolower(c);
}

static const char *after_name(const char *heading, const char *name, size_t length)
{
	const char *at = heading;

	for (size_t i = 0; i < length; i++) {
		if (strchr(WORD_MARKS, name[i])) {
			at += strspn(at, WORD_MARKS);
		} else if (fold(at, heading) == fold(name + i, name)) {
			at++;
		} else {
			return NULL;
		}
	}
	return isalnum((unsigned char)*at) || *at == '\'' ? NULL : at;
}

const char *heading_after(const char *heading, const char *names)
{
	const char *best = NULL;

	for (const char *name = names; name && *name; name += *name == '|') {
		size_t length = strcspn(name, "|");
		const char *rest = length ? after_name(heading, name, length) : NULL;

		if (rest && (!best || rest > best))
			best = rest;
		name += length;
	}
	return best;
}

static bool take_conditions(const char *word, struct heading_tail *tail)
{
	static const char *const names[] = {
		[CONDITIONS_BTPS] = "btps",
		[CONDITIONS_ATP] = "atp",
		[CONDITIONS_ATPS] = "atps",
		[CONDITIONS_STPD] = "stpd",
	};

	for (size_t i = CONDITIONS_BTPS; i < ARRAY_SIZE(names); i++) {
		if (strcasecmp(word, names[i]) == 0) {
			tail->conditions = i;
			return true;
		}
	}
	return false;
}

/* As in "mm Hg", or "kPa" parted at its capital. */
static bool is_split_unit(const char *first, const char *second)
{
	autofree char *both = xasprintf("%s %s", first, second);

	return text_in_list("k pa|h pa|m l|mm hg|cm h2o", both);
}

/* "L s" is how "L_s" reads, and means L/s; "L s-1" has its own sign. */
static void add_word(struct heading_tail *tail, const char *word, bool divides)
{
	size_t used = strlen(tail->unit);
	const char *joint = used ? "/" : "";

	if (text_in_list("frac|ratio|v", word) && divides && strcasecmp(tail->unit, "v") == 0) {
		strcpy(tail->unit, "1");
		return;
	}
	if (is_split_unit(tail->unit, word) && !divides)
		joint = "";
	else if (used && strstr(word, "-1"))
		joint = " ";
	else if (!used && divides)
		joint = "1/";
	if (text_in_list("frac", word))
		word = "fraction";
	snprintf(tail->unit + used, sizeof(tail->unit) - used, "%s%s", joint, word);
}

void heading_read_tail(const char *text, struct heading_tail *tail)
{
	bool divides = false;
	int depth = 0;

	*tail = (struct heading_tail){ .is_bracketed = true };
	for (const char *at = text; *at;) {
		size_t length = strcspn(at, BRACKETS " _,;/*");
		const char *dot = memchr(at, '.', length);
		char word[HEADING_BYTES / 2];

		if (!length) {
			depth += strchr("([{<", *at) ? 1 : -(strchr(")]}>", *at) != NULL);
			/* In "Time / s" the slash only leads to the unit. */
			divides |= *at == '/' && (depth || *tail->unit);
			at++;
			continue;
		}
		if (dot && strncasecmp(at, "a.u.", length) != 0)
			length = dot - at + 1;
		snprintf(word, sizeof(word), "%.*s", (int)length, at);
		at += length;
		if (strcasecmp(word, "a.u.") != 0)
			word[strcspn(word, ".")] = '\0';
		if (!word[strspn(word, "-:")] || text_in_list("in|vol", word) ||
		    take_conditions(word, tail))
			continue;
		if (strcasecmp(word, "per") == 0) {
			divides = true;
			continue;
		}
		add_word(tail, word + (*word == '-'), divides);
		tail->is_bracketed &= depth > 0;
	}
	/* "L-s" and "L-min" are L/s and L/min with hyphens for underscores. */
	for (char *at = strchr(tail->unit, '-'); at; at = strchr(at + 1, '-'))
		if (isalpha((unsigned char)at[1]))
			*at = '/';
	/* No flow is in litres a metre. */
	if (text_in_list("l/m|ml/m", tail->unit))
		memcpy(tail->unit + strlen(tail->unit), "in", sizeof("in"));
}

/* The numbers of "channel_1", "Channel 1 [L/s]" and "m/z 18" belong to the name; that of "1/min" not. */
static bool is_numbered(const char *at, const struct heading_tail *tail)
{
	size_t digits = strspn(at + 1, "0123456789");

	if (!tail->unit[strspn(tail->unit, "0123456789")])
		return true;
	return digits && !strchr("[(", *at) &&
	       (strchr(" [(", at[1 + digits]) ||
		strchr(tail->unit, '/') != strrchr(tail->unit, '/'));
}

const char *heading_find_unit(const char *heading)
{
	const char *bracket = strpbrk(heading, "[(");

	for (const char *at = strpbrk(heading, "_ [("); at; at = strpbrk(at + 1, "_ [(")) {
		struct heading_tail tail;
		struct unit unit;

		heading_read_tail(at, &tail);
		if (at > heading && !is_numbered(at, &tail) && unit_parse(tail.unit, &unit))
			return at;
		if (at - heading > HEADING_BYTES)
			break;
	}
	return bracket && bracket > heading ? bracket : heading + strlen(heading);
}
