// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/transducers.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/standard-cart.h"
#include "simulator/subject/scenario.h"

#define ANALYSER_DELAY_S 0.35
#define ANALYSER_RISE_S	 0.1

#define NONLINEARITY_AT_M3_S (12 * LITRE)
#define CELL_SUCTION_PA	     (2 * KILOPASCAL)
#define CO2_V_PER_FRACTION   (-CO2_CLEAR_V * CO2_ABSORBANCE_PER_PA * STANDARD_PRESSURE_PA)

/*
 * A hot film loses heat to helium far faster than to air, so a thermal sensor reads high in it.
 * The factor is assumed; it is there so that trusting this sensor in heliox fails.
 */
#define THERMAL_GAIN_PER_HELIUM 1.0

#define NOISE(key, unit, most, usual, what)                      \
	{                                                        \
		key, SETTING_NUMBER, unit, 0, most, NULL, usual, \
			"SD of the noise of a sample of " what   \
	}
#define DRIFT(key, unit, most, usual, what)                            \
	{                                                              \
		key, SETTING_NUMBER, unit, -(most), most, NULL, usual, \
			"Drift of the zero of " what                   \
	}
#define GAIN(key, what)                                                                 \
	{                                                                               \
		key, SETTING_NUMBER, "%", -50, 50, NULL, "0", "How much too high " what \
	}
#define CLOCK(key, chip)                                          \
	{                                                         \
		key, SETTING_NUMBER, "ppm", -1e4, 1e4, NULL, "0", \
			"How fast the clock of " chip " runs"     \
	}

const struct setting_spec transducer_settings[] = {
	{ "noise", SETTING_FLAG,
	  .help = "The sensors' noise and drift (default: yes for a recording, no for a table)" },
	{ "analyser_delay_s", SETTING_NUMBER, "s", 0, 30,
	  .help = "Transit time of the sampling line (default: 0.35 for a recording, 0 for a table)" },
	{ "analyser_rise_s", SETTING_NUMBER, "s", 0, 30,
	  .help = "The analysers' 10 to 90 % rise time (default: 0.1 for a recording, 0 for a table)" },
	{ "analyser_viscous_pct", SETTING_NUMBER, "%", 0, 100, .fallback = "0",
	  .help = "The share of the transit time that follows the viscosity of the gas in the line" },
	{ "flow_rise_s", SETTING_NUMBER, "s", 0, 1, .fallback = "0",
	  .help = "The pneumotachograph's 10 to 90 % rise time" },
	GAIN("flow_gain_pct", "the pneumotachograph reads"),
	GAIN("flow_imbalance_pct", "expiration reads against inspiration; each gets half"),
	GAIN("co2_gain_pct", "CO2 reads"),
	GAIN("o2_gain_pct", "O2 reads"),
	GAIN("tracer_gain_pct", "the analysers of NO, CO and tracers read"),
	GAIN("pressure_gain_pct",
	     "the pressures at the mouth, in the box and in the oesophagus read"),
	{ "flow_nonlinearity_pct", SETTING_NUMBER, "%", -30, 30, .fallback = "0",
	  .help = "A further error in proportion to the flow, this large at 12 L/s" },
	{ "flow_offset_mL_s", SETTING_NUMBER, "mL/s", -1000, 1000, .fallback = "0",
	  .help = "What the pneumotachograph reads without flow" },
	{ "cell_temperature_C", SETTING_NUMBER, "°C", 0, 60, .fallback = "30",
	  .help = "Temperature of the fork's cell" },
	NOISE("flow_noise_mL_s", "mL/s", 500, "3", "flow"),
	NOISE("digital_flow_noise_pct", "%", 20, "0",
	      "the thermal flow sensor, as a further share of its reading"),
	DRIFT("flow_drift_mL_s_h", "mL/s/h", 1e5, "1", "flow"),
	NOISE("co2_noise_pct", "%", 5, "0.02", "CO2"),
	DRIFT("co2_drift_pct_h", "%/h", 50, "0.02", "CO2"),
	NOISE("fork_noise_Hz", "Hz", 1, "0.02", "the fork"),
	{ "fork_wander_Hz", SETTING_NUMBER, "Hz", 0, 1, .fallback = "0",
	  .help = "SD of the fork's coloured noise" },
	{ "fork_wander_s", SETTING_NUMBER, "s", 0.01, 1000, .fallback = "1",
	  .help = "Its correlation time" },
	DRIFT("fork_drift_Hz_h", "Hz/h", 10, "0.01", "the fork"),
	NOISE("o2_noise_pct", "%", 5, "0.03", "O2; in a table also of N2 and helium"),
	DRIFT("o2_drift_pct_h", "%/h", 50, "0.02", "O2; in a table also of N2 and helium"),
	NOISE("no_noise_ppb", "ppb", 100, "0.3", "NO"),
	DRIFT("no_drift_ppb_h", "ppb/h", 1000, "0.2", "NO"),
	NOISE("co_noise_ppm", "ppm", 500, "5", "CO"),
	DRIFT("co_drift_ppm_h", "ppm/h", 1e4, "10", "CO"),
	NOISE("tracer_noise_ppm", "ppm", 1e4, "15", "the tracer analyser"),
	DRIFT("tracer_drift_ppm_h", "ppm/h", 1e5, "10", "the tracer analyser"),
	NOISE("pressure_noise_Pa", "Pa", 500, "1", "mouth and oesophageal pressure"),
	DRIFT("pressure_drift_Pa_h", "Pa/h", 1e5, "5", "mouth and oesophageal pressure"),
	NOISE("box_noise_Pa", "Pa", 50, "0.05", "box pressure"),
	DRIFT("box_drift_Pa_h", "Pa/h", 1e5, "1", "box pressure"),
	CLOCK("adc_clock_ppm", "the first ADC"),
	CLOCK("adc_airway_clock_ppm", "the second ADC"),
	CLOCK("fork_clock_ppm", "the forks"),
	{ 0 },
};

