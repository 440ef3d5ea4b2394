// SPDX-License-Identifier: GPL-3.0-or-later
/* Peak flow: short, hard blows, of which the highest counts. */
#include "analysis/methods/spirometry/interpret.h"
#include "analysis/methods/spirometry/manoeuvres.h"
#include "analysis/methods/spirometry/plots.h"
#include "analysis/methods/spirometry/quality.h"
#include "core/base/memory.h"

static void add_table(struct result *result, const struct attempts *blows)
{
	static const struct column_spec columns[] = {
		{ "blow", "Blow", "" },	 { "time_zero", "At", "s" },
		{ "pef", "PEF", "L/s" }, { "rise_time", "Rise time", "s" },
		{ "faults", "Faults" },	 { 0 },
	};
	struct table *table = result_add_table(result, "blows", "Blows", columns);

	for (size_t i = 0; i < blows->count; i++) {
		autofree char *faults = quality_faults(blows->list[i]);

		attempt_add_row(table, blows->list[i]);
		table_set_text(table, "faults", faults);
	}
}

void peak_flow_report(const struct attempts *blows, struct result *result)
{
	const struct combined best = attempts_combine(blows, "pef", COMBINE_LARGEST);
	struct value *pef = result_add_headline(result, "pef", "PEF", "L/s", best.value);

	pef->loinc = "19935-6";
	interpret_reference(result, pef, "pef", blows->settings);
	result_add_value(result, "pef_per_minute", "PEF", "L/min", best.value);
	result_add_value(result, "pef_repeatability", "Two best PEF differ by", "L/s",
			 best.runner_up);
	if (best.runner_up > settings_number(blows->settings, "pef_repeat_L_s"))
		result_warn(result, "not_repeatable", "the two best PEF differ by %.2f L/s",
			    best.runner_up / LITRE);
	add_table(result, blows);
	plot_blows(result, best.nearest, NULL);
}
