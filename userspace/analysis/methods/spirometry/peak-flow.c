// SPDX-License-Identifier: GPL-3.0-or-later
/* Peak flow: short, hard blows, of which the highest counts. */
#include <math.h>

#include "analysis/methods/spirometry/manoeuvres.h"
#include "analysis/methods/spirometry/plots.h"
#include "analysis/methods/spirometry/quality.h"
#include "core/base/memory.h"

/* How the blow ends does not matter here, but a cough makes a false peak. */
static void keep_coughs(struct result *result, struct forced *blow)
{
	autofree char *name = blow_name(blow, result);

	blow->faults &= 1U << FAULT_COUGH;
	if (blow->faults)
		result_warn(result, "cough", "%s: cough: %s", name,
			    fault_rules[FAULT_COUGH].explanation);
}

static void add_table(struct result *result, const struct blows *blows)
{
	static const struct column_spec columns[] = {
		{ "blow", "Blow", "" },	 { "time_zero", "At", "s" },
		{ "pef", "PEF", "L/s" }, { "rise_time", "Rise time", "s" },
		{ "faults", "Faults" },	 { 0 },
	};
	struct table *table = result_add_table(result, "blows", "Blows", columns);

	for (const struct forced *blow = blows->list; blow < blows->list + blows->count; blow++) {
		table_add_row(table);
		table_set(table, "blow", (double)blow->number);
		table_set(table, "time_zero", blow->value[FORCED_TIME_ZERO]);
		table_set(table, "pef", blow->value[FORCED_PEF]);
		table_set(table, "rise_time", blow->value[FORCED_RISE_TIME]);
		table_set_text(table, "faults", blow->faults ? fault_rules[FAULT_COUGH].name : "");
	}
}

int analyse_peak_flow(const struct spirogram *curves, size_t count, struct result *result,
		      struct error *error)
{
	struct blows blows;
	struct best best;

	if (blows_find(&blows, curves, count, result, error))
		return -1;
	quality_judge(blows.list, blows.count, NAN);
	for (size_t i = 0; i < blows.count; i++)
		keep_coughs(result, &blows.list[i]);
	best = quality_best(blows.list, blows.count, FORCED_PEF);

	result_add_headline(result, "pef", "PEF", "L/s", best.blow->value[FORCED_PEF])->loinc =
		"19935-6";
	result_add_value(result, "pef_per_minute", "PEF", "L/min", best.blow->value[FORCED_PEF]);
	result_add_value(result, "pef_repeatability", "Two best PEF differ by", "L/s",
			 best.difference);
	if (best.difference > settings_number(&curves->trial->settings, "pef_repeat_L_s"))
		result_warn(result, "not_repeatable", "the two best PEF differ by %.2f L/s",
			    best.difference / LITRE);
	add_table(result, &blows);
	plot_blows(result, &blows, best.blow, NULL);
	free(blows.list);
	return 0;
}
