// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/binding.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/signals.h"
#include "files/table/bounds.h"
#include "files/table/cell.h"
#include "files/table/columns.h"

/* How well a column fits a signal. */
enum fit {
	FIT_NONE,
	FIT_WRONG_UNIT,
	FIT_QUALIFIED, /* Further words follow the name, and the unit fits. */
	FIT_NO_UNIT,
	FIT_UNIT,
};

struct candidate {
	enum fit fit;
	bool by_name;
	bool is_unsettled;
	size_t column;
	struct heading_tail tail;
	struct unit unit;
};

struct binder {
	struct readings *readings;
	const struct head *head;
	const struct import_request *request;
	struct trial *trial;
	char *place; /* Of the header, for messages. */
	bool taken[TABLE_MAX_COLUMNS];
};

static const char *spec_unit(const struct signal_spec *spec)
{
	return spec->unit ? spec->unit : signal_unit(spec->name);
}

static bool is_clock_format(const char *unit)
{
	return (strchr(unit, ':') && !unit[strspn(unit, "hHmMsSfFzinec0:/.,")]) ||
	       text_in_list("clock|utc|iso|iso/8601|iso8601", unit);
}

static enum fit fit_unit(const struct signal_spec *spec, struct candidate *candidate)
{
	const char *text = candidate->tail.unit;
	struct unit wanted = unit_named(spec_unit(spec)), pascal = unit_named("Pa");
	bool parsed = unit_parse(text, &candidate->unit);

	if (!*text || (spec == &time_signal && is_clock_format(text))) {
		candidate->unit = wanted;
		return FIT_NO_UNIT;
	}
	if (!parsed && !candidate->tail.is_bracketed)
		return FIT_NONE;
	if (!*spec_unit(spec) && (!parsed || !unit_compatible(&candidate->unit, &wanted))) {
		candidate->unit = wanted; /* Any unit will do. */
		return FIT_UNIT;
	}
	if (!parsed || (spec->kind == SIGNAL_GAS && text_in_list("counts|a.u.", text)))
		return FIT_WRONG_UNIT;
	if (unit_compatible(&candidate->unit, &wanted) ||
	    (spec->kind == SIGNAL_GAS && unit_compatible(&candidate->unit, &pascal)))
		return FIT_UNIT;
	return FIT_WRONG_UNIT;
}

/* "_dyn_s_cm5" for "dyn s/cm5", as an export has it: the underscores hide which of them divides. */
static bool spells_unit(const char *rest, const char *unit)
{
	if (*rest++ != '_' || !strchr(unit, ' ') || strlen(rest) != strlen(unit))
		return false;
	for (; *unit; unit++, rest++)
		if (*rest != (strchr(" /", *unit) ? '_' : *unit))
			return false;
	return true;
}

/* The unit is what follows the name, or else what stands in the row of units. */
static struct candidate judge(const struct binder *binder, const struct signal_spec *spec,
			      size_t column, const char *rest)
{
	struct candidate candidate = { .column = column };
	enum heading_conditions conditions;

	heading_read_tail(rest, &candidate.tail);
	if (spells_unit(rest, spec_unit(spec)))
		snprintf(candidate.tail.unit, sizeof(candidate.tail.unit), "%s", spec_unit(spec));
	if (!*candidate.tail.unit) {
		conditions = candidate.tail.conditions;
		heading_read_tail(binder->head->units[column], &candidate.tail);
		candidate.tail.is_bracketed = true;
		if (conditions)
			candidate.tail.conditions = conditions;
	}
	candidate.fit = fit_unit(spec, &candidate);
	return candidate;
}

