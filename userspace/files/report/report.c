// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/report/report.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "files/report/chart.h"
#include "files/report/grid.h"

#define BODY_SIZE  8.5
#define SMALL_SIZE 7.0
#define GUTTER	   14.0
#define MOST_ROWS  120
#define MOST_PLOTS 36
#define MANY_PLOTS 9 /* From here on they go three abreast, as an exercise test's panels do. */

static const struct extent a4 = { 595.276, 841.89 }, letter = { 612, 792 };

/* A name in the margin, and a text that wraps beside it. */
static void add_entry(struct pages *pages, struct type type, double indent, const char *name,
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

static void add_heading(struct pages *pages, const char *text, double kept_with)
{
	struct type type = { .size = 10, .colour = ACCENT_INK, .bold = true };

	type.width = pages->body.width;
	pages->y += 6;
	pages_reserve(pages, 2 * type.size + kept_with);
	pages->y += draw_text(pages->cairo, type, pages->body.x, pages->y, text).height + 3;
}

static void add_title(struct pages *pages, const struct result *result)
{
	struct type title = { .size = 18, .colour = ACCENT_INK, .bold = true };
	struct type maker = { .size = 10, .colour = MUTED_INK, .align = ALIGN_RIGHT };
	const struct box *body = &pages->body;

	title.width = body->width - 70;
	draw_text(pages->cairo, maker, body->x + body->width, pages->y + 7, "breathcart");
	pages->y += draw_text(pages->cairo, title, body->x, pages->y, result->title).height + 3;
	draw_filled(pages->cairo, ACCENT_INK, (struct box){ body->x, pages->y, body->width, 1.2 });
	pages->y += 8;
}

static void add_subject(struct pages *pages, const struct result *result)
{
	static const struct {
		const char *key, *unit;
	} traits[] = {
		{ "sex", "" }, { "age", " years" }, { "height_cm", " cm" }, { "weight_kg", " kg" }
	};
	const struct settings *settings = &result->settings;
	const char *name = settings_text(settings, "name"), *id = settings_text(settings, "id");
	struct type type = { .size = 9.5 };
	autofree char *body = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(traits); i++)
		if (settings_text(settings, traits[i].key))
			text_append(&body, "%s%s%s", body ? ", " : "",
				    settings_text(settings, traits[i].key), traits[i].unit);
	if (name)
		add_entry(pages, (struct type){ .size = type.size, .bold = true }, 50, "Name",
			  name);
	if (id)
		add_entry(pages, type, 50, "ID", id);
	if (body)
		add_entry(pages, type, 50, "Subject", body);
	if (result->input_count && result->inputs[0].started)
		add_entry(pages, type, 50, "Recorded", result->inputs[0].started);
	pages->y += 4;
}

static void add_values(struct pages *pages, const struct result *result)
{
	autofree double *z_scores = xcalloc(result->value_count, sizeof(*z_scores));
	autofree bool *bold = xcalloc(result->value_count, sizeof(*bold));
	struct grid_look look = { .text_size = BODY_SIZE - 0.5, .bold = bold };
	struct grid grid = grid_of_values(result);
	size_t row = 0;

	for (size_t i = 0; i < result->value_count; i++) {
		const struct value *value = result->values[i];

		if (!isfinite(value->value))
			continue;
		if (isfinite(value->z))
			look.z_scores = z_scores;
		bold[row] = value->headline;
		z_scores[row++] = value->z;
	}
	grid_draw(pages, &grid, look);
	grid_clear(&grid);
}

static void add_words(struct pages *pages, const struct result *result)
{
	struct type type = { .size = BODY_SIZE };
	double indent = 0;

	for (size_t i = 0; i < result->finding_count; i++)
		indent = fmax(indent,
			      measure_text(pages->cairo, type, result->findings[i].label).width);
	for (size_t i = 0; i < result->finding_count; i++)
		add_entry(pages, type, fmin(indent + 12, pages->body.width / 3),
			  result->findings[i].label, result->findings[i].text);
	if (result->warning_count)
		add_heading(pages, "Warnings", 2 * BODY_SIZE);
	type.colour = ALERT_INK;
	for (size_t i = 0; i < result->warning_count; i++)
		add_entry(pages, type, 10, "!", result->warnings[i].text);
}

static void add_note(struct pages *pages, size_t more, const char *things)
{
	autofree char *note = xasprintf("The JSON result has %zu more %s.", more, things);

	add_entry(pages, (struct type){ .size = SMALL_SIZE }, 0, "", note);
}

/* Draws one row of plots, and gives how many it holds. */
static size_t add_plot_row(struct pages *pages, struct plot *const *plots, size_t count,
			   size_t abreast)
{
	double width, height = abreast > 2 ? 165 : 175;
	size_t used = 1;

	while (!plots[0]->wide && used < abreast && used < count && !plots[used]->wide)
		used++;
	if (plots[0]->wide) {
		abreast = 1;
		height = 150;
	}
	for (size_t i = 0; i < used; i++)
		if (plots[i]->aspect > 0 && abreast < 3)
			height = 240;
	width = (pages->body.width + GUTTER) / (double)abreast - GUTTER;
	pages->y += GUTTER / 2;
	pages_reserve(pages, height);
	for (size_t i = 0; i < used; i++)
		chart_draw(pages->cairo, plots[i],
			   (struct box){ pages->body.x + (double)i * (width + GUTTER), pages->y,
					 width, height });
	pages->y += height + GUTTER / 4;
	return used;
}

