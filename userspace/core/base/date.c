// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/date.h"

#define DATE_FORMAT "%Y-%m-%dT%H:%M:%SZ"

struct date_text date_format(time_t date)
{
	struct date_text out = { "" };
	struct tm parts;

	if (gmtime_r(&date, &parts))
		strftime(out.text, sizeof(out.text), DATE_FORMAT, &parts);
	return out;
}

static bool parse_as(const char *text, const char *format, time_t *date)
{
	struct tm parts = { 0 };
	const char *end = strptime(text, format, &parts);

	if (!end || *end)
		return false;
	*date = timegm(&parts);
	return true;
}

bool date_parse(const char *text, time_t *date)
{
	return text && (parse_as(text, DATE_FORMAT, date) || parse_as(text, "%Y-%m-%d", date));
}
