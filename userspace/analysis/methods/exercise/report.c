// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/exercise/report.h"

#include <math.h>

#include "analysis/methods/exercise/energy.h"
#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/numeric/series.h"

/* ATS/ACCP statement, Am J Respir Crit Care Med 167:211 (2003). */
#define MVV_PER_FEV1_HZ (40 / MINUTE)
#define LEAST_RESERVE	0.15
#define MAXIMAL_HEART	0.9 /* of 220 - age */
/* ERS statement, Eur Respir Rev 28:180101 (2019). */
#define MAXIMAL_RER 1.05

/* Our choices. VO2 and ventilation do not both fall so far at a load that holds. */
#define LEAK_FALL 0.2

/* Rest is the last five minutes before the load, if there is one. */
#define LEAST_REST_S 60
#define REST_MEAN_S  300

/* Of one-minute means: the usual limit of indirect calorimetry. */
#define STEADY_CV 0.1

/* Fat gives 0.7, and exhaustion up to about 1.4. */
#define PLAUSIBLE_RER_LOW  0.6
#define PLAUSIBLE_RER_HIGH 1.6

/* A load that falls by this share has ended the increase. */
#define LOAD_FALL 0.1

/* Fewer rows, as in a table of means, do not show their scatter. */
#define FEWEST_IN_PEAK 4

/* Standard, beside the fit's own: the lung's stores of gas delay and round a bend. */
#define THRESHOLD_ERROR 0.02

double exercise_mvv(const struct settings *settings)
{
	double mvv = settings_number(settings, "mvv_L_min");

	return isnan(mvv) ? MVV_PER_FEV1_HZ * settings_number(settings, "fev1_L") : mvv;
}

static double highest(const struct course *course, enum quantity quantity)
{
	return course->of[quantity][series_argmax(course->of[quantity], course->count)];
}

static double rer_of(const struct moment *moment)
{
	return moment->of[Q_VCO2] / moment->of[Q_VO2];
}

/* The standard error of the rows in the peak's window, from the differences of those around it. */
static double peak_error(const struct exercise_test *test)
{
	const double *vo2 = test->breaths.of[Q_VO2], *time_s = test->breaths.of[Q_TIME];
	double squares = 0, steps = 0, within = 0;

	for (size_t i = 1; i < test->breaths.count; i++) {
		const double away = fabs(time_s[i] - test->moving.of[Q_TIME][test->peak]) /
				    (double)test->window;

		if (away > 1 || isnan(vo2[i] - vo2[i - 1]))
			continue;
		squares += pow(vo2[i] - vo2[i - 1], 2);
		steps++;
		within += away <= 0.5;
	}
	return within >= FEWEST_IN_PEAK ? sqrt(squares / steps / 2 / within) : NAN;
}

void exercise_report_peak(const struct exercise_test *test, struct result *result)
{
	struct moment peak = course_row(&test->moving, test->peak);
	struct value *vo2 =
		result_add_headline(result, "vo2_peak", "Peak VO2", "mL/min", peak.of[Q_VO2]);

	value_set_uncertainty(vo2, peak_error(test));
	result_add_value(result, "vo2_peak_per_kg", "Peak VO2 by weight", "mL/min/kg",
			 peak.of[Q_VO2] / settings_number(test->settings, "weight_kg"));
	result_add_value(result, "vco2_peak", "Peak VCO2", "mL/min",
			 highest(&test->moving, Q_VCO2));
	result_add_value(result, "ve_peak", "Peak ventilation", "L/min",
			 highest(&test->moving, Q_VE));
	result_add_value(result, "rer_peak", "RER at peak VO2", "", rer_of(&peak));
	result_add_value(result, "heart_rate_peak", "Peak heart rate", "1/min",
			 highest(&test->moving, Q_HEART));
	result_add_value(result, "o2_pulse_peak", "Oxygen pulse at peak VO2", "mL",
			 peak.of[Q_VO2] / peak.of[Q_HEART]);
	result_add_value(result, "ve_vo2_peak", "VE/VO2 at peak VO2", "",
			 peak.of[Q_VE] / peak.of[Q_VO2]);
	result_add_value(result, "ve_vco2_peak", "VE/VCO2 at peak VO2", "",
			 peak.of[Q_VE] / peak.of[Q_VCO2]);
	result_add_value(result, "breathing_rate_peak", "Peak breathing rate", "1/min",
			 highest(&test->moving, Q_RATE));
	result_add_value(result, "time_peak", "Time of peak VO2", "s", peak.of[Q_TIME]);
	if (rer_of(&peak) < PLAUSIBLE_RER_LOW || rer_of(&peak) > PLAUSIBLE_RER_HIGH)
		result_warn(
			result, "implausible_rer",
			"An RER of %.2f is implausible: check the analysers' calibration and the columns' units",
			rer_of(&peak));
}

