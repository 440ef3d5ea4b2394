// SPDX-License-Identifier: GPL-3.0-or-later
/* Carbon dioxide, and the molar mass that follows it, against time and against expired volume. */
#include <math.h>

#include "analysis/common/pattern.h"
#include "analysis/methods/capnography/hidden.h"
#include "analysis/methods/capnography/volumetric.h"
#include "analysis/methods/method.h"
#include "analysis/prepare/lag.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/physics/gas.h"

#define PEAK_WINDOW_S	 0.15
#define LATEST_PEAK_S	 1.0 /* after the breath, for a gas whose delay nobody stated */
#define MISALIGNED_S	 0.15
#define LOWEST_CO2	 0.003
#define HIGHEST_CO2	 0.20
#define REBREATHED_CO2	 0.005
#define LEAST_DEAD_SHARE 0.025

struct capnography {
	const struct trial *trial;
	struct result *result;
	struct breath_list list;
	double pressure_pa;
	struct breath *rows;
	size_t row_count;
};

/* A signal, with its lag undone. */
struct aligned {
	double *values;
	struct gas_lag lag;
	bool assumed; /* The lag was neither given nor measured. */
	bool usable_by_volume;
};

static int align(struct aligned *aligned, const struct capnography *c, const char *name,
		 struct error *error)
{
	const double *signal = trial_signal(c->trial, name);
	double reinspired_m3 = settings_number(&c->trial->settings, "reinspired_mL");
	struct gas_lag seen;
	struct error unused;

	if (gas_lag_of_trial(&aligned->lag, c->trial, &c->list, signal, error))
		return -1;
	aligned->values = gas_lag_correct(&aligned->lag, signal, c->list.samples, c->list.rate_hz);
	aligned->usable_by_volume = true;
	aligned->assumed = !aligned->lag.breaths &&
			   !settings_given(&c->trial->settings, "gas_delay_s");
	if (!aligned->assumed || gas_lag_measure(&seen, &c->list, signal, reinspired_m3, &unused) ||
	    seen.delay_s + seen.time_constant_s < MISALIGNED_S)
		return 0;
	aligned->usable_by_volume = false;
	result_warn(
		c->result, "gas_misaligned",
		"%s lags the flow by about %.2f s, so nothing is given against volume: set gas_delay_s=auto, or gas_delay_s=0 if that is rebreathed gas",
		name, seen.delay_s + seen.time_constant_s);
	return 0;
}

/*
 * The top of the plateau, as a capnometer reads it. The last gas of an expiration will not do:
 * in a pause, heartbeats and the analyser's own suction wash it away.
 */
static double end_tidal(const struct capnography *c, const struct aligned *co2, size_t row)
{
	const struct breath_list *list = &c->list;
	const struct breath *breath = &c->rows[row];
	double seen_m3 = breath_list_volume(list, breath->expiration_start, breath->end);
	double from = breath_index_expired(list, breath, seen_m3 / 2), to = breath->end;
	double width = fmin(PEAK_WINDOW_S * list->rate_hz, (to - breath->expiration_start) / 8);
	double peak = NAN;

	if (co2->assumed) {
		double next = row + 1 < c->row_count ? c->rows[row + 1].expiration_start : INFINITY;

		to = fmin(fmin(to + LATEST_PEAK_S * list->rate_hz, next),
			  (double)list->samples - 1);
	}
	for (size_t i = 0; to - (double)i * width / 4 - width >= from || i == 0; i++) {
		double end = to - (double)i * width / 4;

		peak = fmax(peak,
			    series_integral(co2->values, list->samples, end - width, end) / width);
	}
	/* A plateau that a gap has mostly hidden has no top to read. */
	return isnan(series_at(co2->values, list->samples, (from + breath->end) / 2)) ? NAN : peak;
}

static int add_against_time(const struct capnography *c, const struct aligned *co2,
			    struct table *table, struct error *error)
{
	autofree double *peaks = xcalloc(c->row_count, sizeof(*peaks));
	autofree double *pressure = xcalloc(c->list.samples, sizeof(*pressure));
	const double *measured = trial_signal(c->trial, "co2");
	struct plot *plot;
	double median;

