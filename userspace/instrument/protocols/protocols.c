// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/protocol.h"

extern const struct protocol box_pump_protocol;
extern const struct protocol breaths_protocol;
extern const struct protocol capnography_protocol;
extern const struct protocol cardiac_output_protocol;
extern const struct protocol diffusion_protocol;
extern const struct protocol end_tidal_protocol;
extern const struct protocol exercise_protocol;
extern const struct protocol gas_delay_protocol;
extern const struct protocol laser_calibration_protocol;
extern const struct protocol mechanics_protocol;
extern const struct protocol molecular_flow_protocol;
extern const struct protocol nitric_oxide_protocol;
extern const struct protocol oscillometry_protocol;
extern const struct protocol plethysmography_protocol;
extern const struct protocol rebreathing_protocol;
extern const struct protocol spectrum_protocol;
extern const struct protocol spirometry_protocol;
extern const struct protocol syringe_check_protocol;
extern const struct protocol syringe_protocol;
extern const struct protocol tidal_protocol;
extern const struct protocol two_gas_protocol;
extern const struct protocol voc_protocol;
extern const struct protocol washout_protocol;
extern const struct protocol zero_span_protocol;

const struct protocol *const protocol_table[] = {
	&box_pump_protocol,
	&breaths_protocol,
	&capnography_protocol,
	&cardiac_output_protocol,
	&diffusion_protocol,
	&end_tidal_protocol,
	&exercise_protocol,
	&gas_delay_protocol,
	&laser_calibration_protocol,
	&mechanics_protocol,
	&molecular_flow_protocol,
	&nitric_oxide_protocol,
	&oscillometry_protocol,
	&plethysmography_protocol,
	&rebreathing_protocol,
	&spectrum_protocol,
	&spirometry_protocol,
	&syringe_check_protocol,
	&syringe_protocol,
	&tidal_protocol,
	&two_gas_protocol,
	&voc_protocol,
	&washout_protocol,
	&zero_span_protocol,
	NULL,
};
