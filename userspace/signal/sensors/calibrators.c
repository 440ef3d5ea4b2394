// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/calibrator.h"

extern const struct calibrator airway_pressure_calibrator;
extern const struct calibrator airway_temperature_calibrator;
extern const struct calibrator box_calibrator;
extern const struct calibrator box_pressure_calibrator;
extern const struct calibrator co2_calibrator;
extern const struct calibrator co_calibrator;
extern const struct calibrator flow_calibrator;
extern const struct calibrator flow_check_calibrator;
extern const struct calibrator fork_calibrator;
extern const struct calibrator fork_pressure_calibrator;
extern const struct calibrator fork_temperature_calibrator;
extern const struct calibrator gas_delay_calibrator;
extern const struct calibrator laser_calibrator;
extern const struct calibrator mixed_co2_calibrator;
extern const struct calibrator mixed_o2_calibrator;
extern const struct calibrator mouth_pressure_calibrator;
extern const struct calibrator no_calibrator;
extern const struct calibrator o2_calibrator;
extern const struct calibrator oesophageal_pressure_calibrator;
extern const struct calibrator tracer_calibrator;

const struct calibrator *const calibrator_table[] = {
	&airway_pressure_calibrator,
	&airway_temperature_calibrator,
	&box_calibrator,
	&box_pressure_calibrator,
	&co2_calibrator,
	&co_calibrator,
	&flow_calibrator,
	&flow_check_calibrator,
	&fork_calibrator,
	&fork_pressure_calibrator,
	&fork_temperature_calibrator,
	&gas_delay_calibrator,
	&laser_calibrator,
	&mixed_co2_calibrator,
	&mixed_o2_calibrator,
	&mouth_pressure_calibrator,
	&no_calibrator,
	&o2_calibrator,
	&oesophageal_pressure_calibrator,
	&tracer_calibrator,
	NULL,
};
