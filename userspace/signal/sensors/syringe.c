// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/syringe.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/numeric/series.h"
#include "signal/sensors/flow-zero.h"

#define SLOWEST_HZ 40

/* A stroke is found where the smoothed flow leaves this zone, and is summed with its two tails. */
#define DEAD_ZONE_M3_S (10 * MILLILITRE)
#define SMOOTHING_S    0.02
#define TAIL_S	       0.2

/* Under this share of the syringe is a knock; under the second, a stroke that was not whole. */
#define KNOCK_SHARE 0.1
#define WHOLE_SHARE 0.6

#define DISTINCT_RATIO	1.4
#define WANTED_TOP_M3_S (8 * LITRE)

const struct signal_spec syringe_signals[] = {
	{ "raw_flow", "V", .help = "The pneumotachograph" },
	{ "flow", "L/s", SIGNAL_DIRECTED, .help = "In a table without volts: flow without BTPS" },
	{ 0 },
};

/* The straight reading with its drift taken off, from the rests at the two ends. NULL for none. */
static double *zeroed_reading(const struct trial *trial, double v_per_m3_s, double *zero_v)
{
	const double *volts = trial_signal(trial, "raw_flow"), *flow = trial_signal(trial, "flow");
	size_t count = trial->count, rest = (size_t)(FLOW_ZERO_S * trial->rate_hz);
	double *reading = xcalloc(count, sizeof(*reading));
	struct flow_drift drift = { (double)rest / 2, (double)count - (double)rest / 2, NAN, NAN };

	for (size_t i = 0; i < count; i++)
		reading[i] = volts ? volts[i] / v_per_m3_s : flow[i];
	if (count > 2 * rest) {
		drift.first_m3_s = flow_at_rest(reading, rest);
		drift.last_m3_s = flow_at_rest(reading + count - rest, rest);
	}
	drift.first_m3_s = isnan(drift.first_m3_s) ? drift.last_m3_s : drift.first_m3_s;
	drift.last_m3_s = isnan(drift.last_m3_s) ? drift.first_m3_s : drift.last_m3_s;
	if (isnan(drift.last_m3_s)) {
		free(reading);
		return NULL;
	}
	for (size_t i = 0; i < count; i++)
		reading[i] -= flow_drift_at(&drift, (double)i);
	*zero_v = drift.last_m3_s * v_per_m3_s;
	return reading;
}

static double room_sample_s(const struct trial *trial)
{
	struct conditions room;
	struct error ignored;

	if (!trial_signal(trial, "raw_flow") || sensors_room(&trial->settings, &room, &ignored))
		return 1 / trial->rate_hz;
	return 1 / trial->rate_hz / pneumotach_viscosity_ratio(&dry_air, room);
}

static void add_stroke(struct syringe_strokes *strokes, const struct trial *trial,
		       const double *reading, size_t from, size_t to, struct result *result)
{
	double volume_m3 =
		series_integral(reading, trial->count, (double)from, (double)to) / trial->rate_hz;
	bool cut = !from || to + 1 >= trial->count || isnan(reading[from - 1] + reading[to + 1]);
	struct syringe_stroke stroke = {
		.direction = volume_m3 > 0 ? FLOW_EXPIRED : FLOW_INSPIRED,
		.time_s = trial_time(trial, (double)from),
		.count = to - from + 1,
	};

	if (fabs(volume_m3) < KNOCK_SHARE * strokes->volume_m3)
		return;
	if (cut || fabs(volume_m3) < WHOLE_SHARE * strokes->volume_m3) {
		result_warn(result, "left_out", "left out: %s: the stroke at %.1f s %s",
			    trial->name, stroke.time_s,
			    cut ? "lacks samples, or was too fast for the sensor" : "is not whole");
		return;
	}
	stroke.sample_s = room_sample_s(trial);
	stroke.straight_m3_s = xcalloc(stroke.count, sizeof(*stroke.straight_m3_s));
	for (size_t i = 0; i < stroke.count; i++) {
		stroke.straight_m3_s[i] = copysign(1, volume_m3) * reading[from + i];
		stroke.peak_m3_s = fmax(stroke.peak_m3_s, stroke.straight_m3_s[i]);
	}
	*array_append(strokes->list, strokes->count) = stroke;
}

static void find_strokes(struct syringe_strokes *strokes, const struct trial *trial,
			 const double *reading, struct result *result)
{
	autofree double *calm =
		series_smooth(reading, trial->count, (size_t)(SMOOTHING_S * trial->rate_hz));
	size_t tail = (size_t)(TAIL_S * trial->rate_hz);

	for (size_t i = 0; i < trial->count; i++) {
		double sign = copysign(1, calm[i]);
		size_t from = i, to;

		if (!(sign * calm[i] > DEAD_ZONE_M3_S))
			continue;
		while (i + 1 < trial->count && sign * calm[i + 1] > DEAD_ZONE_M3_S)
			i++;
		for (size_t n = 0; n < tail && from && sign * calm[from - 1] > 0; n++)
			from--;
		for (to = i; to < i + tail && to + 1 < trial->count && sign * calm[to + 1] > 0;)
			to++;
		add_stroke(strokes, trial, reading, from, to, result);
	}
}

static int read_trial(struct syringe_strokes *strokes, const struct trial *trial, double v_per_m3_s,
		      struct result *result, struct error *error)
{
	autofree double *reading = NULL;

