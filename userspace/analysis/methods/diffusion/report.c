// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/diffusion/report.h"

#include <math.h>

#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/physics/gas.h"

#define TLCO_UNIT    "mmol/min/kPa"
#define MOLAR_VOLUME (GAS_CONSTANT * ZERO_CELSIUS_K / STANDARD_PRESSURE_PA)

/* Graham et al. 2017. */
#define REPEATABLE   unit_to_si(0.67, TLCO_UNIT)
#define REFERENCE_HB 14.6 /* g/dL */
#define TEST_GAS_O2  0.21

/* Measured on simulated lungs: units that empty in turn add to the slope of acetylene. */
#define BLOOD_FLOW_ERROR 0.06

void transfer_describe(const struct transfer *test, struct result *own)
{
	result_add_headline(own, "tlco", "TLCO", TLCO_UNIT, test->tlco)->loinc = "19911-7";
	result_add_headline(own, "alveolar_volume", "Alveolar volume", "L", test->alveolar_m3);
	result_add_headline(own, "kco", "KCO", TLCO_UNIT "/L", test->tlco / test->alveolar_m3);
	if (test->blood_flow_m3_s > 0)
		result_add_headline(own, "cardiac_output", "Cardiac output", "L/min",
				    test->blood_flow_m3_s);
	result_add_value(own, "inspired_volume", "Inspired volume", "L", test->inspired_m3);
	if (!transfer_is_intrabreath(test->trial))
		result_add_value(own, "breath_hold_time", "Breath-hold time", "s", test->hold_s);
	result_add_value(own, "dead_space", "Dead space", "mL", test->dead_space_m3);
	result_add_value(own, "co_background", "CO before the test", "ppm", test->co_background);
	result_add_value(own, "alveolar_po2", "Alveolar PO2", "kPa", test->alveolar_po2_pa);
}

static double mean_of(const struct attempts *breaths, const char *key)
{
	return attempts_combine(breaths, key, COMBINE_MEAN).value;
}

/* Two breaths' scatter says too little for an uncertainty. */
static struct value *add_mean(const struct attempts *breaths, const char *key,
			      struct result *result)
{
	struct value *value = attempts_add_value(breaths, key, COMBINE_MEAN, result);

	if (value)
		value->uncertainty = NAN;
	return value;
}

static double haemoglobin_g_dl(const struct settings *settings)
{
	return unit_from_si(settings_number(settings, "hb_g_dL"), "g/dL");
}

static double haemoglobin_factor(const struct settings *settings, struct result *result)
{
	double hb = haemoglobin_g_dl(settings);
	bool is_child = settings_number(settings, "age") < 15;

	if (isnan(hb))
		return 1;
	if (!is_child && !settings_text(settings, "sex")) {
		result_warn(result, "no_adjustment",
			    "the adjustment for haemoglobin needs the setting sex");
		return 1;
	}
	return 1.7 * hb / (hb + (!is_child && settings_is(settings, "sex", "male") ? 10.22 : 9.38));
}

/* Graham et al. 2017: what the predicted value is multiplied by. Pressures are in mmHg. */
static double adjustment(const struct trial *trial, double oxygen_po2_pa, struct result *result)
{
	const struct settings *settings = &trial->settings;
	double factor = haemoglobin_factor(settings, result);
	double po2 = fmax(oxygen_po2_pa, settings_number(settings, "alveolar_po2_kPa")) / MMHG;
	double rise = (settings_number(settings, "pressure_kPa") - STANDARD_PRESSURE_PA) / MMHG;

	if (transfer_adjusts_cohb(trial))
		factor *= 1.02 - settings_number(settings, "cohb_pct");
	return factor / (isnan(po2) ? 1 + 0.0031 * TEST_GAS_O2 * rise : 1 + 0.0035 * (po2 - 100));
}

/* Each row is adjusted once: the measured value's prediction, or the value and not its prediction. */
static void add_adjusted(const struct settings *settings, double tlco, double factor,
			 struct result *result)
{
	result_add_value(result, "adjustment", "Adjustment factor", "", factor);
	reference_attach(result,
			 result_add_value(result, "tlco_adjusted", "TLCO, adjusted", TLCO_UNIT,
					  tlco / factor),
			 settings, "gli2017", "TLCO");
	result_add_finding(
		result, "adjusted", "Adjustment",
		"for haemoglobin, COHb and oxygen, the predicted TLCO, KCO and DLCO are multiplied by %.3f; \"TLCO, adjusted\" is divided by it, and has the plain prediction",
		factor);
}

