// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/signals.h"

#define ENTRY(id, in_unit, of_kind, label, headers)                                  \
	{                                                                            \
		.name = (id), .unit = (in_unit), .kind = (of_kind), .help = (label), \
		.aliases = (headers)                                                 \
	}
#define PLAIN(id, unit, label, headers)	   ENTRY(id, unit, SIGNAL_PLAIN, label, headers)
#define GAS(id, unit, label, headers)	   ENTRY(id, unit, SIGNAL_GAS, label, headers)
#define DIRECTED(id, unit, label, headers) ENTRY(id, unit, SIGNAL_DIRECTED, label, headers)

const struct known_signal known_signals[] = {
	{ DIRECTED("flow", "L/s", "Flow",
		   "airflow|flow rate|airway flow|mouth flow|respiratory flow|v'|fluss|débit"),
	  0.005, 25 },
	{ DIRECTED("volume", "L", "Volume", "vol|volumen"), 0.003, 0 },
	{ DIRECTED("digital_flow", "L/s", "Flow of the digital meter", NULL), 0, 30 },
	{ DIRECTED("flow_reading", "L/s", "Flow as read", NULL), 0, 30 },
	{ GAS("co2", "%", "CO2", "fco2|pco2|carbon dioxide"), 0.2, 30 },
	{ GAS("o2", "%", "O2", "fo2|po2|oxygen"), 1.5, 110 },
	{ GAS("he", "%", "Helium", "fhe|helium"), 0.3, 110 },
	{ GAS("n2", "%", "N2", "fn2|nitrogen"), 1.1, 110 },
	{ GAS("sf6", "%", "SF6", "fsf6"), 0, 110 },
	{ GAS("h2o", "%", "Water vapour", "fh2o|water"), 0, 30 },
	{ GAS("tracer", "%", "Tracer", NULL), 0, 110 },
	{ GAS("c2h2", "ppm", "Acetylene", "fc2h2|acetylene"), 0, 1e5 },
	{ GAS("ch4", "ppm", "Methane", "fch4|methane"), 0, 1e5 },
	{ GAS("co", "ppm", "CO", "fco|carbon monoxide"), 0, 1e5 },
	{ GAS("no", "ppb", "NO", "fno|feno|nitric oxide"), 0, 1e6 },
	{ GAS("mixed_co2", "%", "Mixed expired CO2", "feco2"), 0, 30 },
	{ GAS("mixed_o2", "%", "Mixed expired O2", "feo2"), 1.5, 110 },
	{ GAS("laser_co2", "%", "CO2 by laser", NULL) },
	{ GAS("laser_o2", "%", "O2 by laser", NULL) },
	{ GAS("laser_h2o", "%", "Water vapour by laser", NULL) },
	{ PLAIN("mouth_pressure", "kPa", "Mouth pressure", "pmouth|pmo|pm|pao"), 0, 150 },
	{ PLAIN("box_pressure", "kPa", "Box pressure", "pbox|pbx"), 0, 150 },
	{ PLAIN("oesophageal_pressure", "kPa", "Oesophageal pressure",
		"esophageal pressure|poes|poeso|pes"),
	  0, 150 },
	{ PLAIN("airway_pressure", "kPa", "Airway pressure", "paw"), 0, 400 },
	{ PLAIN("airway_temperature", "°C", "Airway temperature", NULL), 0, 100 },
	{ PLAIN("fork_pressure", "kPa", "Pressure at the fork", NULL), 0, 400 },
	{ PLAIN("fork_temperature", "°C", "Temperature at the fork", NULL), 0, 100 },
	{ PLAIN("fork_frequency", "Hz", "Fork frequency", NULL) },
	{ PLAIN("molar_mass", "g/mol", "Molar mass", "mmss"), 2, 150 },
	{ PLAIN("wavenumber", "1/cm", "Wavenumber", NULL) },
	{ PLAIN("absorbance", "", "Absorbance", NULL) },
	{ PLAIN("intensity", "", "Intensity", NULL) },
	{ PLAIN("vo2", "mL/min", "Oxygen uptake", "v'o2|oxygen uptake"), 20, 12000 },
	{ PLAIN("vco2", "mL/min", "CO2 output", "v'co2"), 20, 12000 },
	{ PLAIN("ve", "L/min", "Ventilation", "v'e|ventilation"), 1, 400 },
	{ PLAIN("heart_rate", "1/min", "Heart rate", "hr|hf|pulse"), 0, 300 },
	{ PLAIN("work_rate", "W", "Work rate", "load|load1|power|work|workload|workr|wr|leistung"),
	  0, 3000 },
	{ PLAIN("tidal_volume", "L", "Tidal volume", "vt|vtex"), 0.003, 12 },
	{ PLAIN("breathing_rate", "1/min", "Breathing rate",
		"rf|rr|bf|af|fr|fb|respiratory rate") },
	{ PLAIN("end_tidal_co2", "kPa", "End-tidal CO2", "petco2"), 0, 20 },
	{ PLAIN("end_tidal_o2", "kPa", "End-tidal O2", "peto2"), 0, 105 },
	{ PLAIN("speed", "km/h", "Speed", "velocity|tm spd") },
	{ PLAIN("grade", "%", "Grade", "incline|elevation|tm grd") },
	{ PLAIN("alveolar_ventilation", "L/min", "Alveolar ventilation", "alv|v'a"), 0, 400 },
	{ PLAIN("rr_interval", "ms", "RR interval", "rri"), 150, 10000 },
	{ PLAIN("systolic_pressure", "mmHg", "Systolic pressure", "sbp"), 30, 400 },
	{ PLAIN("diastolic_pressure", "mmHg", "Diastolic pressure", "dbp"), 20, 300 },
	{ PLAIN("stroke_volume", "mL", "Stroke volume", "sv"), 1, 400 },
	{ PLAIN("cardiac_output", "L/min", "Cardiac output", "qc"), 0.2, 60 },
	{ PLAIN("peripheral_resistance", "dyn s/cm5", "Total peripheral resistance", "tpr"), 100,
	  50000 },
	{ PLAIN("drift_pressure", "mbar", "Drift tube pressure", "pdrift|p drift"), 0.5, 10 },
	{ PLAIN("drift_temperature", "°C", "Drift tube temperature", "tdrift|t drift"), 0, 250 },
	{ PLAIN("drift_voltage", "V", "Drift voltage", "udrift|u drift"), 100, 2000 },
	{ GAS("sampled_co2", "%", "CO2 behind the shutter", NULL), 0.2, 30 },
	{ PLAIN("mz*", "cps", "Count rate", NULL) },
	{ { 0 } },
};

const struct known_signal *signal_known(const char *name)
{
	for (const struct known_signal *known = known_signals; known->spec.name; known++)
		if (signal_spec_matches(&known->spec, name))
			return known;
	return NULL;
}

const char *signal_unit(const char *name)
{
	const struct known_signal *known = signal_known(name);

	return known ? known->spec.unit : "";
}

const char *signal_label(const char *name)
{
	const struct known_signal *known = signal_known(name);

	return known ? known->spec.help : name;
}
