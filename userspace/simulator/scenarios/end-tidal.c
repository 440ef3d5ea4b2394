// SPDX-License-Identifier: GPL-3.0-or-later
/* A breathing subject, and an account of the gas that the shutter really lets through. */
#include <math.h>

#include "core/base/memory.h"
#include "signal/breath/shutter.h"
#include "simulator/subject/breath-log.h"
#include "simulator/subject/scenario.h"

/* The alveoli are kept at this trace of an inert gas, which so tells how much of a sample is theirs. */
#define MARKER		GAS_SF6
#define MARKER_FRACTION 1e-9

struct sampled {
	struct person person;
	struct breath_log log;
	double load_w, load_from_s;

	double open_s, foreign_s; /* The second: of what was not alveolar gas. */
	double counted_s, co2_s,
		end_tidal_co2_s; /* Integrals over the open time of the finished breaths. */
	double breath_open_s, breath_co2_s;
	bool opened; /* in this breath */
	size_t regular, regular_opened;
};

static const struct setting_spec settings[] = {
	{ "load_W", SETTING_NUMBER, "W", 0, 500, .fallback = "0", .help = "Work on a cycle" },
	{ "load_from_s", SETTING_NUMBER, "s", 0, 1e6, .fallback = "0",
	  .help = "When the work begins" },
	{ 0 },
};

static void *create(const struct settings *given, struct error *error)
{
	struct sampled sampled = {
		.load_w = settings_number(given, "load_W"),
		.load_from_s = settings_number(given, "load_from_s"),
	};

	if (person_init(&sampled.person, given, error) < 0)
		return NULL;
	return xmemdup(&sampled, 1, sizeof(sampled));
}

static void close_account(struct sampled *sampled, const struct true_breath *breath)
{
	sampled->co2_s += sampled->breath_co2_s;
	sampled->end_tidal_co2_s += sampled->breath_open_s * breath->end_tidal.of[GAS_CO2];
	if (breath->kind == BREATH_REGULAR) {
		sampled->regular++;
		sampled->regular_opened += sampled->opened;
	}
	sampled->counted_s += sampled->breath_open_s;
	sampled->breath_open_s = sampled->breath_co2_s = 0;
	sampled->opened = false;
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct sampled *sampled = subject;
	struct lung *lung = &sampled->person.lung;
	size_t finished = sampled->log.count;

	if (sampled->load_w > 0 && stimulus->time_s >= sampled->load_from_s)
		person_work(&sampled->person, sampled->load_w, stimulus->step_s);
	for (size_t i = 0; i < lung->shape.unit_count; i++)
		lung->units[i].gas.of[MARKER] = MARKER_FRACTION;
	person_breathe(&sampled->person, stimulus, mouth);
	breath_log_step(&sampled->log, &sampled->person, stimulus, mouth);
	if (sampled->log.count > finished)
		close_account(sampled, &sampled->log.breaths[finished]);
	if (!stimulus->shutter)
		return true;

	sampled->opened |= mouth->flow_m3_s > 0;
	sampled->open_s += stimulus->step_s;
	sampled->foreign_s +=
		stimulus->step_s *
		(mouth->flow_m3_s < 0 ? 1 : 1 - mouth->gas.of[MARKER] / MARKER_FRACTION);
	sampled->breath_open_s += stimulus->step_s;
	sampled->breath_co2_s += stimulus->step_s * mouth->gas.of[GAS_CO2];
	return true;
}

static void truth(const void *subject, struct result *result)
{
	const struct sampled *sampled = subject;
	const struct lung_shape *shape = &sampled->person.lung.shape;
	const struct breath_log *log = &sampled->log;
	double alveolar_m3 = 0, span_s = 0, dead_m3 = lung_dead_space(shape);

	for (size_t i = 0; i < log->count; i++) {
		alveolar_m3 += log->breaths[i].inspired_m3 - dead_m3;
		span_s += log->breaths[i].end_s - log->breaths[i].inspiration_start_s;
	}
	result_add_headline(result, "sampled_co2", "Sampled CO2", "kPa",
			    shape->pressure_pa * sampled->co2_s / sampled->counted_s);
	result_add_headline(result, "end_tidal_co2", "End-tidal CO2, weighted as the sample is",
			    "kPa",
			    shape->pressure_pa * sampled->end_tidal_co2_s / sampled->counted_s);
	result_add_headline(result, "foreign_gas", "Inspired and dead-space gas in the sample", "%",
			    sampled->foreign_s / sampled->open_s);
	result_add_value(result, "open_time", "Time open", "s", sampled->open_s);
	result_add_value(result, "regular_breaths", "Regular breaths", "",
			 (double)sampled->regular);
	result_add_value(result, "regular_sampled", "Regular breaths sampled", "",
			 (double)sampled->regular_opened);
	result_add_value(result, "dead_space", "Dead space", "mL", dead_m3);
	result_add_value(result, "alveolar_ventilation", "Alveolar ventilation", "L/min",
			 alveolar_m3 / span_s);
	breath_log_report(log, shape->pressure_pa, result);
}

static void destroy(void *subject)
{
	struct sampled *sampled = subject;

	breath_log_clear(&sampled->log);
	free(sampled);
}

const struct scenario end_tidal_scenario = {
	.name = "end-tidal",
	.summary = "Breathing past the shutter, with an account of what it lets through",
	.example = "-o sampling.bcr --set coughs=0.1 --set load_W=100 --set load_from_s=40",
	.settings = { settings, person_settings, shutter_settings },
	.protocol = "end-tidal",
	.signals = "flow|co2",
	.known = SHUTTER_KEYS,
	.waits_when_off = true,
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = destroy,
};