	if (!trial_signal(trial, "raw_flow") &&
	    (trial->is_recording || !trial_signal(trial, "flow")))
		return refuse(error, "%s has no signal of the pneumotachograph", trial->name);
	if (!(trial->rate_hz >= SLOWEST_HZ))
		return refuse(error, "%s: %.3g samples a second are too few for a fast stroke",
			      trial->name, trial->rate_hz);
	reading = zeroed_reading(trial, v_per_m3_s, &strokes->zero_v);
	if (!reading)
		return refuse(
			error,
			"%s: the sensor's zero is unknown, for it rests neither in the first second nor in the last",
			trial->name);
	find_strokes(strokes, trial, reading, result);
	return 0;
}

int syringe_read(struct syringe_strokes *strokes, const struct calibration_trial *trials,
		 size_t count, double v_per_m3_s, struct result *result, struct error *error)
{
	size_t found[FLOW_DIRECTIONS] = { 0 };

	*strokes = (struct syringe_strokes){
		.volume_m3 = settings_number(&trials->trial.settings, "syringe_L"),
	};
	for (size_t i = 0; i < count; i++)
		if (read_trial(strokes, &trials[i].trial, v_per_m3_s, result, error))
			return -1;
	for (size_t i = 0; i < strokes->count; i++)
		found[strokes->list[i].direction]++;
	if (found[FLOW_EXPIRED] < SYRINGE_LEAST_STROKES ||
	    found[FLOW_INSPIRED] < SYRINGE_LEAST_STROKES)
		return refuse(
			error,
			"%zu whole strokes of about %g L go out and %zu in, and %d each way are needed; is syringe_L right?",
			found[FLOW_EXPIRED], strokes->volume_m3 / LITRE, found[FLOW_INSPIRED],
			SYRINGE_LEAST_STROKES);
	return 0;
}

void syringe_clear(struct syringe_strokes *strokes)
{
	for (size_t i = 0; i < strokes->count; i++)
		free(strokes->list[i].straight_m3_s);
	free(strokes->list);
	*strokes = (struct syringe_strokes){ 0 };
}

double syringe_volume(const struct syringe_stroke *stroke, const struct pneumotach_gain *gain)
{
	double sum = 0;

	for (size_t i = 0; i < stroke->count; i++)
		sum += stroke->straight_m3_s[i] *
		       pneumotach_gain_at(gain, fabs(stroke->straight_m3_s[i]));
	return sum * stroke->sample_s;
}

size_t syringe_speeds(const struct syringe_strokes *strokes, enum flow_direction direction,
		      double *fastest_m3_s)
{
	double above = INFINITY;

	*fastest_m3_s = 0;
	for (size_t speeds = 0;; speeds++) {
		double next = 0;

		for (const struct syringe_stroke *stroke = strokes->list;
		     stroke < strokes->list + strokes->count; stroke++)
			if (stroke->direction == direction && !stroke->left_out &&
			    stroke->peak_m3_s < above)
				next = fmax(next, stroke->peak_m3_s);
		if (next == 0)
			return speeds;
		*fastest_m3_s = fmax(*fastest_m3_s, next);
		above = next / DISTINCT_RATIO;
	}
}

static void warn_of_range(const struct syringe_strokes *strokes, struct result *result)
{
	for (int direction = 0; direction < FLOW_DIRECTIONS; direction++) {
		double fastest_m3_s;
		size_t speeds = syringe_speeds(strokes, direction, &fastest_m3_s);

		if (speeds < SYRINGE_LEAST_STROKES || fastest_m3_s < WANTED_TOP_M3_S)
			result_warn(
				result, "narrow_range",
				"the %s strokes have %zu speed%s, up to %.1f L/s, and say nothing of other flows; cover 0.5 to 12 L/s",
				flow_direction_name(direction), speeds, speeds == 1 ? "" : "s",
				fastest_m3_s / LITRE);
	}
}

double syringe_report(const struct syringe_strokes *strokes,
		      const struct pneumotach_response *response, struct result *result)
{
	static const struct column_spec columns[] = {
		{ "time", "At", "s" },
		{ "direction", "Direction" },
		{ "peak_flow", "Peak", "L/s" },
		{ "volume", "Volume", "L" },
		{ "error", "Error", "%" },
		{ "note", "" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "strokes", "Strokes", columns);
	struct plot *plot = result_add_plot(result, "strokes", "Error of each stroke",
					    AXIS("Peak flow", "L/s"), AXIS("Error", "%"));
	autofree double *flows = xcalloc(strokes->count, sizeof(*flows));
	autofree double *errors = xcalloc(strokes->count, sizeof(*errors));
	double worst = 0;

	for (size_t i = 0; i < strokes->count; i++) {
		const struct syringe_stroke *stroke = &strokes->list[i];
		const struct pneumotach_gain *gain = &response->gains[stroke->direction];
		double volume_m3 = syringe_volume(stroke, gain);
		double peak = stroke->peak_m3_s * pneumotach_gain_at(gain, stroke->peak_m3_s);

		flows[i] = stroke->direction == FLOW_EXPIRED ? peak : -peak;
		errors[i] = volume_m3 / strokes->volume_m3 - 1;
		if (!stroke->left_out && fabs(errors[i]) > fabs(worst))
			worst = errors[i];
		table_add_row(table);
		table_set(table, "time", stroke->time_s);
		table_set_text(table, "direction", flow_direction_name(stroke->direction));
		table_set(table, "peak_flow", peak);
		table_set(table, "volume", volume_m3);
		table_set(table, "error", errors[i]);
		table_set_text(table, "note", stroke->left_out ? "left out" : "");
	}
	plot_add_curve(plot, "", CURVE_POINTS, flows, errors, strokes->count);
	warn_of_range(strokes, result);
	return worst;
}