/* Which settings disturb which input, and which signals of a table share its errors. */
static const struct {
	const char *noise, *drift;
	double input_per_si;
	const char *signals;
} errors[INPUT_COUNT] = {
	[INPUT_FLOW] = { "flow_noise_mL_s", "flow_drift_mL_s_h", PNEUMOTACH_V_PER_M3_S, "flow" },
	[INPUT_CO2] = { "co2_noise_pct", "co2_drift_pct_h", CO2_V_PER_FRACTION, "co2|mixed_co2" },
	[INPUT_MOUTH_PRESSURE] = { "pressure_noise_Pa", "pressure_drift_Pa_h",
				   1 / MOUTH_PRESSURE_PA_PER_V,
				   "mouth_pressure|oesophageal_pressure" },
	[INPUT_BOX_PRESSURE] = { "box_noise_Pa", "box_drift_Pa_h", 1 / BOX_PRESSURE_PA_PER_V,
				 "box_pressure" },
	[INPUT_O2] = { "o2_noise_pct", "o2_drift_pct_h", 1 / O2_PER_V, "o2|mixed_o2|n2|he" },
	[INPUT_NO] = { "no_noise_ppb", "no_drift_ppb_h", 1 / NO_PER_V, "no" },
	[INPUT_OESOPHAGEAL_PRESSURE] = { "pressure_noise_Pa", "pressure_drift_Pa_h",
					 1 / OESOPHAGEAL_PRESSURE_PA_PER_V },
	[INPUT_CO] = { "co_noise_ppm", "co_drift_ppm_h", 1 / CO_PER_V, "co" },
	[INPUT_TRACER] = { "tracer_noise_ppm", "tracer_drift_ppm_h", 1 / TRACER_PER_V,
			   "sf6|ch4|c2h2" },
	[INPUT_MIXED_O2] = { "o2_noise_pct", "o2_drift_pct_h", 1 / O2_PER_V },
	[INPUT_MIXED_CO2] = { "co2_noise_pct", "co2_drift_pct_h", 1 / MIXED_CO2_PER_V },
	[INPUT_DIGITAL_FLOW] = { "flow_noise_mL_s", NULL, 1 },
	[INPUT_FORK] = { "fork_noise_Hz", "fork_drift_Hz_h", 1 },
};

