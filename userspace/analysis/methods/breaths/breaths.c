// SPDX-License-Identifier: GPL-3.0-or-later
/* The timing and volumes of tidal breathing. */
#include <math.h>
#include <string.h>

#include "analysis/common/pattern.h"
#include "analysis/methods/method.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

static void add_timing(struct result *result, const struct breath_list *list)
{
	autofree double *volumes = xcalloc(list->count, sizeof(*volumes));
	double inspiring_s = 0, peak_in = 0, peak_out = 0, count = (double)list->count;
	double duration_s = pattern_duration_s(list);

	for (size_t i = 0; i < list->count; i++) {
		const struct breath *breath = &list->breaths[i];

		inspiring_s +=
			(breath->expiration_start - breath->inspiration_start) / list->rate_hz;
		peak_in += breath->peak_inspiratory_m3_s;
		peak_out += breath->peak_expiratory_m3_s;
		volumes[i] = breath->expired_m3;
	}
	result_add_value(result, "inspiratory_time", "Inspiratory time", "s", inspiring_s / count);
	result_add_value(result, "expiratory_time", "Expiratory time", "s",
			 (duration_s - inspiring_s) / count);
	result_add_value(result, "duty_cycle", "Ti/Ttot", "%", inspiring_s / duration_s);
	result_add_value(result, "peak_inspiratory_flow", "Peak inspiratory flow", "L/s",
			 peak_in / count);
	result_add_value(result, "peak_expiratory_flow", "Peak expiratory flow", "L/s",
			 peak_out / count);
	result_add_value(result, "tidal_volume_cv", "Variation of tidal volume", "%",
			 stats_sd(volumes, list->count) / stats_mean(volumes, list->count));
}

static void add_plots(struct result *result, const struct trial *trial,
		      const struct breath_list *list)
{
	autofree double *time_s = xcalloc(list->count, sizeof(*time_s));
	autofree double *y = xcalloc(list->count, sizeof(*y));
	struct plot *flow = result_add_plot(result, "flow_time", "Flow, expiration upwards",
					    AXIS("Time", "s"), AXIS("Flow", "L/s"));
	struct plot *volumes = result_add_plot(result, "tidal_volumes", "Tidal volume",
					       AXIS("Time", "s"), AXIS("Volume", "L"));

	flow->wide = true;
	volumes->wide = true;
	plot_add_samples(flow, "", CURVE_LINE, trial->start_s, 1 / trial->rate_hz, list->flow,
			 list->samples);
	for (size_t i = 0; i < list->count; i++)
		time_s[i] = trial_time(trial, list->breaths[i].expiration_start);
	plot_add_curve(flow, "Start of expiration", CURVE_POINTS, time_s, y, list->count);
	for (size_t i = 0; i < list->count; i++)
		y[i] = list->breaths[i].inspired_m3;
	plot_add_curve(volumes, "Inspired", CURVE_POINTS, time_s, y, list->count);
	for (size_t i = 0; i < list->count; i++)
		y[i] = list->breaths[i].expired_m3;
	plot_add_curve(volumes, "Expired", CURVE_POINTS, time_s, y, list->count);
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct breath_list *list = &prepared->breaths;
	autofree struct breath *rows = NULL;
	struct table *table;
	size_t count;

	pattern_add_values(result, list, true);
	add_timing(result, list);
	table = pattern_add_table(result);
	rows = pattern_rows(list, &count);
	for (size_t i = 0; i < count; i++)
		pattern_add_row(table, &prepared->trial, &rows[i]);
	add_plots(result, &prepared->trial, list);
	return 0;
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(false),
	{ "volume", "L", SIGNAL_DIRECTED,
	  .help = "Volume, rising in expiration; used if there is no flow" },
	GAS_SIGNAL("co2", "%", false, "Carbon dioxide, only to check the sign of the flow"),
	{ 0 },
};

const struct method breaths_method = {
	.name = "breaths",
	.title = "Tidal breathing",
	.summary = "Timing and volumes of each breath, rate and ventilation",
	.example = "tidal.csv",
	.signals = signals,
	.preparation = { SEGMENTS_BREATHS },
	.measure = measure,
};
