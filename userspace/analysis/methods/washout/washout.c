// SPDX-License-Identifier: GPL-3.0-or-later
/* Multiple-breath washout of helium, SF6 or nitrogen. */
#include <math.h>

#include "analysis/methods/method.h"
#include "analysis/methods/washout/distribution.h"
#include "analysis/methods/washout/mixed.h"
#include "analysis/methods/washout/quality.h"
#include "analysis/methods/washout/report.h"
#include "analysis/methods/washout/test.h"
#include "analysis/methods/washout/trials.h"
#include "analysis/prepare/conditions.h"
#include "analysis/prepare/supply.h"
#include "analysis/reference/reference.h"
#include "core/base/memory.h"

/* The adult of Lundin's stores of nitrogen. Without a weight, FRC scales them. */
#define ADULT_KG     70.0
#define ADULT_FRC_M3 (3 * LITRE)
#define ALVEOLAR_N2  0.74 /* on air, of the moist gas */

/* The consensus's goal for two measurements of FRC, and its limit for the error of one. */
#define PHASES_AGREE	  0.10
#define NOTABLE_SHORTFALL 0.05

/* Our choice: a sixth of the end point, which noise alone does not reach. */
#define WASHIN_OVERSHOOT 0.004

/* The standard uncertainty that stands for the lung which FRC misses, as a share of that. */
#define MISSED_ERROR 1.0

/* The first washout, unless the setting asks for a wash-in or there is nothing else. */
static const struct phase *main_phase(const struct washout_test *test, struct error *error)
{
	const struct phase_list *phases = &test->tracer.phases;
	const struct settings *settings = &test->trial->settings;
	bool wash_in = settings_is(settings, "phase", "wash-in");

	for (size_t i = 0; i < phases->count; i++) {
		if (phases->items[i].wash_in == wash_in)
			return &phases->items[i];
	}
	if (phases->count > 0 && settings_is(settings, "phase", "auto"))
		return phases->items;
	error_set(error, false, "there is no %s of %s", wash_in ? "wash-in" : "washout",
		  test->tracer.name);
	return NULL;
}

/*
 * How much of the nitrogen that the body gives off counts as excess: all of it in a nitrogen
 * washout, and in a wash-in the tracer's share of the inert gas, for that is what it dilutes.
 */
static double nitrogen_share(const struct washout_test *test, const struct phase *phase)
{
	if (test->tracer.gas == GAS_N2)
		return phase->wash_in ? 0 : 1;
	return phase->wash_in ? fmin(phase->supply / ALVEOLAR_N2, 1) : 0;
}

/* The lung volume that nitrogen from the body passes for. */
static double tissue_volume_m3(const struct washout_test *test, struct clearance *clearance)
{
	const struct settings *settings = &test->trial->settings;
	double size = settings_number(settings, "weight_kg") / ADULT_KG, nitrogen_m3;
	double pressure_pa = settings_number(settings, "pressure_kPa");

	if (isnan(size))
		size = fmin(clearance->end.frc_m3 / ADULT_FRC_M3, 1.3);
	/* The start is also the fall of the lung's nitrogen, which drives it out of the body. */
	size *= nitrogen_share(test, clearance->phase) * fmin(clearance->start / ALVEOLAR_N2, 1);
	nitrogen_m3 = clearance_add_tissue(clearance, size, pressure_pa);
	clearance->counts_tissue = settings_given(settings, "subtract_tissue") ?
					   settings_flag(settings, "subtract_tissue") :
					   test->trial->is_recording;
	return nitrogen_m3 / (clearance->start - clearance->rows[clearance->end.row].end_tidal);
}

/* People's stores of nitrogen differ by about a third. */
static struct value *add_frc(const struct clearance *clearance, double tissue_m3, const char *key,
			     const char *label, struct result *result)
{
	double taken_m3 = clearance->counts_tissue ? tissue_m3 : 0;
	struct value *frc =
		result_add_value(result, key, label, "L", clearance->end.frc_m3 - taken_m3);

	value_set_uncertainty(frc, hypot(clearance->frc_error_m3, taken_m3 / 3));
	return frc;
}

