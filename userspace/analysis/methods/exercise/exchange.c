// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/exercise/exchange.h"

#include <math.h>

#include "analysis/prepare/conditions.h"
#include "analysis/prepare/gas.h"
#include "analysis/prepare/one-way.h"
#include "core/base/memory.h"

#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* Our choices. So many breaths on each side give the median of the inspired gas. */
#define INSPIRED_BREATHS 7

/* The nitrogen balance magnifies every error by 1 / (1 - FIO2). */
#define RICH_O2 0.4
#define MOST_O2 0.8

/* A chamber within this share of its usual CO2 has lost its air. */
#define FLUSHED 0.97

/* Over so many breaths a change of lung volume cannot part inspired and expired by that share. */
#define LEAK_BREATHS 20
#define LEAK_SHARE   0.15

struct air {
	double o2, co2;
};

/*
 * The Haldane transformation: as much nitrogen goes out as came in. From a volume of gas and the
 * oxygen and CO2 in it, gives the oxygen that was taken from it and the CO2 that was added.
 */
static struct air exchanged(double total, struct air content, struct air inspired)
{
	double inspired_total =
		(total - content.o2 - content.co2) / (1 - inspired.o2 - inspired.co2);

	return (struct air){ inspired_total * inspired.o2 - content.o2,
			     content.co2 - inspired_total * inspired.co2 };
}

static double stage_load(const struct trial *trial, double time_s)
{
	double load_w = NAN;

	for (const struct event *stage = trial_next_event(trial, NULL, "stage");
	     stage && stage->time_s <= time_s; stage = trial_next_event(trial, stage, "stage"))
		load_w = stage->value;
	return load_w;
}

/* All that the trial has as a signal of its own, at a sample. */
static struct moment read_signals(const struct trial *trial, size_t index)
{
	struct moment row = moment_unknown();

	row.of[Q_TIME] = trial_time(trial, (double)index);
	for (int q = Q_VO2; q < QUANTITIES; q++) {
		const double *signal = trial_signal(trial, quantity_columns[q].key);

		if (signal)
			row.of[q] = signal[index];
	}
	if (isnan(row.of[Q_WORK]))
		row.of[Q_WORK] = stage_load(trial, row.of[Q_TIME]);
	/* Carts write zero for a heart rate that they did not get. */
	if (row.of[Q_HEART] <= 0)
		row.of[Q_HEART] = NAN;
	return row;
}

static struct moment read_breath(const struct trial *trial, const struct breath *breath)
{
	double middle = (breath->inspiration_start + breath->end) / 2;
	struct moment row = read_signals(trial, (size_t)fmax(middle, 0));

	row.of[Q_TIME] = trial_time(trial, middle);
	row.of[Q_RATE] = trial->rate_hz / (breath->end - breath->inspiration_start);
	row.of[Q_TIDAL] = breath->expired_m3;
	row.of[Q_VE] = breath->expired_m3 * row.of[Q_RATE];
	return row;
}

static void fill_from_chamber(struct moment *row, const struct trial *trial, struct air mixed)
{
	struct air inspired = { settings_number(&trial->settings, "inspired_o2_pct"),
				settings_number(&trial->settings, "inspired_co2_pct") };
	const struct air share = exchanged(1, mixed, inspired);
	const double dry_m3_s = row->of[Q_VE] * gas_dry_share(trial) * gas_to_stpd(trial);

	row->of[Q_VO2] = dry_m3_s * share.o2;
	row->of[Q_VCO2] = dry_m3_s * share.co2;
}

static void measure_rows(struct course *breaths, const struct trial *trial, bool from_chamber)
{
	const double *o2 = trial_signal(trial, "mixed_o2"), *co2 = trial_signal(trial, "mixed_co2");

	for (size_t i = 0; i < trial->count; i++) {
		struct moment row = read_signals(trial, i);

		if (from_chamber)
			fill_from_chamber(&row, trial, (struct air){ o2[i], co2[i] });
		course_append(breaths, &row);
	}
}

static double mean_between(const double *values, size_t count, const struct breath *breath)
{
	return series_integral(values, count, breath->inspiration_start, breath->end) /
	       (breath->end - breath->inspiration_start);
}

static void measure_chamber(struct course *breaths, const struct prepared *prepared)
{
	const struct trial *trial = &prepared->trial;
	const double *o2 = trial_signal(trial, "mixed_o2"), *co2 = trial_signal(trial, "mixed_co2");

	double usual_co2 = stats_median(co2, trial->count);
	bool is_flushed = !(co2[0] < usual_co2 / 2);
	struct breath_list valved = { 0 };
	const struct breath_list *list = breath_list_one_way(&valved, trial) ? &valved :
									       &prepared->breaths;

	for (const struct breath *breath = list->breaths; breath < list->breaths + list->count;
	     breath++) {
		struct moment row = read_breath(trial, breath);
		struct air mixed = { mean_between(o2, trial->count, breath),
				     mean_between(co2, trial->count, breath) };

		/* A chamber that starts full of air tells nothing until that is gone. */
		is_flushed |= mixed.co2 >= FLUSHED * usual_co2;
		fill_from_chamber(&row, trial, mixed);
		if (is_flushed)
			course_append(breaths, &row);
	}
	breath_list_clear(&valved);
}

/* For each breath, the median of those around it: it follows an analyser's drift. */
static double *inspired_levels(const struct breath_list *list, const double *gas)
{
	autofree double *own = xcalloc(list->count, sizeof(*own));
	double *levels = xcalloc(list->count, sizeof(*levels));

	for (size_t i = 0; i < list->count; i++)
		own[i] = breath_inspired_level(list, &list->breaths[i], gas);
	for (size_t i = 0; i < list->count; i++) {
		size_t first = i > INSPIRED_BREATHS ? i - INSPIRED_BREATHS : 0;
		size_t last = i + INSPIRED_BREATHS < list->count ? i + INSPIRED_BREATHS + 1 :
								   list->count;

		levels[i] = stats_median(own + first, last - first);
	}
	return levels;
}

