// SPDX-License-Identifier: GPL-3.0-or-later
/* Where the shutter opens in each breath, and what it lets through. */
#include <math.h>

#include "analysis/methods/end-tidal/edges.h"
#include "analysis/methods/method.h"
#include "analysis/prepare/gas.h"
#include "core/base/memory.h"

/* The detector's own first guess would miss breaths smaller than this. */
#define SMALL_TIDAL_M3 (150 * MILLILITRE)

/* Our choices: regular breathing gives every breath but the first, and phase III rises by less. */
#define FEW_SAMPLED   0.8
#define CO2_TOLERANCE 0.1

#define EXCERPT_S 40.0

static const struct column_spec opening_columns[] = {
	{ "open", "Open", "s" },     { "close", "Close", "s" }, { "duration", "Length", "s" },
	{ "volume", "Passed", "L" }, { "co2", "CO2", "kPa" },	{ 0 },
};

static const struct column_spec breath_columns[] = {
	{ "inspiration_start", "In at", "s" },
	{ "expiration_start", "Out at", "s" },
	{ "tidal_volume", "VT", "L" },
	{ "rate", "Rate", "1/min" },
	{ "alveolar_ventilation", "VA", "L/min" },
	{ "openings", "Openings", "" },
	{ 0 },
};

static double time_of(const struct trial *trial, size_t index)
{
	return trial_time(trial, (double)index);
}

static void report_breaths(struct result *result, const struct trial *trial,
			   const struct replay *replay)
{
	struct table *table = result_add_table(result, "breaths", "Breaths", breath_columns);
	double count = (double)replay->breath_count, span_s = 0, tidal_m3 = 0, alveolar_m3 = 0,
	       sampled = 0;
	size_t next = 0;

	for (size_t i = 0; i < replay->breath_count; i++) {
		const struct shutter_breath *breath = &replay->breaths[i];
		double openings = 0;

		for (; next < replay->opening_count &&
		       (double)replay->openings[next].open < breath->at.end;
		     next++)
			openings += (double)replay->openings[next].open >=
				    breath->at.inspiration_start;
		table_add_row(table);
		table_set(table, "inspiration_start",
			  trial_time(trial, breath->at.inspiration_start));
		table_set(table, "expiration_start",
			  trial_time(trial, breath->at.expiration_start));
		table_set(table, "tidal_volume", breath->at.inspired_m3);
		table_set(table, "rate", breath->rate_hz);
		table_set(table, "alveolar_ventilation", breath->alveolar_ventilation_m3_s);
		table_set(table, "openings", openings);
		span_s += 1 / breath->rate_hz;
		tidal_m3 += breath->at.inspired_m3;
		alveolar_m3 += breath->alveolar_ventilation_m3_s / breath->rate_hz;
		sampled += openings > 0;
	}
	result_add_headline(result, "sampled_breaths", "Breaths sampled", "%", sampled / count);
	result_add_headline(result, "alveolar_ventilation", "Alveolar ventilation", "L/min",
			    alveolar_m3 / span_s);
	result_add_value(result, "tidal_volume", "Tidal volume", "L", tidal_m3 / count);
	result_add_value(result, "rate", "Breathing rate", "1/min", count / span_s);
	result_add_value(result, "dead_space", "Dead space", "mL", replay->dead_space_m3);
	result_add_finding(
		result, "dead_space", "Dead space", "%s",
		settings_given(&trial->settings, "dead_space_mL") ?
			"as given" :
			"assumed; set dead_space_mL for the subject's own alveolar ventilation");
	if (!sampled || sampled < FEW_SAMPLED * (count - 1))
		result_warn(
			result, "few_sampled",
			"the shutter opens on %.0f of %.0f breaths; it needs an earlier breath, the dead space passed and the minimal flow",
			sampled, count);
}

