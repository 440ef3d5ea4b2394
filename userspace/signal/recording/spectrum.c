// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/recording/spectrum.h"

#include <math.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/laser-calibration.h"
#include "signal/sensors/laser-sweeps.h"

/* The sweeps must come within these of when they are due. Those that are left out come unevenly. */
#define SLACK_FACTOR 2
#define SLACK_S	     0.1

struct choice {
	const struct laser_path *path;
	size_t index; /* of the laser on it */
	struct converter *converter;
	struct laser_calibration laser;
	double time_s;
	struct sweep_gas gas;
};

static struct converter *converter_of(const struct converters *converters, const char *sensor)
{
	for (size_t i = 0; i < converters->count; i++)
		if (!converters->all[i].is_raw &&
		    text_equal(converters->all[i].sensor.name, sensor))
			return &converters->all[i];
	return NULL;
}

static int choose_laser(const struct converters *converters, const char *name,
			struct choice *choice, struct error *error)
{
	enum absorber gas = ABSORBER_COUNT;

	if (name)
		absorber_from_name(name, &gas);
	for (choice->path = laser_paths; choice->path < laser_paths + LASER_PATHS; choice->path++) {
		choice->converter = converter_of(converters, choice->path->sensor);
		for (choice->index = 0; choice->converter && choice->index < choice->path->lasers;
		     choice->index++)
			if (gas == ABSORBER_COUNT || gas == choice->path->gas[choice->index])
				return 0;
	}
	return refuse(error, "the recording holds no sweeps of %s laser",
		      gas == ABSORBER_COUNT ? "any" : "that gas's");
}

static int find_state(const struct recording *recording, struct converters *converters,
		      struct stored *stored, struct choice *choice, struct error *error)
{
	static const char *const names[] = { "airway_pressure", "airway_temperature" };
	double *values[] = { &choice->gas.pressure_pa, &choice->gas.temperature_k };
	struct outlet outlets[ARRAY_SIZE(names)];

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		outlets[i] = converters_find(converters, names[i]);
		if (!outlets[i].converter)
			return converters_refuse(converters, names[i], error);
		if (converters_open(converters, outlets[i].converter, error))
			return -1;
	}
	if (stored_convert(stored, converters, recording->sources, NULL, error))
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		*values[i] = samples_at(&stored->converted[outlets[i].converter->index].samples,
					outlets[i].signal, choice->time_s);
	return 0;
}

/*
 * The resting laser's light is dimmed with the rest, so the sweep fitter is asked by how much. The
 * calibrated baseline's ripple is divided out, but not its slope, which would make the noise uneven.
 */
static int fill_trial(const struct choice *choice, const uint16_t *sweeps, size_t count,
		      struct trial *trial, struct error *error)
{
	const struct sweep_calibration *sweep = &choice->laser.sweep;
	const size_t from = sweep_settling_points(sweep->points);
	struct sweep_fitter *fitter = sweep_fitter_new(sweep);
	const struct sweep_reading reading = sweep_fitter_read(
		fitter, sweeps, sweeps + (count - 1) * sweep->points, &choice->gas);
	const double transmission = isnan(reading.transmission) ? 1 : reading.transmission;
	const struct line slope = stats_line(sweep->wavenumber_per_cm + from,
					     sweep->baseline_counts + from, sweep->points - from);
	double *wavenumber, *intensity;

