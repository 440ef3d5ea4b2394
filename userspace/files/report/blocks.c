// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/report/blocks.h"

#include <math.h>
#include <string.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/report/chart.h"
#include "files/report/grid.h"

#define GUTTER	       14.0
#define MOST_ROWS      120
#define MOST_NOTES     20
#define MOST_PLOTS     36
#define MANY_PLOTS     9 /* From here on they go three abreast, as an exercise test's panels do. */
#define TALL_PLOT      240.0
#define LOW_PLOT       135.0
#define ATTEMPT_VALUES 3

void block_entry(struct pages *pages, struct type type, double indent, const char *name,
		 const char *text)
{
	struct type name_type = { .size = type.size, .colour = MUTED_INK, .width = indent - 4 };
	double height;

	if (type.colour)
		name_type = (struct type){ .size = type.size, .colour = type.colour, .bold = true };
	type.colour = INK;
	type.width = pages->body.width - indent;
	height = fmax(measure_text(pages->cairo, type, text).height,
		      measure_text(pages->cairo, name_type, name).height);
	pages_reserve(pages, height);
	draw_text(pages->cairo, name_type, pages->body.x, pages->y, name);
	draw_text(pages->cairo, type, pages->body.x + indent, pages->y, text);
	pages->y += height + 2;
}

void block_heading(struct pages *pages, const char *text, double kept_with)
{
	struct type type = { .size = 10, .colour = ACCENT_INK, .bold = true };

	type.width = pages->body.width;
	pages->y += 6;
	pages_reserve(pages, 2 * type.size + kept_with);
	pages->y += draw_text(pages->cairo, type, pages->body.x, pages->y, text).height + 3;
}

void block_entry_under(struct pages *pages, const char **heading, const char *name,
		       const char *text)
{
	if (!text)
		return;
	if (*heading)
		block_heading(pages, *heading, 3 * BODY_SIZE);
	*heading = NULL;
	block_entry(pages, (struct type){ .size = BODY_SIZE }, 70, name, text);
}

char *local_time_text(const char *instant)
{
	char text[64];
	struct tm local;
	time_t date;

	if (!strchr(instant, 'Z') || !date_parse(instant, &date) || !localtime_r(&date, &local) ||
	    !strftime(text, sizeof(text), "%Y-%m-%d %H:%M %Z", &local))
		return xstrdup(instant);
	return xstrdup(text);
}

void block_findings(struct pages *pages, const struct finding *findings, size_t count)
{
	const struct type type = { .size = BODY_SIZE };
	double indent = 0;

	for (size_t i = 0; i < count; i++)
		indent = fmax(indent, measure_text(pages->cairo, type, findings[i].label).width);
	for (size_t i = 0; i < count; i++)
		block_entry(pages, type, fmin(indent + 12, pages->body.width / 3),
			    findings[i].label, findings[i].text);
}

void block_warning(struct pages *pages, const char *text)
{
	block_entry(pages, (struct type){ .size = BODY_SIZE, .colour = ALERT_INK }, 10, "!", text);
}

static void add_note(struct pages *pages, size_t more, const char *things)
{
	autofree char *note = xasprintf("The JSON result has %zu more %s.", more, things);

	block_entry(pages, (struct type){ .size = SMALL_SIZE }, 0, "", note);
}

static void draw_plots(struct pages *pages, struct plot *const *plots, size_t count, size_t abreast,
		       double height)
{
	const double width = (pages->body.width + GUTTER) / (double)abreast - GUTTER;

	pages->y += GUTTER / 2;
	pages_reserve(pages, height);
	for (size_t i = 0; i < count; i++)
		chart_draw(pages->cairo, plots[i],
			   (struct box){ pages->body.x + (double)i * (width + GUTTER), pages->y,
					 width, height });
	pages->y += height + GUTTER / 4;
}

void block_plots_abreast(struct pages *pages, struct plot *const *plots, size_t count)
{
	const double left = pages->body.y + pages->body.height - pages->y - GUTTER;

	if (count)
		draw_plots(pages, plots, count, count < 2 ? 2 : count,
			   left < LOW_PLOT ? TALL_PLOT : fmin(left, TALL_PLOT));
}

/* Draws one row of plots, and gives how many it holds. */
static size_t add_plot_row(struct pages *pages, struct plot *const *plots, size_t count,
			   size_t abreast)
{
	double height = abreast > 2 ? 165 : 175;
	size_t used = 1;

	while (!plots[0]->wide && used < abreast && used < count && !plots[used]->wide)
		used++;
	if (plots[0]->wide) {
		abreast = 1;
		height = 150;
	}
	for (size_t i = 0; i < used; i++)
		if (plots[i]->aspect > 0 && abreast < 3)
			height = TALL_PLOT;
	draw_plots(pages, plots, used, abreast, height);
	return used;
}