/* In Pa; NULL without it. */
static double *co2_pressure(const struct prepared *prepared, struct result *result)
{
	const struct trial *trial = &prepared->trial;
	const double *co2 = trial_signal(trial, "co2");
	const double pressure_pa = settings_number(&trial->settings, "pressure_kPa");
	double *co2_pa = co2 ? xcalloc(trial->count, sizeof(*co2_pa)) : NULL;

	if (!co2 && trial_signal(prepared->raw, "co2"))
		result_warn(
			result, "no_co2",
			"the sampled CO2 is left out: it shows no clear step as inspiration starts; check the sampling line, or set gas_delay_s");
	for (size_t i = 0; co2 && i < trial->count; i++)
		co2_pa[i] = co2[i] * pressure_pa;
	return co2_pa;
}

static void report_co2(struct result *result, const struct trial *trial,
		       const struct breath_list *list, const double *co2_pa, double sampled_pa)
{
	autofree double *ends_pa = xcalloc(list->count, sizeof(*ends_pa));
	double end_tidal_pa;

	for (size_t i = 0; i < list->count; i++)
		ends_pa[i] = breath_end_tidal(list, &list->breaths[i], co2_pa);
	end_tidal_pa = stats_mean(ends_pa, list->count);
	result_add_headline(result, "sampled_co2", "Sampled CO2", "kPa", sampled_pa);
	result_add_headline(result, "end_tidal_co2", "End-tidal CO2", "kPa", end_tidal_pa);
	if (settings_is(&trial->settings, "sampled", "alveolar") &&
	    sampled_pa < (1 - CO2_TOLERANCE) * end_tidal_pa)
		result_warn(
			result, "diluted",
			"the sampled CO2 is %.0f %% below the end-tidal: raise open_pct or dead_space_mL, or check gas_delay_s",
			100 * (1 - sampled_pa / end_tidal_pa));
}

/* An analyser draws a steady flow, so what it gets is the mean over the open time. */
static void report_openings(struct result *result, const struct prepared *prepared,
			    const struct replay *replay, struct table *table)
{
	const struct trial *trial = &prepared->trial;
	const struct breath_list *list = &prepared->breaths;
	autofree double *co2_pa = co2_pressure(prepared, result);
	double open_s = 0, known_s = 0, co2_pa_s = 0;

	for (const struct opening *at = replay->openings;
	     at < replay->openings + replay->opening_count; at++) {
		double length_s = time_of(trial, at->close) - time_of(trial, at->open);
		double mean_pa = co2_pa ? stats_mean(co2_pa + at->open, at->close - at->open) : NAN;

		table_add_row(table);
		table_set(table, "open", time_of(trial, at->open));
		table_set(table, "close", time_of(trial, at->close));
		table_set(table, "duration", length_s);
		table_set(table, "volume",
			  fabs(stats_mean(list->flow + at->open, at->close - at->open)) * length_s);
		table_set(table, "co2", mean_pa);
		open_s += length_s;
		if (isfinite(mean_pa)) {
			known_s += length_s;
			co2_pa_s += mean_pa * length_s;
		}
	}
	if (co2_pa)
		report_co2(result, trial, list, co2_pa, co2_pa_s / known_s);
	result_add_value(result, "open_share", "Time open", "%",
			 open_s / (time_of(trial, trial->count - 1) - trial->start_s));
}

static void plot_excerpt(struct result *result, const struct trial *trial,
			 const struct replay *replay)
{
	struct plot *plot = result_add_plot(result, "shutter", "The first breaths, and the shutter",
					    AXIS("Time", "s"), AXIS("Flow", "L/s"));
	size_t count = (size_t)fmin((double)trial->count, EXCERPT_S * trial->rate_hz);
	autofree double *time_s = xcalloc(count, sizeof(*time_s)),
			*state = xcalloc(count, sizeof(*state));

	for (size_t i = 0; i < count; i++)
		time_s[i] = time_of(trial, i);
	for (size_t i = 0; i < replay->opening_count; i++)
		for (size_t j = replay->openings[i].open;
		     j < replay->openings[i].close && j < count; j++)
			state[j] = 1;
	plot->wide = true;
	plot_add_curve(plot, "Flow", CURVE_LINE, time_s, trial_signal(trial, "flow"), count);
	plot_use_right_axis(plot, AXIS("Shutter open", "%"));
	plot_add_curve(plot, "Shutter", CURVE_DASHED, time_s, state, count);
}