static void report_tissue(const struct clearance *clearance, double tissue_m3,
			  struct result *result)
{
	if (tissue_m3 < 0.002 * clearance->end.frc_m3)
		return;
	if (!clearance->counts_tissue) {
		result_add_finding(result, "tissue_n2", "Tissue nitrogen",
				   "not subtracted; subtract_tissue=yes lowers FRC by %.2f L",
				   tissue_m3 / LITRE);
		return;
	}
	result_add_finding(result, "tissue_n2", "Tissue nitrogen",
			   "lowers FRC by %.2f L; LCI is the standard's, with it left in",
			   tissue_m3 / LITRE);
	result_add_value(result, "frc_with_tissue", "FRC with tissue nitrogen", "L",
			 clearance->end.frc_m3);
}

static void report_volume(const struct washout_test *test, struct clearance *clearance,
			  struct result *result)
{
	const struct settings *settings = &test->trial->settings;
	double tissue_m3 = tissue_volume_m3(test, clearance);
	struct value *frc = add_frc(clearance, tissue_m3, "frc", "FRC", result);
	struct value *lci = result_add_headline(result, "lci", "LCI", "", clearance->end.lci);

	frc->loinc = "19843-2";
	frc->headline = true;
	value_set_uncertainty(lci, clearance->lci_error);
	reference_attach(result, frc, settings, "gli2024", "FRC");
	reference_attach(result, lci, settings, "gli2024", "LCI");
	report_tissue(clearance, tissue_m3, result);
	if (!clearance->end.confirmed)
		result_warn(
			result, "end_point_unconfirmed",
			"the tracer is below the end point for fewer than three breaths, so LCI may read low");
	if (clearance->start_error > 0)
		result_warn(
			result, "start_extrapolated",
			"no breath shows the tracer before the washout: the file's first breath is taken as its first, and the start, %.3g %%, is extrapolated; set start_pct if it is known",
			(clearance->start + clearance->phase->supply) / PERCENT);
}

/* At the end point slow lung holds more tracer than the end-tidal gas shows, so FRC reads low. */
static void report_slow_space(const struct clearance *clearance, const struct compartments *model,
			      struct result *result)
{
	const double missed = compartments_missed(model, clearance, clearance_frc_row(clearance));
	struct value *frc = result_value(result, "frc");
	const double missed_m3 = frc->value * LITRE * missed / (1 - missed);

	if (model->count != 2)
		return;
	value_set_uncertainty(frc, hypot(frc->uncertainty * LITRE, MISSED_ERROR * missed_m3));
	result_add_value(result, "frc_missed", "Slow lung that FRC misses", "L", missed_m3);
	if (missed > NOTABLE_SHORTFALL)
		result_warn(
			result, "slow_space",
			"slowly ventilated lung still holds tracer at the end point, so FRC reads some %.0f %% low",
			missed / PERCENT);
}

/* Schlegelmilch and Kramme (2011): the subdivisions, from a slow vital capacity. */
static int report_capacities(const struct settings *settings, struct result *result,
			     struct error *error)
{
	const struct value *frc = result_value(result, "frc");
	const double erv_m3 = settings_number(settings, "erv_L"),
		     rv_m3 = frc->value * LITRE - erv_m3;
	const double tlc_m3 = rv_m3 + settings_number(settings, "vc_L");
	struct value *value;

	if (isnan(erv_m3))
		return settings_given(settings, "vc_L") ?
			       wrong_call(error, "TLC needs erv_L beside vc_L") :
			       0;
	if (rv_m3 <= 0 || tlc_m3 <= frc->value * LITRE) {
		result_warn(result, "no_capacities",
			    "no RV or TLC: erv_L must be less than FRC, and than vc_L");
		return 0;
	}
	value = result_add_value(result, "rv", "RV", "L", rv_m3);
	value->uncertainty = frc->uncertainty;
	reference_attach(result, value, settings, "gli2021", "RV");
	if (isnan(tlc_m3))
		return 0;
	value = result_add_value(result, "tlc", "TLC", "L", tlc_m3);
	value->uncertainty = frc->uncertainty;
	reference_attach(result, value, settings, "gli2021", "TLC");
	reference_attach(result, result_add_value(result, "rv_tlc", "RV/TLC", "%", rv_m3 / tlc_m3),
			 settings, "gli2021", "RVTLC");
	return 0;
}