void block_plots(struct pages *pages, struct plot *const *plots, size_t count)
{
	const size_t shown = count < MOST_PLOTS ? count : MOST_PLOTS;
	size_t narrow = 0;

	for (size_t i = 0; i < shown; i++)
		narrow += !plots[i]->wide;
	if (narrow == MANY_PLOTS) /* The nine panels are read as one page. */
		pages_reserve(pages, 0.75 * pages->body.height);
	for (size_t i = 0; i < shown;)
		i += add_plot_row(pages, plots + i, shown - i, narrow < MANY_PLOTS ? 2 : 3);
	if (shown < count)
		add_note(pages, count - shown, "plots");
}

void block_table(struct pages *pages, const struct table *table)
{
	struct grid grid = grid_of_table(table, MOST_ROWS, true);

	if (table->row_count > MOST_ROWS) {
		autofree char *rows = xasprintf("rows, in its table '%s'", table->key);

		add_note(pages, table->row_count, rows);
	} else if (table->row_count) {
		block_heading(pages, table->title, 8 * SMALL_SIZE);
		grid_draw(pages, &grid, (struct grid_look){ .text_size = SMALL_SIZE });
	}
	grid_clear(&grid);
}

static void set_attempt_values(struct table *table, const struct attempt *attempt)
{
	for (size_t i = 0, count = 0; i < attempt->own->value_count && count < ATTEMPT_VALUES;
	     i++) {
		const struct value *value = attempt->own->values[i];

		if (!value->headline)
			continue;
		if (!table_cell(table, 0, value->key))
			table_add_column(table, (struct column_spec){ value->key, value->label,
								      value->unit });
		table_cell(table, table->row_count - 1, value->key)->number = value->value;
		count++;
	}
}

static void add_attempt(struct table *table, const struct result *result,
			const struct attempt *attempt)
{
	autofree char *name = xasprintf("%s %zu", attempt->kind, attempt->number), *why = NULL;
	autofree char *verdict = xasprintf("%s%s",
					   attempt_verdict_name(attempt_verdict(attempt, NULL)),
					   attempt->decision ? " by decision" : "");

	table_add_row(table);
	table_set_text(table, "attempt", name);
	if (result->input_count > 1 && attempt->file && attempt->file <= result->input_count) {
		autofree char *place = xasprintf("%s, no. %zu",
						 result->inputs[attempt->file - 1].name,
						 attempt->number_in_file);

		table_set_text(table, "file", place);
	}
	table_set_text(table, "drug", attempt->is_after_drug ? "after" : "");
	table_set_text(table, "verdict", verdict);
	table_set_text(table, "counted", attempt->is_counted ? "yes" : "no");
	for (size_t i = 0; i < attempt->reason_count; i++)
		text_append(&why, "%s%s", i ? "; " : "", attempt->reasons[i].text);
	table_set_text(table, "why", why);
	set_attempt_values(table, attempt);
}

void block_attempts(struct pages *pages, const struct result *result, const char *title,
		    bool only_rejected)
{
	static const struct column_spec columns[] = {
		{ "attempt", "Attempt" },
		{ "file", "File" },
		{ "drug", "Drug" },
		{ "verdict", "Verdict" },
		{ "counted", "Used" },
		{ "why", "Faults" },
		{ 0 },
	};
	struct table *table = table_new("attempts", title, columns);

	for (size_t i = 0; i < result->attempt_count; i++)
		if (!only_rejected ||
		    attempt_verdict(result->attempts[i], NULL) == ATTEMPT_REJECTED)
			add_attempt(table, result, result->attempts[i]);
	block_table(pages, table);
	table_free(table);
}

void block_notes(struct pages *pages, const struct result *result, const char **heading)
{
	for (const struct input *input = result->inputs;
	     input < result->inputs + result->input_count; input++) {
		char *rest;
		autofree char *notes = xstrdup(input->notes ? input->notes : "");
		size_t count = 0;

		for (char *line = strtok_r(notes, "\n", &rest); line && count <= MOST_NOTES;
		     line = strtok_r(NULL, "\n", &rest), count++)
			block_entry_under(pages, heading, count ? "" : input->name,
					  count < MOST_NOTES ? line : "The file has more.");
	}
}

void block_origin(struct pages *pages, const struct result *result)
{
	const struct type type = { .size = SMALL_SIZE };
	const char *calibration = NULL;
	autofree char *settings = NULL;
	const double indent = 50;

	for (size_t i = 0; i < result->input_count; i++) {
		const struct input *input = &result->inputs[i];
		const char *own = input->calibration ? input->calibration :
						       "none: the file holds physical units";
		autofree char *time = input->started ? local_time_text(input->started) : NULL;
		autofree char *text =
			xasprintf("%s%s%s", input->name, time ? ", " : "", time ? time : "");

		if (input->checksum)
			text_append(&text, ", SHA-256 %s", input->checksum);
		block_entry(pages, type, indent, "Input", text);
		block_entry(pages, type, indent, "Calibration",
			    text_equal(own, calibration) ? "the same" : own);
		calibration = own;
	}
	for (size_t i = 0; i < result->settings.count; i++)
		text_append(&settings, "%s%s=%s", i ? ";  " : "", result->settings.given[i].key,
			    result->settings.given[i].value);
	if (settings)
		block_entry(pages, type, indent, "Settings", settings);
}
