// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/visit-layout.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/report/blocks.h"
#include "files/report/report.h"
#include "files/report/values.h"
#include "study/store/db.h"
#include "study/visit-facts.h"

#define MOST_FIRST_PLOTS 3
#define PLOTS_OF_A_TEST	 2

/* The blocks of ATS 2017, in its order. Any other test follows with its headline values. */
static const struct block {
	const char *test, *keys;
	unsigned int columns;
	const char *first_plots; /* Those that go on the first page. */
} blocks[] = {
	{ "spirometry", "fvc|fev1|fev1_fvc|fet|vc|ic|mvv", 0, "flow_volume|volume_time" },
	{ "plethysmography", "tlc|vc|ic|frc|erv|rv|rv_tlc|tgv|raw", WITH_ULN },
	{ "diffusion", "tlco|tlco_adjusted|alveolar_volume|tlc|inspired_volume|kco", 0 },
	{ "challenge", NULL, 0, "dose_response" },
	{ NULL, NULL, WITH_ULN },
};

struct section {
	const struct visit_test *test;
	const struct block *block;
	char *title;
};

struct layout {
	const struct visit_report *report;
	struct section *sections;
	size_t count;
};

/* Whether a challenge of this visit has the test among its steps. */
static bool is_step(const struct visit *visit, const struct visit_test *test)
{
	const char *kind = settings_text(&test->result->settings, "challenge");

	for (size_t i = 0; test->method && i < visit->test_count; i++)
		if (!visit->tests[i].method &&
		    text_equal(result_finding(visit->tests[i].result, "challenge"), kind))
			return true;
	return false;
}

static const struct block *block_of(const struct visit_test *test)
{
	const struct block *block = blocks;

	while (block->test && !text_equal(block->test, test->method ? test->key : "challenge"))
		block++;
	return block;
}

static char *title_of(const struct visit_test *test)
{
	const char *kind = test->method ? strchr(test->key + strlen(test->method->name), '-') :
					  NULL;

	kind = kind ? kind + 1 : result_finding(test->result, "challenge");
	return xasprintf("%s%s%s", test->result->title, kind ? ", " : "", kind ? kind : "");
}

static void find_sections(struct layout *layout)
{
	const struct visit *visit = &layout->report->visit;

	for (const struct block *block = blocks; block < blocks + ARRAY_SIZE(blocks); block++)
		for (const struct visit_test *test = visit->tests;
		     test < visit->tests + visit->test_count; test++)
			if (test->result && block_of(test) == block && !is_step(visit, test))
				*array_append(layout->sections, layout->count) =
					(struct section){ test, block, title_of(test) };
}

static void add_signature(struct pages *pages, const struct visit_report *report)
{
	const json_t *signature = json_object_get(report->json, "signed");
	autofree char *text = xstrdup(json_is_object(signature) ? "yes" : "not yet");
	const bool is_changed = json_array_size(json_object_get(signature, "changed_since"));

	if (json_member(signature, "by")) {
		autofree char *time = local_time_text(json_member(signature, "at"));

		text_append(&text, ", by %s, %s", json_member(signature, "by"), time);
	}
	if (is_changed)
		text_append(&text, "; CHANGED SINCE");
	block_entry(pages, (struct type){ .size = 9, .colour = is_changed ? ALERT_INK : 0 }, 50,
		    "Signed", text);
}

static bool is_all_after_drug(const struct result *result)
{
	for (size_t i = 0; i < result->attempt_count; i++)
		if (!result->attempts[i]->is_after_drug)
			return false;
	return result->attempt_count > 0;
}