static void check_balance(const struct trial *trial, const struct breath_list *list,
			  struct result *result)
{
	for (size_t first = 0; first + LEAK_BREATHS <= list->count; first++) {
		double in_m3 = 0, out_m3 = 0;

		for (size_t i = first; i < first + LEAK_BREATHS; i++) {
			in_m3 += list->breaths[i].inspired_m3;
			out_m3 += list->breaths[i].expired_m3;
		}
		if (fabs(in_m3 - out_m3) > LEAK_SHARE * fmax(in_m3, out_m3)) {
			result_warn(
				result, "leak",
				"Leak or flow offset: after %.0f s, %d breaths take in %.1f L and let out %.1f L",
				trial_time(trial, list->breaths[first].inspiration_start),
				LEAK_BREATHS, in_m3 / LITRE, out_m3 / LITRE);
			return;
		}
	}
}

static int integrate_breaths(struct exercise_test *test, struct result *result, struct error *error)
{
	const struct trial *trial = &test->prepared->trial;
	const struct breath_list *list = &test->prepared->breaths;
	const double *o2 = trial_signal(trial, "o2"), *co2 = trial_signal(trial, "co2");
	autofree double *inspired_o2 = inspired_levels(list, o2);
	autofree double *inspired_co2 = inspired_levels(list, co2);
	double usual_o2 = stats_median(inspired_o2, list->count);
	double pressure_pa = settings_number(&trial->settings, "pressure_kPa");
	double to_standard = gas_to_stpd(trial);

	test->inspired_o2 = usual_o2 / gas_dry_share(trial);
	test->is_by_breath = true;
	if (usual_o2 > MOST_O2)
		return refuse(
			error,
			"inspired oxygen is %.0f %%: too little nitrogen is left to tell the uptake from",
			usual_o2 / PERCENT);
	if (usual_o2 > RICH_O2)
		result_warn(
			result, "rich_oxygen",
			"With %.0f %% oxygen inspired, small errors of the analysers move VO2 far",
			usual_o2 / PERCENT);
	for (size_t i = 0; i < list->count; i++) {
		const struct breath *breath = &list->breaths[i];
		double from = breath->inspiration_start, to = breath->end;
		struct moment row = read_breath(trial, breath);
		struct air net = { breath_gas_volume(list, o2, from, to),
				   breath_gas_volume(list, co2, from, to) };
		struct air moved = exchanged(breath_list_volume(list, from, to), net,
					     (struct air){ inspired_o2[i], inspired_co2[i] });

		row.of[Q_VO2] = moved.o2 * to_standard * row.of[Q_RATE];
		row.of[Q_VCO2] = moved.co2 * to_standard * row.of[Q_RATE];
		row.of[Q_PETO2] = breath_end_tidal(list, breath, o2) * pressure_pa;
		row.of[Q_PETCO2] = breath_end_tidal(list, breath, co2) * pressure_pa;
		course_append(&test->breaths, &row);
	}
	check_balance(trial, list, result);
	return 0;
}

/* The two analysers differ too much for oxygen to take the lag of CO2. */
static const char *untimed_gas(const struct prepared *prepared)
{
	const struct gas_lag o2 = prepared_lag(prepared, "o2"), co2 = prepared_lag(prepared, "co2");

	if (!trial_signal(&prepared->trial, "co2"))
		return "co2";
	if (!trial_signal(&prepared->trial, "o2") ||
	    (co2.breaths && !o2.breaths && o2.uncertainty_s == co2.uncertainty_s))
		return "o2";
	return NULL;
}

static int measure_mouth(struct exercise_test *test, struct result *result, struct error *error)
{
	if (breath_list_check(&test->prepared->breaths, error))
		return -1;
	if (untimed_gas(test->prepared))
		return refuse(error, "%s: " UNTIMED_GAS, untimed_gas(test->prepared));
	return integrate_breaths(test, result, error);
}

static bool may_use(const struct trial *trial, const char *source, const char *first,
		    const char *second, const char *third)
{
	return (settings_is(&trial->settings, "source", "auto") ||
		settings_is(&trial->settings, "source", source)) &&
	       trial_signal(trial, first) && trial_signal(trial, second) &&
	       trial_signal(trial, third);
}

int exchange_measure(struct exercise_test *test, struct result *result, struct error *error)
{
	const struct trial *trial = &test->prepared->trial;
	struct course *breaths = &test->breaths;
	const char *source = "mixing chamber";
	int status = 0;

	test->inspired_o2 = settings_number(test->settings, "inspired_o2_pct");
	if (may_use(test->prepared->raw, "mouth", "flow", "o2", "co2")) {
		source = "breath by breath";
		status = measure_mouth(test, result, error);
	} else if (may_use(trial, "table", "vo2", "vo2", "vo2")) {
		source = "as the file lists it";
		measure_rows(breaths, trial, false);
	} else if (may_use(trial, "chamber", "flow", "mixed_o2", "mixed_co2")) {
		measure_chamber(breaths, test->prepared);
	} else if (may_use(trial, "chamber", "ve", "mixed_o2", "mixed_co2")) {
		measure_rows(breaths, trial, true);
	} else {
		return refuse(
			error,
			"there are no signals for gas exchange%s: it takes flow with o2 and co2, or flow or ve with mixed_o2 and mixed_co2, or a column vo2",
			settings_is(&trial->settings, "source", "auto") ? "" : " from that source");
	}
	result_add_finding(result, "source", "Gas exchange", "%s", source);
	return status;
}
