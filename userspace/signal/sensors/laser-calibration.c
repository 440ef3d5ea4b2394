// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/laser-calibration.h"

#include <math.h>
#include <stdio.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/standard-cart.h"
#include "signal/spectroscopy/path.h"

/*
 * A diode's temperature lags its current, so its wavenumber axis depends on the pace. With the
 * emulated diode's assumed lags, this much of a change stretches the axis by about 0.3 %.
 */
#define PACE_TOLERANCE 0.05

#define MICROSECOND 1e-6

const struct laser_path laser_paths[LASER_PATHS] = {
	[LASER_HERRIOTT] = { "laser_herriott", 2, { ABSORBER_C2H2, ABSORBER_CH4 } },
	[LASER_V_PATH] = { "laser_vpath", 2, { ABSORBER_CO2, ABSORBER_H2O } },
	[LASER_OXYGEN] = { "laser_oxygen", 1, { ABSORBER_O2 } },
};

struct key {
	char text[48];
};

static struct key key_of(enum absorber gas, const char *name)
{
	struct key key;

	snprintf(key.text, sizeof(key.text), "%s_%s", absorber_name(gas), name);
	return key;
}

void laser_calibration_set(struct calibration *calibration, const struct laser_calibration *laser)
{
	const struct sweep_calibration *sweep = &laser->sweep;
	const enum absorber gas = sweep->gas;
	const double none = 0;

	calibration_set_number(calibration, LASER_SECTION, key_of(gas, "path_cm").text,
			       sweep->path_cm);
	calibration_set_number(calibration, LASER_SECTION, key_of(gas, "noise_counts").text,
			       sweep->noise_counts);
	calibration_set_number(calibration, LASER_SECTION, key_of(gas, "dark_counts").text,
			       sweep->dark_counts);
	calibration_set_number(calibration, LASER_SECTION, key_of(gas, "point_us").text,
			       laser->pace_s / MICROSECOND);
	calibration_set_array(calibration, LASER_SECTION, key_of(gas, "ramp_codes").text,
			      laser->ramp_codes, 2);
	calibration_set_array(calibration, LASER_SECTION, key_of(gas, "offset_counts").text,
			      sweep->offset_counts, sweep->points);
	calibration_set_array(calibration, LASER_SECTION, key_of(gas, "baseline_counts").text,
			      sweep->baseline_counts, sweep->points);
	calibration_set_array(calibration, LASER_SECTION, key_of(gas, "wavenumber_per_cm").text,
			      sweep->wavenumber_per_cm, sweep->points);
	calibration_set_array(calibration, LASER_SECTION, key_of(gas, "fringes_per_cm").text,
			      sweep->fringes.count ? sweep->fringes.period_per_cm : &none,
			      sweep->fringes.count ? sweep->fringes.count : 1);
}

void laser_calibration_nominal(struct calibration *calibration)
{
	autofree struct laser_calibration *laser = xcalloc(1, sizeof(*laser));
	struct sweep_calibration *sweep = &laser->sweep;

	laser->ramp_codes[0] = LASER_RAMP_START;
	laser->ramp_codes[1] = LASER_RAMP_END;
	sweep->points = LASER_POINTS;
	for (int gas = 0; gas < ABSORBER_COUNT; gas++) {
		const struct spectral_line *line = absorber_target(gas);

		sweep->gas = gas;
		sweep->dark_counts = LASER_DARK_COUNTS;
		sweep->path_cm = path_standard_cm(gas);
		sweep->noise_counts = gas == ABSORBER_C2H2 ? LASER_C2H2_NOISE_COUNTS :
				      gas == ABSORBER_CH4  ? LASER_CH4_NOISE_COUNTS :
							     LASER_OTHER_NOISE_COUNTS;
		for (size_t i = 0; i < LASER_POINTS; i++) {
			const double code =
				LASER_RAMP_START + (double)i * (LASER_RAMP_END - LASER_RAMP_START) /
							   (LASER_POINTS - 1);
			const double d = code - LASER_LINE_CODE;

			sweep->offset_counts[i] =
				LASER_DARK_COUNTS + (gas == ABSORBER_O2 ? 0 : LASER_RESTING_COUNTS);
			sweep->baseline_counts[i] =
				LASER_COUNTS_PER_CODE * (code - LASER_THRESHOLD_CODE);
			sweep->wavenumber_per_cm[i] =
				line->wavenumber_per_cm + line->air_shift_per_cm -
				d * (LASER_TUNING_PER_CM + d * LASER_BEND_PER_CM);
		}
		laser_calibration_set(calibration, laser);
	}
}

