// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/exercise/exchange.h"

#include <math.h>

#include "analysis/prepare/gas.h"
#include "analysis/prepare/lag.h"
#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "core/physics/gas.h"

#define INSPIRED_BREATHS  7 /* on each side, for the median of the inspired gas */
#define DRY_AIR_TOLERANCE (0.4 * PERCENT) /* Saturated air has 1.3 % less oxygen. */
#define RICH_O2		  0.4 /* Beyond it, the nitrogen balance magnifies every error. */
#define MOST_O2		  0.8
#define UNSTATED_LAG_S	  0.06
#define ONE_WAY_SHARE	  0.1 /* Of the expired volume, the most that a one-way valve lets back. */
#define ONE_WAY_MEAN_S	  10.0
#define FLUSHED		  0.97
#define LEAK_BREATHS	  20
#define LEAK_SHARE	  0.15 /* The inspired volume's departure from the expired. */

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

static struct moment read_breath(const struct trial *trial, const struct breath *breath,
				 double expired_m3)
{
	double middle = (breath->inspiration_start + breath->end) / 2;
	struct moment row = read_signals(trial, (size_t)fmax(middle, 0));

	row.of[Q_TIME] = trial_time(trial, middle);
	row.of[Q_RATE] = trial->rate_hz / (breath->end - breath->inspiration_start);
	row.of[Q_TIDAL] = expired_m3;
	row.of[Q_VE] = expired_m3 * row.of[Q_RATE];
	return row;
}

static double to_stpd(const struct trial *trial)
{
	return volume_factor(BTPS(settings_number(&trial->settings, "pressure_kPa")), STPD);
}