static bool overshoots(const struct clearance *wash_in)
{
	return wash_in->rows[wash_in->count - 1].end_tidal < -WASHIN_OVERSHOOT * wash_in->start;
}

/* The wash-in before a washout measures the same lung again. */
static void report_wash_in(const struct washout_test *test, const struct clearance *washout,
			   struct result *result)
{
	const struct phase *phase = washout->phase - 1;
	struct clearance wash_in;
	struct slopes slopes;
	struct error why;

	if (washout_test_phase(test, phase, &wash_in, &why)) {
		double lacking = 1 - washout->start / (phase->supply - washout->phase->supply);

		if (lacking > END_POINT && wash_in.rows && clearance_has_levelled_off(&wash_in))
			result_warn(
				result, "leak",
				"leak: the wash-in levels off %.0f %% short of the supply, and FRC reads low by about as much",
				lacking / PERCENT);
		else if (fabs(lacking) > END_POINT)
			result_warn(
				result, "wash_in_incomplete",
				"the lung was not full of tracer when the washout began, from a leak or too short a wash-in: FRC and LCI may read low");
		result_add_finding(result, "wash_in", "Wash-in", "%s", why.text);
	} else if (overshoots(&wash_in)) {
		result_add_finding(
			result, "wash_in", "Wash-in",
			"not analysed: the lung's tracer rises above the supply's, which needs o2 and co2 to explain");
	} else {
		double frc_m3 = LITRE * add_frc(&wash_in, tissue_volume_m3(test, &wash_in),
						"frc_washin", "FRC, wash-in", result)
						->value;

		value_set_uncertainty(result_add_value(result, "lci_washin", "LCI, wash-in", "",
						       wash_in.end.lci),
				      wash_in.lci_error);
		slopes = slopes_fit(&wash_in);
		report_slopes(result, &wash_in, &slopes, "_washin", ", wash-in");
		if (fabs(frc_m3 / washout->end.frc_m3 - 1) > PHASES_AGREE)
			result_warn(
				result, "leak",
				"leak, or a change of lung volume: FRC is %.2f L by wash-in and %.2f L by washout",
				frc_m3 / LITRE, washout->end.frc_m3 / LITRE);
	}
	clearance_clear(&wash_in);
}

static void report_tracer(const struct washout_test *test, struct result *result)
{
	const struct tracer *tracer = &test->tracer;

	if (tracer->exchange_assumed)
		result_warn(
			result, "exchange_assumed",
			"no breath of air comes before the wash-in, so oxygen is that of a subject at rest");
	else
		result_add_value(result, "exchange_slope", "Q_r, fall of O2 for CO2", "",
				 tracer->exchange_slope);
	if (test->reinspired_m3 > 0.01 * test->list.tidal_m3 &&
	    !settings_given(&test->trial->settings, "reinspired_mL"))
		result_add_finding(result, "rebreathed", "Rebreathed",
				   "about %.0f mL a breath, allowed for in FRC and LCI",
				   test->reinspired_m3 / MILLILITRE);
}

/* A run for a doubt needs no tables, plots or further models. */
static void report(const struct washout_test *test, struct clearance *clearance, enum doubt doubt,
		   struct result *result)
{
	const struct tracer *tracer = &test->tracer;
	const struct phase *phase = clearance->phase,
			   *last = tracer->phases.items + tracer->phases.count - 1;
	struct slopes slopes = slopes_fit(clearance);
	struct compartments model;