static void plot_breaths(struct result *result, const struct trial *trial,
			 const struct replay *replay)
{
	struct plot *plot = result_add_plot(result, "ventilation", "Each breath", AXIS("Time", "s"),
					    AXIS("Alveolar ventilation", "L/min"));
	size_t count = replay->breath_count;
	autofree double *time_s = xcalloc(count, sizeof(*time_s)), *y = xcalloc(count, sizeof(*y));

	for (size_t i = 0; i < count; i++) {
		time_s[i] = trial_time(trial, replay->breaths[i].at.expiration_start);
		y[i] = replay->breaths[i].alveolar_ventilation_m3_s;
	}
	plot->wide = true;
	plot_add_curve(plot, "Alveolar ventilation", CURVE_LINE, time_s, y, count);
	for (size_t i = 0; i < count; i++)
		y[i] = replay->breaths[i].at.inspired_m3;
	plot_use_right_axis(plot, AXIS("Tidal volume", "L"));
	plot_add_curve(plot, "Tidal volume", CURVE_POINTS, time_s, y, count);
}

/* The rule sees CO2 with its lag, as it does live. A recording gets no more than the daemon knew. */
static int run_rule(struct replay *replay, const struct prepared *prepared, struct error *error)
{
	const double tidal_m3 = prepared->breaths.tidal_m3;
	struct signal live[] = {
		{ "flow", (double *)prepared->breaths.flow },
		{ "co2", (double *)trial_signal(prepared->raw, "co2") },
	};
	struct trial table = prepared->trial;

	if (prepared->raw->is_recording)
		return replay_shutter(replay, prepared->raw, NAN, error);
	table.event_count = 0; /* The zero that they mark is off already. */
	table.signals = live;
	table.signal_count = ARRAY_SIZE(live);
	return replay_shutter(replay, &table, tidal_m3 < SMALL_TIDAL_M3 ? tidal_m3 : NAN, error);
}

/* The rule's breaths, with the volumes of the prepared flow. */
static void correct_volumes(struct replay *replay, const struct prepared *prepared)
{
	for (struct shutter_breath *breath = replay->breaths;
	     breath < replay->breaths + replay->breath_count; breath++) {
		const double inspired_m3 = -breath_list_volume(&prepared->breaths,
							       breath->at.inspiration_start,
							       breath->at.expiration_start);

		if (inspired_m3 > 0)
			breath->at.inspired_m3 = inspired_m3;
		breath->alveolar_ventilation_m3_s =
			breath->rate_hz * fmax(breath->at.inspired_m3 - replay->dead_space_m3, 0);
	}
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	struct replay replay;
	struct table *table;
	int status = run_rule(&replay, prepared, error);

	if (trial->is_recording)
		correct_volumes(&replay, prepared);
	if (!status && !replay.breath_count)
		status = refuse(
			error,
			"the shutter's rule finds no whole breath; for an infant, set weight_kg");
	if (!status) {
		table = result_add_table(result, "shutter", "Shutter", opening_columns);
		report_breaths(result, trial, &replay);
		report_openings(result, prepared, &replay, table);
		edges_report(result, trial, &replay);
		plot_excerpt(result, trial, &replay);
		plot_breaths(result, trial, &replay);
	}
	replay_clear(&replay);
	return status;
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("co2", "%", false, "Carbon dioxide, to check the sample or to open by"),
	{ 0 },
};

static const struct alignment alignments[] = { { "co2", .is_secondary = true }, { 0 } };

const struct method end_tidal_method = {
	.name = "end-tidal",
	.title = "End-tidal sampling",
	.summary = "When the shutter opens, and alveolar ventilation of each breath",
	.example = "tidal.csv --set open_pct=60 --set dead_space_mL=180",
	.signals = signals,
	.settings = shutter_settings,
	.sampling = SAMPLING_AS_LIVE,
	.preparation = { SEGMENTS_BREATHS, alignments },
	.measure = measure,
	.rules = { .same_settings = "sampled|open_by" },
};
