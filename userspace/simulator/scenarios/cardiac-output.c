// SPDX-License-Identifier: GPL-3.0-or-later
/* A person with blood flow and body stores, who breathes acetylene and methane. */
#include <math.h>

#include "core/base/memory.h"
#include "simulator/subject/blood.h"
#include "simulator/subject/person.h"
#include "simulator/subject/scenario.h"

/* Cardiac output against oxygen uptake: Smith et al., Sci Rep 11:5252 (2021), table 1. */
#define OUTPUT_AT_NO_O2_M3_S (2.05 * LITRE / MINUTE)
#define OUTPUT_PER_O2	     7.69

#define WARM_UP_S      40.0
#define WARM_UP_STEP_S 0.02

struct washin {
	struct person person;
	struct blood blood;
	struct mixture supply, expirate;
	double rebreathed;
};

static const struct setting_spec settings[] = {
	{ "cardiac_output_L_min", SETTING_NUMBER, "L/min", 0.5, 35, .fallback = "5",
	  .help = "Blood flow through the lung; more than at rest also raises VO2 and ventilation" },
	{ "recirculation", SETTING_FLAG, .fallback = "yes",
	  .help = "Whether tracer returns from the body's stores" },
	{ "matching", SETTING_NUMBER, "", -1, 2, .fallback = "0.5",
	  .help = "How blood flow is spread: 0 as volume, 1 as ventilation" },
	{ "lung_tissue", SETTING_NUMBER, "", 0, 1, .fallback = "0.2",
	  .help = "The lung's tissue, as a share of the FRC" },
	{ "blood_bunsen_c2h2", SETTING_NUMBER, "", 0, 3, .fallback = "0.74",
	  .help = "Acetylene's true solubility" },
	{ "blood_bunsen_ch4", SETTING_NUMBER, "", 0, 1, .fallback = "0.03",
	  .help = "Methane's true solubility" },
	{ "c2h2_ppm", SETTING_NUMBER, "ppm", 0, 20000, .fallback = "3000",
	  .help = "Acetylene in the test gas" },
	{ "ch4_ppm", SETTING_NUMBER, "ppm", 0, 20000, .fallback = "9000",
	  .help = "Methane in the test gas" },
	{ "rebreathing_pct", SETTING_NUMBER, "%", 0, 60, .fallback = "0",
	  .help = "Expired gas in what is inspired during the wash-in" },
	{ 0 },
};

static void spread_blood(struct lung_shape *shape, double matching)
{
	double sum = 0;

	for (size_t i = 0; i < shape->unit_count; i++) {
		struct lung_shares *shares = &shape->shares[i];

		shares->perfusion =
			shares->volume * pow(shares->ventilation / shares->volume, matching);
		sum += shares->perfusion;
	}
	for (size_t i = 0; i < shape->unit_count; i++)
		shape->shares[i].perfusion /= sum;
}

static void work_up_to(struct person *person, double blood_flow_m3_s, const struct settings *given)
{
	const double o2_m3_s = (blood_flow_m3_s - OUTPUT_AT_NO_O2_M3_S) / OUTPUT_PER_O2;
	struct stimulus stimulus = { .step_s = WARM_UP_STEP_S, .cue = "" };
	struct mouth mouth;

	if (o2_m3_s <= person->resting_o2_m3_s || settings_given(given, "vo2_mL_min") ||
	    settings_given(given, "tidal_L"))
		return;
	person_set_metabolism(person, o2_m3_s, o2_m3_s * person->resting_rer);
	for (long i = 0; (double)i * WARM_UP_STEP_S < WARM_UP_S ||
			 !breathing_ends(&person->breathing, WARM_UP_STEP_S);
	     i++)
		person_breathe(person, &stimulus, &mouth);
}

static void *create(const struct settings *given, struct error *error)
{
	const struct blood_request blood = {
		.flow_m3_s = settings_number(given, "cardiac_output_L_min"),
		.tissue_m3 =
			settings_number(given, "lung_tissue") * settings_number(given, "frc_L"),
		.bunsen = { settings_number(given, "blood_bunsen_c2h2"),
			    settings_number(given, "blood_bunsen_ch4") },
		.recirculates = settings_flag(given, "recirculation"),
	};
	struct washin *washin = xcalloc(1, sizeof(*washin));
	struct mixture *supply = &washin->supply;

	if (person_init(&washin->person, given, error)) {
		free(washin);
		return NULL;
	}
	supply->of[GAS_C2H2] = settings_number(given, "c2h2_ppm");
	supply->of[GAS_CH4] = settings_number(given, "ch4_ppm");
	supply->of[GAS_O2] = 0.21;
	supply->of[GAS_N2] = 1 - supply->of[GAS_O2] - supply->of[GAS_C2H2] - supply->of[GAS_CH4];
	washin->expirate = dry_air;
	washin->rebreathed = settings_number(given, "rebreathing_pct");
	spread_blood(&washin->person.lung.shape, settings_number(given, "matching"));
	work_up_to(&washin->person, blood.flow_m3_s, given);
	blood_connect(&washin->blood, &blood, &washin->person.lung);
	return washin;
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct washin *washin = subject;

	for (int g = 0; g < GAS_COUNT; g++)
		washin->person.test_gas.of[g] = (1 - washin->rebreathed) * washin->supply.of[g] +
						washin->rebreathed * washin->expirate.of[g];
	person_breathe(&washin->person, stimulus, mouth);
	if (mouth->flow_m3_s > 0 && washin->rebreathed > 0)
		washin->expirate = mixture_with_water(&mouth->gas, 0);
	return true;
}

static void truth(const void *subject, struct result *result)
{
	const struct washin *washin = subject;
	const struct lung *lung = &washin->person.lung;

	result_add_headline(result, "cardiac_output", "Cardiac output", "L/min",
			    washin->blood.request.flow_m3_s);
	result_add_headline(result, "lung_volume", "Lung volume (FRC)", "L", lung->shape.frc_m3);
	result_add_headline(result, "vo2", "VO2", "mL/min", lung->o2_uptake_m3_s);
	result_add_headline(result, "vco2", "VCO2", "mL/min", lung->co2_output_m3_s);
}

const struct scenario cardiac_output_scenario = {
	.name = "cardiac-output",
	.summary = "A wash-in of acetylene and methane, with blood flow and body stores",
	.example = "-o washin.bcr --set cardiac_output_L_min=9 --set unevenness=0.4",
	.settings = { settings, person_settings },
	.protocol = "cardiac-output",
	.signals = "flow|c2h2|ch4|o2|co2",
	.waits_when_off = true,
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