/* The line under a block: its reference set, and what it was warned of. */
static void add_footnote(struct pages *pages, const struct result *result)
{
	const struct type type = { .size = SMALL_SIZE };
	const char *reference = result_finding(result, "reference");
	autofree char *text = NULL, *flags = NULL;

	if (reference)
		text_append(&text, "Reference values: %s. ", reference);
	if (is_all_after_drug(result))
		text_append(&text, "All after the bronchodilator. ");
	if (result_flagged(result, "decided"))
		text_append(&text, "Decisions apply; they are listed below.");
	for (size_t i = 0; i < result->warning_count; i++) {
		size_t first = 0;

		while (!text_equal(result->warnings[first].flag, result->warnings[i].flag))
			first++;
		if (first == i && !text_equal(result->warnings[i].flag, "decided"))
			text_append(&flags, "%s%s",
				    flags ? ", " : "See its warnings: ", result->warnings[i].flag);
	}
	for (char *at = flags; at && *at; at++)
		if (*at == '_')
			*at = ' ';
	pages->y -= 3;
	if (text)
		block_entry(pages, type, 0, "", text);
	if (flags)
		block_entry(pages, (struct type){ .size = SMALL_SIZE, .colour = ALERT_INK }, 6, "!",
			    flags);
}

/* A spirometry of another kind, such as peak flow, has none of the block's rows. */
static const char *keys_of(const struct section *section)
{
	const struct result *result = section->test->result;
	bool has_headline = false;

	for (size_t i = 0; i < result->value_count; i++) {
		if (result->values[i]->headline &&
		    text_in_list(section->block->keys, result->values[i]->key))
			return section->block->keys;
		has_headline |= result->values[i]->headline;
	}
	return has_headline ? NULL : section->block->keys;
}

static void add_block(struct pages *pages, const struct section *section)
{
	const struct result *result = section->test->result;

	pages->y -= 2;
	block_heading(pages, section->title, 6 * BODY_SIZE);
	pages->y -= 3;
	block_main_values(pages, result, keys_of(section), section->block->columns);
	add_footnote(pages, result);
	if (!section->test->method)
		block_findings(pages, result->findings + 1, result->finding_count - 1);
}

static void add_interpretation(struct pages *pages, const struct visit_report *report)
{
	const struct result *overall = report->visit.overall;
	autofree struct finding *findings = xcalloc(overall->finding_count + 1, sizeof(*findings));
	size_t count = 0;

	for (size_t i = 0; i < overall->finding_count; i++)
		if (!report->history || !result_finding(report->history, overall->findings[i].key))
			findings[count++] = overall->findings[i];
	if (count + overall->warning_count)
		block_heading(pages, "Interpretation", 3 * BODY_SIZE);
	block_findings(pages, findings, count);
	for (size_t i = 0; i < overall->warning_count; i++)
		block_warning(pages, overall->warnings[i].text);
}

static void add_first_plots(struct pages *pages, const struct layout *layout)
{
	struct plot *plots[MOST_FIRST_PLOTS];
	size_t count = 0;

	for (const struct section *each = layout->sections; each < layout->sections + layout->count;
	     each++) {
		const struct result *result = each->test->result;

		for (size_t i = 0; i < result->plot_count && count < MOST_FIRST_PLOTS; i++)
			if (text_in_list(each->block->first_plots, result->plots[i]->key))
				plots[count++] = result->plots[i];
	}
	block_plots_abreast(pages, plots, count);
}

static void add_trends(struct pages *pages, const struct result *history)
{
	if (!history || !history->finding_count)
		return;
	block_heading(pages, "Trends", 6 * BODY_SIZE);
	block_findings(pages, history->findings, history->finding_count);
	block_table(pages, history->tables[0]);
	block_plots(pages, history->plots, history->plot_count);
}

static void add_comments(struct pages *pages, const struct layout *layout)
{
	const struct visit *visit = &layout->report->visit;
	const char *heading = "Comments and notes";
	json_t *decision;
	size_t i;

	if (visit->anonymous)
		return;
	block_entry_under(pages, &heading, "Conditions",
			  settings_text(&visit->overall->settings, "conditions"));
	json_array_foreach(json_object_get(visit->facts, "decisions"), i, decision)
		if (text_equal(json_member(decision, "action"), "comment") &&
		    decision_bears_on(visit->facts, decision, NULL))
			block_entry_under(pages, &heading, json_member(decision, "by"),
					  json_member(decision, "why"));
	for (i = 0; i < layout->count; i++)
		block_notes(pages, layout->sections[i].test->result, &heading);
}