/* The first array that is read, with *count still 0, says how long the others must be. */
static int get_array(const struct calibration *calibration, struct key key, double *numbers,
		     size_t room, size_t *count, struct error *error)
{
	const int found =
		calibration_array(calibration, LASER_SECTION, key.text, numbers, room, error);

	if (found < 0)
		return -1;
	if (*count && (size_t)found != *count)
		return refuse(error, "calibration: %s.%s has %d numbers, not %zu", LASER_SECTION,
			      key.text, found, *count);
	*count = (size_t)found;
	return 0;
}

/* A calibration of release 1.0.0 has none. */
static int get_pace(const struct calibration *calibration, enum absorber gas, double *pace_s,
		    struct error *error)
{
	const struct key key = key_of(gas, "point_us");
	double point_us = 0;

	if (calibration_has(calibration, LASER_SECTION, key.text) &&
	    calibration_number(calibration, LASER_SECTION, key.text, &point_us, error))
		return -1;
	if (point_us < 0)
		return refuse(error, "calibration: %s.%s is negative", LASER_SECTION, key.text);
	*pace_s = point_us * MICROSECOND;
	return 0;
}

/* A single 0 means none, as does the missing key of release 1.0.0. */
static int get_fringes(const struct calibration *calibration, struct sweep_calibration *sweep,
		       struct error *error)
{
	const struct key key = key_of(sweep->gas, "fringes_per_cm");
	const size_t from = sweep_settling_points(sweep->points);
	struct fringes *fringes = &sweep->fringes;

	fringes->count = 0;
	if (calibration_has(calibration, LASER_SECTION, key.text) &&
	    get_array(calibration, key, fringes->period_per_cm, FRINGES_MAX, &fringes->count,
		      error))
		return -1;
	if (fringes->count == 1 && fringes->period_per_cm[0] == 0)
		fringes->count = 0;
	if (!fringes_are_resolved(fringes, sweep->wavenumber_per_cm + from, sweep->points - from))
		return refuse(
			error,
			"calibration: %s.%s has periods that the sweep cannot resolve; run breathcart calibrate laser",
			LASER_SECTION, key.text);
	return 0;
}

static bool is_usable(const struct sweep_calibration *sweep)
{
	const double *axis = sweep->wavenumber_per_cm;
	bool usable = sweep->points >= SWEEP_MIN_POINTS && sweep->path_cm > 0 &&
		      sweep->noise_counts > 0;

	for (size_t i = sweep_settling_points(sweep->points) + 1; usable && i < sweep->points; i++)
		usable = sweep->baseline_counts[i] > 0 && isfinite(sweep->offset_counts[i]) &&
			 (axis[i] - axis[i - 1]) * (axis[sweep->points - 1] - axis[0]) > 0;
	return usable;
}

int laser_calibration_get(const struct calibration *calibration, enum absorber gas,
			  struct laser_calibration *laser, struct error *error)
{
	struct sweep_calibration *sweep = &laser->sweep;
	size_t ends = 2;

	sweep->gas = gas;
	sweep->points = 0;
	if (calibration_number(calibration, LASER_SECTION, key_of(gas, "path_cm").text,
			       &sweep->path_cm, error) ||
	    calibration_number(calibration, LASER_SECTION, key_of(gas, "noise_counts").text,
			       &sweep->noise_counts, error) ||
	    calibration_number(calibration, LASER_SECTION, key_of(gas, "dark_counts").text,
			       &sweep->dark_counts, error) ||
	    get_pace(calibration, gas, &laser->pace_s, error) ||
	    get_array(calibration, key_of(gas, "ramp_codes"), laser->ramp_codes, 2, &ends, error) ||
	    get_array(calibration, key_of(gas, "offset_counts"), sweep->offset_counts,
		      SWEEP_MAX_POINTS, &sweep->points, error) ||
	    get_array(calibration, key_of(gas, "baseline_counts"), sweep->baseline_counts,
		      SWEEP_MAX_POINTS, &sweep->points, error) ||
	    get_array(calibration, key_of(gas, "wavenumber_per_cm"), sweep->wavenumber_per_cm,
		      SWEEP_MAX_POINTS, &sweep->points, error))
		return -1;
	if (!is_usable(sweep))
		return refuse(
			error,
			"calibration: the %s laser needs %d points, a positive path, noise and baseline, and an axis that does not turn; run breathcart calibrate laser",
			absorber_name(gas), SWEEP_MIN_POINTS);
	return get_fringes(calibration, sweep, error);
}