static int bind(struct binder *binder, const struct signal_spec *spec, const char *name,
		const struct candidate *candidate, struct error *error)
{
	struct readings *readings = binder->readings;
	char *heading = columns_name(binder->head, candidate->column);

	*array_append(readings->series, readings->series_count) = (struct series){
		.name = xstrdup(name),
		.heading = heading,
		.column = candidate->column,
		.hours_first = text_in_list("h:mm|hh:mm|h:min|h", candidate->tail.unit),
		.kind = spec->kind,
		.required = spec->required && !strchr(spec->name, '*'),
		.unit = candidate->unit,
		.assumed_unit = candidate->fit == FIT_NO_UNIT ? spec_unit(spec) : NULL,
		.conditions = candidate->tail.conditions,
	};
	binder->taken[candidate->column] = true;
	if (candidate->fit > FIT_WRONG_UNIT)
		return 0;
	return refuse(
		error,
		"%s: the column '%s' is in '%s', which is no known unit of %s, such as %s; if its numbers are in such a unit, say so with --column '%s=%zu [UNIT]'",
		binder->place, heading, candidate->tail.unit, name, spec_unit(spec), name,
		candidate->column + 1);
}

/* The column that "HEADER" or "NUMBER" means, of "length" bytes; head->columns if none. */
static size_t find_column(const struct head *head, const char *text, size_t length)
{
	autofree char *name = xasprintf("%.*s", (int)length, text);
	const char *wanted = text_trim(name);
	double number;

	for (size_t i = 0; i < head->columns; i++)
		if (*wanted && strcasecmp(head->labels[i], wanted) == 0)
			return i;
	for (size_t i = 0; i < head->columns; i++)
		if (heading_after(head->labels[i], wanted) == heading_find_unit(head->labels[i]))
			return i;
	if (text_to_number(wanted, &number) && number >= 1 && number <= (double)head->columns &&
	    number == floor(number))
		return (size_t)number - 1;
	return head->columns;
}

/* For --column SIGNAL=HEADER, where a unit in square brackets after HEADER overrules the file. */
static int bind_named(struct binder *binder, const struct signal_spec *spec, const char *name,
		      const char *given, struct error *error)
{
	const struct head *head = binder->head;
	autofree char *text = heading_plain(given);
	size_t column = find_column(head, text, strlen(text));
	const char *rest = column == head->columns ? strrchr(text, '[') : NULL;
	struct candidate candidate;

	if (rest)
		column = find_column(head, text, rest - text);
	if (column == head->columns) {
		autofree char *list = columns_list(head);

		return refuse(error, "%s: there is no column '%s' for %s among %s", binder->place,
			      given, name, list);
	}
	candidate = judge(binder, spec, column, rest ? rest : head_after_name(head, column));
	return bind(binder, spec, name, &candidate, error);
}

static bool is_bound(const struct readings *readings, const struct signal_spec *spec)
{
	for (size_t i = 0; i < readings->series_count; i++)
		if (signal_spec_matches(spec, readings->series[i].name))
			return true;
	return false;
}

static int rank(const struct candidate *candidate)
{
	return 2 * (int)candidate->fit + candidate->by_name;
}

static int settle_rivals(struct binder *binder, const struct signal_spec *spec,
			 const struct candidate *best, const struct candidate *rival,
			 struct error *error)
{
	char *const *headings = binder->head->labels;

	if (best->fit == FIT_WRONG_UNIT)
		return 0;
	if (best->fit != FIT_QUALIFIED && (strcasecmp(best->tail.unit, rival->tail.unit) != 0 ||
					   best->tail.conditions != rival->tail.conditions)) {
		trial_warn(binder->trial, "two_columns",
			   "Of the columns '%s' and '%s', the first is read as %s",
			   headings[best->column], headings[rival->column], spec->name);
		return 0;
	}
	return refuse(
		error,
		"%s: the columns %zu ('%s') and %zu ('%s') could both be %s: choose one, as in --column %s=%zu",
		binder->place, best->column + 1, headings[best->column], rival->column + 1,
		headings[rival->column], spec->name, spec->name, best->column + 1);
}

/*
 * People name a recorder's channels as they like, and its own unit is the one that counts: "Patient
 * flow" in L/min is a flow, "CO2 (filtered)" in % is CO2, and "Flow (L/s)" in volts is nothing.
 */
static bool is_qualified(const struct head *head, const struct signal_spec *spec, size_t column,
			 const char *rest)
{
	struct heading_tail tail;

	if (!head_states_unit(head, column))
		return false;
	heading_read_tail(rest ? rest : "", &tail);
	if (rest && (!*tail.unit || strcasecmp(tail.unit, head->units[column]) == 0))
		return false;
	return (rest && tail.is_bracketed) ||
	       (text_equal(spec->name, "flow") && strcasestr(head->headings[column], "flow"));
}

