// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/scenario.h"

extern const struct scenario box_pump_scenario;
extern const struct scenario breaths_scenario;
extern const struct scenario capnography_scenario;
extern const struct scenario cardiac_output_scenario;
extern const struct scenario diffusion_scenario;
extern const struct scenario end_tidal_scenario;
extern const struct scenario exercise_scenario;
extern const struct scenario gas_delay_scenario;
extern const struct scenario laser_calibration_scenario;
extern const struct scenario mechanics_scenario;
extern const struct scenario molecular_flow_scenario;
extern const struct scenario nitric_oxide_scenario;
extern const struct scenario oscillometry_scenario;
extern const struct scenario plethysmography_scenario;
extern const struct scenario rebreathing_scenario;
extern const struct scenario replay_scenario;
extern const struct scenario spectrum_scenario;
extern const struct scenario spirometry_scenario;
extern const struct scenario syringe_check_scenario;
extern const struct scenario syringe_scenario;
extern const struct scenario tidal_scenario;
extern const struct scenario two_gas_scenario;
extern const struct scenario voc_scenario;
extern const struct scenario washout_scenario;

const struct scenario *const scenario_table[] = {
	&box_pump_scenario,
	&breaths_scenario,
	&capnography_scenario,
	&cardiac_output_scenario,
	&diffusion_scenario,
	&end_tidal_scenario,
	&exercise_scenario,
	&gas_delay_scenario,
	&laser_calibration_scenario,
	&mechanics_scenario,
	&molecular_flow_scenario,
	&nitric_oxide_scenario,
	&oscillometry_scenario,
	&plethysmography_scenario,
	&rebreathing_scenario,
	&replay_scenario,
	&spectrum_scenario,
	&spirometry_scenario,
	&syringe_check_scenario,
	&syringe_scenario,
	&tidal_scenario,
	&two_gas_scenario,
	&voc_scenario,
	&washout_scenario,
	NULL,
};