	result_add_finding(result, "tracer", "Tracer", "%s, %s", tracer->name, tracer->source);
	result_add_finding(result, "phase", "Phase", "%s", phase->wash_in ? "wash-in" : "washout");
	if (clearance->is_window_wide)
		result_add_finding(
			result, "end_tidal_window", "End-tidal window",
			"87 to 98 %% of a breath, wider than the consensus's, against noise");
	report_volume(test, clearance, result);
	report_slopes(result, clearance, &slopes, "", "");
	report_indices(result, clearance, &slopes);
	model = compartments_fit(clearance);
	report_compartments(result, clearance, &model);
	report_slow_space(clearance, &model, result);
	if (!phase->wash_in && phase > tracer->phases.items && phase[-1].wash_in)
		report_wash_in(test, clearance, result);
	if (phase->wash_in && overshoots(clearance))
		result_warn(
			result, "wash_in_overshoot",
			"the lung's tracer rises above the supply's, as gas exchange makes it: without o2 and co2, FRC and LCI read low");
	if (last - phase > 1)
		result_warn(result, "further_phases",
			    "the file holds more than one test, and only the first is analysed");
	report_tracer(test, result);
	quality_check(result, test->trial, clearance, &model, tracer);
	if (doubt != DOUBT_NONE)
		return;
	report_breaths(result, test->trial, clearance);
	report_plots(result, test->trial, tracer, clearance, &model, &slopes);
	mixed_curve_report(result, clearance, &model);
	distribution_report(result, clearance, &model);
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	struct clearance clearance = { 0 };
	const struct phase *phase = NULL;
	struct washout_test test;
	int status = -1;

	if (!washout_test_open(&test, prepared, error))
		phase = main_phase(&test, error);
	if (phase && !washout_test_phase(&test, phase, &clearance, error)) {
		report(&test, &clearance, prepared->doubt, result);
		status = report_capacities(&prepared->trial.settings, result, error);
	}
	clearance_clear(&clearance);
	washout_test_clear(&test);
	return status;
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("he", "%", false, "Helium"),
	GAS_SIGNAL("sf6", "%", false, "Sulphur hexafluoride"),
	{ "tracer", "%", SIGNAL_GAS, .help = "An inert gas analyser, read as SF6 with tracer=sf6",
	  .chosen_by = "tracer", .choice = "sf6" },
	GAS_SIGNAL("n2", "%", false, "Nitrogen"),
	GAS_SIGNAL("o2", "%", false, "Oxygen: with co2, gives nitrogen by difference"),
	GAS_SIGNAL("co2", "%", false, "Carbon dioxide"),
	{ "molar_mass", "g/mol", .help = "Of the dried gas: with co2, gives helium or SF6" },
	{ "flow_reading", "L/s", SIGNAL_DIRECTED,
	  .help = "In a recording, shows that the flow is a pneumotachograph's" },
	{ 0 },
};

/* Any of them may be a bystander, whose steps are too small to time. */
static const struct alignment alignments[] = {
	{ "he", .is_secondary = true },	    { "sf6", .is_secondary = true },
	{ "n2", .is_secondary = true },	    { "molar_mass", .is_secondary = true },
	{ "tracer", .is_secondary = true }, { "o2", .is_secondary = true },
	{ "co2", .is_secondary = true },    { 0 },
};

const struct method washout_method = {
	.name = "washout",
	.title = "Multiple-breath washout",
	.summary = "FRC, lung clearance index, Scond and Sacin, with helium, SF6 or nitrogen",
	.example = "washout.csv --set gas_delay_s=auto",
	.signals = signals,
	.settings = washout_settings,
	.preparation = { SEGMENTS_BREATHS, alignments, .check_sign = sign_by_supply,
			 .derive = tracer_derive, .correct_flow = flow_for_gas,
			 .counts_calibration = true },
	.measure = measure,
	.rules = { .same_findings = "tracer|phase",
		   .spoiling_flags =
			   "leak|wash_in_incomplete|wash_in_overshoot|end_point_unconfirmed|sigh|unsteady",
		   .trial_keys = "scond|sacin",
		   .agreements = washout_agreements,
		   .judge = washout_judge,
		   .report = washout_report },
};
