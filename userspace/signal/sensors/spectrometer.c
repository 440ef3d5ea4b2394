// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/spectrometer.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"

enum {
	SWEEPS_A_SPECTRUM = 2
};

struct laser {
	struct sweep_fitter *fitter;
	double pace_s; /* of its calibration */
	bool off_pace; /* one of the sweeps that are held is */
	size_t held;
	double time_s; /* the mean over the sweeps that are held */
	double last_time_s;
	struct sweep_reading last;
	uint16_t sweeps[SWEEPS_A_SPECTRUM][SWEEP_MAX_POINTS];
};

struct spectrometer {
	const struct laser_path *path;
	const struct stream *stream;
	size_t points;
	int64_t number; /* of the frame that is being gathered */
	int64_t fitted; /* and of the last that was fitted */
	struct sweep_gas gas;
	struct laser laser[LASERS_ON_A_PATH];
};

struct spectrometer *spectrometer_new(const struct laser_path *path, const struct stream *stream,
				      const struct laser_calibration *calibrations)
{
	struct spectrometer *spectrometer = xcalloc(1, sizeof(*spectrometer));

	spectrometer->path = path;
	spectrometer->stream = stream;
	spectrometer->points = calibrations->sweep.points;
	spectrometer->fitted = INT64_MIN;
	for (size_t i = 0; i < path->lasers; i++) {
		spectrometer->laser[i].fitter = sweep_fitter_new(&calibrations[i].sweep);
		spectrometer->laser[i].pace_s = calibrations[i].pace_s;
	}
	return spectrometer;
}

void spectrometer_free(struct spectrometer *spectrometer)
{
	if (!spectrometer)
		return;
	for (size_t i = 0; i < LASERS_ON_A_PATH; i++)
		sweep_fitter_free(spectrometer->laser[i].fitter);
	free(spectrometer);
}

bool spectrometer_take(struct spectrometer *spectrometer, const struct row *row, double *time_s)
{
	const size_t lasers = spectrometer->path->lasers;
	const int64_t number = row->sequence / (int64_t)(SWEEPS_A_SPECTRUM * lasers);
	struct laser *laser = &spectrometer->laser[row->raw[0] != 0];

	for (size_t i = 0; i < LASERS_ON_A_PATH && number != spectrometer->number; i++)
		spectrometer->laser[i].held = 0;
	spectrometer->number = number;
	if (laser->held == SWEEPS_A_SPECTRUM)
		return false;
	memcpy(laser->sweeps[laser->held], row->sweep, spectrometer->points * sizeof(*row->sweep));
	laser->off_pace =
		(laser->held && laser->off_pace) ||
		!laser_paces_agree(laser->pace_s, laser_row_pace_s(spectrometer->stream, row));
	laser->time_s = laser->held++ ? (laser->time_s + *time_s) / 2 : *time_s;
	for (size_t i = 0; i < lasers; i++)
		if (spectrometer->laser[i].held < SWEEPS_A_SPECTRUM)
			return false;
	*time_s = fmin(spectrometer->laser[0].time_s, spectrometer->laser[lasers - 1].time_s);
	return true;
}

/* The laser that sweeps second is read back along the line from its last spectrum. */
static void put_reading(struct frame *frame, size_t index, const struct laser *laser,
			const struct sweep_reading *reading, bool follows)
{
	double fraction = reading->fraction, sd = reading->fraction_sd;

	if (follows && laser->last.fault == SWEEP_GOOD && laser->time_s > frame->time_s) {
		const double back =
			(laser->time_s - frame->time_s) / (laser->time_s - laser->last_time_s);

		fraction += back * (laser->last.fraction - fraction);
		sd *= sqrt(back * back + (1 - back) * (1 - back));
	}
	frame->fraction[index] = (float)fraction;
	frame->fraction_sd[index] = (float)sd;
	frame->fault[index] = (uint8_t)reading->fault;
	frame->line_seen[index] = reading->line_seen;
}

static struct sweep_reading read_laser(struct laser *laser, const struct sweep_gas *gas)
{
	if (laser->off_pace)
		return (struct sweep_reading){ NAN, NAN, NAN, NAN, NAN, SWEEP_OFF_PACE };
	return sweep_fitter_read(laser->fitter, laser->sweeps[0], laser->sweeps[1], gas);
}

struct frame spectrometer_fit(struct spectrometer *spectrometer, double pressure_pa,
			      double temperature_k)
{
	const struct laser_path *path = spectrometer->path;
	const bool follows = spectrometer->fitted == spectrometer->number - 1;
	struct frame frame = {
		.number = spectrometer->number,
		.time_s = fmin(spectrometer->laser[0].time_s,
			       spectrometer->laser[path->lasers - 1].time_s),
	};

	spectrometer->gas.pressure_pa = pressure_pa;
	spectrometer->gas.temperature_k = temperature_k;
	spectrometer->fitted = spectrometer->number;
	for (size_t i = 0; i < path->lasers; i++) {
		struct laser *laser = &spectrometer->laser[i];
		const struct sweep_reading reading = read_laser(laser, &spectrometer->gas);

		put_reading(&frame, i, laser, &reading, follows);
		laser->last = reading;
		laser->last_time_s = laser->time_s;
		if (reading.fault == SWEEP_GOOD)
			spectrometer->gas.fraction[path->gas[i]] =
				reading.line_seen ? reading.fraction : 0;
	}
	return frame;
}
