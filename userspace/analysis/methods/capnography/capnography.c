// SPDX-License-Identifier: GPL-3.0-or-later
/* Carbon dioxide, and the molar mass that follows it, against time and against expired volume. */
#include <math.h>

#include "analysis/common/pattern.h"
#include "analysis/methods/capnography/hidden.h"
#include "analysis/methods/capnography/volumetric.h"
#include "analysis/methods/method.h"
#include "analysis/prepare/conditions.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/series.h"

/* Our choices. The plateau's top is a mean over a time that smooths a sample's noise. */
#define PEAK_WINDOW_S 0.15
#define LATEST_PEAK_S 1.0 /* after the breath, for a gas whose delay nobody stated */

/* A lag of this much would double the dead space. */
#define MISALIGNED_S 0.15

/* Survivable CO2 lies within these. Monitors alarm from about 4 mmHg inspired. */
#define LOWEST_CO2     0.003
#define HIGHEST_CO2    0.20
#define REBREATHED_CO2 0.005

/* Airways are some 25 % of a resting breath, and over 5 % of the deepest. */
#define LEAST_DEAD_SHARE 0.025

/* Standard, as a share: the area of a front that is not symmetric, and a plateau that is no line. */
#define FOWLER_ERROR 0.01

/* What a blood gas analyser's error of 0.2 kPa does to the dead space at rest. */
#define BELOW_AIRWAYS 0.12

/* In SD of the store: both ends count, and a line takes up part of its slow changes. From simulation. */
#define STORE_ERROR 2.0

/* For normal data, in errors of the mean: the roots of pi / 2, and of pi / 2 - 1. */
#define MEDIAN_FROM_TRUTH 1.253
#define MEDIAN_FROM_MEAN  0.756

struct capnography {
	const struct prepared *prepared;
	const struct trial *trial;
	struct result *result;
	const struct breath_list *list;
	double pressure_pa;
	struct breath *rows;
	size_t row_count;
};

/* Warns if nobody stated the signal's lag, and it is too long for anything against volume. */
static bool is_far_behind(const struct capnography *c, const char *signal)
{
	autofree char *own = xasprintf("%s_delay_s", signal);

	if (settings_given(&c->trial->settings, "gas_delay_s") ||
	    settings_given(&c->trial->settings, own))
		return false;
	for (size_t i = 0; i < c->prepared->channel_count; i++) {
		const struct aligned_signal *channel = &c->prepared->channels[i];
		const double seen_s = channel->seen.delay_s + channel->seen.time_constant_s;

		if (!text_equal(channel->alignment->signal, signal) || channel->lag.breaths ||
		    seen_s < MISALIGNED_S)
			continue;
		result_warn(
			c->result, "gas_misaligned",
			"%s lags the flow by about %.2f s, so nothing is given against volume: set gas_delay_s=auto, or gas_delay_s=0 if that is rebreathed gas",
			signal, seen_s);
		return true;
	}
	return false;
}

/*
 * The top of the plateau, as a capnometer reads it. The last gas of an expiration will not do:
 * in a pause, heartbeats and the analyser's own suction wash it away.
 */
static double end_tidal(const struct capnography *c, const double *co2, size_t row)
{
	const struct breath_list *list = c->list;
	const struct breath *breath = &c->rows[row];
	double seen_m3 = breath_list_volume(list, breath->expiration_start, breath->end);
	double from = breath_index_expired(list, breath, seen_m3 / 2), to = breath->end;
	double width = fmin(PEAK_WINDOW_S * list->rate_hz, (to - breath->expiration_start) / 8);
	double peak = NAN;

	if (!c->trial->is_recording && !settings_given(&c->trial->settings, "gas_delay_s")) {
		double next = row + 1 < c->row_count ? c->rows[row + 1].expiration_start : INFINITY;

		to = fmin(fmin(to + LATEST_PEAK_S * list->rate_hz, next),
			  (double)list->samples - 1);
	}
	for (size_t i = 0; to - (double)i * width / 4 - width >= from || i == 0; i++) {
		double end = to - (double)i * width / 4;

		peak = fmax(peak, series_integral(co2, list->samples, end - width, end) / width);
	}
	/* A plateau that a gap has mostly hidden has no top to read. */
	return isnan(series_at(co2, list->samples, (from + breath->end) / 2)) ? NAN : peak;
}

static double error_of_mean(const double *values, size_t count)
{
	size_t known = 0;

	for (size_t i = 0; i < count; i++)
		known += isfinite(values[i]);
	return stats_sd(values, count) / sqrt((double)known);
}