static void read_errors(struct transducers *transducers, const struct settings *settings)
{
	const double thermometer_k = 0.01, barometer_pa = 5;
	double *noise = transducers->noise;

	for (enum cart_input input = 0; input < INPUT_COUNT; input++) {
		double scale = errors[input].input_per_si;

		if (errors[input].noise)
			noise[input] = fabs(scale) * settings_number(settings, errors[input].noise);
		if (errors[input].drift)
			transducers->drift_per_s[input] =
				scale * settings_number(settings, errors[input].drift);
	}
	transducers->digital_noise_share = settings_number(settings, "digital_flow_noise_pct");
	transducers->fork_wander_sd_hz = settings_number(settings, "fork_wander_Hz");
	noise[INPUT_FORK_TEMPERATURE] = thermometer_k / TEMPERATURE_K_PER_V;
	noise[INPUT_AIRWAY_TEMPERATURE] = thermometer_k / TEMPERATURE_K_PER_V;
	noise[INPUT_FORK_PRESSURE] = barometer_pa / CELL_PRESSURE_PA_PER_V;
	noise[INPUT_AIRWAY_PRESSURE] = barometer_pa / CELL_PRESSURE_PA_PER_V;
}

static double lag_setting(const struct settings *settings, const char *key, double otherwise)
{
	return settings_given(settings, key) ? settings_number(settings, key) : otherwise;
}

static void screen_init(struct screen *screen, double temperature_k)
{
	screen->temperature_k = temperature_k;
	viscosity_model_init(&screen->viscosity, temperature_k);
}

void transducers_init(struct transducers *transducers, const struct settings *settings, bool ideal,
		      double step_s)
{
	struct conditions room = scenario_room(settings);
	double flow_rise_s = settings_number(settings, "flow_rise_s");
	struct viscosity_model reference;

	viscosity_model_init(&reference, PNEUMOTACH_REFERENCE_K);
	*transducers = (struct transducers){
		.room = room,
		.expired_water = saturated_vapour_pressure(PNEUMOTACH_EXPIRED_K) / room.pressure_pa,
		.reference_viscosity = mixture_viscosity(&reference, &dry_air),
		.flow_gain = 1 + settings_number(settings, "flow_gain_pct"),
		.flow_imbalance = settings_number(settings, "flow_imbalance_pct"),
		.co2_gain = 1 + settings_number(settings, "co2_gain_pct"),
		.o2_gain = 1 + settings_number(settings, "o2_gain_pct"),
		.tracer_gain = 1 + settings_number(settings, "tracer_gain_pct"),
		.pressure_gain = 1 + settings_number(settings, "pressure_gain_pct"),
		.fork_wander_kept = exp(-step_s / settings_number(settings, "fork_wander_s")),
		.flow_nonlinearity = settings_number(settings, "flow_nonlinearity_pct"),
		.flow_offset_m3_s = settings_number(settings, "flow_offset_mL_s"),
		.flow_response = flow_rise_s > 0 ? -expm1(-step_s * log(9) / flow_rise_s) : 1,
		.cell_temperature_k = settings_number(settings, "cell_temperature_C"),
		.cell_pressure_pa = room.pressure_pa - CELL_SUCTION_PA,
		.random = random_seeded(scenario_seed(settings, "sensors")),
	};
	screen_init(&transducers->inspired, room.temperature_k);
	screen_init(&transducers->expired, PNEUMOTACH_EXPIRED_K);
	if (settings_given(settings, "noise") ? settings_flag(settings, "noise") : !ideal)
		read_errors(transducers, settings);
	analyser_lag_init(&transducers->lag,
			  lag_setting(settings, "analyser_delay_s", ideal ? 0 : ANALYSER_DELAY_S),
			  lag_setting(settings, "analyser_rise_s", ideal ? 0 : ANALYSER_RISE_S),
			  settings_number(settings, "analyser_viscous_pct"), step_s);
}

