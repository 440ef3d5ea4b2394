// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/columns.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/signals.h"
#include "files/import/inventory.h"

#define LISTED_COLUMNS 16
#define MOST_GUESSES   4

char *columns_name(const struct head *head, size_t column)
{
	const char *label = head->labels[column];

	return *label ? xasprintf("%.*s", HEADING_BYTES, label) : xasprintf("%zu", column + 1);
}

char *columns_list(const struct head *head)
{
	char *list = xstrdup("");
	size_t listed = 0;

	for (size_t i = 0; i < head->columns; i++) {
		if (!*head->labels[i])
			continue;
		if (listed++ == LISTED_COLUMNS) {
			text_append(&list, " and more");
			break;
		}
		text_append(&list, "%s'%.32s'", listed > 1 ? ", " : "", head->labels[i]);
		if (head->is_typed)
			text_append(&list, " in %.16s", head->units[i]);
	}
	return list;
}

static const struct series *series_of(const struct readings *readings, size_t column)
{
	for (size_t i = 0; i < readings->series_count; i++)
		if (readings->series[i].column == column)
			return &readings->series[i];
	return NULL;
}

static struct heading_tail stated_unit(const struct head *head, size_t column)
{
	struct heading_tail tail;

	heading_read_tail(head_after_name(head, column), &tail);
	if (!*tail.unit)
		heading_read_tail(head->units[column], &tail);
	return tail;
}

/* A word of the label names the signal, as in "VO2_I", and no unit or slash speaks against it. */
static bool may_hold(const struct head *head, size_t column, const struct signal_spec *spec)
{
	const char *label = head->labels[column], *end = heading_find_unit(label);
	struct heading_tail tail = stated_unit(head, column);
	struct unit unit, wanted = unit_named(spec->unit ? spec->unit : signal_unit(spec->name));
	bool by_name;

	if (memchr(label, '/', end - label) ||
	    (*tail.unit && !(unit_parse(tail.unit, &unit) && unit_compatible(&unit, &wanted))))
		return false;
	for (const char *at = label; at < end && at < label + HEADING_BYTES;
	     at += strcspn(at, " _.-") + 1)
		if (head_after_signal(at, spec, &by_name))
			return true;
	return false;
}

static bool is_read(const struct readings *readings, const char *name)
{
	for (size_t i = 0; i < readings->series_count; i++)
		if (text_equal(readings->series[i].name, name))
			return true;
	return false;
}

/* The options that would read the columns which look like wanted signals; NULL if none does. */
static char *guess_options(const struct head *head, const struct readings *readings,
			   const struct signal_spec *specs)
{
	char *guessed = NULL;
	autofree char *options = NULL;
	size_t count = 0;

	for (const struct signal_spec *spec = specs; spec && spec->name; spec++) {
		for (size_t i = 0; i < head->columns && count < MOST_GUESSES; i++) {
			if (is_read(readings, spec->name) || series_of(readings, i) ||
			    !may_hold(head, i, spec))
				continue;
			text_append(&guessed, "%s '%.32s' is %s", count++ ? " and" : "if",
				    head->labels[i], spec->name);
			text_append(&options, " --column %s=%zu", spec->name, i + 1);
			break;
		}
	}
	if (guessed)
		text_append(&guessed, ", add%s", options);
	return guessed;
}

void columns_take_inventory(const struct head *head, const struct readings *readings,
			    const struct import_request *request)
{
	if (!request->inventory)
		return;
	for (size_t i = 0; i < head->columns; i++) {
		const struct series *series = series_of(readings, i);
		autofree char *name = columns_name(head, i);

		if (*head->labels[i] || !head->header)
			inventory_add_channel(request, i + 1, name, stated_unit(head, i).unit,
					      series ? series->name : NULL,
					      head->rates_hz ? head->rates_hz[i] : NAN);
	}
	free(request->inventory->advice);
	request->inventory->advice = guess_options(head, readings, request->signals);
}

int columns_refuse(const struct head *head, const struct readings *readings,
		   const struct import_request *request, const struct signal_spec *missing,
		   const char *place, struct error *error)
{
	autofree char *list = columns_list(head);
	autofree char *guess = guess_options(head, readings, request->signals);
	const char *unit = missing->unit ? missing->unit : signal_unit(missing->name);

	if (!*list && missing == &time_signal)
		return refuse(
			error,
			"%s: the table has no header: number the column of time too, as in --column 'time=1 [s]', or set rate_Hz",
			readings->path);
	if (!*list)
		return refuse(
			error,
			"%s: the table has no header: add one, such as time_s,flow_L_s, or number the columns, as in --column '%s=1 [%s]'",
			readings->path, missing->name, unit);
	if (missing == &time_signal)
		return refuse(
			error,
			"%s: there is no column for time among %s: name one with --column time=HEADER, or set rate_Hz",
			place, list);
	if (guess && !missing->required)
		return refuse(error, "%s: none of the columns %s is understood: %s", place, list,
			      guess);
	return refuse(
		error,
		"%s: there is no column for %s%s among %s: name one with --column %s%s=HEADER%s%s%s",
		place, missing->name, missing->required ? "" : ", or another signal of use,", list,
		head->is_typed ? "'" : "", missing->name, head->is_typed ? " [UNIT]'" : "",
		guess ? "; " : "", guess ? guess : "");
}