static void fill_from_chamber(struct moment *row, const struct trial *trial, struct air mixed)
{
	struct air inspired = { settings_number(&trial->settings, "inspired_o2_pct"),
				settings_number(&trial->settings, "inspired_co2_pct") };
	struct air share = exchanged(1, mixed, inspired);

	row->of[Q_VO2] = row->of[Q_VE] * to_stpd(trial) * share.o2;
	row->of[Q_VCO2] = row->of[Q_VE] * to_stpd(trial) * share.co2;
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

/* Behind a one-way valve, breaths show as swings about the mean flow. NULL for flow both ways. */
static double *one_way_swings(const struct trial *trial, const double *flow)
{
	double out = 0, in = 0, *swings;

	for (size_t i = 0; i < trial->count; i++) {
		out += fmax(flow[i], 0);
		in += fmax(-flow[i], 0);
	}
	if (in > ONE_WAY_SHARE * out)
		return NULL;
	swings = series_smooth(flow, trial->count, (size_t)(ONE_WAY_MEAN_S * trial->rate_hz));
	for (size_t i = 0; i < trial->count; i++)
		swings[i] = flow[i] - swings[i];
	return swings;
}

static void measure_chamber(struct course *breaths, const struct trial *trial)
{
	const double *o2 = trial_signal(trial, "mixed_o2"), *co2 = trial_signal(trial, "mixed_co2");
	const double *flow = trial_signal(trial, "flow");
	autofree double *swings = one_way_swings(trial, flow);
	double usual_co2 = stats_median(co2, trial->count);
	bool is_flushed = !(co2[0] < usual_co2 / 2);
	struct breath_list list;

	breath_list_find(&list, swings ? swings : flow, trial->count, trial->rate_hz);
	for (const struct breath *breath = list.breaths; breath < list.breaths + list.count;
	     breath++) {
		double passed_m3 = series_integral(flow, trial->count, breath->inspiration_start,
						   breath->end) /
				   trial->rate_hz;
		struct moment row =
			read_breath(trial, breath, swings ? passed_m3 : breath->expired_m3);
		struct air mixed = { mean_between(o2, trial->count, breath),
				     mean_between(co2, trial->count, breath) };

		/* A chamber that starts full of air tells nothing until that is gone. */
		is_flushed |= mixed.co2 >= FLUSHED * usual_co2;
		fill_from_chamber(&row, trial, mixed);
		if (is_flushed)
			course_append(breaths, &row);
	}
	breath_list_clear(&list);
}

static void check_alignment(const struct trial *trial, const struct breath_list *list,
			    const char *name, struct result *result)
{
	struct error ignored;
	struct gas_lag lag;

	if (trial->is_recording || settings_given(&trial->settings, "gas_delay_s") ||
	    gas_lag_measure(&lag, list, trial_signal(trial, name),
			    settings_number(&trial->settings, "reinspired_mL"), &ignored))
		return;
	if (lag.delay_s + lag.time_constant_s > UNSTATED_LAG_S)
		result_warn(
			result, "gas_lag",
			"%s changes %.2f s after inspiration starts; unless that is rebreathed gas (reinspired_mL), gas exchange reads low: set gas_delay_s=auto",
			name, lag.delay_s + lag.time_constant_s);
}

/* Each analyser has its own lag. NULL after an error. */
static double *aligned_gas(const struct trial *trial, const struct breath_list *list,
			   const char *name, struct result *result, struct error *error)
{
	autofree char *key = xasprintf("%s_lag", name);
	autofree char *label = xasprintf("Lag of the %s analyser", *name == 'o' ? "O2" : "CO2");
	const double *gas = trial_signal(trial, name);
	struct gas_lag lag;

	if (gas_lag_of_trial(&lag, trial, list, gas, error)) {
		error_prefix(error, "%s", name);
		return NULL;
	}
	check_alignment(trial, list, name, result);
	if (lag.breaths)
		result_add_value(result, key, label, "s", lag.delay_s + lag.time_constant_s);
	return gas_lag_correct(&lag, gas, trial->count, trial->rate_hz);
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

/* The share of the gas at body conditions that the fractions refer to. */
static double basis_share(const struct trial *trial, double inspired_o2, struct result *result)
{
	const struct settings *settings = &trial->settings;
	double dry = 1 - conditions_water_fraction(BTPS(settings_number(settings, "pressure_kPa")));

	if (!settings_is(settings, "gas_basis", "auto"))
		return settings_is(settings, "gas_basis", "dry") ? dry : 1;
	if (trial->is_recording || !(fabs(inspired_o2 - AIR_O2) < DRY_AIR_TOLERANCE))
		return 1;
	result_warn(
		result, "dry_gas",
		"Inspired oxygen is %.2f %%, as in dry air, so the fractions are read as of dried gas; gas_basis=wet overrules this",
		inspired_o2 / PERCENT);
	return dry;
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

static int integrate_breaths(struct course *breaths, const struct trial *trial,
			     const struct breath_list *list, const double *o2, const double *co2,
			     struct result *result, struct error *error)
{
	autofree double *inspired_o2 = inspired_levels(list, o2);
	autofree double *inspired_co2 = inspired_levels(list, co2);
	double usual_o2 = stats_median(inspired_o2, list->count);
	double pressure_pa = settings_number(&trial->settings, "pressure_kPa");
	double share = basis_share(trial, usual_o2, result);
	double to_standard =
		share * to_stpd(trial) / (1 - conditions_water_fraction(BTPS(pressure_pa)));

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
		struct moment row = read_breath(trial, breath, breath->expired_m3);
		struct air net = { breath_gas_volume(list, o2, from, to),
				   breath_gas_volume(list, co2, from, to) };
		struct air moved = exchanged(breath_list_volume(list, from, to), net,
					     (struct air){ inspired_o2[i], inspired_co2[i] });

		row.of[Q_VO2] = moved.o2 * to_standard * row.of[Q_RATE];
		row.of[Q_VCO2] = moved.co2 * to_standard * row.of[Q_RATE];
		row.of[Q_PETO2] = breath_end_tidal(list, breath, o2) * share * pressure_pa;
		row.of[Q_PETCO2] = breath_end_tidal(list, breath, co2) * share * pressure_pa;
		course_append(breaths, &row);
	}
	check_balance(trial, list, result);
	return 0;
}

static int measure_mouth(struct course *breaths, const struct trial *trial, struct result *result,
			 struct error *error)
{
	autofree double *co2 = NULL;
	autofree double *o2 = NULL;
	struct breath_list list;
	int status;

	if (breath_list_of_trial(&list, trial, error))
		return -1;
	co2 = aligned_gas(trial, &list, "co2", result, error);
	o2 = co2 ? aligned_gas(trial, &list, "o2", result, error) : NULL;
	status = o2 ? integrate_breaths(breaths, trial, &list, o2, co2, result, error) : -1;
	breath_list_clear(&list);
	return status;
}

static bool may_use(const struct trial *trial, const char *source, const char *first,
		    const char *second, const char *third)
{
	return (settings_is(&trial->settings, "source", "auto") ||
		settings_is(&trial->settings, "source", source)) &&
	       trial_signal(trial, first) && trial_signal(trial, second) &&
	       trial_signal(trial, third);
}

int exchange_measure(struct course *breaths, const struct trial *trial, struct result *result,
		     struct error *error)
{
	const char *source = "mixing chamber";
	int status = 0;

	if (may_use(trial, "mouth", "flow", "o2", "co2")) {
		source = "breath by breath";
		status = measure_mouth(breaths, trial, result, error);
	} else if (may_use(trial, "table", "vo2", "vo2", "vo2")) {
		source = "as the file lists it";
		measure_rows(breaths, trial, false);
	} else if (may_use(trial, "chamber", "flow", "mixed_o2", "mixed_co2")) {
		measure_chamber(breaths, trial);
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