void transducers_clear(struct transducers *transducers)
{
	analyser_lag_clear(&transducers->lag);
}

static double misread_flow(const struct transducers *transducers, double flow)
{
	double bend = transducers->flow_nonlinearity * fabs(flow) / NONLINEARITY_AT_M3_S;

	return flow * transducers->flow_gain *
		       (1 + copysign(0.5, flow) * transducers->flow_imbalance) * (1 + bend) +
	       transducers->flow_offset_m3_s;
}

/* The dry gas is the same in the lung and in the sensor; its water and temperature are not. */
static void sense_flow(struct transducers *transducers, const struct mouth *mouth,
		       struct cart_inputs *inputs)
{
	bool cool = mouth->flow_m3_s < 0 || mouth->from_syringe;
	const struct screen *screen = cool ? &transducers->inspired : &transducers->expired;
	double water = cool ? mouth->supply_water : transducers->expired_water;
	double shrinkage = (1 - mouth->gas.of[GAS_H2O]) / (1 - water) * screen->temperature_k /
			   BODY_TEMPERATURE_K;
	double flow = mouth->flow_m3_s * (mouth->from_syringe ? 1 : shrinkage);
	struct mixture gas = mixture_with_water(&mouth->gas, water);
	double viscous =
		mixture_viscosity(&screen->viscosity, &gas) / transducers->reference_viscosity;

	transducers->flow_reading_m3_s +=
		transducers->flow_response * (flow * viscous - transducers->flow_reading_m3_s);
	inputs->of[INPUT_FLOW] =
		PNEUMOTACH_V_PER_M3_S * misread_flow(transducers, transducers->flow_reading_m3_s);
	inputs->of[INPUT_DIGITAL_FLOW] = flow * SFM3300_STANDARD_K / screen->temperature_k *
					 transducers->room.pressure_pa / SFM3300_STANDARD_PA *
					 (1 + THERMAL_GAIN_PER_HELIUM * gas.of[GAS_HE]);
	transducers->digital_flow_m3_s = inputs->of[INPUT_DIGITAL_FLOW];
	inputs->airway_gas = gas;
	inputs->airway_temperature_k = screen->temperature_k;
	inputs->airway_pressure_pa = transducers->room.pressure_pa;
}

/* Wang, eqs 19 and 24. */
static void sense_sidestream(const struct transducers *transducers, const struct mixture *sampled,
			     double *inputs)
{
	struct mixture gas = mixture_with_water(sampled, SIDESTREAM_WATER);
	double pressure = transducers->cell_pressure_pa;
	double temperature = transducers->cell_temperature_k;

	inputs[INPUT_FORK] = -FORK_HZ_PER_KG_M3 * mixture_density(&gas, pressure, temperature);
	inputs[INPUT_CO2] = CO2_CLEAR_V * exp(-CO2_ABSORBANCE_PER_PA * transducers->co2_gain *
					      gas.of[GAS_CO2] * pressure);
	inputs[INPUT_FORK_TEMPERATURE] = (temperature - TEMPERATURE_ZERO_K) / TEMPERATURE_K_PER_V;
	inputs[INPUT_FORK_PRESSURE] = pressure / CELL_PRESSURE_PA_PER_V;
}

/* A first-order autoregressive process. */
static double wander_fork(struct transducers *transducers)
{
	double kept = transducers->fork_wander_kept, sd = transducers->fork_wander_sd_hz;

	if (sd > 0)
		transducers->fork_wander_hz = random_normal(&transducers->random,
							    kept * transducers->fork_wander_hz,
							    sd * sqrt(1 - kept * kept));
	return transducers->fork_wander_hz;
}

