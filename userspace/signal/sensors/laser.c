// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The three optical paths as sensors. The lasers see the gas as it is in the airway, where its water
 * comes and goes with each breath. Water is given so; every other gas as a fraction at BTPS, like
 * the flow that it is multiplied with.
 */
#include <math.h>

#include "core/base/memory.h"
#include "core/trial/trial.h"
#include "signal/sensors/laser-frames.h"
#include "signal/sensors/laser-sweeps.h"

/* A gas's signals: all the fractions come first, then the uncertainties, then the faults. */
enum {
	FRACTION,
	UNCERTAINTY,
	FAULT,
	SIGNALS_A_GAS
};

enum {
	PRESSURE,
	TEMPERATURE,
	WATER,
	WATER_SD
};

struct fault_tally {
	size_t frames;
	double first_s;
};

struct lasers {
	int64_t next_number; /* Of the frame that would follow those of convert_all(). */
	const struct laser_path *path;
	struct laser_calibration calibration[LASERS_ON_A_PATH];
	struct spectrometer *spectrometer;
	double saturated; /* the fraction of water at BTPS */
	size_t frames;
	struct fault_tally faults[LASERS_ON_A_PATH][SWEEP_FAULTS];
};

static void nominal(const struct sensor *sensor, struct calibration *calibration)
{
	laser_calibration_nominal(calibration);
}

static void close_lasers(void *state)
{
	struct lasers *lasers = state;

	spectrometer_free(lasers->spectrometer);
	free(lasers);
}

static void *open_lasers(const struct sensor_setup *setup, struct error *error)
{
	struct lasers *lasers = xcalloc(1, sizeof(*lasers));
	int status = 0;

	lasers->path = setup->sensor->data;
	lasers->saturated = conditions_water_fraction(BTPS(setup->room.pressure_pa));
	for (size_t i = 0; !status && i < lasers->path->lasers; i++)
		status = laser_calibration_for(setup->calibration, setup->stream, lasers->path, i,
					       &lasers->calibration[i], error);
	if (status) {
		close_lasers(lasers);
		return NULL;
	}
	lasers->spectrometer = spectrometer_new(lasers->path, setup->stream, lasers->calibration);
	return lasers;
}

static bool measures_water(const struct lasers *lasers)
{
	return lasers->path->gas[lasers->path->lasers - 1] == ABSORBER_H2O;
}

/* The path that measures water has no use for @water and @water_sd. */
static void give_signals(struct lasers *lasers, const struct frame *frame, double water,
			 double water_sd, double *signals)
{
	const size_t count = lasers->path->lasers;

	if (measures_water(lasers)) {
		water = frame->fraction[count - 1];
		water_sd = frame->fraction_sd[count - 1];
	}
	lasers->frames++;
	for (size_t i = 0; i < count; i++) {
		double fraction = frame->fraction[i], sd = frame->fraction_sd[i];
		enum sweep_fault fault = frame->fault[i];

		if (lasers->path->gas[i] != ABSORBER_H2O) {
			const double to_body = (1 - lasers->saturated) / (1 - water);

			sd = to_body * hypot(sd, fraction * water_sd / (1 - water));
			fraction *= to_body;
		}
		if (fault == SWEEP_GOOD && isnan(fraction))
			fault = SWEEP_NO_WATER;
		if (!lasers->faults[i][fault].frames++)
			lasers->faults[i][fault].first_s = frame->time_s;
		signals[FRACTION * count + i] = fraction;
		signals[UNCERTAINTY * count + i] = sd;
		signals[FAULT * count + i] = fault;
	}
}

static bool convert(void *state, struct sensor_input *input, double *signals)
{
	struct lasers *lasers = state;
	struct frame frame;

	if (!spectrometer_take(lasers->spectrometer, input->row, &input->time_s))
		return false;
	frame = spectrometer_fit(lasers->spectrometer, input->needs[PRESSURE],
				 input->needs[TEMPERATURE]);
	give_signals(lasers, &frame, input->needs[WATER], input->needs[WATER_SD], signals);
	return true;
}

static double need_at(const struct trace *need, double time_s)
{
	return need->samples ? samples_at(need->samples, need->signal, time_s) : NAN;
}

