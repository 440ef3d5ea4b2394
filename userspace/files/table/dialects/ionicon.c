// SPDX-License-Identifier: GPL-3.0-or-later
/* The text exports of Ionicon's PTR-MS programs, and of the R packages that read their files. */
#include <ctype.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/dialect.h"
#include "files/table/heading.h"

/* What a column says of its ion. One mass may have a column of each kind; the later kind is read. */
enum trace {
	TRACE_NONE,
	TRACE_CONCENTRATION,
	TRACE_CORRECTED,
	TRACE_RAW,
};

/* The digits of the mass in "m21.0217", "m021.022 (H3O+) (Raw)" or "Amplitude - m/z 21.00 ch1". */
static const char *find_mass(const char *label)
{
	const char *slash = strcasestr(label, "m/z"), *at = label + 1, *mark;

	if (slash && (slash > label || strcasestr(slash, " ch")))
		at = slash + 3 + strspn(slash + 3, " ");
	else if (tolower((unsigned char)*label) != 'm')
		return NULL;
	at += strspn(at, "0");
	mark = at + strspn(at, "0123456789");
	if (!slash && !((*mark == '.' || *mark == ',') && isdigit((unsigned char)mark[1])))
		return NULL;
	return mark > at ? at : NULL;
}

/* A graph's export has a column for its other axis before each trace: "Time - m/z 21.00 ch1". */
static bool is_axis(const char *label)
{
	return find_mass(label) &&
	       heading_after(label, "time|relative time|absolute time|cycle|cycles");
}

static enum trace trace_of(const char *label)
{
	if (!find_mass(label) || is_axis(label))
		return TRACE_NONE;
	if (strcasestr(label, "conc") || strcasestr(label, "ppb"))
		return TRACE_CONCENTRATION;
	return strcasestr(label, "corr") ? TRACE_CORRECTED : TRACE_RAW;
}

static bool recognise(const struct head *head)
{
	size_t ions = 0;

	for (size_t i = 0; i < head->columns; i++)
		ions += trace_of(head->labels[i]) != TRACE_NONE;
	return ions > 1;
}

static char *ion_heading(const char *label)
{
	const char *mass = find_mass(label);
	char *heading = xasprintf("mz%.*s [cps]", (int)strspn(mass, "0123456789.,"), mass);

	*strchrnul(heading, ',') = strchr(heading, ',') ? '.' : '\0';
	return heading;
}

static size_t find_label(const struct head *head, const char *names)
{
	size_t column = 0;

	while (column < head->columns && !heading_after(head->labels[column], names))
		column++;
	return column;
}

/* The relative time is in seconds. The absolute one is a date, or a spreadsheet's count of days. */
static void explain_clock(struct head *head)
{
	size_t relative = find_label(head, "rel time|relative time");
	size_t absolute = find_label(head, "abs time|absolute time");
	size_t plain = find_label(head, "time");

	if (plain < head->columns && is_axis(head->labels[plain]) && relative == head->columns)
		head_explain(head, plain, xstrdup("time"));
	else if (relative < head->columns && !*heading_find_unit(head->labels[relative]))
		head_explain(head, relative, xstrdup("time [s]"));
	else if (relative == head->columns && absolute < head->columns && plain == head->columns)
		head_explain(head, absolute, xstrdup("time [d]"));
}

static int explain(struct head *head, const struct import_request *request, struct trial *trial,
		   struct error *error)
{
	enum trace best = TRACE_NONE;

	for (size_t i = 0; i < head->columns; i++)
		if (trace_of(head->labels[i]) > best)
			best = trace_of(head->labels[i]);
	if (best == TRACE_CONCENTRATION && !(request->columns && request->columns->count))
		return refuse(
			error,
			"%s: this PTR-MS export has concentrations, and count rates are needed: export the raw traces",
			request->path);
	for (size_t i = 0; i < head->columns; i++) {
		enum trace trace = trace_of(head->labels[i]);

		if (trace || is_axis(head->labels[i]))
			head_explain(head, i,
				     trace == best && trace != TRACE_CONCENTRATION ?
					     ion_heading(head->labels[i]) :
					     xstrdup(""));
	}
	explain_clock(head);
	return 0;
}

const struct dialect ionicon_dialect = {
	.format = "Ionicon PTR-MS export",
	.method = "voc",
	.recognise = recognise,
	.explain = explain,
};