static void add_decisions(struct pages *pages, const struct visit_report *report)
{
	const char *heading = "Decisions";
	json_t *decision;
	size_t i;

	json_array_foreach(json_object_get(report->json, "decisions"), i, decision) {
		const json_int_t number = json_integer_value(json_object_get(decision, "number"));
		const char *action = json_member(decision, "action");
		autofree char *name = number ? xasprintf("%lld %s", number, action) :
					       xstrdup(action);

		block_entry_under(pages, &heading, name, json_member(decision, "text"));
	}
}

static void add_rejected(struct pages *pages, const struct visit_test *test)
{
	autofree char *name = title_of(test), *title = xasprintf("Rejected attempts: %s", name);

	block_attempts(pages, test->result, title, true);
}

/* What the first page left out of a test: its findings, warnings and curves. */
static void add_details(struct pages *pages, const struct section *section)
{
	const struct result *result = section->test->result;
	autofree char *title = xasprintf("%s in detail", section->title);
	autofree struct finding *findings = xcalloc(result->finding_count + 1, sizeof(*findings));
	size_t count = 0;

	block_heading(pages, title, 12 * BODY_SIZE);
	for (size_t i = 0; section->test->method && i < result->finding_count; i++)
		if (!text_after(result->findings[i].key, "reference"))
			findings[count++] = result->findings[i];
	block_findings(pages, findings, count);
	for (size_t i = 0; i < result->warning_count; i++)
		if (!text_equal(result->warnings[i].flag, "decided"))
			block_warning(pages, result->warnings[i].text);
	if (!section->test->method)
		block_table(pages, result_table(result, "steps"));
	if (!section->block->first_plots)
		block_plots(pages, result->plots,
			    result->plot_count < PLOTS_OF_A_TEST ? result->plot_count :
								   PLOTS_OF_A_TEST);
}

static void draw_visit(struct pages *pages, const void *data)
{
	const struct layout *layout = data;
	const struct visit *visit = &layout->report->visit;

	add_signature(pages, layout->report);
	for (size_t i = 0; i < layout->count; i++)
		add_block(pages, &layout->sections[i]);
	add_interpretation(pages, layout->report);
	add_first_plots(pages, layout);
	add_trends(pages, layout->report->history);
	add_comments(pages, layout);
	add_decisions(pages, layout->report);
	for (size_t i = 0; i < visit->test_count; i++)
		if (visit->tests[i].result)
			add_rejected(pages, &visit->tests[i]);
	for (size_t i = 0; i < layout->count; i++)
		add_details(pages, &layout->sections[i]);
	block_heading(pages, "To reproduce this: breathcart " BREATHCART_VERSION, 8 * SMALL_SIZE);
	for (size_t i = 0; i < layout->count; i++) {
		block_entry(pages, (struct type){ .size = SMALL_SIZE, .bold = true }, 0, "",
			    layout->sections[i].title);
		block_origin(pages, layout->sections[i].test->result);
	}
}

int visit_report_write(const struct visit_report *report, const char *path, const char *paper,
		       struct error *error)
{
	struct layout layout = { report };
	struct result *cover = result_new("visit", "Lung function");
	json_t *file;
	size_t i;
	int status;

	settings_copy(&cover->settings, &report->visit.overall->settings);
	json_array_foreach(json_object_get(report->visit.facts, "files"), i, file)
		if (!report->visit.anonymous && facts_setting(report->visit.facts, file, "drug"))
			settings_put(&cover->settings, "drug",
				     facts_setting(report->visit.facts, file, "drug"));
	find_sections(&layout);
	status = report_write_plan(&(struct report_plan){ cover, draw_visit, &layout }, path, paper,
				   error);
	for (i = 0; i < layout.count; i++)
		free(layout.sections[i].title);
	free(layout.sections);
	result_free(cover);
	return status;
}