static int add_against_time(const struct capnography *c, const double *co2, struct table *table,
			    struct error *error)
{
	autofree double *peaks = xcalloc(c->row_count, sizeof(*peaks));
	autofree double *pressure = xcalloc(c->list->samples, sizeof(*pressure));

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
	value_set_uncertainty(result_add_headline(c->result, "end_tidal_co2", "End-tidal CO2",
						  "kPa", median * c->pressure_pa),
			      hypot(MEDIAN_FROM_MEAN * error_of_mean(peaks, c->row_count),
				    SPAN_GAS_ERROR * median) *
				      c->pressure_pa);

	for (size_t i = 0; i < c->list->samples; i++)
		pressure[i] = co2[i] * c->pressure_pa;
	plot = result_add_plot(c->result, "co2_time", "Capnogram", AXIS("Time", "s"),
			       AXIS("CO2", "kPa"));
	plot->wide = true;
	plot_add_samples(plot, "", CURVE_LINE, c->trial->start_s, 1 / c->list->rate_hz, pressure,
			 c->list->samples);
	return 0;
}

static struct capnogram *capnograms(const struct capnography *c, const double *signal)
{
	struct capnogram *all = xcalloc(c->row_count, sizeof(*all));

	for (size_t i = 0; i < c->row_count; i++)
		all[i] = capnogram_of(c->list, &c->rows[i], signal);
	return all;
}

/* Net of what is inspired. The sum wanders about its line as the lung's store of CO2 does. */
static void add_co2_output(const struct capnography *c, const double *co2)
{
	autofree double *time_s = xcalloc(c->list->count + 1, sizeof(*time_s));
	autofree double *sum_m3 = xcalloc(c->list->count + 1, sizeof(*sum_m3));
	double output_m3_s, stored;
	size_t count = 0;

	for (size_t i = 0; i < c->list->count; i++) {
		const struct breath *breath = &c->list->breaths[i];
		double net_m3 =
			breath_gas_volume(c->list, co2, breath->inspiration_start, breath->end);

		if (isnan(net_m3))
			continue;
		count++;
		sum_m3[count] = sum_m3[count - 1] + net_m3;
		time_s[count] = time_s[count - 1] +
				(breath->end - breath->inspiration_start) / c->list->rate_hz;
	}
	output_m3_s = sum_m3[count] / time_s[count] * gas_to_stpd(c->trial);
	stored = STORE_ERROR * stats_line(time_s, sum_m3, count + 1).residual_sd / sum_m3[count];
	value_set_uncertainty(result_add_headline(c->result, "vco2", "CO2 output, STPD", "mL/min",
						  output_m3_s),
			      hypot(SPAN_GAS_ERROR, stored) * output_m3_s);
}

/* Each kind takes in more of the wasted ventilation than the one before (Fletcher et al. 1981). */
static void add_dead_spaces(const struct capnography *c, const struct capnogram *all,
			    const struct capnogram *median)
{
	const double arterial = settings_number(&c->trial->settings, "paco2_kPa") / c->pressure_pa;
	const double wasted = (arterial - median->mixed_expired) / (arterial - median->inspired);
	autofree double *fowler_m3 = xcalloc(c->row_count, sizeof(*fowler_m3));
	struct result *result = c->result;

	for (size_t i = 0; i < c->row_count; i++)
		fowler_m3[i] = all[i].fowler_m3;
	value_set_uncertainty(result_add_headline(result, "fowler_dead_space", "Fowler dead space",
						  "mL", median->fowler_m3),
			      hypot(MEDIAN_FROM_TRUTH * error_of_mean(fowler_m3, c->row_count),
				    FOWLER_ERROR * median->fowler_m3));
	result_add_value(result, "bohr_dead_space", "Bohr dead space", "mL", median->bohr_m3);
	result_add_value(result, "bohr_fraction", "Bohr VD/VT", "%", median->bohr_share);
	if (isfinite(median->bohr_m3))
		result_add_finding(
			result, "bohr", "Bohr dead space",
			"by the gas at the end of phase III; it misses unperfused lung that empties in step with the rest%s",
			isnan(arterial) ? ", which needs paco2_kPa" : "");
	if (isnan(arterial))
		return;
	result_add_value(result, "functional_dead_space", "Functional dead space, VD/VT", "%",
			 wasted - settings_number(&c->trial->settings, "apparatus_mL") /
					  c->list->tidal_m3);
	result_add_value(result, "enghoff_dead_space", "Enghoff dead space", "mL",
			 wasted * c->list->tidal_m3);
	result_add_value(result, "alveolar_dead_space", "Alveolar dead space", "mL",
			 wasted * c->list->tidal_m3 - median->fowler_m3);
	if (wasted * c->list->tidal_m3 < (1 - BELOW_AIRWAYS) * median->fowler_m3)
		result_warn(
			result, "blood_gas",
			"paco2_kPa is below the mean alveolar CO2, so the alveolar dead space is negative: check the sample, the analyser and gas_basis");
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
	return median->fowler_m3 < LEAST_DEAD_SHARE * c->list->tidal_m3 ||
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
	add_co2_output(c, co2);
	add_dead_spaces(c, all, &median);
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
		       c->list, co2, pa);
}

