// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A person on a cycle, who follows the protocol's load until exhausted. Above the first threshold,
 * bicarbonate that buffers lactate adds CO2; above the second, acid drives breathing beyond it.
 */
#include <math.h>

#include "core/base/memory.h"
#include "simulator/subject/person.h"
#include "simulator/subject/scenario.h"

#define O2_COST_M3_J	(10 * MILLILITRE / MINUTE)
#define TIME_CONSTANT_S 35.0
#define MUSCLE_RER	0.95
#define BUFFERING	0.4 /* Extra CO2 for each volume of oxygen above the first threshold. */
#define ACID_DRIVE	1.0 /* Breathing rises as if for so much CO2 above the second. */
#define ENDURANCE_S	40.0 /* at the highest uptake */
#define CHAMBER_M3	(5 * LITRE)
#define PEAK_MEAN_S	30

struct cyclist {
	struct person person;
	double highest_m3_s, first_m3_s, second_m3_s;
	double o2_m3_s;
	double at_limit_s;

	double time_s;
	double o2_m3, co2_m3; /* so far */
	double *o2_by_second_m3;
	size_t seconds;
};

static const struct setting_spec settings[] = {
	{ "vo2_max_mL_min", SETTING_NUMBER, "mL/min", 300, 7000, .fallback = "2800",
	  .help = "The highest oxygen uptake" },
	{ "vt1_pct", SETTING_NUMBER, "%", 20, 100, .fallback = "55",
	  .help = "The first threshold, as a share of that" },
	{ "vt2_pct", SETTING_NUMBER, "%", 20, 100, .fallback = "82",
	  .help = "The second threshold, as a share of that" },
	{ 0 },
};

static void *create(const struct settings *given, struct error *error)
{
	struct cyclist cyclist = { .highest_m3_s = settings_number(given, "vo2_max_mL_min") };

	if (person_init(&cyclist.person, given, error) < 0)
		return NULL;
	cyclist.first_m3_s = cyclist.highest_m3_s * settings_number(given, "vt1_pct");
	cyclist.second_m3_s = cyclist.highest_m3_s * settings_number(given, "vt2_pct");
	cyclist.o2_m3_s = cyclist.person.resting_o2_m3_s;
	if (cyclist.o2_m3_s >= cyclist.first_m3_s || cyclist.first_m3_s > cyclist.second_m3_s) {
		error_set(
			error, true,
			"vt1_pct must lie between the uptake at rest (%.0f %% of vo2_max_mL_min) and vt2_pct",
			cyclist.o2_m3_s / cyclist.highest_m3_s / PERCENT);
		return NULL;
	}
	return xmemdup(&cyclist, 1, sizeof(cyclist));
}

static void metabolise(struct cyclist *cyclist, double load_w, double step_s)
{
	struct person *person = &cyclist->person;
	double rest = person->resting_o2_m3_s, o2 = cyclist->o2_m3_s, co2;

	if (cyclist->at_limit_s >= ENDURANCE_S)
		load_w = 0;
	o2 = fmin(o2 + (rest + O2_COST_M3_J * load_w - o2) * step_s / TIME_CONSTANT_S,
		  cyclist->highest_m3_s);
	co2 = rest * person->resting_rer + MUSCLE_RER * (o2 - rest) +
	      BUFFERING * fmax(0, o2 - cyclist->first_m3_s);
	person_set_metabolism(person, o2, co2 + ACID_DRIVE * fmax(0, o2 - cyclist->second_m3_s));
	person->lung.co2_output_m3_s = co2;

	cyclist->o2_m3_s = o2;
	cyclist->at_limit_s += o2 >= cyclist->highest_m3_s ? step_s : 0;
	cyclist->o2_m3 += o2 * step_s;
	cyclist->co2_m3 += co2 * step_s;
	cyclist->time_s += step_s;
	if (cyclist->time_s >= (double)cyclist->seconds)
		*array_append(cyclist->o2_by_second_m3, cyclist->seconds) = cyclist->o2_m3;
}

static void fill_chamber(struct mouth *mouth, double step_s)
{
	struct mixture dry = mixture_with_water(&mouth->gas, 0);
	double share = fmax(mouth->flow_m3_s, 0) * step_s / CHAMBER_M3;

	for (int gas = 0; gas < GAS_COUNT; gas++)
		mouth->mixed.of[gas] += share * (dry.of[gas] - mouth->mixed.of[gas]);
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct cyclist *cyclist = subject;

	metabolise(cyclist, isnan(stimulus->target) ? 0 : stimulus->target, stimulus->step_s);
	person_breathe(&cyclist->person, stimulus, mouth);
	fill_chamber(mouth, stimulus->step_s);
	return true;
}

static void truth(const void *subject, struct result *result)
{
	const struct cyclist *cyclist = subject;
	const double *so_far = cyclist->o2_by_second_m3;
	double peak = NAN;

	for (size_t i = PEAK_MEAN_S; i < cyclist->seconds; i++)
		peak = fmax(peak, (so_far[i] - so_far[i - PEAK_MEAN_S]) / PEAK_MEAN_S);
	result_add_headline(result, "vo2_peak", "Peak VO2", "mL/min", peak);
	if (peak > cyclist->first_m3_s)
		result_add_headline(result, "vt1", "VO2 at VT1", "mL/min", cyclist->first_m3_s);
	if (peak > cyclist->second_m3_s)
		result_add_headline(result, "vt2", "VO2 at VT2", "mL/min", cyclist->second_m3_s);
	result_add_value(result, "vo2", "VO2, mean", "mL/min", cyclist->o2_m3 / cyclist->time_s);
	result_add_value(result, "vco2", "VCO2, mean", "mL/min", cyclist->co2_m3 / cyclist->time_s);
	result_add_value(result, "rest_vo2", "VO2 at rest", "mL/min",
			 cyclist->person.resting_o2_m3_s);
	result_add_value(result, "rest_vco2", "VCO2 at rest", "mL/min",
			 cyclist->person.resting_o2_m3_s * cyclist->person.resting_rer);
}

static void destroy(void *subject)
{
	struct cyclist *cyclist = subject;

	free(cyclist->o2_by_second_m3);
	free(cyclist);
}

const struct scenario exercise_scenario = {
	.name = "exercise",
	.summary = "Cycling against a rising load, until exhausted",
	.example = "-o ramp.bcr --set vo2_max_mL_min=2200 --set vt1_pct=45",
	.settings = { settings, person_settings },
	.protocol = "exercise",
	.signals = "flow|o2|co2|mixed_o2|mixed_co2",
	.waits_when_off = true,
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = destroy,
};