static void add_named(struct result *result, const char *prefix, const char *key, const char *name,
		      const char *label, const char *unit, double value)
{
	autofree char *full_key = xasprintf("%s%s", prefix, key);
	autofree char *full_label = xasprintf("%s%s", label, name);

	result_add_value(result, full_key, full_label, unit, value);
}

static void add_threshold(const struct exercise_test *test, const struct moment *at,
			  const struct bend *bend, int number, struct result *result)
{
	autofree char *key = xasprintf("vt%d", number);
	autofree char *name = xasprintf(" at VT%d", number);
	autofree char *label = xasprintf("VO2%s", name);
	autofree char *setting = xasprintf("%s_mL_min", key);
	autofree char *finding = xasprintf("%s_source", key);

	if (isnan(at->of[Q_VO2]))
		return;
	value_set_uncertainty(result_add_headline(result, key, label, "mL/min", at->of[Q_VO2]),
			      hypot(bend->x_error / bend->x, THRESHOLD_ERROR) * at->of[Q_VO2]);
	add_named(result, key, "_share", name, "Share of peak VO2", "%",
		  at->of[Q_VO2] / test->moving.of[Q_VO2][test->peak]);
	add_named(result, key, "_time", name, "Time", "s", at->of[Q_TIME]);
	add_named(result, key, "_heart_rate", name, "Heart rate", "1/min", at->of[Q_HEART]);
	add_named(result, key, "_work_rate", name, "Work rate", "W", at->of[Q_WORK]);
	add_named(result, key, "_ve_vco2", name, "VE/VCO2", "", at->of[Q_VE] / at->of[Q_VCO2]);
	result_add_finding(result, finding, name + sizeof(" at"), "%s",
			   settings_given(test->settings, setting) ? "set by the user" :
			   number == 1				   ? "bend of VCO2 against VO2" :
								     "bend of VE against VCO2");
}

static void check_effort(const struct exercise_test *test, double reserve, struct result *result)
{
	struct moment peak = course_row(&test->moving, test->peak);
	double heart = highest(&test->moving, Q_HEART) * MINUTE /
		       (220 - settings_number(test->settings, "age"));
	const char *sign = rer_of(&peak) >= MAXIMAL_RER ? "RER" :
			   heart >= MAXIMAL_HEART	? "heart rate" :
			   reserve <= LEAST_RESERVE	? "breathing reserve" :
							  NULL;

	if (sign) {
		result_add_finding(result, "effort", "Effort", "maximal, by the %s", sign);
	} else if (!isnan(rer_of(&peak))) {
		result_add_finding(result, "effort", "Effort", "not shown to be maximal");
		result_warn(
			result, "submaximal",
			"Submaximal effort, as far as can be told: RER at the peak is %.2f, below %.2f; heart rate %s; breathing reserve %s",
			rer_of(&peak), MAXIMAL_RER,
			isnan(heart) ? "or age is unknown" : "stays below 90 % of that predicted",
			isnan(reserve) ? "is unknown" : "is not used up");
	}
}

/* A leak in both directions takes VO2 and ventilation down together, while the load stays. */
static void check_leak(const struct exercise_test *test, struct result *result)
{
	const struct course *moving = &test->moving;
	const double *vo2 = moving->of[Q_VO2], *ve = moving->of[Q_VE], *work = moving->of[Q_WORK];

	for (size_t i = test->window, before = 0; i < test->peak; i++, before++) {
		if (work[before] > 0 && work[i] >= work[before] &&
		    vo2[i] < (1 - LEAK_FALL) * vo2[before] &&
		    ve[i] < (1 - LEAK_FALL) * ve[before]) {
			result_warn(
				result, "leak",
				"Leak, or a pause in the work: near %.0f s VO2 and ventilation fall by over a fifth while the load holds",
				moving->of[Q_TIME][i]);
			return;
		}
	}
}

/* VO2 may level off, or fall, while the load still rises: this is the last load before recovery. */
static double peak_load(const struct exercise_test *test)
{
	const double *work = test->breaths.of[Q_WORK], *time_s = test->breaths.of[Q_TIME];
	const double peak_s = test->moving.of[Q_TIME][test->peak];
	double highest_w = NAN, latest_w = NAN;

	for (size_t i = 0; i < test->breaths.count; i++) {
		if (time_s[i] > peak_s && work[i] < (1 - LOAD_FALL) * latest_w)
			break;
		latest_w = time_s[i] > peak_s ? fmax(latest_w, work[i]) : work[i];
		highest_w = fmax(highest_w, work[i]);
	}
	return highest_w;
}