static const char *attribute_of(const struct stream *stream, size_t laser, const char *name)
{
	autofree char *key = xasprintf("out_current%zu_%s", laser, name);

	return settings_text(&stream->attributes, key);
}

void laser_stream_ramp(const struct stream *stream, size_t laser, double ramp_codes[2])
{
	const char *start = attribute_of(stream, laser, "ramp_start");
	const char *end = attribute_of(stream, laser, "ramp_end");

	ramp_codes[0] = start ? strtod(start, NULL) : LASER_RAMP_START;
	ramp_codes[1] = end ? strtod(end, NULL) : LASER_RAMP_END;
}

size_t laser_stream_add_pace(struct stream *stream)
{
	struct channel *channel = stream_add_channel(stream, "pace", 1.0 / NS_PER_S);

	snprintf(channel->unit, sizeof(channel->unit), "ns");
	return stream->channel_count - 1;
}

double laser_row_pace_s(const struct stream *stream, const struct row *row)
{
	const int channel = stream_find_channel(stream, "pace");

	return channel < 0 ? 0 : row->raw[channel] * stream->channels[channel].scale;
}

bool laser_paces_agree(double first_s, double second_s)
{
	return !first_s || !second_s || fabs(second_s / first_s - 1) <= PACE_TOLERANCE;
}

int laser_check_pace(const struct laser_calibration *laser, double pace_s, struct error *error)
{
	if (laser_paces_agree(laser->pace_s, pace_s))
		return 0;
	return refuse(
		error,
		"the %s laser takes %.2f us a point, but is calibrated for %.2f us: run breathcart calibrate laser",
		absorber_name(laser->sweep.gas), pace_s / MICROSECOND, laser->pace_s / MICROSECOND);
}

int laser_stream_check(const struct stream *stream, const struct laser_path *path,
		       struct error *error)
{
	if (stream->points < SWEEP_MIN_POINTS || stream->points > SWEEP_MAX_POINTS)
		return refuse(error, "%s needs sweeps of %d to %d points, and %s has %zu",
			      path->sensor, SWEEP_MIN_POINTS, SWEEP_MAX_POINTS, stream->name,
			      stream->points);
	if (!attribute_of(stream, 0, "label"))
		return 0;
	for (size_t laser = 0; laser < LASERS_ON_A_PATH; laser++) {
		const char *label = attribute_of(stream, laser, "label");
		const char *wanted = laser < path->lasers ? absorber_name(path->gas[laser]) :
							    "none";

		if (!text_equal(label ? label : "none", wanted))
			return refuse(error, "laser %zu of %s is for %s, where %s has %s", laser,
				      stream->name, label ? label : "none", path->sensor, wanted);
	}
	return 0;
}

int laser_calibration_for(const struct calibration *calibration, const struct stream *stream,
			  const struct laser_path *path, size_t index,
			  struct laser_calibration *laser, struct error *error)
{
	double ramp[2];

	if (laser_stream_check(stream, path, error) ||
	    laser_calibration_get(calibration, path->gas[index], laser, error))
		return -1;
	laser_stream_ramp(stream, index, ramp);
	if (laser->sweep.points != stream->points || ramp[0] != laser->ramp_codes[0] ||
	    ramp[1] != laser->ramp_codes[1])
		return refuse(
			error,
			"the %s laser sweeps %zu points from code %.0f to %.0f, but is calibrated for %zu from %.0f to %.0f: run breathcart calibrate laser",
			absorber_name(path->gas[index]), stream->points, ramp[0], ramp[1],
			laser->sweep.points, laser->ramp_codes[0], laser->ramp_codes[1]);
	return 0;
}
