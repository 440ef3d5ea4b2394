// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/feno.h"

#include <math.h>

#include "analysis/methods/nitric-oxide/model.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/statistics.h"

#define LOINC_FENO "96269-6"

/* ATS/ERS 2005. */
#define REST_S 30.0

/* Below this, two values may differ by what they may there. */
#define LOW_NO (10 * PPB)

static const struct attempt_fault short_rest = { "short_rest", ATTEMPT_ACCEPTABLE, NULL,
						 "Rest for half a minute between exhalations" };
static const struct attempt_fault outlier = { "outlier", ATTEMPT_USABLE, "feno" };

void plateau_describe(const struct plateau *plateau, const struct exhalation *before)
{
	struct attempt *attempt = plateau->attempt;
	const double rest_s =
		before ? attempt->from_s - exhalation_time(before) - before->duration_s : NAN;

	if (plateau->at_feno_flow)
		result_add_headline(attempt->own, "feno", "FeNO at 50 mL/s", "ppb", plateau->no)
			->loinc = LOINC_FENO;
	else
		result_add_headline(attempt->own, "plateau_no", "Plateau NO", "ppb", plateau->no);
	result_add_value(attempt->own, "plateau_flow", "At a flow of", "mL/s", plateau->flow_m3_s);
	for (int i = 0; i < PLATEAU_FAULTS; i++)
		if (plateau->faults & 1U << i)
			attempt_add_reason(attempt, &plateau_fault_rules[i].fault, "%s",
					   plateau_fault_rules[i].name);
	if (rest_s < REST_S)
		attempt_add_reason(attempt, &short_rest, "it follows a rest of only %.0f s",
				   rest_s);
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
			text_append(&names, "%s%s", *names ? ", " : "", rule->name);
		}
		table_add_row(table);
		table_set(table, "time", exhalation_time(plateau->breath));
		table_set(table, "duration", plateau->breath->duration_s);
		table_set(table, "flow", plateau->flow_m3_s);
		table_set(table, "mouth_pressure", plateau->pressure_pa);
		table_set(table, "no", plateau->no);
		table_set_text(table, "faults", names);
	}
}

static bool is_acceptable(const struct attempt *attempt)
{
	return isfinite(attempt_value(attempt, "feno")) &&
	       attempt_verdict(attempt, "feno") == ATTEMPT_ACCEPTABLE;
}

static bool agrees(const struct attempts *all, double no, double lowest)
{
	return no >= lowest && no - lowest <= settings_number(all->settings, "agreement_pct") *
						      fmax(lowest, LOW_NO);
}

/* The size of the largest group of acceptable values that agree with their lowest. */
static size_t largest_group(const struct attempts *all, double *lowest)
{
	size_t most = 0;

	for (size_t i = 0; i < all->count; i++) {
		const double no = attempt_value(all->list[i], "feno");
		size_t near = 0;

		for (size_t j = 0; is_acceptable(all->list[i]) && j < all->count; j++)
			near += is_acceptable(all->list[j]) &&
				agrees(all, attempt_value(all->list[j], "feno"), no);
		if (near > most) {
			most = near;
			*lowest = no;
		}
	}
	return most;
}

void feno_judge(const struct attempts *all)
{
	double lowest = NAN;

	if (largest_group(all, &lowest) < 2)
		return;
	for (size_t i = 0; i < all->count; i++)
		if (is_acceptable(all->list[i]) &&
		    !agrees(all, attempt_value(all->list[i], "feno"), lowest))
			attempt_add_reason(
				all->list[i], &outlier,
				"its FeNO does not agree with the others, and is left out");
}

/* The limits are those of ATS 2011, doi:10.1164/rccm.9120-11ST. */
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

/*
 * The standard takes the first plateau, at the flow that the subject kept. This is how far that
 * lies from the last one at exactly 50 mL/s, where NO falls about as the flow rises. The
 * interval reaches that far.
 */
static double departure(const struct attempts *all, const struct plateau *plateaus, size_t count)
{
	autofree double *by = xcalloc(count, sizeof(*by));

	for (size_t i = 0; i < count; i++) {
		const struct plateau *plateau = &plateaus[i];
		const double output = isnan(plateau->settled_no) ?
					      plateau->no * plateau->flow_m3_s :
					      plateau->settled_no * plateau->settled_m3_s;

		by[i] = attempt_counts(all, plateau->attempt, "feno") ?
				plateau->no - output / FENO_FLOW_M3_S :
				NAN;
	}
	return stats_mean(by, count);
}

void report_feno(struct result *result, const struct attempts *all, const struct plateau *plateaus,
		 size_t count)
{
	const struct combined mean = attempts_combine(all, "feno", COMBINE_MEAN);
	struct value *feno = attempts_add_value(all, "feno", COMBINE_MEAN, result);
	double lowest;

	add_table(result, plateaus, count);
	if (!feno)
		return;
	if (mean.verdict != ATTEMPT_ACCEPTABLE) {
		result_warn(result, "no_acceptable_exhalation",
			    "no exhalation at 50 mL/s is acceptable; FeNO is their mean");
		return;
	}
	classify(result, all->settings, mean.value);
	if (largest_group(all, &lowest) < 2)
		result_warn(result, "not_repeatable",
			    "FeNO needs two acceptable exhalations that agree");
	else
		value_set_uncertainty(feno, hypot(hypot(mean.error, plateaus->zero_error),
						  hypot(NO_CALIBRATION_ERROR * mean.value,
							departure(all, plateaus, count) / 1.96)));
}