static void add_predictions(const struct exercise_test *test, struct result *result)
{
	const struct settings *settings = test->settings;
	const bool runs = settings_is(settings, "ergometer", "auto") ?
				  course_has(&test->breaths, Q_SPEED) :
				  settings_is(settings, "ergometer", "treadmill");
	const char *index = runs ? "VO2_TREADMILL" : "VO2_CYCLE",
		   *set = settings_text(settings, "vo2_reference");
	struct value *heart = result_value(result, "heart_rate_peak");

	if (text_equal(set, "auto"))
		set = reference_covers(settings, "cooper1984", index) ? "cooper1984" : "friend2018";
	if (reference_attach(result, result_value(result, "vo2_peak"), settings, set, index))
		result_add_finding(result, "ergometer", "Predicted for", "%s",
				   runs ? "a treadmill" : "a cycle");
	if (heart && isfinite(heart->value) && reference_covers(settings, "tanaka2001", "HR"))
		reference_attach(result, heart, settings, "tanaka2001", "HR");
}

void exercise_report_incremental(const struct exercise_test *test, struct result *result)
{
	const struct thresholds *thresholds = &test->thresholds;
	const struct course *ramp = &thresholds->ramp;
	double reserve = 1 - highest(&test->moving, Q_VE) / exercise_mvv(test->settings);

	result_add_value(result, "work_rate_peak", "Peak work rate", "W", peak_load(test));
	result_add_value(result, "work_rate_at_peak", "Work rate at peak VO2", "W",
			 test->moving.of[Q_WORK][test->peak]);
	result_add_value(result, "breathing_reserve", "Breathing reserve", "%", reserve);
	add_threshold(test, &thresholds->first, &thresholds->v_slope, 1, result);
	add_threshold(test, &thresholds->second, &thresholds->compensation, 2, result);
	value_set_uncertainty(result_add_headline(result, "ve_vco2_slope", "VE/VCO2 slope", "",
						  thresholds->efficiency.slope),
			      thresholds->efficiency.slope_error);
	if (!isnan(thresholds->efficiency.slope))
		result_add_value(result, "vo2_work_slope", "VO2 against work rate", "mL/min/W",
				 stats_line(ramp->of[Q_WORK], ramp->of[Q_VO2], ramp->count).slope);
	add_predictions(test, result);
	check_effort(test, reserve, result);
	check_leak(test, result);
}

static struct energy_use energy_of(const struct exercise_test *test, const struct moment *moment)
{
	return energy_use(moment->of[Q_VO2], moment->of[Q_VCO2],
			  settings_number(test->settings, "urinary_nitrogen_g_d"));
}

static void add_means(const struct exercise_test *test, const struct moment *mean,
		      const char *prefix, const char *name, bool with_fuels, struct result *result)
{
	struct energy_use use = energy_of(test, mean);

	add_named(result, prefix, "vo2", name, "VO2", "mL/min", mean->of[Q_VO2]);
	add_named(result, prefix, "vco2", name, "VCO2", "mL/min", mean->of[Q_VCO2]);
	add_named(result, prefix, "ve", name, "Ventilation", "L/min", mean->of[Q_VE]);
	add_named(result, prefix, "rer", name, "RER", "", rer_of(mean));
	if (!with_fuels)
		return;
	add_named(result, prefix, "energy_expenditure", name, "Energy expenditure", "kcal/d",
		  use.power_w);
	add_named(result, prefix, "fat_oxidation", name, "Fat oxidised", "g/min", use.fat_kg_s);
	add_named(result, prefix, "carbohydrate_oxidation", name, "Carbohydrate oxidised", "g/min",
		  use.carbohydrate_kg_s);
	if (isnan(use.fat_kg_s) && !isnan(use.power_w))
		result_warn(
			result, "no_fuels",
			"An RER of %.2f%s is not that of any fuel, so fat and carbohydrate are not given",
			rer_of(mean), name);
}

/* The seconds before the first load or movement of the belt; 0 where neither is known. */
static size_t rest_length(const struct course *seconds)
{
	size_t count = 0;

	while (count < seconds->count &&
	       fmax(seconds->of[Q_WORK][count], seconds->of[Q_SPEED][count]) == 0)
		count++;
	return count < seconds->count ? count : 0;
}

static void check_steady(const struct exercise_test *test, struct result *result)
{
	struct course minutes = course_averaged(&test->seconds, (size_t)MINUTE, (size_t)MINUTE);
	double variation = stats_sd(minutes.of[Q_VO2], minutes.count) /
			   stats_mean(minutes.of[Q_VO2], minutes.count);

	if (variation > STEADY_CV)
		result_warn(
			result, "unsteady",
			"VO2 varies by %.0f %% from minute to minute: choose a steady stretch with from_s and to_s",
			variation / PERCENT);
	course_clear(&minutes);
}

