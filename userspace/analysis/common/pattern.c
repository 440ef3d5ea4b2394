// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/common/pattern.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/statistics.h"

/* More than gas exchange or a drifting lung volume explains. */
#define IMBALANCE_SHARE	  0.10
#define IMBALANCE_BREATHS 5

static bool is_listed(const struct breath_list *list, const struct breath *cut)
{
	return breath_list_volume(list, cut->expiration_start, cut->end) >=
	       0.5 * fmin(cut->inspired_m3, list->tidal_m3);
}

struct breath *pattern_rows(const struct breath_list *list, size_t *count)
{
	struct breath *rows = xcalloc(list->count + list->cut_count, sizeof(*rows));
	size_t whole = 0, cut = 0;

	*count = 0;
	while (whole < list->count || cut < list->cut_count) {
		if (cut == list->cut_count ||
		    (whole < list->count && list->breaths[whole].end < list->cut[cut].end))
			rows[(*count)++] = list->breaths[whole++];
		else if (is_listed(list, &list->cut[cut++]))
			rows[(*count)++] = list->cut[cut - 1];
	}
	return rows;
}

struct table *pattern_add_table(struct result *result)
{
	static const struct column_spec columns[] = {
		{ "inspiration_start", "In at", "s" },
		{ "expiration_start", "Out at", "s" },
		{ "inspiratory_time", "Ti", "s" },
		{ "expiratory_time", "Te", "s" },
		{ "inspired_volume", "VTi", "L" },
		{ "expired_volume", "VTe", "L" },
		{ "note", "Note" },
		{ 0 },
	};

	return result_add_table(result, "breaths", "Breaths", columns);
}

void pattern_add_row(struct table *table, const struct trial *trial, const struct breath *breath)
{
	table_add_row(table);
	table_set(table, "inspiration_start", trial_time(trial, breath->inspiration_start));
	table_set(table, "expiration_start", trial_time(trial, breath->expiration_start));
	table_set(table, "inspiratory_time",
		  (breath->expiration_start - breath->inspiration_start) / trial->rate_hz);
	if (isfinite(breath->expired_m3))
		table_set(table, "expiratory_time",
			  (breath->end - breath->expiration_start) / trial->rate_hz);
	table_set(table, "inspired_volume", breath->inspired_m3);
	table_set(table, "expired_volume", breath->expired_m3);
	if (!breath_is_whole(breath))
		table_set_text(table, "note", "cut short");
}

double pattern_duration_s(const struct breath_list *list)
{
	double samples = 0;

	for (size_t i = 0; i < list->count; i++)
		samples += list->breaths[i].end - list->breaths[i].inspiration_start;
	return samples / list->rate_hz;
}

static void warn_of_flow(struct result *result, const struct breath_list *list, double inspired_m3,
			 double expired_m3)
{
	size_t breaks = 0;

	for (size_t i = 1; i < list->count; i++)
		breaks += !breath_list_follows(list, i);
	if (list->dropout_count > 0)
		result_warn(
			result, "flow_dropout",
			"the flow sensor fell silent at zero %zu time%s; a breath across that is not counted as whole",
			list->dropout_count, list->dropout_count == 1 ? "" : "s");
	else if (breaks > 0)
		result_warn(result, "breath_gap",
			    "the flow has %zu gap%s; a breath across one is not counted as whole",
			    breaks, breaks == 1 ? "" : "s");
	if (list->count >= IMBALANCE_BREATHS &&
	    fabs(expired_m3 / inspired_m3 - 1) > IMBALANCE_SHARE)
		result_warn(
			result, "volume_imbalance",
			"%.0f %% %s is expired than inspired: look for a leak, a flow offset or a missing BTPS correction",
			fabs(expired_m3 / inspired_m3 - 1) / PERCENT,
			expired_m3 > inspired_m3 ? "more" : "less");
}

void pattern_add_values(struct result *result, const struct breath_list *list, bool headlines)
{
	double inspired = 0, expired = 0, count = (double)list->count;
	double duration_s = pattern_duration_s(list);

	for (size_t i = 0; i < list->count; i++) {
		inspired += list->breaths[i].inspired_m3;
		expired += list->breaths[i].expired_m3;
	}
	result_add_value(result, "rate", "Breathing rate", "1/min", count / duration_s)->headline =
		headlines;
	result_add_value(result, "tidal_volume", "Tidal volume", "L", expired / count)->headline =
		headlines;
	result_add_value(result, "ventilation", "Ventilation", "L/min", expired / duration_s)
		->headline = headlines;
	result_add_value(result, "breath_count", "Whole breaths", "", count);
	warn_of_flow(result, list, inspired, expired);
}
