// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/recording/barometer.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/live.h"

#define SENSOR "airway_pressure"

/* The first seconds are those of the flow's zero, when the cell is open to the room. */
#define READING_S 3.0

/* From 5,500 m up to the bottom of a deep mine. A sensor that reads otherwise is unplugged. */
#define LOWEST_PA  50e3
#define HIGHEST_PA 119e3

/* Our choice: a day's weather, and an error that moves no volume by over 2 %. */
#define AGREEMENT_PA 1.5e3

static double read_start(struct live *live, const struct live_signal *signal,
			 const struct stream_source *source)
{
	autofree double *readings = NULL;
	struct block block = { 0 };
	size_t count = 0, wanted = (size_t)ceil(READING_S * source->stream->rate_hz);

	for (size_t i = 0; i < source->block_count && count < wanted; i++) {
		if (!source->read(source, i, &block))
			continue;
		for (size_t j = 0; j < block.count && count < wanted; j++) {
			const struct row row = block_row(&block, j);

			live_push(live, signal->stream, &row);
			*array_append(readings, count) = signal->value;
		}
	}
	block_clear(&block);
	return stats_median(readings, count);
}

static double measure(const struct recording *recording, const struct calibration *calibration)
{
	const struct recording_header *header = &recording->header;
	const struct live_setup setup = { header->layout, calibration, NULL, header->start_ns };
	struct error absent;
	struct live *live = live_new(&setup, &absent);
	const struct live_signal *signal = live ? live_want(live, SENSOR, &absent) : NULL;
	double pa = signal ? read_start(live, signal, &recording->sources[signal->stream]) : NAN;

	live_free(live);
	return pa >= LOWEST_PA && pa <= HIGHEST_PA ? pa : NAN;
}

double barometer_consult(const struct recording *recording, const struct calibration *calibration,
			 const struct settings *settings, struct trial *trial)
{
	const struct sensor *sensor = sensor_find(SENSOR);
	/* That protocol applies known pressures to this very sensor. */
	double measured_pa = text_equal(recording->header.protocol, "zero-span") ?
				     NAN :
				     measure(recording, calibration);
	autofree char *doubt = NULL;
	struct conditions room;
	struct error ignored;
	bool differs;

	if (isnan(measured_pa) || sensors_room(settings, &room, &ignored))
		return NAN;
	differs = fabs(measured_pa - room.pressure_pa) > AGREEMENT_PA;
	if (settings_given(settings, "pressure_kPa")) {
		if (differs)
			trial_warn(
				trial, "pressure_differs",
				"pressure_kPa is %.1f, but the cart measured %.1f kPa; the first is used. If it is the weather report's, which is for sea level, set pressure_kPa=%.1f; else calibrate airway-pressure",
				room.pressure_pa / KILOPASCAL, measured_pa / KILOPASCAL,
				measured_pa / KILOPASCAL);
		return NAN;
	}
	doubt = differs ?
			sensor_calibration_warning(sensor, calibration, recording->header.started) :
			NULL;
	if (doubt)
		trial_warn(trial,
			   calibration_date(calibration, sensor_section(sensor)) ?
				   "stale_calibration" :
				   "uncalibrated",
			   "%s", doubt);
	return measured_pa;
}