/* A laser that keeps its calibrated pace in no frame is refused, with the pace of the first. */
static int check_paces(const struct lasers *lasers, const struct stream_source *source,
		       const struct frame *frames, size_t count, struct error *error)
{
	for (size_t i = 0; count && i < lasers->path->lasers; i++) {
		const double from_s = frames->time_s - 1 / source->stream->rate_hz;
		struct pace_range paces = { 0 };
		size_t sweeps;

		if (lasers->faults[i][SWEEP_OFF_PACE].frames < count)
			continue;
		free(laser_sweeps_between(source, i, from_s, from_s + 1, &sweeps, &paces));
		if (laser_check_pace(&lasers->calibration[i], paces.least_s, error) ||
		    laser_check_pace(&lasers->calibration[i], paces.most_s, error))
			return -1;
	}
	return 0;
}

static int convert_all(void *state, const struct stream_source *source, const struct trace *needs,
		       struct samples *samples, struct error *error)
{
	struct lasers *lasers = state;
	const struct frames_request request = { lasers->path, lasers->calibration, source,
						needs[PRESSURE], needs[TEMPERATURE] };
	const size_t signal_count = SIGNALS_A_GAS * lasers->path->lasers;
	size_t count;
	autofree struct frame *frames = laser_frames_fit(&request, &count);

	for (const struct frame *frame = frames; frame < frames + count; frame++) {
		double signals[SENSOR_MAX_SIGNALS];
		double last_s = samples->count ? samples->time_s[samples->count - 1] : -INFINITY;

		if (frame->time_s <= last_s)
			continue;
		if (samples->count && frame->number != lasers->next_number)
			samples_append(samples,
				       stream_gap_time(source->stream, last_s, frame->time_s), NULL,
				       signal_count);
		lasers->next_number = frame->number + 1;
		give_signals(lasers, frame, need_at(&needs[WATER], frame->time_s),
			     need_at(&needs[WATER_SD], frame->time_s), signals);
		samples_append(samples, frame->time_s, signals, signal_count);
	}
	return check_paces(lasers, source, frames, count, error);
}

/* A gas that lacks only the water's value is not named: the water's laser says why. */
static void warn(const void *state, struct trial *trial)
{
	const struct lasers *lasers = state;

	for (size_t i = 0; i < lasers->path->lasers; i++) {
		for (enum sweep_fault fault = SWEEP_GOOD + 1; fault < SWEEP_FAULTS; fault++) {
			const struct fault_tally *tally = &lasers->faults[i][fault];

			if (tally->frames && fault != SWEEP_NO_WATER)
				trial_warn(
					trial, "laser_fault",
					"The %s laser gives no value for %zu of %zu spectra, the first at %.2f s: %s",
					absorber_name(lasers->path->gas[i]), tally->frames,
					lasers->frames, tally->first_s, sweep_fault_text(fault));
		}
	}
}

#define STATE_OF_THE_GAS "airway_pressure", "airway_temperature"
#define LASER_SENSOR(path)                                                                         \
	.section = LASER_SECTION, .valid_days = 1, .data = &laser_paths[path], .nominal = nominal, \
	.open = open_lasers, .close = close_lasers, .convert = convert,                            \
	.convert_all = convert_all, .warn = warn

const struct sensor laser_herriott_sensor = {
	.name = "laser_herriott",
	.summary = "Acetylene and methane, in the Herriott cell",
	.signals = { { "c2h2", "ppm" },
		     { "ch4", "ppm" },
		     { "c2h2_sd", "ppm" },
		     { "ch4_sd", "ppm" },
		     { "c2h2_fault", "" },
		     { "ch4_fault", "" } },
	.needs = { STATE_OF_THE_GAS, "laser_h2o", "laser_h2o_sd" },
	LASER_SENSOR(LASER_HERRIOTT),
};

const struct sensor laser_vpath_sensor = {
	.name = "laser_vpath",
	.summary = "Carbon dioxide and water, on the V-path",
	.signals = { { "laser_co2", "%", "co2" },
		     { "laser_h2o", "%" },
		     { "laser_co2_sd", "%" },
		     { "laser_h2o_sd", "%" },
		     { "laser_co2_fault", "" },
		     { "laser_h2o_fault", "" } },
	.needs = { STATE_OF_THE_GAS },
	LASER_SENSOR(LASER_V_PATH),
};

const struct sensor laser_oxygen_sensor = {
	.name = "laser_oxygen",
	.summary = "Oxygen, by laser",
	.signals = { { "laser_o2", "%", "o2" }, { "laser_o2_sd", "%" }, { "laser_o2_fault", "" } },
	.needs = { STATE_OF_THE_GAS, "laser_h2o", "laser_h2o_sd" },
	LASER_SENSOR(LASER_OXYGEN),
};
