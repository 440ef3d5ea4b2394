// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/diffusion/report.h"

#include <math.h>

#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/physics/gas.h"

#define TLCO_UNIT	      "mmol/min/kPa"
#define REPEATABLE	      unit_to_si(0.67, TLCO_UNIT)
#define MOLAR_VOLUME	      (GAS_CONSTANT * ZERO_CELSIUS_K / STANDARD_PRESSURE_PA)
#define REFERENCE_HB	      14.6 /* g/dL */
#define TEST_GAS_O2	      0.21
#define MEAN(name, on_oxygen) mean_of(transfers, count, offsetof(struct transfer, name), on_oxygen)

static double mean_of(const struct transfer *transfers, size_t count, size_t offset, bool on_oxygen)
{
	autofree double *values = xcalloc(count, sizeof(*values));
	size_t used = 0;

	for (size_t i = 0; i < count; i++)
		if (transfers[i].counts && transfers[i].on_oxygen == on_oxygen)
			values[used++] = *(const double *)((const char *)&transfers[i] + offset);
	return stats_mean(values, used);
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

static void add_main_values(const struct transfer *transfers, size_t count, bool on_oxygen,
			    struct result *result)
{
	const struct settings *settings = &transfers->trial->settings;
	double tlco = MEAN(tlco, on_oxygen), volume = MEAN(alveolar_m3, on_oxygen);
	double factor =
		adjustment(transfers->trial, on_oxygen ? MEAN(alveolar_po2_pa, true) : NAN, result);
	struct value *value = result_add_headline(result, "tlco", "TLCO", TLCO_UNIT, tlco);

	value->loinc = "19911-7";
	reference_attach_adjusted(result, value, settings, "gli2017", "TLCO", factor);
	if (!isnan(value->z))
		result_add_finding(result, "severity", "Impairment of transfer", "%s",
				   value->z < -NORMAL_LIMIT_Z ? reference_severity(value->z) :
								"none");
	value = result_add_headline(result, "alveolar_volume", "Alveolar volume", "L", volume);
	reference_attach(result, value, settings, "gli2017", "VA");
	value = result_add_headline(result, "kco", "KCO", TLCO_UNIT "/L", tlco / volume);
	reference_attach_adjusted(result, value, settings, "gli2017", "KCO_SI", factor);
	value = result_add_value(result, "dlco", "DLCO", "mL/min/mmHg", tlco * MOLAR_VOLUME);
	reference_attach_adjusted(result, value, settings, "gli2017", "DLCO", factor);
	if (fabs(factor - 1) > 1e-9) {
		result_add_value(result, "adjustment", "Adjustment factor", "", factor);
		result_add_value(result, "tlco_adjusted", "TLCO, adjusted", TLCO_UNIT,
				 tlco / factor);
	}
}

static void add_details(const struct transfer *transfers, size_t count, bool on_oxygen,
			struct result *result)
{
	result_add_value(result, "inspired_volume", "Inspired volume", "L",
			 MEAN(inspired_m3, on_oxygen));
	if (!transfer_is_intrabreath(transfers->trial))
		result_add_value(result, "breath_hold_time", "Breath-hold time", "s",
				 MEAN(hold_s, on_oxygen));
	result_add_value(result, "dead_space", "Dead space", "mL", MEAN(dead_space_m3, on_oxygen));
	result_add_value(result, "co_background", "CO before the test", "ppm",
			 MEAN(co_background, on_oxygen));
	if (isnan(trial_gas_delay_s(transfers->trial)))
		result_add_value(result, "gas_delay", "Gas delay", "s", MEAN(delay_s, on_oxygen));
}

static void add_grade(const struct transfer *transfers, size_t count, bool on_oxygen,
		      struct result *result)
{
	double closest = INFINITY;
	size_t used = 0, alike = 0;
	char grade = 'A';

	for (const struct transfer *test = transfers; test < transfers + count; test++) {
		alike += test->on_oxygen == on_oxygen;
		if (!test->counts || test->on_oxygen != on_oxygen)
			continue;
		for (const struct transfer *other = transfers; other < test; other++)
			if (other->counts && other->on_oxygen == on_oxygen)
				closest = fmin(closest, fabs(test->tlco - other->tlco));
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
	result_add_finding(result, "combined", "Breaths", "%zu of %zu used%s", used, alike,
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
static void add_parts(const struct transfer *transfers, size_t count, struct result *result)
{
	const struct settings *settings = &transfers->trial->settings;
	double x[2], y[2], slope, intercept;
	struct plot *plot;

	for (int level = 0; level < 2; level++) {
		x[level] = inverse_theta(settings, MEAN(alveolar_po2_pa, level));
		y[level] = 1 / MEAN(tlco, level);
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

static void add_table(const struct transfer *transfers, size_t count, struct result *result)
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

	for (const struct transfer *test = transfers; test < transfers + count; test++) {
		table_add_row(table);
		table_set(table, "breath", (double)table->row_count);
		table_set(table, "start", test->start_s);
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
		table_set_text(table, "used", test->counts ? "yes" : "no");
	}
}

void transfer_report(const struct transfer *transfers, size_t count, struct result *result)
{
	bool only_oxygen = isnan(MEAN(tlco, false));

	add_main_values(transfers, count, only_oxygen, result);
	add_details(transfers, count, only_oxygen, result);
	add_grade(transfers, count, only_oxygen, result);
	if (only_oxygen)
		result_warn(result, "on_oxygen",
			    "every breath was on oxygen, which lowers TLCO; add one on air");
	else if (!isnan(MEAN(tlco, true)))
		add_parts(transfers, count, result);
	add_table(transfers, count, result);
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

void transfer_plot(const struct transfer *transfer, const struct test_breath *breath, size_t number,
		   struct result *result)
{
	const struct lung_trace *trace = breath->trace;
	const struct trial *trial = trace->trial;
	size_t lead = trace_samples(trace, 2);
	size_t from = breath->in.from > lead ? breath->in.from - lead : 0;
	size_t count = breath->out.to - from + 1;
	autofree double *volume = xcalloc(count, sizeof(*volume));
	autofree char *key = xasprintf("breath_%zu", number);
	autofree char *title = xasprintf("Test breath %zu", number);
	struct plot *plot = result_add_plot(result, key, title, AXIS("Time", "s"),
					    AXIS("Share of the inspired fraction", "%"));

	plot->wide = true;
	plot_gas(plot, "Tracer", &breath->tracer, trial, from, count);
	plot_gas(plot, "CO", &breath->co, trial, from, count);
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
