/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The physics of the standard cart's sensors: from the state at the mouth to the chips' inputs. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_TRANSDUCERS_H
#define BREATHCART_SIMULATOR_SUBJECT_TRANSDUCERS_H
#include "core/base/settings.h"
#include "core/numeric/random.h"
#include "simulator/subject/analyser-lag.h"

#define ADC_INPUTS 8

enum cart_input {
	/* The volts at "adc", in order. */
	INPUT_FLOW,
	INPUT_CO2,
	INPUT_MOUTH_PRESSURE,
	INPUT_BOX_PRESSURE,
	INPUT_O2,
	INPUT_NO,
	INPUT_FORK_TEMPERATURE,
	INPUT_FORK_PRESSURE,
	/* Those at "adc-airway". */
	INPUT_AIRWAY_TEMPERATURE,
	INPUT_AIRWAY_PRESSURE,
	INPUT_OESOPHAGEAL_PRESSURE,
	INPUT_CO,
	INPUT_TRACER,
	INPUT_MIXED_O2,
	INPUT_MIXED_CO2,
	INPUT_SPARE,

	INPUT_DIGITAL_FLOW, /* Standard m3/s, as the SFM3300 feels them. */
	INPUT_FORK, /* Hz: the fork in the gas less the reference. */
	INPUT_COUNT,
};

/* At one instant, with drift but without noise. */
struct cart_inputs {
	double of[INPUT_COUNT];

	/* The lasers' cell, which shares the gas of the pneumotachograph and so has no lag. */
	struct mixture airway_gas;
	double airway_temperature_k, airway_pressure_pa;
};

/* The gas in a flow sensor, for one direction of flow. */
struct screen {
	double temperature_k;
	struct viscosity_model viscosity;
};

struct transducers {
	struct conditions room;
	struct screen inspired, expired;
	double expired_water, reference_viscosity;
	double flow_gain, flow_nonlinearity, flow_offset_m3_s, flow_response, flow_reading_m3_s;
	double flow_imbalance, co2_gain, o2_gain, tracer_gain, pressure_gain;
	double digital_noise_share, digital_flow_m3_s;
	double fork_wander_hz, fork_wander_sd_hz, fork_wander_kept;
	double cell_temperature_k, cell_pressure_pa;
	double noise[INPUT_COUNT], drift_per_s[INPUT_COUNT]; /* In the input's own unit. */
	struct analyser_lag lag;
	struct random random;
};

/* Noise, drift, lag and errors of the sensors, and each chip's clock error. */
extern const struct setting_spec transducer_settings[];

/*
 * From transducer_settings, room_settings and "seed". Ideal sensors have no noise, drift or lag but
 * what the settings ask for.
 */
void transducers_init(struct transducers *transducers, const struct settings *settings, bool ideal,
		      double step_s);
void transducers_clear(struct transducers *transducers);

/* Gives the inputs, and "seen": the mouth with its gas as late as the analysers have it. */
void transducers_step(struct transducers *transducers, double time_s, const struct mouth *mouth,
		      struct mouth *seen, struct cart_inputs *inputs);

/* The noise of one sample of an input. */
double transducers_noise(struct transducers *transducers, enum cart_input input);

/* The noise and drift of one sample of a signal of mouth_signal(), in its own SI unit. */
double transducers_signal_error(struct transducers *transducers, const char *name, double time_s);

#endif
