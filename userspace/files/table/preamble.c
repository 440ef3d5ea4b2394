// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/preamble.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/cell.h"
#include "files/table/heading.h"

#define ROWS_BESIDE 20 /* COSMED lists the subject to the left of the first breaths. */

static const struct fact {
	const char *key, *unit, *labels;
} facts[] = {
	{ "sex", NULL, "sex|gender|geschlecht" },
	{ "age", "years", "age|alter" },
	{ "height_cm", "cm", "height|größe|grösse|groesse" },
	{ "weight_kg", "kg", "weight|body mass|gewicht" },
	{ "pressure_kPa", "kPa",
	  "barometric pressure|barometric press|baro pressure|ambient pressure|luftdruck" },
};

/* NaN unless the label or the value names a fitting unit, which only an age may lack. */
static double read_quantity(const struct fact *fact, const char *after_label, const char *value)
{
	size_t digits = strspn(value, "0123456789.,");
	autofree char *text = xasprintf("%.*s", (int)digits, value);
	struct unit unit, wanted = unit_named(fact->unit);
	struct heading_tail tail;
	double number;

	heading_read_tail(value[digits] ? value + digits : after_label, &tail);
	if (!unit_parse(tail.unit, &unit) || !unit_compatible(&unit, &wanted) ||
	    !cell_number(text, cell_decimal_mark(text) == ',' ? ',' : '.', &number))
		return NAN;
	return number * unit.factor / wanted.factor;
}

/* Units may have cells of their own: "Height", 70.9, "in", 180, "cm". The metric one comes last. */
static double read_cells(const struct fact *fact, const struct table_row *row, size_t column)
{
	double number = NAN;

	for (; cell_is_value(row_text(row, column)) && *row_text(row, column + 1); column += 2) {
		autofree char *unit = heading_plain(row_text(row, column + 1));
		double next = read_quantity(fact, unit, row_text(row, column));

		if (!isnan(next))
			number = next;
		else if (strcasecmp(unit, "in") != 0)
			break;
	}
	return number;
}

static void take_fact(const struct fact *fact, double number, const char *value, size_t line,
		      struct trial *trial)
{
	struct error error;
	char text[32];

	if (number > 0)
		snprintf(text, sizeof(text), "%.10g", number);
	else if (!fact->unit && text_in_list("m|male|männlich", value))
		strcpy(text, "male");
	else if (!fact->unit && text_in_list("f|w|female|weiblich", value))
		strcpy(text, "female");
	else
		return;
	if (settings_inherit(&trial->settings, fact->key, text, &error))
		trial_warn(trial, "preamble", "Line %zu is ignored: %s", line, error.text);
}

static void read_pair(const struct table_row *row, size_t column, struct trial *trial)
{
	autofree char *label = heading_plain(row->cells[column].text);
	char *mark = strpbrk(label, ":=");
	const char *beside = row_text(row, column + 1);
	autofree char *value = heading_plain(mark && mark[1] ? mark + 1 :
					     *beside	     ? beside :
							       row_text(row, column + 2));

	if (mark)
		*mark = '\0';
	for (size_t i = 0; i < ARRAY_SIZE(facts); i++) {
		const char *rest = heading_after(label, facts[i].labels);
		double number = NAN;

		if (!rest)
			continue;
		if (facts[i].unit)
			number = read_quantity(&facts[i], rest, text_trim(value));
		if (facts[i].unit && isnan(number) && !*rest)
			number = read_cells(&facts[i], row, column + 1);
		take_fact(&facts[i], number, text_trim(value), row->line, trial);
	}
}

void preamble_read(const struct head *head, struct trial *trial)
{
	for (size_t i = 0; i < head->count && i < head->body + ROWS_BESIDE; i++)
		for (size_t column = 0; column < head->rows[i].count; column++)
			read_pair(&head->rows[i], column, trial);
}
