// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/sensor.h"

extern const struct sensor airway_pressure_sensor;
extern const struct sensor airway_temperature_sensor;
extern const struct sensor box_pressure_sensor;
extern const struct sensor co2_sensor;
extern const struct sensor co_sensor;
extern const struct sensor digital_flow_sensor;
extern const struct sensor fork_pressure_sensor;
extern const struct sensor fork_sensor;
extern const struct sensor fork_temperature_sensor;
extern const struct sensor laser_herriott_sensor;
extern const struct sensor laser_oxygen_sensor;
extern const struct sensor laser_vpath_sensor;
extern const struct sensor mixed_co2_sensor;
extern const struct sensor mixed_o2_sensor;
extern const struct sensor mouth_pressure_sensor;
extern const struct sensor no_sensor;
extern const struct sensor o2_sensor;
extern const struct sensor oesophageal_pressure_sensor;
extern const struct sensor pneumotach_sensor;
extern const struct sensor tracer_sensor;

const struct sensor *const sensor_table[] = {
	&airway_pressure_sensor,
	&airway_temperature_sensor,
	&box_pressure_sensor,
	&co2_sensor,
	&co_sensor,
	&digital_flow_sensor,
	&fork_pressure_sensor,
	&fork_sensor,
	&fork_temperature_sensor,
	&laser_herriott_sensor,
	&laser_oxygen_sensor,
	&laser_vpath_sensor,
	&mixed_co2_sensor,
	&mixed_o2_sensor,
	&mouth_pressure_sensor,
	&no_sensor,
	&o2_sensor,
	&oesophageal_pressure_sensor,
	&pneumotach_sensor,
	&tracer_sensor,
	NULL,
};