static struct candidate judge_column(const struct binder *binder, const struct signal_spec *spec,
				     size_t column)
{
	const struct head *head = binder->head;
	struct candidate candidate = { 0 };
	bool by_name;
	const char *rest = head_after_signal(head->headings[column], spec, &by_name);
	struct unit unit;

	if (rest)
		candidate = judge(binder, spec, column, rest);
	if (is_qualified(head, spec, column, rest)) {
		enum heading_conditions conditions = candidate.tail.conditions;

		candidate = judge(binder, spec, column, "");
		candidate.tail.conditions = conditions;
		candidate.fit = candidate.fit == FIT_UNIT ? FIT_QUALIFIED : FIT_NONE;
	}
	candidate.by_name = by_name;
	if (candidate.fit != FIT_WRONG_UNIT)
		return candidate;
	/* A clock whose unit is not understood must not give way to another clock. */
	if (spec == &time_signal && !unit_parse(candidate.tail.unit, &unit) && !*rest)
		candidate.is_unsettled = true;
	else if (
		!by_name) /* Under an alias, another unit is another quantity: "T (°C)" is no time. */
		candidate.fit = FIT_NONE;
	return candidate;
}

static int bind_best(struct binder *binder, const struct signal_spec *spec, struct error *error)
{
	struct candidate best = { 0 }, rival = { 0 };

	for (size_t i = 0; i < binder->head->columns; i++) {
		struct candidate candidate = judge_column(binder, spec, i);

		if (!candidate.fit || binder->taken[i])
			continue;
		if (candidate.is_unsettled && !best.fit)
			return bind(binder, spec, spec->name, &candidate, error);
		if (rank(&candidate) > rank(&best))
			best = candidate;
		else if (rank(&candidate) > rank(&rival))
			rival = candidate;
	}
	if (!best.fit)
		return 0;
	/* A recorder's volume is often an integral without a unit, and with flow it is not needed. */
	if (best.fit == FIT_WRONG_UNIT && binder->head->is_typed && !spec->required &&
	    spec->kind == SIGNAL_DIRECTED &&
	    is_bound(binder->readings, &(struct signal_spec){ "flow" }))
		return 0;
	if (best.fit == FIT_WRONG_UNIT && !spec->required &&
	    (spec->kind != SIGNAL_DIRECTED || binder->head->is_typed)) {
		trial_warn(binder->trial, "unit_unknown",
			   "The column '%s' is left out: '%s' is no known unit of %s",
			   binder->head->labels[best.column], best.tail.unit, spec->name);
		return 0;
	}
	if (rank(&rival) == rank(&best) && settle_rivals(binder, spec, &best, &rival, error))
		return -1;
	if (best.fit == FIT_QUALIFIED)
		trial_warn(binder->trial, "column_assumed",
			   "The channel '%s', in %s, is read as %s",
			   binder->head->labels[best.column], best.tail.unit, spec->name);
	return bind(binder, spec, spec->name, &best, error);
}

/* An instrument that starts late leaves its column empty at first. */
static bool holds_words(const struct head *head, size_t column)
{
	bool has_words = false;

	for (size_t i = head->body; i < head->count; i++) {
		const char *text = row_text(&head->rows[i], column);

		if (head->rows[i].is_comment)
			continue;
		if (cell_is_value(text))
			return false;
		has_words |= !cell_is_missing(text);
	}
	return has_words;
}

/* Each free column of numbers whose name starts so, under that name in lower case. */
static int bind_family(struct binder *binder, const struct signal_spec *spec, struct error *error)
{
	const struct head *head = binder->head;

	for (size_t i = 0; i < head->columns; i++) {
		const char *heading = head->headings[i], *rest = heading_find_unit(heading);
		autofree char *name = xasprintf("%.*s", (int)(rest - heading), heading);
		struct candidate candidate;

		for (char *at = name; *at; at++)
			*at = (char)tolower((unsigned char)*at);
		if (binder->taken[i] || !*name || !signal_spec_matches(spec, name) ||
		    holds_words(head, i))
			continue;
		candidate = judge(binder, spec, i, rest);
		if (candidate.fit <= FIT_WRONG_UNIT)
			continue;
		if (!strchr(name, '*') && is_bound(binder->readings, &(struct signal_spec){ name }))
			return refuse(error, "%s: two columns are named '%s'", binder->place, name);
		if (bind(binder, spec, name, &candidate, error))
			return -1;
	}
	return 0;
}