static void add_main_values(const struct attempts *breaths, bool on_oxygen, struct result *result)
{
	const struct settings *settings = breaths->settings;
	const struct transfer *first = breaths->list[0]->detail;
	double tlco = mean_of(breaths, "tlco"), volume = mean_of(breaths, "alveolar_volume");
	double factor = adjustment(first->trial, on_oxygen ? mean_of(breaths, "alveolar_po2") : NAN,
				   result);
	struct value *value = add_mean(breaths, "tlco", result);

	reference_attach_adjusted(result, value, settings, "gli2017", "TLCO", factor);
	if (!isnan(value->z))
		result_add_finding(result, "severity", "Impairment of transfer", "%s",
				   value->z < -NORMAL_LIMIT_Z ? reference_severity(value->z) :
								"none");
	reference_attach(result, add_mean(breaths, "alveolar_volume", result), settings, "gli2017",
			 "VA");
	value = result_add_headline(result, "kco", "KCO", TLCO_UNIT "/L", tlco / volume);
	reference_attach_adjusted(result, value, settings, "gli2017", "KCO_SI", factor);
	value = result_add_value(result, "dlco", "DLCO", "mL/min/mmHg", tlco * MOLAR_VOLUME);
	reference_attach_adjusted(result, value, settings, "gli2017", "DLCO", factor);
	if (fabs(factor - 1) > 1e-9)
		add_adjusted(settings, tlco, factor, result);
}

/* Schlegelmilch and Kramme 2011, section 8.2.3. Only a full breath ends at TLC. */
static void add_volumes(const struct attempts *breaths, double capacity_m3, struct result *result)
{
	const double tlc_m3 = mean_of(breaths, "alveolar_volume") +
			      fmax(mean_of(breaths, "dead_space") -
					   settings_number(breaths->settings, "apparatus_mL"),
				   0);

	if (*result_finding(result, "grade") > 'B' || tlc_m3 <= capacity_m3) {
		result_add_finding(result, "volumes", "TLC and RV", "none: %s",
				   tlc_m3 <= capacity_m3 ?
					   "the tracer reached less than the vital capacity" :
					   "they need a breath of grade A or B");
		return;
	}
	result_add_value(result, "tlc", "TLC, by one breath", "L", tlc_m3);
	result_add_value(result, "rv", "RV, by one breath", "L", tlc_m3 - capacity_m3);
	result_add_value(result, "rv_tlc", "RV/TLC, by one breath", "%", 1 - capacity_m3 / tlc_m3);
}

static void add_blood_flow(const struct attempts *breaths, struct result *result)
{
	const struct transfer *first = breaths->list[0]->detail;
	struct value *value = add_mean(breaths, "cardiac_output", result);

	if (value) {
		value->uncertainty = BLOOD_FLOW_ERROR * value->value;
		result_add_value(result, "bunsen_c2h2", "Bunsen coefficient, C2H2", "",
				 settings_number(breaths->settings, "bunsen_c2h2"));
	} else if (first->has_acetylene) {
		result_warn(
			result, "no_blood_flow",
			"no cardiac output: it needs technique=intrabreath, and acetylene that falls during a slow expiration within 10 s of the inspiration");
	}
}

static void add_grade(const struct attempts *breaths, struct result *result)
{
	double closest = INFINITY;
	size_t used = 0;
	char grade = 'A';

	for (size_t i = 0; i < breaths->count; i++) {
		const struct transfer *test = breaths->list[i]->detail;

		if (!breaths->list[i]->is_counted)
			continue;
		for (size_t j = 0; j < i; j++)
			if (breaths->list[j]->is_counted)
				closest = fmin(
					closest,
					fabs(test->tlco - attempt_value(breaths->list[j], "tlco")));
		if (test->grade > grade)
			grade = test->grade;
		if (!test->dead_space_source)
			result_warn(result, "dead_space_assumed",
				    "a dead space of %.0f mL was assumed; set dead_space_mL",
				    test->dead_space_m3 / MILLILITRE);
		else if (!result_finding(result, "dead_space"))
			result_add_finding(result, "dead_space", "Dead space", "%s",
					   test->dead_space_source);
		used++;
	}
	result_add_finding(result, "grade", "Grade", "%c", grade);
	result_add_finding(result, "combined", "Breaths", "%zu of %zu used%s", used, breaths->count,
			   used < 2 ? "; the standard asks for the mean of two" : "");
	if (used > 1 && closest > REPEATABLE)
		result_warn(result, "not_repeatable",
			    "no two breaths agree within 0.67 %s: the closest differ by %.2f",
			    TLCO_UNIT, unit_from_si(closest, TLCO_UNIT));
}

