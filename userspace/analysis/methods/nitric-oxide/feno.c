// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/feno.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/statistics.h"

#define LOINC_FENO "96269-6"

#define REST_S 30.0

/* Below this, two values may differ by what they may there. */
#define LOW_NO (10 * PPB)

static void warn_of_rest(struct result *result, const struct plateau *plateau, size_t number)
{
	const struct exhalation *breath = plateau->breath, *before = plateau[-1].breath;
	double rest_s = exhalation_time(breath) - exhalation_time(before) - before->duration_s;

	if (breath->trace == before->trace && rest_s < REST_S)
		result_warn(result, "short_rest", "exhalation %zu follows a rest of only %.0f s",
			    number, rest_s);
}

static void add_table(struct result *result, const struct plateau *plateaus, size_t count)
{
	static const struct column_spec columns[] = {
		{ "time", "At", "s" },
		{ "duration", "For", "s" },
		{ "flow", "Flow", "mL/s" },
		{ "mouth_pressure", "Pressure", "cmH2O" },
		{ "no", "NO", "ppb" },
		{ "faults", "Faults" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "plateaus", "Constant flows", columns);

	for (size_t i = 0; i < count; i++) {
		const struct plateau *plateau = &plateaus[i];
		autofree char *names = xstrdup("");

		for (int fault = 0; fault < PLATEAU_FAULTS; fault++) {
			const struct plateau_fault_rule *rule = &plateau_fault_rules[fault];

			if (!(plateau->faults & 1U << fault))
				continue;
			result_warn(result, rule->flag, "exhalation %zu: %s", i + 1, rule->name);
			text_append(&names, "%s%s", *names ? ", " : "", rule->name);
		}
		if (i)
			warn_of_rest(result, plateau, i + 1);
		table_add_row(table);
		table_set(table, "time", exhalation_time(plateau->breath));
		table_set(table, "duration", plateau->breath->duration_s);
		table_set(table, "flow", plateau->flow_m3_s);
		table_set(table, "mouth_pressure", plateau->pressure_pa);
		table_set(table, "no", plateau->no);
		table_set_text(table, "faults", names);
	}
}

/* Keeps the largest group of values that lie within the tolerance of their lowest. */
static size_t keep_agreeing(double *no, size_t count, double tolerance)
{
	double lowest = NAN;
	size_t most = 0;

	for (size_t i = 0; i < count; i++) {
		size_t near = 0;

		for (size_t j = 0; j < count; j++)
			near += no[j] >= no[i] && no[j] - no[i] <= tolerance * fmax(no[i], LOW_NO);
		if (near > most) {
			most = near;
			lowest = no[i];
		}
	}
	for (size_t i = 0; most > 1 && i < count; i++)
		if (no[i] < lowest || no[i] - lowest > tolerance * fmax(lowest, LOW_NO))
			no[i] = NAN;
	return most;
}

static void classify(struct result *result, const struct settings *settings, double feno)
{
	bool child = plateau_is_child(settings);
	double low = settings_number(settings, "feno_low_ppb");
	double high = settings_number(settings, "feno_high_ppb");

	if (isnan(low))
		low = (child ? 20 : 25) * PPB;
	if (isnan(high))
		high = (child ? 35 : 50) * PPB;
	result_add_finding(result, "feno_level", "FeNO is", "%s (by limits of %g and %g ppb)",
			   feno < low  ? "low" :
			   feno > high ? "high" :
					 "intermediate",
			   low / PPB, high / PPB);
}

void report_feno(struct result *result, const struct plateau *plateaus, size_t count)
{
	const struct settings *settings = &plateaus->breath->trace->trial->settings;
	autofree double *no = xcalloc(count, sizeof(*no));
	size_t acceptable = 0, used = 0, agreeing;
	struct value *feno;

	add_table(result, plateaus, count);
	for (size_t i = 0; i < count; i++)
		acceptable += plateaus[i].at_feno_flow && !plateaus[i].faults;
	for (size_t i = 0; i < count; i++)
		if (plateaus[i].at_feno_flow && !(acceptable && plateaus[i].faults))
			no[used++] = plateaus[i].no;
	if (!used)
		return;

	agreeing = keep_agreeing(no, used, settings_number(settings, "agreement_pct"));
	feno = result_add_headline(result, "feno", "FeNO at 50 mL/s", "ppb", stats_mean(no, used));
	feno->loinc = LOINC_FENO;
	if (acceptable)
		classify(result, settings, stats_mean(no, used));
	if (!acceptable)
		result_warn(result, "no_acceptable_exhalation",
			    "no exhalation at 50 mL/s is acceptable; FeNO is their mean");
	else if (agreeing < 2)
		result_warn(result, "not_repeatable",
			    "FeNO needs two acceptable exhalations that agree");
	else
		value_set_uncertainty(feno, stats_sd(no, used) / sqrt((double)agreeing));
}
