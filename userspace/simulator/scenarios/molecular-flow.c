// SPDX-License-Identifier: GPL-3.0-or-later
/* A person at rest, who breathes air through the lasers. */
#include "core/base/memory.h"
#include "simulator/subject/person.h"
#include "simulator/subject/scenario.h"

static void *create(const struct settings *given, struct error *error)
{
	struct person person;

	return person_init(&person, given, error) ? NULL : xmemdup(&person, 1, sizeof(person));
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	person_breathe(subject, stimulus, mouth);
	return true;
}

static void truth(const void *subject, struct result *result)
{
	const struct person *person = subject;

	result_add_headline(result, "vo2", "VO2", "mL/min", person->lung.o2_uptake_m3_s);
	result_add_headline(result, "vco2", "VCO2", "mL/min", person->lung.co2_output_m3_s);
}

const struct scenario molecular_flow_scenario = {
	.name = "molecular-flow",
	.summary = "Breathing air through the lasers",
	.example = "-o rest.bcr --set vo2_mL_min=300 --set rer=0.85",
	.settings = { person_settings },
	.protocol = "molecular-flow",
	.signals = "flow|o2|co2",
	.waits_when_off = true,
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
