// SPDX-License-Identifier: GPL-3.0-or-later
/* Breathes what the gas valve gives: a tracer and then room air, or oxygen to wash out nitrogen. */
#include <math.h>

#include "core/base/memory.h"
#include "simulator/subject/breath-log.h"
#include "simulator/subject/scenario.h"

/* Robinson et al. 2013: the first of three breaths in a row below 1/40 of the start. */
#define END_SHARE   (1 / 40.0)
#define END_BREATHS 3

struct washout {
	struct person person;
	struct breath_log log;
	enum gas tracer;
};

static void connect_cylinder(struct washout *washout, const struct settings *given)
{
	struct mixture *gas = &washout->person.test_gas;

	if (settings_is(given, "tracer", "n2")) {
		washout->tracer = GAS_N2;
		*gas = (struct mixture){ .of = { [GAS_O2] = 1 } };
	} else if (settings_is(given, "tracer", "sf6")) {
		washout->tracer = GAS_SF6;
		*gas = (struct mixture){
			.of = { [GAS_SF6] = 0.04, [GAS_O2] = 0.21, [GAS_N2] = 0.75 }
		};
	} else {
		washout->tracer = GAS_HE;
		*gas = (struct mixture){ .of = { [GAS_HE] = 0.79, [GAS_O2] = 0.21 } };
	}
}

static void *create(const struct settings *given, struct error *error)
{
	struct washout washout = { 0 };

	if (person_init(&washout.person, given, error) < 0)
		return NULL;
	connect_cylinder(&washout, given);
	return xmemdup(&washout, 1, sizeof(washout));
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct washout *washout = subject;

	person_breathe(&washout->person, stimulus, mouth);
	breath_log_step(&washout->log, &washout->person, stimulus, mouth);
	return true;
}

/* As the consensus defines it, from exact signals; nothing if the end point never came. */
static void add_clearance_index(const struct washout *washout, size_t first, struct result *result)
{
	const struct true_breath *breaths = washout->log.breaths;
	const struct lung_shape *shape = &washout->person.lung.shape;
	const double start = breaths[first - 1].end_tidal.of[washout->tracer];
	double expired = 0, tracer = 0, at_end = NAN;
	size_t below = 0, i = first;

	for (; i < washout->log.count && below < END_BREATHS; i++) {
		const double level = breaths[i].end_tidal.of[washout->tracer];

		expired += breaths[i].expired_m3 - shape->apparatus_m3 - shape->reinspired_m3;
		tracer += breaths[i].net_m3.of[washout->tracer];
		below = level < END_SHARE * start ? below + 1 : 0;
		if (below == 1)
			at_end = expired / (tracer / (start - level) - shape->apparatus_m3);
	}
	if (below < END_BREATHS)
		return;
	result_add_headline(result, "lci", "LCI", "", at_end);
	result_add_value(result, "breath_count", "Breaths to the end point", "",
			 (double)(i - first + 1 - END_BREATHS));
}

static void add_compartments(const struct lung_shape *shape, struct result *result)
{
	const struct lung_shares *fast = &shape->shares[0], *slow = &shape->shares[1];

	if (shape->unit_count > 2)
		return;
	result_add_value(result, "compartments", "Compartments", "", (double)shape->unit_count);
	if (shape->unit_count == 1)
		return;
	result_add_value(result, "fast_share", "Fast compartment, of the volume", "%",
			 fast->volume);
	result_add_value(result, "slow_share", "Slow compartment, of the volume", "%",
			 slow->volume);
	result_add_value(result, "ventilation_ratio", "Specific ventilation, fast over slow", "",
			 fast->ventilation / fast->volume / (slow->ventilation / slow->volume));
}

static void truth(const void *subject, struct result *result)
{
	const struct washout *washout = subject;
	const struct breath_log *log = &washout->log;
	size_t first = log->count;
	double frc;

	/* Oxygen washes nitrogen out; room air washes out the others. */
	while (first > 0 && log->breaths[first - 1].test_gas == (washout->tracer == GAS_N2))
		first--;
	if (first == 0 || first == log->count) {
		result_warn(result, "no_washout", "The test ended before a washout began");
		return;
	}
	/* The level wanders from breath to breath; a washout measures the one that it starts from. */
	frc = log->breaths[first].start_volume_m3;
	result_add_headline(result, "frc", "FRC", "L", frc);
	add_clearance_index(washout, first, result);
	for (size_t i = 0; i < first; i++) {
		if (log->breaths[i].test_gas) {
			result_add_value(result, "frc_washin", "FRC, wash-in", "L",
					 log->breaths[i].start_volume_m3);
			break;
		}
	}
	add_compartments(&washout->person.lung.shape, result);
}

static void destroy(void *subject)
{
	struct washout *washout = subject;

	breath_log_clear(&washout->log);
	free(washout);
}

const struct scenario washout_scenario = {
	.name = "washout",
	.summary = "A wash-in and washout of helium or SF6, or a washout of nitrogen",
	.example = "-o washout.bcr --set frc_L=2.5 --set unevenness=0.5",
	.settings = { person_settings },
	.protocol = "washout",
	.signals = "flow|co2|o2|he|sf6|n2",
	.waits_when_off = true,
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = destroy,
};
