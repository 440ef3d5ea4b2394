// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/workload.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text-file.h"
#include "core/base/text.h"
#include "core/base/units.h"

#define SHORTEST_S 1.0
#define LONGEST_S  86400.0
#define HIGHEST_W  1000.0
#define BLANKS	   " \t"
#define EXAMPLE	   "'15 min work 75 W'"

/* No-break spaces and page breaks come from word processors. */
static void make_blanks_plain(char *text)
{
	for (char *at = text; (at = strstr(at, "\u00a0"));)
		memset(at, ' ', 2);
	for (char *at = text; (at = strpbrk(at, "\f\v"));)
		*at = ' ';
}

/* Takes "15 min" or "1,5min" from the text. False unless its unit is of the kind of "like". */
static bool take_quantity(char **text, const char *like, double *si)
{
	const struct unit wanted = unit_named(like);
	size_t digits = strspn(*text, "0123456789.,");
	char *word = *text + digits + strspn(*text + digits, BLANKS);
	size_t letters = strcspn(word, BLANKS);
	autofree char *number = xasprintf("%.*s", (int)digits, *text);
	autofree char *name = xasprintf("%.*s", (int)letters, word);
	char *comma = strchr(number, ',');
	struct unit unit;

	/* "1,200" is 1200 to some and 1.2 to others. */
	if (comma && strlen(comma + 1) < 3)
		*comma = '.';
	if (!text_to_number(number, si) || !unit_parse(name, &unit) ||
	    !unit_compatible(&unit, &wanted))
		return false;
	*si *= unit.factor;
	*text = word + letters + strspn(word + letters, BLANKS);
	return true;
}

/* The name ends before the first word that starts as a number does. */
static char *find_load(char *text)
{
	while (*text && !isdigit((unsigned char)text[strspn(text, "+-.,(")])) {
		text += strcspn(text, BLANKS);
		text += strspn(text, BLANKS);
	}
	return text;
}

static int copy_text(char *to, size_t room, char *from, const char *what, struct error *error)
{
	if ((size_t)snprintf(to, room, "%s", text_trim(from)) >= room)
		return refuse(error, "a stage's %s may have at most %zu bytes", what, room - 1);
	return 0;
}

static int parse_load(char *text, struct workload_stage *stage, struct error *error)
{
	char *rest = text;

	if (*text && (!take_quantity(&rest, "W", &stage->load_w) || *rest))
		return refuse(error, "'%s' is no load: end the stage as in " EXAMPLE, text);
	if (stage->load_w > HIGHEST_W)
		return refuse(error, "the load may be at most %g W, not %g", HIGHEST_W,
			      stage->load_w);
	return 0;
}

/* Where the text first speaks of watts, as in "75 W" or "work75W"; or NULL. */
static const char *find_watts(const char *text, double *load_w)
{
	for (const char *at = text; (at = strpbrk(at, "0123456789"));
	     at += strspn(at, "0123456789.,")) {
		size_t digits = strspn(at, "0123456789.,");
		size_t length = digits + strspn(at + digits, BLANKS);
		autofree char *quantity = NULL;
		char *rest;

		while (isalpha((unsigned char)at[length]))
			length++;
		quantity = xasprintf("%.*s", (int)length, at);
		rest = quantity;
		if (take_quantity(&rest, "W", load_w))
			return at;
	}
	return NULL;
}

/* "work: 75 W" gives the load. Watts anywhere else must not pass for a stage without one. */
static int find_stray_load(const char *name, char **prompt, struct workload_stage *stage,
			   struct error *error)
{
	char *text = *prompt ? text_trim(*prompt) : "";
	double load_w;
	const char *watts = find_watts(text, &load_w);

	if (watts == text) {
		char *rest = text;

		if (take_quantity(&rest, "W", &load_w) && !*rest) {
			*prompt = rest;
			return parse_load(text, stage, error);
		}
	}
	if (find_watts(name, &load_w) || (watts && strncasecmp(name, "rest", 4) != 0))
		return refuse(error,
			      "%g W is not where the load stands: write it as in " EXAMPLE
			      ", or 0 W for none",
			      load_w);
	return 0;
}