/* Each breath counts for as long as it lasts, so that the mean is all the gas over all the time. */
struct moment exercise_mean(const struct exercise_test *test)
{
	const struct course *breaths = &test->breaths;
	struct moment mean = course_mean(&test->seconds, 0, test->seconds.count);

	for (int q = Q_VO2; q <= Q_VE && test->is_by_breath && !isnan(mean.of[q]); q++) {
		double volume_m3 = 0, time_s = 0;

		for (size_t i = 0; i < breaths->count; i++) {
			if (isnan(breaths->of[q][i]))
				continue;
			volume_m3 += breaths->of[q][i] / breaths->of[Q_RATE][i];
			time_s += 1 / breaths->of[Q_RATE][i];
		}
		mean.of[q] = volume_m3 / time_s;
	}
	return mean;
}

void exercise_report_means(const struct exercise_test *test, bool is_steady, struct result *result)
{
	const struct course *seconds = &test->seconds;
	struct moment mean = exercise_mean(test);
	size_t rest = rest_length(seconds);

	add_means(test, &mean, "", ", mean", is_steady, result);
	result_add_value(result, "energy_total", "Energy spent", "kcal",
			 energy_of(test, &mean).power_w * (double)(seconds->count - 1));
	if (is_steady)
		check_steady(test, result);
	if (rest >= LEAST_REST_S) {
		mean = course_mean(seconds, rest > REST_MEAN_S ? rest - REST_MEAN_S : 0, rest);
		add_means(test, &mean, "rest_", " at rest", true, result);
	}
}

static void add_ratio_column(struct table *table, const struct course *course,
			     struct column_spec column, enum quantity below)
{
	if (course_has(course, below))
		table_add_column(table, column);
}

static void set_if_there(struct table *table, const char *key, double value)
{
	if (table_cell(table, table->row_count - 1, key) && isfinite(value))
		table_set(table, key, value);
}

static void add_table(const struct exercise_test *test, const struct course *course,
		      const char *key, const char *title, bool with_energy, struct result *result)
{
	static const struct column_spec energy[] = {
		{ "energy", "Energy", "kcal/min" },
		{ "fat", "Fat", "g/min" },
		{ "carbohydrate", "CHO", "g/min" },
	};
	struct table *table = result_add_table(result, key, title, &quantity_columns[QUANTITIES]);

	for (int q = 0; q < QUANTITIES; q++)
		if (course_has(course, q) && !(with_energy && q >= Q_TIDAL && q <= Q_PETCO2))
			table_add_column(table, quantity_columns[q]);
	add_ratio_column(table, course, (struct column_spec){ "rer", "RER", "" }, Q_VCO2);
	add_ratio_column(table, course, (struct column_spec){ "ve_vo2", "VE/VO2", "" }, Q_VE);
	add_ratio_column(table, course, (struct column_spec){ "ve_vco2", "VE/VCO2", "" }, Q_VE);
	add_ratio_column(table, course, (struct column_spec){ "o2_pulse", "O2 pulse", "mL" },
			 Q_HEART);
	for (size_t i = 0; i < ARRAY_SIZE(energy) && with_energy; i++)
		add_ratio_column(table, course, energy[i], Q_VCO2);

	for (size_t i = 0; i < course->count; i++) {
		struct moment row = course_row(course, i);
		struct energy_use use = with_energy ? energy_of(test, &row) :
						      (struct energy_use){ 0 };

		table_add_row(table);
		for (int q = 0; q < QUANTITIES; q++)
			set_if_there(table, quantity_columns[q].key, row.of[q]);
		set_if_there(table, "rer", rer_of(&row));
		set_if_there(table, "ve_vo2", row.of[Q_VE] / row.of[Q_VO2]);
		set_if_there(table, "ve_vco2", row.of[Q_VE] / row.of[Q_VCO2]);
		set_if_there(table, "o2_pulse", row.of[Q_VO2] / row.of[Q_HEART]);
		set_if_there(table, "energy", use.power_w);
		set_if_there(table, "fat", use.fat_kg_s);
		set_if_there(table, "carbohydrate", use.carbohydrate_kg_s);
	}
}

void exercise_report_tables(const struct exercise_test *test, struct result *result)
{
	struct course minutes = course_averaged(&test->seconds, (size_t)MINUTE, (size_t)MINUTE);

	if (minutes.count)
		add_table(test, &minutes, "minutes", "Minute by minute", true, result);
	add_table(test, &test->breaths, "breaths", "Breaths", false, result);
	course_clear(&minutes);
}