static void misread_spans(const struct transducers *transducers, struct mouth *seen)
{
	static const enum gas tracers[] = { GAS_HE, GAS_CH4, GAS_C2H2, GAS_CO, GAS_SF6 };

	for (size_t i = 0; i < ARRAY_SIZE(tracers); i++)
		seen->gas.of[tracers[i]] *= transducers->tracer_gain;
	seen->no *= transducers->tracer_gain;
	seen->gas.of[GAS_CO2] *= transducers->co2_gain;
	seen->mixed.of[GAS_CO2] *= transducers->co2_gain;
	seen->gas.of[GAS_O2] *= transducers->o2_gain;
	seen->mixed.of[GAS_O2] *= transducers->o2_gain;
	seen->mouth_pressure_pa *= transducers->pressure_gain;
	seen->box_pressure_pa *= transducers->pressure_gain;
	seen->oesophageal_pressure_pa *= transducers->pressure_gain;
}

static void sense_linear(const struct mouth *seen, struct cart_inputs *inputs)
{
	const double *gas = seen->gas.of;
	double *volts = inputs->of;

	volts[INPUT_MOUTH_PRESSURE] = seen->mouth_pressure_pa / MOUTH_PRESSURE_PA_PER_V;
	volts[INPUT_BOX_PRESSURE] = seen->box_pressure_pa / BOX_PRESSURE_PA_PER_V;
	volts[INPUT_OESOPHAGEAL_PRESSURE] =
		seen->oesophageal_pressure_pa / OESOPHAGEAL_PRESSURE_PA_PER_V;
	volts[INPUT_O2] = gas[GAS_O2] / O2_PER_V;
	volts[INPUT_NO] = seen->no / NO_PER_V;
	volts[INPUT_CO] = gas[GAS_CO] / CO_PER_V;
	volts[INPUT_TRACER] = (gas[GAS_HE] + gas[GAS_CH4] + gas[GAS_SF6]) / TRACER_PER_V;
	volts[INPUT_MIXED_O2] = seen->mixed.of[GAS_O2] / O2_PER_V;
	volts[INPUT_MIXED_CO2] = seen->mixed.of[GAS_CO2] / MIXED_CO2_PER_V;
	volts[INPUT_AIRWAY_TEMPERATURE] =
		(inputs->airway_temperature_k - TEMPERATURE_ZERO_K) / TEMPERATURE_K_PER_V;
	volts[INPUT_AIRWAY_PRESSURE] = inputs->airway_pressure_pa / CELL_PRESSURE_PA_PER_V;
	volts[INPUT_SPARE] = 0;
}

void transducers_step(struct transducers *transducers, double time_s, const struct mouth *mouth,
		      struct mouth *seen, struct cart_inputs *inputs)
{
	*seen = *mouth;
	seen->flow_m3_s = misread_flow(transducers, mouth->flow_m3_s);
	analyser_lag_step(&transducers->lag, seen);
	if (mouth->is_analysed)
		seen->gas = mouth->analysed;
	sense_flow(transducers, mouth, inputs);
	sense_sidestream(transducers, &seen->gas, inputs->of);
	inputs->of[INPUT_FORK] += wander_fork(transducers);
	misread_spans(transducers, seen);
	sense_linear(seen, inputs);
	for (enum cart_input input = 0; input < INPUT_COUNT; input++)
		inputs->of[input] += transducers->drift_per_s[input] * time_s;
}

double transducers_noise(struct transducers *transducers, enum cart_input input)
{
	double sd = transducers->noise[input];

	if (input == INPUT_DIGITAL_FLOW)
		sd += transducers->digital_noise_share * fabs(transducers->digital_flow_m3_s);
	return sd > 0 ? random_normal(&transducers->random, 0, sd) : 0;
}

double transducers_signal_error(struct transducers *transducers, const char *name, double time_s)
{
	for (enum cart_input input = 0; input < INPUT_COUNT; input++)
		if (text_in_list(errors[input].signals, name))
			return (transducers_noise(transducers, input) +
				transducers->drift_per_s[input] * time_s) /
			       errors[input].input_per_si;
	return 0;
}