	sweep_fitter_free(fitter);
	if (reading.fault != SWEEP_GOOD && reading.fault != SWEEP_LINE_LOST &&
	    reading.fault != SWEEP_MISFIT)
		return refuse(error, "at %.2f s %s", choice->time_s,
			      sweep_fault_text(reading.fault));
	if (reading.fault != SWEEP_GOOD)
		trial_warn(trial, "laser_fault", "At %.2f s %s", choice->time_s,
			   sweep_fault_text(reading.fault));
	trial->count = sweep->points - from;
	wavenumber = trial_add_signal(trial, "wavenumber");
	intensity = trial_add_signal(trial, "intensity");
	for (size_t i = from; i < sweep->points; i++) {
		double counts = -sweep->dark_counts -
				transmission * (sweep->offset_counts[i] - sweep->dark_counts);

		for (size_t k = 0; k < count; k++)
			counts += sweeps[k * sweep->points + i] / (double)count;
		wavenumber[i - from] = unit_to_si(sweep->wavenumber_per_cm[i], "1/cm");
		intensity[i - from] = counts / sweep->baseline_counts[i] *
				      (slope.intercept + slope.slope * sweep->wavenumber_per_cm[i]);
	}
	return 0;
}

/* A slow bus sweeps less often than it was asked to. */
static double achieved_rate_hz(const struct stream_source *source)
{
	const int64_t span_ns =
		source->spans[source->block_count - 1].last_ns - source->spans->first_ns;
	double rows = 0;

	for (size_t i = 0; i < source->block_count; i++)
		rows += (double)source->spans[i].rows;
	return rows * NS_PER_S / (double)span_ns;
}

static int inherit(struct settings *settings, const char *key, double value, struct error *error)
{
	autofree char *text = xasprintf("%.7g", value);

	return settings_inherit(settings, key, text, error);
}

static int inherit_state(const struct choice *choice, struct settings *settings,
			 struct error *error)
{
	settings_put(settings, "gas", absorber_name(choice->laser.sweep.gas));
	if (!settings_given(settings, "mirror_separation_mm") &&
	    inherit(settings, "path_cm", choice->laser.sweep.path_cm, error))
		return -1;
	if (inherit(settings, "pressure_kPa", choice->gas.pressure_pa / KILOPASCAL, error))
		return -1;
	return inherit(settings, "temperature_K", choice->gas.temperature_k, error);
}

int recording_take_spectrum(const struct recording *recording, struct converters *converters,
			    struct stored *stored, struct trial *trial, struct error *error)
{
	struct settings *settings = &trial->settings;
	autofree struct choice *choice = xcalloc(1, sizeof(*choice));
	autofree uint16_t *sweeps = NULL;
	const struct stream_source *source;
	struct pace_range paces = { 0 };
	size_t wanted, count;
	double span_s;

	if (!settings_spec(settings, "sweeps"))
		return refuse(error, "this method reads a table, not a recording");
	wanted = (size_t)settings_number(settings, "sweeps");
	choice->time_s = settings_given(settings, "at_s") ? settings_number(settings, "at_s") :
							    recording->duration_s / 2;
	if (choose_laser(converters, settings_text(&converters->settings, "gas"), choice, error) ||
	    laser_calibration_for(converters->calibration, choice->converter->stream, choice->path,
				  choice->index, &choice->laser, error) ||
	    find_state(recording, converters, stored, choice, error))
		return -1;
	source = &recording->sources[choice->converter->binding->stream];
	span_s = SLACK_FACTOR * (double)(wanted * choice->path->lasers) / achieved_rate_hz(source) +
		 SLACK_S;
	sweeps = laser_sweeps_between(source, choice->index, choice->time_s,
				      choice->time_s + span_s, &count, &paces);
	if (count < wanted)
		return refuse(
			error,
			"%zu sweeps follow %.2f s, where %zu are wanted; the recording lasts %.2f s",
			count, choice->time_s, wanted, recording->duration_s);
	if (laser_check_pace(&choice->laser, paces.least_s, error) ||
	    laser_check_pace(&choice->laser, paces.most_s, error))
		return -1;
	/* Opened only now, so that it fits nothing, but has its calibration's date checked. */
	if (converter_is_usable(converters, choice->converter) &&
	    converters_open(converters, choice->converter, error))
		return -1;
	if (fill_trial(choice, sweeps, wanted, trial, error))
		return -1;
	return inherit_state(choice, settings, error);
}
