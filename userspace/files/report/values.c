// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/report/values.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/report/blocks.h"
#include "files/report/grid.h"

#define AFTER "_post"

/* One of the two may be NULL. */
struct row {
	const struct value *before, *after;
	char *key;
};

struct rows {
	const struct result *result;
	struct row *list;
	size_t count;
	bool are_main;
};

static const char *const side_headings[] = { "",    "Grade", "±", "95 % interval", "Predicted",
					     "LLN", "ULN",   "z", "%\npred." };
static const char *const change_headings[] = { "Change", "% of\nbefore", "% of\npred." };

/* The length of the text without that ending. */
static int length_without(const char *text, const char *ending)
{
	const size_t length = strlen(text), cut = strlen(ending);

	return (int)(length > cut && !strcmp(text + length - cut, ending) ? length - cut : length);
}

static const struct value *shown(const struct result *result, const char *key, const char *ending)
{
	autofree char *whole = xasprintf("%s%s", key, ending);
	const struct value *value = result_value(result, whole);

	return value && isfinite(value->value) ? value : NULL;
}

/* Its own grade, else the test's. Without either, it fails with any other value that fails. */
static const char *grade_of(const struct result *result, const char *key, const char *stage)
{
	autofree char *own = xasprintf("%s_grade%s", key, stage);
	const char *ending = own + strlen(key), *grade = result_finding(result, own);

	grade = grade ? grade : result_finding(result, ending + 1);
	for (size_t i = 0; !grade && i < result->finding_count; i++)
		if (result->findings[i].key[length_without(result->findings[i].key, ending)] &&
		    text_equal(result->findings[i].text, "F"))
			grade = "F";
	return grade;
}

static bool fails(const struct rows *rows, const struct row *row, const char *stage)
{
	return text_equal(grade_of(rows->result, row->key, stage), "F");
}

static void add_row(struct rows *rows, const char *key)
{
	const struct row row = { shown(rows->result, key, ""), shown(rows->result, key, AFTER) };

	for (size_t i = 0; i < rows->count; i++)
		if (text_equal(rows->list[i].key, key))
			return;
	if (row.before || row.after)
		*array_append(rows->list, rows->count) =
			(struct row){ row.before, row.after, xstrdup(key) };
}

static char *cell(double number, int decimals)
{
	return xstrdup(format_number(number, decimals).text);
}

static char *signed_cell(double number, int decimals)
{
	return xasprintf("%s%s", number >= 0.5 * pow(10, -decimals) ? "+" : "",
			 format_number(number, decimals).text);
}

/* Gives the z-score. A value of grade F stands in brackets, and is compared with nothing. */
static double fill_side(char **cells, const struct rows *rows, const struct row *row, bool is_after,
			int decimals, unsigned int columns)
{
	const struct value *value = is_after ? row->after : row->before;
	const char *grade = grade_of(rows->result, row->key, is_after ? AFTER : "");
	const bool failed = text_equal(grade, "F");

	if (!value)
		return NAN;
	cells[0] = xasprintf("%s%s%s", failed ? "(" : "",
			     format_number(value->value, decimals).text, failed ? ")" : "");
	cells[1] = grade && rows->are_main ? xstrdup(grade) : NULL;
	if (columns & WITH_UNCERTAINTY)
		cells[2] = xstrdup(format_uncertainty(value->uncertainty, decimals).text);
	if (columns & WITH_UNCERTAINTY && isfinite(value->low + value->high))
		cells[3] = xasprintf("%s to %s", format_number(value->low, decimals).text,
				     format_number(value->high, decimals).text);
	if (!is_after || !row->before) {
		cells[4] = cell(columns & WITH_PREDICTED ? value->predicted : NAN, decimals);
		cells[5] = cell(value->lln, decimals);
		cells[6] = cell(columns & WITH_ULN ? value->uln : NAN, decimals);
	}
	if (failed)
		return NAN;
	cells[7] = cell(value->z, 2);
	/* ATS 2017: a percentage of a percentage misleads. */
	cells[8] = cell(text_equal(value->unit, "%") ? NAN : value_percent_predicted(value), 0);
	return value->z;
}

static void fill_change(char **cells, const struct rows *rows, const struct row *row, int decimals)
{
	const struct value *change = shown(rows->result, row->key, "_change");

	if (!change || !row->before || fails(rows, row, "") || fails(rows, row, AFTER))
		return;
	cells[0] = signed_cell(change->value, decimals);
	cells[1] = signed_cell(100 * change->value / fabs(row->before->value), 1);
	if (shown(rows->result, row->key, "_response"))
		cells[2] = signed_cell(100 * change->value / row->before->predicted, 1);
}

