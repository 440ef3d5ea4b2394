// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>
#include <string.h>

#include "apps/cli/command.h"
#include "core/base/memory.h"
#include "core/base/progress.h"
#include "core/base/text.h"
#include "core/result/json-pairs.h"
#include "core/result/json.h"
#include "study/inspect.h"

static double duration_s(const struct trial *trial)
{
	if (!trial->count || !(trial->rate_hz > 0))
		return NAN;
	return trial_time(trial, (double)trial->count - 1) - trial->start_s;
}

/* What the file states of the subject, or all the rest that it states. */
static struct settings stated(const struct inspection *inspection, bool of_subject)
{
	struct settings subject = { { subject_settings } }, pairs = { 0 };

	for (size_t i = 0; i < inspection->stated.count; i++) {
		const struct setting *pair = &inspection->stated.given[i];

		if ((settings_spec(&subject, pair->key) != NULL) == of_subject)
			settings_put(&pairs, pair->key, pair->value);
	}
	return pairs;
}

static json_t *stated_to_json(const struct inspection *inspection, bool of_subject)
{
	struct settings pairs = stated(inspection, of_subject);
	json_t *json = json_from_pairs(&pairs);

	settings_clear(&pairs);
	return json;
}

static json_t *to_json(const struct inspection *inspection, const char *path)
{
	const struct inventory *inventory = &inspection->inventory;
	const struct trial *trial = &inspection->trial;
	json_t *channels = json_array(), *methods = json_array(), *refusals = json_object();
	json_t *warnings = json_array();

	for (size_t i = 0; i < inventory->channel_count; i++) {
		const struct inventory_channel *channel = &inventory->channels[i];

		json_array_append_new(channels, json_pack("{s:I, s:o, s:o, s:o, s:o}", "number",
							  (json_int_t)channel->number, "name",
							  json_text(channel->label), "unit",
							  json_text(channel->unit), "rate_Hz",
							  json_number_or_null(channel->rate_hz),
							  "signal", json_text(channel->signal)));
	}
	for (size_t i = 0; i < inspection->verdict_count; i++) {
		const struct verdict *verdict = &inspection->verdicts[i];

		if (verdict->refusal)
			json_object_set_new(refusals, verdict->method->name,
					    json_text(verdict->refusal));
		else
			json_array_append_new(methods, json_string(verdict->method->name));
	}
	for (size_t i = 0; i < trial->warning_count; i++)
		json_array_append_new(warnings, json_text(trial->warnings[i].text));
	return json_pack("{s:o, s:o, s:o, s:o, s:o, s:I, s:I, s:o, s:o, s:o, s:o, s:o, s:o, s:o}",
			 "file", json_text(path), "format", json_text(inventory->format), "method",
			 json_text(inventory->method), "started", json_text(trial->started),
			 "duration_s", json_number_or_null(duration_s(trial)), "blocks",
			 (json_int_t)(inventory->blocks ? inventory->blocks : 1), "events",
			 (json_int_t)trial->event_count, "channels", channels, "subject",
			 stated_to_json(inspection, true), "settings",
			 stated_to_json(inspection, false), "methods", methods, "refusals",
			 refusals, "warnings", warnings, "problem", json_text(inspection->problem));
}

static void print_line(const char *label, const char *text)
{
	if (text)
		text_print(stdout, "%-10s %s\n", label, text);
}

static void print_stated(const char *label, const struct inspection *inspection, bool of_subject)
{
	struct settings pairs = stated(inspection, of_subject);
	autofree char *list = NULL;

	for (size_t i = 0; i < pairs.count; i++)
		text_append(&list, "%s%s=%s", i ? ", " : "", pairs.given[i].key,
			    pairs.given[i].value);
	print_line(label, list);
	settings_clear(&pairs);
}

static void print_cell(const char *text, int width)
{
	for (const char *at = text; *at; at++)
		width += (*at & 0xc0) == 0x80;
	text_print(stdout, "%-*.*s ", width, 2 * width, text);
}

static void print_channels(const struct inventory *inventory)
{
	printf("\n%3s  %-28s %-12s %9s  %s\n", "", "Channel", "Unit", "Rate (Hz)", "Read as");
	for (size_t i = 0; i < inventory->channel_count; i++) {
		const struct inventory_channel *channel = &inventory->channels[i];
		autofree char *rate = xasprintf("%.5g", channel->rate_hz);

		printf("%3zu  ", channel->number);
		print_cell(channel->label, 28);
		print_cell(channel->unit, 12);
		text_print(stdout, "%9s  %s\n", isnan(channel->rate_hz) ? "" : rate,
			   channel->signal ? channel->signal : "-");
	}
}

static void print_methods(const struct inspection *inspection)
{
	autofree char *list = NULL;

	for (size_t i = 0; i < inspection->verdict_count; i++) {
		const struct verdict *verdict = &inspection->verdicts[i];

		if (!verdict->refusal)
			text_append(&list, "%s%s", list ? ", " : "", verdict->method->name);
		else if (text_equal(verdict->method->name, inspection->inventory.method))
			print_line("Refused", verdict->refusal);
	}
	print_line("Methods",
		   list ? list : "none; 'breathcart analyse METHOD FILE' says what one lacks");
}

static void print(const struct inspection *inspection, const char *path)
{
	const struct inventory *inventory = &inspection->inventory;
	const struct trial *trial = &inspection->trial;

	print_line("File", path);
	print_line("Format", inventory->format);
	print_line("Made for", inventory->method);
	print_line("Started", trial->started);
	if (inventory->blocks > 1)
		printf("%-10s %zu, each a trial; what follows is of one\n", "Blocks",
		       inventory->blocks);
	if (!isnan(duration_s(trial)))
		printf("%-10s %.6g s, with %zu events\n", "Length", duration_s(trial),
		       trial->event_count);
	print_stated("Subject", inspection, true);
	print_stated("Settings", inspection, false);
	print_channels(inventory);
	putchar('\n');
	for (size_t i = 0; i < trial->warning_count; i++)
		print_line("Warning", trial->warnings[i].text);
	print_line("Problem", inspection->problem);
	print_methods(inspection);
}

static int run(const struct arguments *arguments, struct error *error)
{
	struct analysis analysis = { NULL, arguments->words, arguments->word_count,
				     &arguments->pairs, &arguments->columns };
	struct inspection inspection;
	int status;

	if (arguments->word_count != 1)
		return wrong_call(error, "inspect needs one file");
	status = inspection_make(&inspection, &analysis, error);
	progress_finish();
	if (!status && arguments_option(arguments, "json"))
		json_print(to_json(&inspection, arguments->words[0]), stdout);
	else if (!status)
		print(&inspection, arguments->words[0]);
	inspection_clear(&inspection);
	return status;
}

static const struct option_spec options[] = { SET_OPTION, COLUMN_OPTION, JSON_OPTION, { 0 } };

const struct command inspect_command = {
	.name = "inspect",
	.usage = "FILE [OPTION]...",
	.summary = "Say what a file is, what it holds, and which methods can use it",
	.example = "night.edf",
	.options = options,
	.run = run,
};
