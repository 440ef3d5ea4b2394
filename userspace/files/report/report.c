// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/report/report.h"

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "files/report/blocks.h"
#include "files/report/values.h"

static const struct extent a4 = { 595.276, 841.89 }, letter = { 612, 792 };

/* A setting, between the words that go with it. */
struct trait {
	const char *before, *key, *after;
};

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

static void add_traits(struct pages *pages, const struct settings *settings, const char *name,
		       const char *start, const struct trait *traits)
{
	autofree char *text = start ? xstrdup(start) : NULL;

	for (const struct trait *trait = traits; trait->key; trait++)
		if (settings_text(settings, trait->key))
			text_append(&text, "%s%s%s%s", text ? ", " : "", trait->before,
				    settings_text(settings, trait->key), trait->after);
	if (text)
		block_entry(pages, (struct type){ .size = 9, .bold = text_equal(name, "Subject") },
			    50, name, text);
}

static void add_subject(struct pages *pages, const struct result *result)
{
	static const struct trait identity[] = { { "", "name", "" }, { "ID ", "id", "" }, { 0 } };
	static const struct trait body[] = {
		{ "", "sex", "" },
		{ "born ", "birth_date", "" },
		{ "", "age", " years" },
		{ "", "height_cm", " cm" },
		{ "", "weight_kg", " kg" },
		{ "group ", "group", "" },
		{ 0 },
	};
	static const struct trait occasion[] = { { "by ", "operator", "" },
						 { "with ", "drug", "" },
						 { 0 } };
	const char *started = result->input_count ? result->inputs[0].started : NULL;
	const struct settings *settings = &result->settings;
	autofree char *time = started ? local_time_text(started) : NULL;

	add_traits(pages, settings, "Subject", NULL, identity);
	add_traits(pages, settings, "", NULL, body);
	add_traits(pages, settings, "Tested", time ? time : settings_text(settings, "date"),
		   occasion);
}

/* Whether the finding is a grade that stands beside a headline value. */
static bool is_beside_value(const struct result *result, const char *key)
{
	bool is_beside = false;

	for (size_t i = 0; i < result->value_count; i++)
		is_beside |= result->values[i]->headline &&
			     (text_equal(text_after(key, result->values[i]->key), "_grade") ||
			      text_equal(text_after(key, result->values[i]->key), "_grade_post"));
	return is_beside;
}

static void draw_result(struct pages *pages, const void *data)
{
	const struct result *result = data;
	autofree struct finding *findings = xcalloc(result->finding_count + 1, sizeof(*findings));
	autofree char *origin = xasprintf("To reproduce this: breathcart %s, method %s",
					  BREATHCART_VERSION, result->method);
	size_t count = 0;

	pages->y += 4;
	block_main_values(pages, result, NULL, WITH_ULN | WITH_PREDICTED | WITH_UNCERTAINTY);
	for (size_t i = 0; i < result->finding_count; i++)
		if (!is_beside_value(result, result->findings[i].key))
			findings[count++] = result->findings[i];
	block_findings(pages, findings, count);
	if (result->warning_count)
		block_heading(pages, "Warnings", 2 * BODY_SIZE);
	for (size_t i = 0; i < result->warning_count; i++)
		block_warning(pages, result->warnings[i].text);
	block_plots(pages, result->plots, result->plot_count);
	if (result->attempt_count > 1)
		block_attempts(pages, result, "Attempts", false);
	block_notes(pages, result, &(const char *){ "Notes" });
	block_other_values(pages, result);
	for (size_t i = 0; i < result->table_count; i++)
		block_table(pages, result->tables[i]);
	block_heading(pages, origin, 8 * SMALL_SIZE);
	block_origin(pages, result);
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

int report_write_plan(const struct report_plan *plan, const char *path, const char *paper,
		      struct error *error)
{
	struct output output;
	struct pages pages;
	int status;

	if (report_check(path, paper, error) || output_begin(&output, path, NULL, error))
		return -1;
	pages_init(&pages, paper && text_in_list("letter", paper) ? letter : a4);
	pages.date = plan->cover->input_count ? plan->cover->inputs[0].started : NULL;
	add_title(&pages, plan->cover);
	add_subject(&pages, plan->cover);
	plan->draw_body(&pages, plan->data);
	add_footers(&pages, plan->cover);
	status = pages_save(&pages, path_extension(path), output.temporary, error);
	pages_clear(&pages);
	return output_end(&output, status, error);
}

int report_write(const struct result *result, const char *path, const char *paper,
		 struct error *error)
{
	return report_write_plan(&(struct report_plan){ result, draw_result, result }, path, paper,
				 error);
}