/* Blood's resistance to CO, for each unit of its volume, in SI. */
static double inverse_theta(const struct settings *settings, double po2_pa)
{
	double hb = haemoglobin_g_dl(settings);
	double minutes_mmhg = settings_number(settings, "theta_intercept") +
			      settings_number(settings, "theta_slope") * po2_pa / MMHG;

	return minutes_mmhg * MINUTE * MMHG * MOLAR_VOLUME * (isnan(hb) ? 1 : REFERENCE_HB / hb);
}

/* Roughton and Forster 1957: 1/TLCO = 1/Dm + 1/(theta Vc). */
static void add_parts(const struct attempts levels[2], struct result *result)
{
	const struct settings *settings = levels->settings;
	double x[2], y[2], slope, intercept;
	struct plot *plot;

	for (int level = 0; level < 2; level++) {
		x[level] = inverse_theta(settings, mean_of(&levels[level], "alveolar_po2"));
		y[level] = 1 / mean_of(&levels[level], "tlco");
	}
	slope = (y[1] - y[0]) / (x[1] - x[0]);
	intercept = y[0] - slope * x[0];
	result_add_value(result, "tlco_on_oxygen", "TLCO on oxygen", TLCO_UNIT, 1 / y[1]);
	if (!(slope > 0 && intercept > 0)) {
		result_warn(result, "no_partition",
			    "the two oxygen levels give no membrane and capillary parts: %s",
			    isnan(slope) ? "the breaths on air have no PO2" :
					   "one of them comes out negative");
		return;
	}
	result_add_value(result, "membrane_conductance", "Membrane part, Dm", TLCO_UNIT,
			 1 / intercept);
	result_add_value(result, "capillary_volume", "Capillary blood, Vc", "mL", 1 / slope);
	plot = result_add_plot(result, "roughton_forster", "Membrane and capillary parts",
			       AXIS("1/θ", "min kPa mL/mmol"), AXIS("1/TLCO", "min kPa/mmol"));
	plot_add_curve(plot, "Air and oxygen", CURVE_POINTS, x, y, 2);
	x[0] = 0;
	y[0] = intercept;
	plot_add_curve(plot, "1/Dm + 1/(θ Vc)", CURVE_DASHED, x, y, 2);
}

