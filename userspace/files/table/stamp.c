// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/stamp.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define HOUR_S	    3600
#define DAY_S	    (24 * HOUR_S)
#define MAX_DIGITS  9
#define WRAP_STEP_S 60 /* The longest step that is taken as a clock face starting again. */

struct stamp {
	long date[3];
	bool has_date;
	long zone_s;
	double clock_s;
	double turn_s; /* When its clock face starts again. */
};

static bool take_integer(const char **at, long *value)
{
	size_t digits = strspn(*at, "0123456789");

	if (!digits || digits > MAX_DIGITS)
		return false;
	for (*value = 0; digits; digits--)
		*value = *value * 10 + (*(*at)++ - '0');
	return true;
}

static bool take_one_of(const char **at, const char *set)
{
	if (!**at || !strchr(set, **at))
		return false;
	++*at;
	return true;
}

static bool take_date(const char **text, long date[3])
{
	const char *at = *text;

	if (!take_integer(&at, &date[0]) || !take_one_of(&at, "-/.") ||
	    !take_integer(&at, &date[1]) || !take_one_of(&at, "-/.") ||
	    !take_integer(&at, &date[2]) || !take_one_of(&at, "Tt ,"))
		return false;
	*text = at + strspn(at, " ");
	return date[0] < 10000 && date[1] <= 31 && date[2] < 10000;
}

static bool take_clock(const char **at, bool hours_first, struct stamp *stamp)
{
	long fields[3] = { 0 };
	double fraction = 0, scale = 1;
	int count = 0;

	do {
		if (!take_integer(at, &fields[count]) || (count && fields[count] > 60))
			return false;
	} while (++count < 3 && take_one_of(at, ":"));
	if (count < 2)
		return false;
	if (take_one_of(at, ".,")) {
		for (; isdigit((unsigned char)**at); ++*at) {
			if (scale < 1e15) {
				fraction = fraction * 10 + (**at - '0');
				scale *= 10;
			}
		}
	}
	*at += strspn(*at, " ");
	hours_first |= stamp->has_date || (**at && strchr("AaPp", **at));
	if (count == 2 && !hours_first) {
		stamp->clock_s = (double)(fields[0] * 60 + fields[1]) + fraction / scale;
		stamp->turn_s = HOUR_S;
		return true;
	}
	if (strncasecmp(*at, "am", 2) == 0 || strncasecmp(*at, "pm", 2) == 0) {
		fields[0] = fields[0] % 12 + (tolower(**at) == 'p' ? 12 : 0);
		*at += 2;
	}
	stamp->clock_s = (double)(fields[0] * HOUR_S + fields[1] * 60 + fields[2]) +
			 fraction / scale * (count == 2 ? 60 : 1);
	stamp->turn_s = DAY_S;
	return true;
}

static bool take_zone(const char *at, long *zone_s)
{
	long sign = *at == '-' ? -1 : 1, hours, minutes = 0;

	at += strspn(at, " ");
	if (!*at || strcasecmp(at, "Z") == 0 || strcasecmp(at, "UTC") == 0)
		return true;
	if (!take_one_of(&at, "+-") || !take_integer(&at, &hours))
		return false;
	if (hours >= 100) {
		minutes = hours % 100;
		hours /= 100;
	} else if (take_one_of(&at, ":") && !take_integer(&at, &minutes)) {
		return false;
	}
	*zone_s = sign * (hours * HOUR_S + minutes * 60);
	return !*at;
}

/* NaN for a date that cannot be in that order. */
static double date_seconds(const long date[3], bool day_first)
{
	bool year_first = date[0] > 31;
	long year = date[year_first ? 0 : 2];
	struct tm parts = {
		.tm_year = (int)(year < 100 ? year + 100 : year - 1900),
		.tm_mon = (int)date[year_first || day_first ? 1 : 0] - 1,
		.tm_mday = (int)date[year_first ? 2 : !day_first],
	};

	if (parts.tm_mon < 0 || parts.tm_mon > 11 || parts.tm_mday < 1 || parts.tm_mday > 31)
		return NAN;
	return (double)timegm(&parts);
}

/* Whether 01/02 is in January matters only when the date changes: the shorter step is taken. */
static double date_step(const long from[3], const long to[3])
{
	double day_first = date_seconds(to, true) - date_seconds(from, true);
	double month_first = date_seconds(to, false) - date_seconds(from, false);

	return isnan(day_first) || fabs(month_first) < fabs(day_first) ? month_first : day_first;
}

bool stamp_read(struct stamp_reader *reader, const char *text, double *seconds)
{
	struct stamp stamp = { 0 };
	bool negative = take_one_of(&text, "-");

	stamp.has_date = take_date(&text, stamp.date);
	if (!take_clock(&text, reader->hours_first, &stamp) || !take_zone(text, &stamp.zone_s))
		return false;
	if (negative)
		stamp.clock_s = -stamp.clock_s;

	if (!reader->started) {
		reader->first_zone_s = stamp.zone_s;
		reader->carried_s = stamp.has_date ? -stamp.clock_s : 0;
	} else if (!stamp.has_date) {
		if (fabs(stamp.clock_s + stamp.turn_s - reader->last_s) < WRAP_STEP_S)
			reader->carried_s += stamp.turn_s;
	} else if (memcmp(reader->date, stamp.date, sizeof(stamp.date)) != 0) {
		double step_s = date_step(reader->date, stamp.date);

		if (isnan(step_s))
			return false;
		reader->carried_s += step_s;
	}
	reader->started = true;
	reader->last_s = stamp.clock_s;
	memcpy(reader->date, stamp.date, sizeof(stamp.date));
	*seconds =
		stamp.clock_s + reader->carried_s - (double)(stamp.zone_s - reader->first_zone_s);
	return true;
}
