// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/shutter-control.h"

#include <math.h>

enum {
	FLOW,
	CO2
};

int shutter_control_start(struct run *run, struct shutter *shutter, struct error *error)
{
	if (shutter_init(shutter, run_settings(run), run_rate_hz(run), NAN, error))
		return -1;
	if (shutter_needs_co2(shutter) && !run_has_signal(run, CO2))
		return refuse(error, "open_by=co2 needs the signal 'co2', which this cart lacks");
	return 0;
}

void shutter_control_step(struct run *run, struct shutter *shutter)
{
	bool is_first = !shutter->detector.samples;

	run_valve(run, VALVE_SHUTTER,
		  shutter_push(shutter, run_signal(run, FLOW), run_signal(run, CO2)));
	if (is_first)
		run_mark(run, SHUTTER_RATE_MARK, run_rate_hz(run));
	if (!shutter->has_breath)
		return;
	run_value(run, VALUE_TIDAL_VOLUME, shutter->breath.at.inspired_m3, "L");
	run_value(run, VALUE_BREATHING_RATE, shutter->breath.rate_hz, "1/min");
	run_value(run, VALUE_ALVEOLAR_VENTILATION, shutter->breath.alveolar_ventilation_m3_s,
		  "L/min");
}
