// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "analysis/methods/method.h"
#include "analysis/methods/nitric-oxide/delay.h"
#include "analysis/methods/nitric-oxide/feno.h"
#include "analysis/methods/nitric-oxide/hold-report.h"
#include "analysis/methods/nitric-oxide/multiple-flow.h"
#include "analysis/methods/nitric-oxide/plots.h"
#include "core/base/memory.h"

#define POUND_KG	0.45359237
#define ADULT_AIRWAY_M3 (200 * MILLILITRE)

/* Beyond any breath: the unit is wrong. Under the least, there is no breath in the analyser. */
#define MOST_NO	 (2000 * PPB)
#define LEAST_NO (0.1 * PPB)

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("no", "ppb", true, "Nitric oxide at the mouth"),
	{ "mouth_pressure", "kPa", .help = "Shows that the soft palate shuts the nose off" },
	{ 0 },
};

/* The manoeuvres of all the files. */
struct test {
	struct airway airway;
	struct hold_fit *holds;
	size_t hold_count;
	struct plateau *plateaus;
	size_t plateau_count;
};

/* The paper's rule: as many millilitres as the weight in pounds plus the age in years. */
static double airway_by_size(const struct settings *given)
{
	return (settings_number(given, "weight_kg") / POUND_KG + settings_number(given, "age")) *
	       MILLILITRE;
}

static struct airway airway_of(const struct settings *given)
{
	struct airway airway = {
		.volume_m3 = settings_number(given, "airway_volume_mL"),
		.dead_space_m3 = settings_number(given, "apparatus_mL"),
		.inspired_no = settings_number(given, "inspired_no_ppb"),
	};

	if (isnan(airway.volume_m3))
		airway.volume_m3 = airway_by_size(given);
	if (isnan(airway.volume_m3))
		airway.volume_m3 = ADULT_AIRWAY_M3;
	return airway;
}

static int check_no(const struct exhalation *breath, struct result *result, struct error *error)
{
	const struct settings *given = &breath->trace->trial->settings;
	double no = stats_median(breath->trace->no + breath->out.start,
				 breath->out.end - breath->out.start);
	double inspired = exhalation_inspired_no(breath);

	if (no > MOST_NO || no < LEAST_NO)
		return refuse(error, "NO reads %.3g ppb; check its unit, and the analyser",
			      no / PPB);
	if (inspired - settings_number(given, "inspired_no_ppb") >
	    settings_number(given, "most_inspired_ppb"))
		result_warn(result, "inspired_no",
			    "%s: the gas inhaled before %.1f s reads %.0f ppb; check the scrubber",
			    breath->trace->trial->name, exhalation_time(breath), inspired / PPB);
	return 0;
}

static int measure(struct test *test, const struct exhalation *breath, struct error *error)
{
	double flushed_m3 = test->airway.volume_m3 + fmax(test->airway.dead_space_m3, 0);
	struct plateau plateau;
	struct hold_fit fit;

	if (breath->steady) {
		if (plateau_measure(&plateau, breath, flushed_m3, error))
			return -1;
		*array_append(test->plateaus, test->plateau_count) = plateau;
	} else {
		if (hold_fit(&fit, breath, &test->airway, error))
			return -1;
		*array_append(test->holds, test->hold_count) = fit;
	}
	return 0;
}

/* What cannot be measured is left out with a warning, and stays in the error. */
static void take_trial(struct test *test, struct no_trace *trace, const struct trial *trial,
		       struct result *result, struct error *error)
{
	if (no_trace_init(trace, trial, result, error) || no_trace_align(trace, result, error)) {
		error_prefix(error, "%s", trial->name);
		result_warn(result, "left_out", "left out: %s", error->text);
		return;
	}
	for (size_t i = 0; i < trace->exhalation_count; i++) {
		const struct exhalation *breath = &trace->exhalations[i];

		if (!check_no(breath, result, error) && !measure(test, breath, error))
			continue;
		error_prefix(error, "%s: the exhalation at %.1f s", trial->name,
			     exhalation_time(breath));
		result_warn(result, "left_out", "left out: %s", error->text);
	}
}

static void report_constant_flows(struct result *result, const struct test *test,
				  struct no_exchange *exchange)
{
	const struct plateau *first = test->plateaus;
	struct no_exchange fitted;

	report_feno(result, first, test->plateau_count);
	fitted = report_multiple_flow(result, first, test->plateau_count);
	if (!test->hold_count)
		*exchange = fitted;
	plot_plateaus(result, first, test->plateau_count);
	if (result->value_count)
		return;
	result_add_headline(result, "plateau_no", "Plateau NO", "ppb", first->no);
	result_add_headline(result, "plateau_flow", "At a flow of", "mL/s", first->flow_m3_s);
	result_warn(result, "no_feno", "no FeNO: no exhalation keeps to 50 mL/s");
}

static void report(struct result *result, const struct test *test, const struct settings *given)
{
	struct no_exchange exchange = { { NAN, NAN, NAN } };

	if (test->hold_count) {
		result_add_finding(result, "estimated_by", "Estimated by",
				   "a falling flow after a breath hold");
		exchange = report_holds(result, test->holds, test->hold_count);
		if (!settings_text(given, "airway_volume_mL") && isnan(airway_by_size(given)))
			result_warn(
				result, "airway_volume_assumed",
				"an adult's airway volume of 200 mL is assumed; set airway_volume_mL, or weight_kg and age");
	}
	if (test->plateau_count)
		report_constant_flows(result, test, &exchange);
	plot_flow_dependence(result, &exchange, test->plateaus, test->plateau_count);
	gas_lag_report(
		&(test->hold_count ? test->holds->breath : test->plateaus->breath)->trace->lag,
		result);
}

static int analyse_trials(const struct trial *trials, size_t count, struct result *result,
			  struct error *error)
{
	autofree struct no_trace *traces = xcalloc(count, sizeof(*traces));
	struct test test = { airway_of(&trials->settings) };

	for (size_t i = 0; i < count; i++)
		take_trial(&test, &traces[i], &trials[i], result, error);
	if (test.hold_count || test.plateau_count)
		report(result, &test, &trials->settings);
	for (size_t i = 0; i < count; i++)
		no_trace_clear(&traces[i]);
	free(test.holds);
	free(test.plateaus);
	return test.hold_count || test.plateau_count ? 0 : -1;
}

const struct method nitric_oxide_method = {
	.name = "nitric-oxide",
	.title = "Exhaled nitric oxide",
	.summary = "Airway and alveolar NO from a breath hold or from several flows, and FeNO",
	.example = "hold.csv --set airway_volume_mL=180",
	.signals = signals,
	.settings = nitric_oxide_settings,
	.analyse_trials = analyse_trials,
};