	table_add_column(table, (struct column_spec){ "end_tidal_co2", "PETCO2", "kPa" });
	for (size_t i = 0; i < c->row_count; i++) {
		peaks[i] = end_tidal(c, co2, i);
		table_cell(table, i, "end_tidal_co2")->number =
			peaks[i] * c->pressure_pa / KILOPASCAL;
	}
	median = stats_median_of(peaks, sizeof(*peaks), c->row_count);
	if (isnan(median))
		return refuse(error, "co2 is missing from every breath");
	if (median < LOWEST_CO2 || median > HIGHEST_CO2)
		return refuse(
			error,
			"co2 reaches %.3g %% in expiration, which is not a breath's: check the sampling line, and the column's unit",
			median / PERCENT);
	result_add_headline(c->result, "end_tidal_co2", "End-tidal CO2", "kPa",
			    median * c->pressure_pa);

	for (size_t i = 0; i < c->list.samples; i++)
		pressure[i] = measured[i] * c->pressure_pa;
	plot = result_add_plot(c->result, "co2_time", "Capnogram", AXIS("Time", "s"),
			       AXIS("CO2", "kPa"));
	plot->wide = true;
	plot_add_samples(plot, "", CURVE_LINE, c->trial->start_s - co2->lag.delay_s,
			 1 / c->list.rate_hz, pressure, c->list.samples);
	return 0;
}

static struct capnogram *capnograms(const struct capnography *c, const double *signal)
{
	struct capnogram *all = xcalloc(c->row_count, sizeof(*all));

	for (size_t i = 0; i < c->row_count; i++)
		all[i] = capnogram_of(&c->list, &c->rows[i], signal);
	return all;
}

/* Net of what is inspired, at STPD. The fraction is of the wet gas, so its water stays in. */
static double co2_output_m3_s(const struct capnography *c, const double *co2)
{
	double volume = 0, samples = 0;

	for (size_t i = 0; i < c->list.count; i++) {
		const struct breath *breath = &c->list.breaths[i];
		double net =
			breath_gas_volume(&c->list, co2, breath->inspiration_start, breath->end);

		if (isnan(net))
			continue;
		volume += net;
		samples += breath->end - breath->inspiration_start;
	}
	return volume / samples * c->list.rate_hz * ZERO_CELSIUS_K / BODY_TEMPERATURE_K *
	       c->pressure_pa / STANDARD_PRESSURE_PA;
}

static void add_volume_columns(const struct capnography *c, const struct capnogram *all,
			       struct table *table)
{
	const double kilopascals = c->pressure_pa / KILOPASCAL;

	table_add_column(table, (struct column_spec){ "mixed_expired_co2", "PECO2", "kPa" });
	table_add_column(table, (struct column_spec){ "fowler_dead_space", "Fowler", "mL" });
	table_add_column(table, (struct column_spec){ "phase3_slope", "SIII", "kPa/L" });
	for (size_t i = 0; i < c->row_count; i++) {
		table_cell(table, i, "mixed_expired_co2")->number =
			all[i].mixed_expired * kilopascals;
		table_cell(table, i, "fowler_dead_space")->number = all[i].fowler_m3 / MILLILITRE;
		table_cell(table, i, "phase3_slope")->number =
			all[i].phase3_slope * kilopascals * LITRE;
	}
}

static bool lacks_dead_space(const struct capnography *c, const struct capnogram *median)
{
	return median->fowler_m3 < LEAST_DEAD_SHARE * c->list.tidal_m3 ||
	       median->first_expired > 0.6 * median->mixed_expired;
}

static void add_against_volume(const struct capnography *c, const double *co2, struct table *table)
{
	autofree struct capnogram *all = capnograms(c, co2);
	struct capnogram median = capnogram_median(all, c->row_count);
	struct result *result = c->result;
	double pa = c->pressure_pa;

	if (lacks_dead_space(c, &median)) {
		result_warn(
			result, "gas_misaligned",
			"CO2 rises as soon as expiration starts, which no airway allows, so nothing is given against volume: the gas is ahead of the flow; check gas_delay_s, and reinspired_mL if gas is rebreathed");
		return;
	}
	add_volume_columns(c, all, table);
	result_add_headline(result, "vco2", "CO2 output, STPD", "mL/min", co2_output_m3_s(c, co2));
	result_add_headline(result, "fowler_dead_space", "Fowler dead space", "mL",
			    median.fowler_m3);
	result_add_value(result, "bohr_dead_space", "Bohr dead space", "mL", median.bohr_m3);
	result_add_value(result, "bohr_fraction", "Bohr VD/VT", "%", median.bohr_share);
	result_add_value(result, "mixed_expired_co2", "Mixed expired CO2", "kPa",
			 median.mixed_expired * pa);
	result_add_value(result, "inspired_co2", "Inspired CO2", "kPa", median.inspired * pa);
	result_add_value(result, "phase2_slope", "Slope of phase II", "kPa/L",
			 median.phase2_slope * pa);
	result_add_value(result, "phase3_slope", "Slope of phase III", "kPa/L",
			 median.phase3_slope * pa);
	if (isnan(median.fowler_m3))
		result_warn(
			result, "no_plateau",
			"no breath reaches an alveolar plateau, so there is no dead space or slope, and end-tidal CO2 reads low");
	if (median.inspired > REBREATHED_CO2)
		result_warn(
			result, "rebreathing",
			"inspired CO2 is %.2f kPa: gas is rebreathed, or the analyser is slow or off zero",
			median.inspired * pa / KILOPASCAL);
	capnogram_plot(result_add_plot(result, "co2_volume", "Volumetric capnogram",
				       AXIS("Expired volume", "L"), AXIS("CO2", "kPa")),
		       &c->list, co2, pa);
}

