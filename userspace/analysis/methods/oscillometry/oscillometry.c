// SPDX-License-Identifier: GPL-3.0-or-later
/* The impedance of the respiratory system to forced oscillations. */
#include <math.h>

#include "analysis/methods/method.h"
#include "analysis/methods/oscillometry/mean-curve.h"
#include "analysis/methods/oscillometry/within-breath.h"
#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/statistics.h"

#define UNIT	"kPa s/L"
#define LOW_HZ	5.0
#define HIGH_HZ 20.0

/* King et al. 2020: replicates, and how much their resistance may vary in adults and in children. */
#define REPLICATES 3
#define ADULT_CV   0.10
#define CHILD_CV   0.15
#define ADULT_AGE  18

/* The same: the shares by which a bronchodilator must lower R5, raise X5, or lower AX. */
#define R5_RESPONSE 0.4
#define X5_RESPONSE 0.5
#define AX_RESPONSE 0.8

/* The rest are our choices. */
#define CALIBRATION_ERROR 0.005 /* Of the flow and the pressure together; standard. */
#define AREA_STEPS	  200
#define GOOD_COHERENCE	  0.8
#define SHORTEST_S	  10.0
#define FAR_HZ		  1.5

/* No airway lies outside these. */
#define LEAST_RESISTANCE (0.01 * KILOPASCAL / LITRE)
#define MOST_RESISTANCE	 (20 * KILOPASCAL / LITRE)

static size_t nearest(const struct impedance *impedance, double hz)
{
	size_t best = 0;

	for (size_t i = 1; i < impedance->count; i++)
		if (fabs(impedance->hz[i] - hz) < fabs(impedance->hz[best] - hz))
			best = i;
	return best;
}

static void add_pair(struct result *result, const struct impedance *impedance, double hz,
		     bool headline)
{
	double complex z = impedance_at(impedance, hz);

	for (int part = 0; part < 2; part++) {
		autofree char *key = xasprintf("%c%.0f", "rx"[part], hz);
		autofree char *label = xasprintf("%c%.0f", "RX"[part], hz);
		struct value *value =
			result_add_value(result, key, label, UNIT, part ? cimag(z) : creal(z));

		value->headline = headline;
		value_set_uncertainty(value, impedance->error[nearest(impedance, hz)]);
	}
}

static void add_low_frequency(struct result *result, const struct impedance *impedance)
{
	size_t near = nearest(impedance, LOW_HZ);

	if (isnan(creal(impedance_at(impedance, LOW_HZ)))) {
		result_warn(result, "no_5_hz",
			    "there is no R5 or X5: the nearest usable frequency is %.1f Hz",
			    impedance->hz[near]);
		add_pair(result, impedance, impedance->hz[near], true);
	} else {
		add_pair(result, impedance, LOW_HZ, true);
		if (fabs(impedance->hz[near] - LOW_HZ) > FAR_HZ)
			result_warn(
				result, "interpolated",
				"R5 and X5 are interpolated: the nearest usable frequency is %.1f Hz",
				impedance->hz[near]);
	}
	if (impedance->coherence[near] < GOOD_COHERENCE)
		result_warn(
			result, "low_coherence",
			"the coherence at %.0f Hz is %.2f: the signals are noisy, or the impedance changes much within a breath",
			impedance->hz[near], impedance->coherence[near]);
}

/* The area of negative reactance from 5 Hz on. */
static double reactance_area(const struct impedance *impedance, double to_hz)
{
	double width = (to_hz - LOW_HZ) / AREA_STEPS, area = 0;

	if (width <= 0)
		return 0;
	for (int i = 0; i < AREA_STEPS; i++)
		area -= cimag(impedance_at(impedance, LOW_HZ + (i + 0.5) * width)) * width;
	return area;
}

static void add_resonance(struct result *result, const struct impedance *impedance)
{
	double resonance_hz = impedance_resonance_hz(impedance);
	double highest_hz = impedance->hz[impedance->count - 1];

	if (!isnan(resonance_hz)) {
		result_add_headline(result, "resonant_frequency", "Resonant frequency", "Hz",
				    resonance_hz);
		result_add_headline(result, "ax", "AX", "kPa/L",
				    reactance_area(impedance, resonance_hz));
		return;
	}
	result_warn(
		result, "no_resonance",
		"there is no resonant frequency or AX: the reactance keeps its sign from %.0f to %.0f Hz",
		impedance->hz[0], highest_hz);
	if (cimag(impedance->z[0]) < 0)
		result_add_value(result, "ax_truncated", "AX up to the highest frequency", "kPa/L",
				 reactance_area(impedance, highest_hz));
}