/* The signals that are asked for, after the time. The caller frees the list. */
static const struct signal_spec **wanted_signals(const struct import_request *request,
						 size_t *count)
{
	const struct signal_spec **specs = NULL;

	*count = 0;
	if (request->sampling != SAMPLING_UNTIMED)
		*array_append(specs, *count) = &time_signal;
	for (const struct signal_spec *spec = request->signals; spec && spec->name; spec++)
		*array_append(specs, *count) = spec;
	for (const struct known_signal *known = known_signals;
	     !request->signals && known->spec.name; known++)
		*array_append(specs, *count) = &known->spec;
	return specs;
}

static int bind_given(struct binder *binder, const struct signal_spec **specs, size_t count,
		      struct error *error)
{
	const struct settings *columns = binder->request->columns;

	for (size_t i = 0; columns && i < columns->count; i++) {
		const struct setting *pair = &columns->given[i];
		struct suggestion suggestion = { pair->key };
		size_t at = 0;

		while (at < count && !signal_spec_matches(specs[at], pair->key))
			suggestion_offer(&suggestion, specs[at++]->name);
		if (at == count)
			return wrong_call(error, "--column %s: no such signal is read here%s",
					  pair->key, suggestion_hint(&suggestion));
		if (bind_named(binder, specs[at], pair->key, pair->value, error))
			return -1;
	}
	return 0;
}

static void put_time_first(struct readings *readings)
{
	for (size_t i = 0; i < readings->series_count; i++) {
		struct series series = readings->series[i];

		if (text_equal(series.name, time_signal.name)) {
			memmove(readings->series + 1, readings->series, i * sizeof(series));
			readings->series[0] = series;
			readings->is_timed = true;
			return;
		}
	}
}

/* The first signal without which the table is of no use, or NULL. */
static const struct signal_spec *find_missing(const struct binder *binder,
					      const struct signal_spec **specs, size_t count)
{
	const struct readings *readings = binder->readings;
	bool needs_time = count && specs[0] == &time_signal;

	for (size_t i = needs_time; i < count; i++)
		if (specs[i]->required && !is_bound(readings, specs[i]))
			return specs[i];
	if (readings->series_count == readings->is_timed && count > needs_time)
		return specs[needs_time];
	if (needs_time && !readings->is_timed && !readings->rate_hz &&
	    !settings_given(&binder->trial->settings, "rate_Hz"))
		return &time_signal;
	return NULL;
}

static int bind_all(struct binder *binder, const struct signal_spec **specs, size_t count,
		    struct error *error)
{
	struct readings *readings = binder->readings;

	if (bind_given(binder, specs, count, error))
		return -1;
	for (size_t i = 0; i < count; i++)
		if (!strchr(specs[i]->name, '*') && !is_bound(readings, specs[i]) &&
		    !(specs[i] == &time_signal && readings->rate_hz && binder->head->is_typed) &&
		    bind_best(binder, specs[i], error))
			return -1;
	for (size_t i = 0; i < count; i++)
		if (strchr(specs[i]->name, '*') && bind_family(binder, specs[i], error))
			return -1;
	put_time_first(readings);
	return 0;
}

int binding_make(struct readings *readings, const struct head *head,
		 const struct import_request *request, struct trial *trial, struct error *error)
{
	autofree char *place = head->rates_hz ? xstrdup(readings->path) :
						xasprintf("%s:%zu", readings->path,
							  head->header ? head->header->line : 1);
	struct binder binder = { readings, head, request, trial, place };
	size_t count;
	autofree const struct signal_spec **specs = wanted_signals(request, &count);
	int status = bind_all(&binder, specs, count, error);
	const struct signal_spec *missing = status ? NULL : find_missing(&binder, specs, count);

	columns_take_inventory(head, readings, request);
	return missing ? columns_refuse(head, readings, request, missing, place, error) : status;
}
