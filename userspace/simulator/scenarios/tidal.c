// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "core/base/memory.h"
#include "simulator/subject/breath-log.h"
#include "simulator/subject/scenario.h"

struct tidal {
	struct person person;
	struct breath_log log;
	double load_w, load_from_s;
	double time_s;
};

static const struct setting_spec settings[] = {
	{ "duration_s", SETTING_NUMBER, "s", 1, 86400, .fallback = "60",
	  .help = "How long the subject breathes" },
	{ "load_W", SETTING_NUMBER, "W", 0, 500, .fallback = "0", .help = "Work on a cycle" },
	{ "load_from_s", SETTING_NUMBER, "s", 0, 1e6, .fallback = "0",
	  .help = "When the work begins" },
	{ 0 },
};

static void *create(const struct settings *given, struct error *error)
{
	struct tidal tidal = {
		.load_w = settings_number(given, "load_W"),
		.load_from_s = settings_number(given, "load_from_s"),
	};

	if (person_init(&tidal.person, given, error) < 0)
		return NULL;
	return xmemdup(&tidal, 1, sizeof(tidal));
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct tidal *tidal = subject;

	if (tidal->load_w > 0 && stimulus->time_s >= tidal->load_from_s)
		person_work(&tidal->person, tidal->load_w, stimulus->step_s);
	person_breathe(&tidal->person, stimulus, mouth);
	breath_log_step(&tidal->log, &tidal->person, stimulus, mouth);
	tidal->time_s += stimulus->step_s;
	return true;
}

static void truth(const void *subject, struct result *result)
{
	const struct tidal *tidal = subject;
	const struct lung *lung = &tidal->person.lung;
	const struct breath_log *log = &tidal->log;
	double count = (double)log->count, expired = 0, span_s = 0, co2 = 0;
	double to_rate = 1 / (lung->stpd_to_body * tidal->time_s);

	for (size_t i = 0; i < log->count; i++) {
		expired += log->breaths[i].expired_m3;
		span_s += log->breaths[i].end_s - log->breaths[i].inspiration_start_s;
		co2 += log->breaths[i].end_tidal.of[GAS_CO2] * lung->shape.pressure_pa;
	}
	result_add_headline(result, "tidal_volume", "Tidal volume", "L", expired / count);
	result_add_headline(result, "rate", "Breathing rate", "1/min", count / span_s);
	result_add_headline(result, "ventilation", "Ventilation", "L/min", expired / span_s);
	result_add_value(result, "end_tidal_co2", "End-tidal CO2", "kPa", co2 / count);
	result_add_value(result, "fowler_dead_space", "Serial dead space", "mL",
			 lung->shape.airway_m3 + lung->shape.apparatus_m3);
	result_add_value(result, "vo2", "Oxygen uptake, STPD", "mL/min",
			 lung->taken_up_m3.of[GAS_O2] * to_rate);
	result_add_value(result, "vco2", "CO2 output, STPD", "mL/min",
			 -lung->taken_up_m3.of[GAS_CO2] * to_rate);
	breath_log_report(log, lung->shape.pressure_pa, result);
}

static void destroy(void *subject)
{
	struct tidal *tidal = subject;

	breath_log_clear(&tidal->log);
	free(tidal);
}

#define TIDAL(named)                                                                      \
	.name = (named), .protocol = (named), .settings = { settings, person_settings },  \
	.signals = "flow|co2|o2", .waits_when_off = true, .create = create, .step = step, \
	.truth = truth, .destroy = destroy

const struct scenario tidal_scenario = {
	TIDAL("tidal"),
	.summary = "Breathing room air, at rest or at work",
	.example = "-o child.csv --set frc_L=0.9 --set coughs=0.05",
};

const struct scenario breaths_scenario = {
	TIDAL("breaths"),
	.summary = "The same as tidal, under the name of its method",
	.example = "-o rest.bcr --set irregularity=0.2",
};

const struct scenario capnography_scenario = {
	TIDAL("capnography"),
	.summary = "Breathing room air, for a capnogram",
	.example = "-o co2.bcr --set airway_mL=180 --set unevenness=0.5 --set sequence=0.5",
};