static void add_spectrum(struct result *result, const struct impedance *impedance)
{
	static const struct column_spec columns[] = {
		{ "frequency", "Frequency", "Hz" },
		{ "resistance", "R", UNIT },
		{ "reactance", "X", UNIT },
		{ "coherence", "Coherence", "" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "impedance", "Impedance", columns);
	struct plot *plot = result_add_plot(result, "impedance", "Impedance",
					    AXIS("Frequency", "Hz"), AXIS("Impedance", UNIT));
	enum curve_style style = impedance->count > 1 ? CURVE_LINE : CURVE_POINTS;
	double r[MOST_FREQUENCIES], x[MOST_FREQUENCIES];

	for (size_t i = 0; i < impedance->count; i++) {
		r[i] = creal(impedance->z[i]);
		x[i] = cimag(impedance->z[i]);
		table_add_row(table);
		table_set(table, "frequency", impedance->hz[i]);
		table_set(table, "resistance", r[i]);
		table_set(table, "reactance", x[i]);
		table_set(table, "coherence", impedance->coherence[i]);
	}
	plot_add_curve(plot, "Resistance", style, impedance->hz, r, impedance->count);
	plot_add_curve(plot, "Reactance", style, impedance->hz, x, impedance->count);
	if (!isnan(impedance_resonance_hz(impedance)))
		plot_add_vertical(plot, "Resonance", impedance_resonance_hz(impedance));
}

static void report(struct result *result, const struct excitation *excitation,
		   const struct impedance *impedance)
{
	add_low_frequency(result, impedance);
	if (impedance->count > 1) {
		add_resonance(result, impedance);
		add_pair(result, impedance, HIGH_HZ, false);
		result_add_value(
			result, "r5_r20", "R5 - R20", UNIT,
			creal(impedance_at(impedance, LOW_HZ) - impedance_at(impedance, HIGH_HZ)));
	}
	result_add_value(result, "coherence", "Coherence near 5 Hz", "",
			 impedance->coherence[nearest(impedance, LOW_HZ)]);
	result_add_value(result, "clean_time", "Time used", "s", impedance->clean_s);
	result_add_finding(result, "excitation", "Excitation", "%s",
			   excitation->is_broadband ? "broadband" :
			   excitation->count > 1    ? "several frequencies" :
						      "one frequency");
	if (impedance->clean_s < SHORTEST_S)
		result_warn(result, "short_record",
			    "only %.0f s could be used; record three clean breaths or more",
			    impedance->clean_s);
	if (impedance->sign < 0)
		result_warn(
			result, "sign_turned",
			"the resistance came out negative, so the sign was turned; if inspiration is positive in the file, set inspiration=positive");
	add_spectrum(result, impedance);
}

static int remove_filter(struct impedance *impedance, double filter, struct error *error)
{
	double resistance;

	for (size_t i = 0; i < impedance->count; i++)
		impedance->z[i] -= filter;
	resistance = creal(impedance->z[nearest(impedance, LOW_HZ)]);
	if (resistance > LEAST_RESISTANCE && resistance < MOST_RESISTANCE)
		return 0;
	return refuse(
		error,
		"a resistance of %.3g kPa s/L is no airway's: check the units of pressure and flow, and filter_kPa_s_L",
		unit_from_si(resistance, UNIT));
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	double filter = settings_number(&trial->settings, "filter_kPa_s_L");
	struct excitation excitation;
	struct impedance impedance;
	int status;

	if (excitation_find(&excitation, trial, error))
		return -1;
	status = impedance_measure(&impedance, trial, &excitation, result, error);
	if (!status)
		status = remove_filter(&impedance, filter, error);
	if (!status) {
		struct within_breath course;

		within_breath_follow(&course, trial, &excitation, &impedance, filter);
		report(result, &excitation, &impedance);
		within_breath_report(&course, result);
		within_breath_clear(&course);
	}
	free(impedance.clean);
	return status;
}

static void judge_replicates(const struct attempts *trials, struct result *result)
{
	const double limit = settings_number(trials->settings, "age") < ADULT_AGE ? CHILD_CV :
										    ADULT_CV;
	autofree double *resistances = xcalloc(trials->count, sizeof(*resistances));
	double variation;

	for (size_t i = 0; i < trials->count; i++)
		resistances[i] = trials->list[i]->own->values[0]->value;
	variation = stats_sd(resistances, trials->count) / stats_mean(resistances, trials->count);
	result_add_value(result, "resistance_cv", "Variation of resistance between trials", "%",
			 variation);
	if (trials->count < REPLICATES)
		result_warn(result, "few_trials", "the standard asks for three trials, not %zu",
			    trials->count);
	if (variation > limit)
		result_warn(
			result, "not_repeatable",
			"the resistance varies by %.0f %% between trials, where %.0f %% is allowed",
			variation / PERCENT, limit / PERCENT);
}

static void add_references(const struct settings *settings, struct result *result)
{
	static const char *const others[][2] = { { "resonant_frequency", "Fres" },
						 { "ax", "AX5" },
						 { "r5_r20", "R5-R20" } };
	const char *set = settings_text(settings, "reference");
	struct error absent;

	if (text_equal(set, "auto"))
		set = reference_covers(settings, "oostveen2013", "R5") ? "oostveen2013" :
									 "gochicoa2023";
	for (size_t i = 0; i < result->value_count; i++) {
		const char *index = result->values[i]->key;

		if (text_equal(index, "ax") && isnan(result_number(result, "x5")))
			continue;
		for (size_t j = 0; j < ARRAY_SIZE(others); j++)
			index = text_equal(index, others[j][0]) ? others[j][1] : index;
		if (equation_find(reference_set_find(set, &absent), index, &absent))
			reference_attach(result, result->values[i], settings, set, index);
	}
}

static int report_trials(const struct attempts *trials, struct result *result, struct error *error)
{
	attempts_add_means(trials, result);
	for (size_t i = 0; i < result->value_count; i++)
		if (isfinite(result->values[i]->uncertainty))
			result->values[i]->uncertainty =
				hypot(result->values[i]->uncertainty,
				      CALIBRATION_ERROR * result->values[i]->value);
	add_references(trials->settings, result);
	if (trials->count > 1)
		judge_replicates(trials, result);
	return 0;
}

static int compare(const struct attempts *before, const struct attempts *after,
		   struct result *result, struct error *error)
{
	if (attempts_report_stages(&(struct attempt_rules){ .report = report_trials }, before,
				   after, result, error))
		return -1;
	if (isfinite(result_number(result, "r5_change_pct")))
		result_add_finding(
			result, "bronchodilator_response", "Bronchodilator response", "%s",
			result_number(result, "r5_change_pct") * PERCENT <= -R5_RESPONSE ||
					result_number(result, "x5_change_pct") * PERCENT >=
						X5_RESPONSE ||
					result_number(result, "ax_change_pct") * PERCENT <=
						-AX_RESPONSE ?
				"significant" :
				"not significant");
	return 0;
}

/* A lag looks just like a reactance, so it can only be set. */
static int cannot_be_timed(struct gas_lag *lag, const struct prepared *prepared, const char *signal,
			   struct error *error)
{
	return refuse(error, "oscillometry cannot measure its lag: give it in seconds");
}

static const struct alignment alignments[] = { { "mouth_pressure", cannot_be_timed }, { 0 } };

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ "mouth_pressure", "kPa", .required = true, .aliases = "pressure|pao",
	  .help = "Pressure at the mouth" },
	{ 0 },
};

const struct method oscillometry_method = {
	.name = "oscillometry",
	.title = "Oscillometry",
	.summary = "Resistance and reactance by frequency, and within the breath",
	.example = "first.csv second.csv third.csv",
	.signals = signals,
	.settings = oscillometry_settings,
	.preparation = { .alignments = alignments },
	.measure = measure,
	.rules = { .report = report_trials, .compare = compare, .finish = mean_curve_plot },
};