static int add_co2(const struct capnography *c, struct table *table, struct error *error)
{
	const double *co2 = trial_signal(c->trial, "co2");

	if (add_against_time(c, co2, table, error))
		return -1;
	if (!is_far_behind(c, "co2"))
		add_against_volume(c, co2, table);
	return 0;
}

/* Schlegelmilch and Kramme (2011), section 8.1.4. */
static void add_molar_mass(const struct capnography *c, const double *mass)
{
	autofree struct capnogram *all = capnograms(c, mass);
	const struct capnogram median = capnogram_median(all, c->row_count);

	if (isnan(median.fowler_m3)) {
		result_warn(c->result, "no_molar_mass",
			    "the molar mass shows no front and plateau");
		return;
	}
	result_add_value(c->result, "molar_mass_dead_space", "Dead space by molar mass", "mL",
			 median.fowler_m3);
	result_add_value(c->result, "molar_mass_phase2_slope", "Molar mass, slope of phase II",
			 "g/mol/L", median.phase2_slope);
	result_add_value(c->result, "molar_mass_phase3_slope", "Molar mass, slope of phase III",
			 "g/mol/L", median.phase3_slope);
	capnogram_plot(result_add_plot(c->result, "molar_mass_volume", "Molar mass",
				       AXIS("Expired volume", "L"), AXIS("Molar mass", "g/mol")),
		       c->list, mass, 1);
}

static int analyse_breaths(struct capnography *c, struct error *error)
{
	struct table *table = pattern_add_table(c->result);
	bool has_co2 = trial_signal(c->trial, "co2");

	for (size_t i = 0; i < c->row_count; i++) {
		pattern_add_row(table, c->trial, &c->rows[i]);
		if (breath_list_is_lost(c->list, c->rows[i].expiration_start))
			table_set_text(table, "note", "timed by CO2");
	}
	if (has_co2 && add_co2(c, table, error))
		return -1;
	if (trial_signal(c->trial, "molar_mass") && !is_far_behind(c, "molar_mass"))
		add_molar_mass(c, trial_signal(c->trial, "molar_mass"));
	pattern_add_values(c->result, c->list, !has_co2);
	return 0;
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	struct capnography c = {
		.prepared = prepared,
		.list = &prepared->breaths,
		.trial = trial,
		.result = result,
		.pressure_pa = settings_number(&trial->settings, "pressure_kPa"),
	};
	int status;

	if (!trial_signal(trial, "co2") && trial_signal(prepared->raw, "molar_mass") &&
	    !trial_signal(trial, "molar_mass"))
		return refuse(error, "molar_mass: " UNTIMED_GAS);
	if (!trial_signal(trial, "co2") && !trial_signal(trial, "molar_mass"))
		return refuse(
			error,
			"there is no co2 signal (co2_pct or co2_kPa), and no molar_mass; name its column with --column co2=HEADER");

	c.rows = pattern_rows(c.list, &c.row_count);
	if (trial_signal(trial, "co2"))
		c.rows = add_hidden_expirations(c.rows, &c.row_count, c.list,
						trial_signal(trial, "co2"));
	status = analyse_breaths(&c, error);
	free(c.rows);

	return status;
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("co2", "%", false, "Carbon dioxide; this or molar_mass is needed"),
	{ "molar_mass", "g/mol",
	  .help = "Molar mass of the gas, from the fork or from ultrasound" },
	GAS_SIGNAL("o2", "%", false, "Oxygen, only to tell whether the gas was dried"),
	{ 0 },
};

static const struct alignment alignments[] = { { "co2" },
					       { "molar_mass", .is_secondary = true },
					       { 0 } };

const struct method capnography_method = {
	.name = "capnography",
	.title = "Capnography",
	.summary = "End-tidal CO2, CO2 output, dead space and the slopes of the capnogram",
	.example = "capnogram.csv --set gas_delay_s=auto",
	.signals = signals,
	.settings = capnography_settings,
	.preparation = { SEGMENTS_BREATHS, alignments, .counts_calibration = true },
	.measure = measure,
};