static int parse_stage(char *text, struct workload_stage *stage, struct error *error)
{
	char *prompt = text, *head = text_trim(strsep(&prompt, ":")), *load;

	if (!take_quantity(&head, "s", &stage->length_s))
		return refuse(error, "'%s' does not start with a length of time, as in " EXAMPLE,
			      head);
	if (!(stage->length_s >= SHORTEST_S && stage->length_s <= LONGEST_S))
		return refuse(error, "a stage lasts from 1 s to 24 h, not %g s", stage->length_s);
	for (char *at = head; (at = strpbrk(at, "=@"));)
		*at = ' ';
	load = find_load(head);
	if (*load ? parse_load(load, stage, error) : find_stray_load(head, &prompt, stage, error))
		return -1;
	*load = '\0';
	if (!*text_trim(head))
		return refuse(error, "the stage needs a name after its length, as in " EXAMPLE);
	if (prompt && copy_text(stage->prompt, sizeof(stage->prompt), prompt, "prompt", error))
		return -1;
	return copy_text(stage->name, sizeof(stage->name), head, "name", error);
}

static int parse_line(struct workload *workload, char *line, struct error *error)
{
	line[strcspn(line, "#")] = '\0';
	while (line) {
		char *text = text_trim(strsep(&line, "|\r"));

		if (!*text)
			continue;
		if (workload->count == WORKLOAD_MAX_STAGES)
			return refuse(error, "there may be at most %d stages", WORKLOAD_MAX_STAGES);
		if (parse_stage(text, array_append(workload->stages, workload->count), error))
			return -1;
	}
	return 0;
}

int workload_parse(struct workload *workload, const char *text, const char *place,
		   struct error *error)
{
	autofree char *copy = xstrdup(text);
	const char *line_end = strchr(copy, '\n') ? "\n" : "\r";
	char *rest = copy;

	make_blanks_plain(copy);
	for (int line = 1; rest; line++) {
		if (parse_line(workload, strsep(&rest, line_end), error)) {
			error_prefix(error, "%s:%d", place, line);
			return -1;
		}
	}
	if (!workload->count)
		return refuse(error, "%s: there is no stage, such as " EXAMPLE, place);
	return 0;
}

static const char *find_shipped(const char *name)
{
	for (const struct shipped_workload *shipped = shipped_workloads; shipped->name; shipped++)
		if (!strcasecmp(shipped->name, name))
			return shipped->text;
	return NULL;
}

static int load_file(struct workload *workload, const struct settings *settings,
		     struct error *error)
{
	const char *path = settings_text(settings, "workload");
	autofree char *text = text_file_read(path, error);

	if (!text)
		return refuse(error, "%s; a workload is a file or one of %s", error->text,
			      settings_spec(settings, "workload")->choices);
	return workload_parse(workload, text, path, error);
}

int workload_choose(struct workload *workload, const struct settings *settings, struct error *error)
{
	const char *stages = settings_text(settings, "stages");
	const char *name = settings_text(settings, "workload");

	if (stages && name)
		return wrong_call(error, "give either workload or stages, not both");
	if (stages) {
		if (workload_parse(workload, stages, "stages", error))
			return wrong_call(error, "setting %s", error->text);
		return 0;
	}
	name = name ? name : shipped_workloads[0].name;
	if (find_shipped(name))
		return workload_parse(workload, find_shipped(name), name, error);
	return load_file(workload, settings, error);
}

char *workload_text(const struct workload *workload)
{
	char *text = NULL;

	for (const struct workload_stage *stage = workload->stages;
	     stage < workload->stages + workload->count; stage++) {
		text_append(&text, "%s%.10g s %s", text ? " | " : "", stage->length_s, stage->name);
		if (stage->load_w > 0 || find_watts(stage->name, &(double){ 0 }) ||
		    find_watts(stage->prompt, &(double){ 0 }))
			text_append(&text, " %.2f W", stage->load_w);
		if (*stage->prompt)
			text_append(&text, ": %s", stage->prompt);
	}
	return text;
}

int workload_inline(struct settings *settings, struct error *error)
{
	struct workload workload = { 0 };
	autofree char *text = NULL;
	int status;

	if (!settings_given(settings, "workload") ||
	    find_shipped(settings_text(settings, "workload")))
		return 0;
	status = workload_choose(&workload, settings, error);
	if (!status) {
		text = workload_text(&workload);
		settings_remove(settings, "workload");
		settings_put(settings, "stages", text);
	}
	free(workload.stages);
	return status;
}