static int add_co2(const struct capnography *c, struct table *table, struct error *error)
{
	struct aligned co2;
	int status;

	if (align(&co2, c, "co2", error))
		return -1;
	status = add_against_time(c, &co2, table, error);
	if (!status && co2.usable_by_volume)
		add_against_volume(c, co2.values, table);
	gas_lag_report(&co2.lag, c->result);
	free(co2.values);
	return status;
}

/* Schlegelmilch and Kramme (2011), section 8.1.4. */
static int add_molar_mass(const struct capnography *c, struct error *error)
{
	autofree struct capnogram *all = NULL;
	struct capnogram median;
	struct aligned mass;

	if (align(&mass, c, "molar_mass", error))
		return -1;
	if (mass.usable_by_volume) {
		all = capnograms(c, mass.values);
		median = capnogram_median(all, c->row_count);
		result_add_value(c->result, "molar_mass_dead_space", "Dead space by molar mass",
				 "mL", median.fowler_m3);
		result_add_value(c->result, "molar_mass_phase2_slope",
				 "Molar mass, slope of phase II", "g/mol/L", median.phase2_slope);
		result_add_value(c->result, "molar_mass_phase3_slope",
				 "Molar mass, slope of phase III", "g/mol/L", median.phase3_slope);
		capnogram_plot(result_add_plot(c->result, "molar_mass_volume", "Molar mass",
					       AXIS("Expired volume", "L"),
					       AXIS("Molar mass", "g/mol")),
			       &c->list, mass.values, 1);
	}
	free(mass.values);
	return 0;
}

static int analyse_breaths(struct capnography *c, struct error *error)
{
	struct table *table = pattern_add_table(c->result);
	bool has_co2 = trial_signal(c->trial, "co2");

	for (size_t i = 0; i < c->row_count; i++) {
		pattern_add_row(table, c->trial, &c->rows[i]);
		if (breath_list_is_lost(&c->list, c->rows[i].expiration_start))
			table_set_text(table, "note", "timed by CO2");
	}
	if (has_co2 && add_co2(c, table, error))
		return -1;
	if (trial_signal(c->trial, "molar_mass") && add_molar_mass(c, error)) {
		if (!has_co2)
			return -1;
		result_warn(c->result, "no_molar_mass", "molar mass: %s", error->text);
	}
	pattern_add_values(c->result, &c->list, !has_co2);
	return 0;
}

static int analyse(const struct trial *trial, struct result *result, struct error *error)
{
	struct capnography c = {
		.trial = trial,
		.result = result,
		.pressure_pa = settings_number(&trial->settings, "pressure_kPa"),
	};
	int status;

	if (!trial_signal(trial, "co2") && !trial_signal(trial, "molar_mass"))
		return refuse(
			error,
			"there is no co2 signal (co2_pct or co2_kPa), and no molar_mass; name its column with --column co2=HEADER");
	if (breath_list_of_trial(&c.list, trial, error))
		return -1;
	c.rows = pattern_rows(&c.list, &c.row_count);
	if (trial_signal(trial, "co2"))
		c.rows = add_hidden_expirations(c.rows, &c.row_count, &c.list,
						trial_signal(trial, "co2"));
	status = analyse_breaths(&c, error);
	free(c.rows);
	breath_list_clear(&c.list);
	return status;
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("co2", "%", false, "Carbon dioxide; this or molar_mass is needed"),
	{ "molar_mass", "g/mol",
	  .help = "Molar mass of the gas, from the fork or from ultrasound" },
	{ 0 },
};

const struct method capnography_method = {
	.name = "capnography",
	.title = "Capnography",
	.summary = "End-tidal CO2, CO2 output, dead space and the slopes of the capnogram",
	.example = "capnogram.csv --set gas_delay_s=auto",
	.signals = signals,
	.settings = capnography_settings,
	.analyse = analyse,
};
