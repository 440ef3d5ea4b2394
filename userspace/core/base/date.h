/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Instants of the wall clock as text, in UTC: "2025-03-01T09:30:00Z". */
#ifndef BREATHCART_CORE_BASE_DATE_H
#define BREATHCART_CORE_BASE_DATE_H

#include <stdbool.h>
#include <time.h>

struct date_text {
	char text[32];
};

struct date_text date_format(time_t date);

/* A day alone, "2025-03-01", is its midnight. The text may be NULL, which is no date. */
bool date_parse(const char *text, time_t *date);

#endif