static struct row_look fill_row(char **cells, const struct rows *rows, const struct row *row,
				unsigned int columns)
{
	const struct value *any = row->before ? row->before : row->after;
	const int decimals = value_decimals(any);
	const size_t side = ARRAY_SIZE(side_headings);

	cells[0] = xasprintf("%.*s%s%s", length_without(any->label, row->before ? "" : " after"),
			     any->label, *any->unit ? ", " : "", any->unit);
	fill_change(cells + 1 + 2 * side, rows, row, decimals);
	return (struct row_look){
		fill_side(cells + 1, rows, row, false, decimals, columns),
		fill_side(cells + 1 + side, rows, row, true, decimals, columns),
		rows->are_main && any->headline && !fails(rows, row, ""),
	};
}

/* Draws the rows, and frees them. */
static void draw_rows(struct pages *pages, struct rows *rows, unsigned int columns)
{
	const size_t side = ARRAY_SIZE(side_headings);
	struct grid grid = grid_new(1 + rows->count, 1 + 2 * side + ARRAY_SIZE(change_headings));
	autofree struct row_look *looks = xcalloc(rows->count + 1, sizeof(*looks));
	struct grid_look look = { BODY_SIZE - 0.5, looks };
	bool has_after = false;

	for (size_t i = 0; i < rows->count; i++) {
		looks[i] = fill_row(grid.cells + (i + 1) * grid.columns, rows, &rows->list[i],
				    columns);
		look.has_strips |= isfinite(looks[i].z) || isfinite(looks[i].z_after);
		has_after |= rows->list[i].after != NULL;
		free(rows->list[i].key);
	}
	for (size_t i = 0; i < 2 * side; i++)
		grid.cells[1 + i] = xstrdup(i % side  ? side_headings[i % side] :
					    i	      ? "After" :
					    has_after ? "Before" :
							"Result");
	for (size_t i = 0; i < ARRAY_SIZE(change_headings); i++)
		grid.cells[1 + 2 * side + i] = xstrdup(change_headings[i]);
	grid.to_left[0] = true;
	grid = grid_without_empty_columns(grid);
	grid_draw(pages, &grid, look);
	grid_clear(&grid);
	free(rows->list);
}

/* The key of the row that shows the value. */
static char *row_key(const struct result *result, const struct value *value)
{
	static const char *const endings[] = { "_change", "_change_pct", "_response" };

	for (size_t i = 0; i < ARRAY_SIZE(endings); i++) {
		autofree char *key =
			xasprintf("%.*s", length_without(value->key, endings[i]), value->key);

		if (!text_equal(key, value->key) && shown(result, key, AFTER))
			return xstrdup(key);
	}
	return xasprintf("%.*s", length_without(value->key, AFTER), value->key);
}

void block_main_values(struct pages *pages, const struct result *result, const char *keys,
		       unsigned int columns)
{
	struct rows rows = { result, .are_main = true };
	autofree char *list = xstrdup(keys ? keys : "");
	char *rest;

	for (char *key = strtok_r(list, "|", &rest); key; key = strtok_r(NULL, "|", &rest))
		add_row(&rows, key);
	for (size_t i = 0; !keys && i < result->value_count; i++)
		if (result->values[i]->headline)
			add_row(&rows, result->values[i]->key);
	draw_rows(pages, &rows, columns);
}

/* Those with a prediction stand apart, so that the rest have no empty columns. */
void block_other_values(struct pages *pages, const struct result *result)
{
	struct rows predicted = { result }, plain = { result };

	for (size_t i = 0; i < result->value_count; i++) {
		autofree char *key = row_key(result, result->values[i]);
		const struct value *lead = result_value(result, key);

		lead = lead ? lead : result->values[i];
		if (!lead->headline)
			add_row(isfinite(lead->predicted) ? &predicted : &plain, key);
	}
	if (predicted.count + plain.count)
		block_heading(pages, "Other values", 6 * BODY_SIZE);
	draw_rows(pages, &predicted, WITH_ULN | WITH_PREDICTED | WITH_UNCERTAINTY);
	draw_rows(pages, &plain, WITH_ULN | WITH_UNCERTAINTY);
}