static void add_table(const struct attempts *breaths, struct result *result)
{
	static const struct column_spec columns[] = {
		{ "breath", "Breath", "" },
		{ "start", "At", "s" },
		{ "tlco", "TLCO", TLCO_UNIT },
		{ "alveolar_volume", "VA", "L" },
		{ "inspired_volume", "VI", "L" },
		{ "breath_hold_time", "Hold", "s" },
		{ "discard", "Discard", "L" },
		{ "sample", "Sample", "L" },
		{ "alveolar_po2", "PAO2", "kPa" },
		{ "volume_by", "VA by" },
		{ "grade", "Grade" },
		{ "used", "Used" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "breaths", "Test breaths", columns);

	for (size_t i = 0; i < breaths->count; i++) {
		const struct attempt *breath = breaths->list[i];
		const struct transfer *test = breath->detail;

		if (!test)
			continue;
		table_add_row(table);
		table_set(table, "breath", (double)breath->number);
		table_set(table, "start", breath->from_s);
		table_set(table, "tlco", test->tlco);
		table_set(table, "alveolar_volume", test->alveolar_m3);
		table_set(table, "inspired_volume", test->inspired_m3);
		table_set(table, "discard", test->discard_m3);
		if (!transfer_is_intrabreath(test->trial))
			table_set(table, "breath_hold_time", test->hold_s);
		table_set(table, "sample", test->sample_m3);
		table_set(table, "alveolar_po2", test->alveolar_po2_pa);
		table_set_text(table, "volume_by",
			       test->by_mass_balance ? "mass balance" : "sample");
		table_set_text(table, "grade", (char[]){ test->grade, 0 });
		table_set_text(table, "used", breath->is_counted ? "yes" : "no");
	}
}

static void report_level(const struct attempts *breaths, bool on_oxygen, double capacity_m3,
			 struct result *result)
{
	static const char *const details[] = { "inspired_volume", "breath_hold_time", "dead_space",
					       "co_background" };

	add_main_values(breaths, on_oxygen, result);
	add_blood_flow(breaths, result);
	add_grade(breaths, result);
	add_volumes(breaths, capacity_m3, result);
	for (size_t i = 0; i < ARRAY_SIZE(details); i++)
		add_mean(breaths, details[i], result);
	result_add_finding(result, "vital_capacity", "Inspiration judged against", "%.2f L, %s",
			   capacity_m3 / LITRE,
			   settings_given(breaths->settings, "vc_L") ?
				   "the vital capacity" :
				   "the deepest breath recorded; set vc_L");
	if (on_oxygen)
		result_warn(result, "on_oxygen",
			    "every breath was on oxygen, which lowers TLCO; add one on air");
}

/* Breaths on air and on oxygen are chosen apart. */
int transfer_report(const struct attempts *breaths, struct result *result, struct error *error)
{
	autofree struct attempt **room = xcalloc(2 * breaths->count, sizeof(struct attempt *));
	struct attempts levels[2] = { { room, 0, breaths->settings },
				      { room + breaths->count, 0, breaths->settings } };

	for (size_t i = 0; i < breaths->count; i++) {
		const struct transfer *test = breaths->list[i]->detail;

		if (test)
			levels[test->on_oxygen].list[levels[test->on_oxygen].count++] =
				breaths->list[i];
	}
	if (!levels[0].count && !levels[1].count)
		return refuse(error, "every breath that could be measured has been rejected");
	report_level(&levels[!levels[0].count], !levels[0].count, transfer_vital_capacity(breaths),
		     result);
	if (levels[0].count && levels[1].count)
		add_parts(levels, result);
	add_table(breaths, result);
	return 0;
}

static void plot_gas(struct plot *plot, const char *label, const struct test_gas *gas,
		     const struct trial *trial, size_t from, size_t count)
{
	autofree double *share = xcalloc(count, sizeof(*share));

	for (size_t i = 0; i < count; i++)
		share[i] = test_gas_share(gas, gas->aligned[from + i]);
	plot_add_samples(plot, label, CURVE_LINE, trial_time(trial, (double)from),
			 1 / trial->rate_hz, share, count);
}

void transfer_plot(const struct transfer *transfer, const struct test_breath *breath,
		   struct result *result)
{
	const struct lung_trace *trace = breath->trace;
	const struct trial *trial = trace->trial;
	size_t lead = trace_samples(trace, 2);
	size_t from = breath->in.from > lead ? breath->in.from - lead : 0;
	size_t count = breath->out.to - from + 1;
	autofree double *volume = xcalloc(count, sizeof(*volume));
	struct plot *plot = result_add_plot(result, "breath", "Test breath", AXIS("Time", "s"),
					    AXIS("Share of the inspired fraction", "%"));

	plot->wide = true;
	plot_gas(plot, "Tracer", &breath->tracer, trial, from, count);
	plot_gas(plot, "CO", &breath->co, trial, from, count);
	if (breath->acetylene.aligned)
		plot_gas(plot, "Acetylene", &breath->acetylene, trial, from, count);
	if (!transfer_is_intrabreath(trial))
		plot_add_vertical(plot, "Start of the hold", transfer->hold_from_s);
	plot_add_curve(plot, "Sample", CURVE_VERTICAL,
		       (double[]){ transfer->sample_from_s, transfer->sample_to_s },
		       (double[]){ 0, 0 }, 2);
	for (size_t i = 0; i < count; i++)
		volume[i] = trace->volume[from + i] - trace->volume[breath->in.from];
	plot_use_right_axis(plot, AXIS("Inspired volume", "L"));
	plot_add_samples(plot, "Volume", CURVE_LINE, trial_time(trial, (double)from),
			 1 / trial->rate_hz, volume, count);
}