static void add_plots(struct pages *pages, const struct result *result)
{
	size_t count = result->plot_count < MOST_PLOTS ? result->plot_count : MOST_PLOTS;
	size_t narrow = 0;

	for (size_t i = 0; i < count; i++)
		narrow += !result->plots[i]->wide;
	if (narrow == MANY_PLOTS) /* The nine panels are read as one page. */
		pages_reserve(pages, 0.75 * pages->body.height);
	for (size_t i = 0; i < count;)
		i += add_plot_row(pages, result->plots + i, count - i, narrow < MANY_PLOTS ? 2 : 3);
	if (count < result->plot_count)
		add_note(pages, result->plot_count - count, "plots");
}

static void add_table(struct pages *pages, const struct table *table)
{
	struct grid grid = grid_of_table(table, MOST_ROWS);

	if (table->row_count > MOST_ROWS) {
		autofree char *rows = xasprintf("rows, in its table '%s'", table->key);

		add_note(pages, table->row_count, rows);
	} else if (table->row_count) {
		add_heading(pages, table->title, 8 * SMALL_SIZE);
		grid_draw(pages, &grid, (struct grid_look){ .text_size = SMALL_SIZE });
	}
	grid_clear(&grid);
}

static void add_origin(struct pages *pages, const struct result *result)
{
	autofree char *program =
		xasprintf("breathcart %s, method %s", BREATHCART_VERSION, result->method);
	struct type type = { .size = SMALL_SIZE };
	autofree char *settings = NULL;
	double indent = 50;

	add_heading(pages, "To reproduce this", 8 * SMALL_SIZE);
	add_entry(pages, type, indent, "Version", program);
	for (size_t i = 0; i < result->input_count; i++) {
		const struct input *input = &result->inputs[i];

		add_entry(pages, type, indent, "Input", input->name);
		if (input->checksum)
			add_entry(pages, type, indent, "SHA-256", input->checksum);
		add_entry(pages, type, indent, "Calibration",
			  input->calibration ? input->calibration :
					       "none: the file holds physical units");
	}
	for (size_t i = 0; i < result->settings.count; i++)
		text_append(&settings, "%s%s=%s", i ? ";  " : "", result->settings.given[i].key,
			    result->settings.given[i].value);
	if (settings)
		add_entry(pages, type, indent, "Settings", settings);
}

static void add_footers(struct pages *pages, const struct result *result)
{
	const char *id = settings_text(&result->settings, "id");
	double y = pages->paper.height - 42, right = pages->body.x + pages->body.width;

	for (size_t i = 0; i < pages->count; i++) {
		autofree char *number = xasprintf("%.60s%s%s, page %zu of %zu", id ? id : "",
						  id ? ", " : "", result->title, i + 1,
						  pages->count);
		struct type type = { .size = SMALL_SIZE, .colour = MUTED_INK };
		cairo_t *cairo = pages->all[i].cairo;

		draw_line(cairo, RULE_INK, pages->body.x, y, right, y);
		draw_text(cairo, type, pages->body.x, y + 4,
			  "For research. breathcart is no medical device.");
		type.align = ALIGN_RIGHT;
		type.width = pages->body.width * 0.6;
		draw_text(cairo, type, right, y + 4, number);
	}
}

int report_check(const char *path, const char *paper, struct error *error)
{
	if (!text_in_list(REPORT_FORMATS, path_extension(path)))
		return wrong_call(error, "%s: a report's name must end in .pdf, .svg or .png",
				  path);
	if (paper && !text_in_list(REPORT_PAPERS, paper))
		return wrong_call(error, "the paper must be a4 or letter, not '%s'", paper);
	return output_check(path, NULL, error);
}

int report_write(const struct result *result, const char *path, const char *paper,
		 struct error *error)
{
	struct output output;
	struct pages pages;
	int status;

	if (report_check(path, paper, error) || output_begin(&output, path, NULL, error))
		return -1;
	pages_init(&pages, paper && text_in_list("letter", paper) ? letter : a4);
	pages.date = result->input_count ? result->inputs[0].started : NULL;
	add_title(&pages, result);
	add_subject(&pages, result);
	add_values(&pages, result);
	add_words(&pages, result);
	add_plots(&pages, result);
	for (size_t i = 0; i < result->table_count; i++)
		add_table(&pages, result->tables[i]);
	add_origin(&pages, result);
	add_footers(&pages, result);
	status = pages_save(&pages, path_extension(path), output.temporary, error);
	pages_clear(&pages);
	return output_end(&output, status, error);
}
