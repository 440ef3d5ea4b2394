// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A person whose lung gets its CO2 from flowing blood, at rest or at steady work. While the gas
 * valve is open they breathe in and out of a bag of CO2 in oxygen.
 */
#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/physics/blood-co2.h"
#include "simulator/subject/person.h"
#include "simulator/subject/scenario.h"

#define CURVE_POINTS	  400
#define CURVE_STEP_PA	  50.0
#define TISSUE_SHARE	  0.35 /* The lung's tissue holds CO2 like this share of its gas. */
#define TISSUE_S	  0.5
#define CIRCULATION_M3	  (2 * LITRE) /* Over the flow, the time until blood first comes back. */
#define BODY_STORE_M3	  (10 * LITRE) /* of blood that would hold as much CO2 */
#define VESSELS		  12
#define SETTLING_S	  240.0
#define SETTLING_STEP_S	  0.01
#define RESTING_FLOW_M3_S (4 * LITRE / MINUTE) /* With FLOW_PER_O2, a usual cardiac output. */
#define FLOW_PER_O2	  5.5
#define BAG_BREATHS	  1.8
#define HURRIED_HZ	  (24 / MINUTE)
#define DEEP_SHARE	  0.35 /* of FRC */

struct rebreather {
	struct person person;
	double flow_m3_s, co2_m3_s;
	double content[CURVE_POINTS]; /* The dissociation curve, every CURVE_STEP_PA. */
	double tissue[LUNG_MAX_UNITS]; /* The fractions that it is in balance with. */
	double arterial; /* The content that leaves the lung in this step. */
	double vessels[VESSELS], venous;
	double steady_arterial, steady_venous;

	struct breathing_pattern at_ease;
	struct mixture bag;
	double bag_m3;
};

static const struct setting_spec settings[] = {
	{ "cardiac_output_L_min", SETTING_NUMBER, "L/min", 1, 40,
	  .help = "Pulmonary blood flow (default: as suits the oxygen uptake)" },
	{ "load_W", SETTING_NUMBER, "W", 0, 400, .fallback = "0",
	  .help = "Steady work on a cycle" },
	{ "hb_g_dL", SETTING_NUMBER, "g/dL", 3, 25, .fallback = "15", .help = "Haemoglobin" },
	{ "bag_co2_pct", SETTING_NUMBER, "%", 0, 25,
	  .help = "CO2 in the dry bag (default: what mixes with the lung to the venous level)" },
	{ "bag_error_pct", SETTING_NUMBER, "%", -5, 5, .fallback = "0",
	  .help = "Added to that default, as the operator's misjudgement" },
	{ 0 },
};

static double content_at(const struct rebreather *subject, double fraction)
{
	return series_at(subject->content, CURVE_POINTS,
			 fraction * subject->person.lung.shape.pressure_pa / CURVE_STEP_PA);
}

static double pressure_of(const struct rebreather *subject, double content)
{
	return series_locate(subject->content, CURVE_POINTS, content) * CURVE_STEP_PA;
}

static void exchange(void *context, const struct lung *lung, size_t unit, double step_s,
		     struct mixture *uptake)
{
	struct rebreather *subject = context;
	const struct lung_shares *share = &lung->shape.shares[unit];
	double fraction = lung->units[unit].gas.of[GAS_CO2],
	       content = content_at(subject, fraction);
	double soaked = (fraction - subject->tissue[unit]) * step_s / TISSUE_S;

	subject->tissue[unit] += soaked;
	subject->arterial += share->perfusion * content;
	uptake->of[GAS_CO2] += soaked * TISSUE_SHARE * lung->shape.frc_m3 * share->volume -
			       share->perfusion * subject->flow_m3_s * (subject->venous - content) *
				       step_s * lung->stpd_to_body;
}

/* Arterial blood passes a row of stirred vessels, then the body's store, which the cells add to. */
static void circulate(struct rebreather *subject, double step_s)
{
	double moved_m3 = subject->flow_m3_s * step_s, content = subject->arterial;

	for (size_t i = 0; i < VESSELS; i++) {
		subject->vessels[i] +=
			(content - subject->vessels[i]) * moved_m3 * VESSELS / CIRCULATION_M3;
		content = subject->vessels[i];
	}
	subject->venous += ((content - subject->venous) * moved_m3 + subject->co2_m3_s * step_s) /
			   BODY_STORE_M3;
	subject->arterial = 0;
}

/* Regular breaths, with the venous blood held at what Fick's equation asks, until nothing changes. */
static void settle(struct rebreather *subject)
{
	struct lung *lung = &subject->person.lung;
	struct breathing_pattern regular = { subject->at_ease.tidal_m3, subject->at_ease.rate_hz,
					     subject->at_ease.inspiratory_share };
	double steps = ceil(1 / (regular.rate_hz * SETTLING_STEP_S)),
	       step_s = 1 / (regular.rate_hz * steps);
	struct breathing breathing;

	breathing_init(&breathing, &regular, 0);
	subject->steady_arterial = content_at(subject, lung_alveolar_gas(lung).of[GAS_CO2]);
	for (long breath = lround(SETTLING_S * regular.rate_hz); breath > 0; breath--) {
		double before = subject->steady_arterial;

		subject->venous = before + subject->co2_m3_s / subject->flow_m3_s;
		for (long i = lround(steps); i > 0; i--)
			lung_step(lung, breathing_step(&breathing, lung->above_frc_m3, step_s),
				  &dry_air, step_s);
		subject->steady_arterial = subject->arterial / steps;
		subject->arterial = 0;
	}
	subject->steady_venous = subject->venous;
	for (size_t i = 0; i < VESSELS; i++)
		subject->vessels[i] = subject->steady_arterial;
}

static void fill_bag(struct rebreather *subject, const struct settings *given)
{
	const struct lung *lung = &subject->person.lung;
	double venous = pressure_of(subject, subject->steady_venous) / lung->shape.pressure_pa;
	double alveolar = lung_alveolar_gas(lung).of[GAS_CO2],
	       co2 = settings_number(given, "bag_co2_pct");
	double lacking_m3 = (venous - alveolar) * lung->shape.frc_m3 * (1 + TISSUE_SHARE);

	subject->bag_m3 =
		BAG_BREATHS * fmax(subject->at_ease.tidal_m3, DEEP_SHARE * lung->shape.frc_m3);
	if (isnan(co2))
		co2 = (venous + lacking_m3 / subject->bag_m3) / (1 - lung->water) +
		      settings_number(given, "bag_error_pct");
	subject->bag = mixture_with_water(
		&(struct mixture){ { [GAS_CO2] = co2, [GAS_O2] = 1 - co2 } }, lung->water);
}

static void *create(const struct settings *given, struct error *error)
{
	struct rebreather *subject = xcalloc(1, sizeof(*subject));
	struct person *person = &subject->person;

	if (person_init(person, given, error) < 0) {
		free(subject);
		return NULL;
	}
	for (int second = 0; second < SETTLING_S; second++)
		person_work(person, settings_number(given, "load_W"), 1);
	subject->at_ease = person->breathing.pattern;
	subject->co2_m3_s = person->lung.co2_output_m3_s;
	subject->flow_m3_s = settings_number(given, "cardiac_output_L_min");
	if (isnan(subject->flow_m3_s))
		subject->flow_m3_s = RESTING_FLOW_M3_S + FLOW_PER_O2 * person->lung.o2_uptake_m3_s;
	for (int i = 1; i < CURVE_POINTS; i++)
		subject->content[i] =
			blood_co2_content(i * CURVE_STEP_PA, settings_number(given, "hb_g_dL"), 0);
	for (size_t i = 0; i < person->lung.shape.unit_count; i++)
		subject->tissue[i] = person->lung.units[i].gas.of[GAS_CO2];

	person->lung.co2_output_m3_s = 0;
	person->lung.exchange = exchange;
	person->lung.context = subject;
	settle(subject);
	fill_bag(subject, given);
	return subject;
}

static void breathe_from_bag(struct rebreather *subject, const struct stimulus *stimulus,
			     struct mouth *mouth)
{
	struct person *person = &subject->person;
	struct breathing_pattern *pattern = &person->breathing.pattern;
	double moved_m3;

	pattern->tidal_m3 = fmax(subject->at_ease.tidal_m3, DEEP_SHARE * person->lung.shape.frc_m3);
	pattern->rate_hz = fmax(subject->at_ease.rate_hz, HURRIED_HZ);
	person->test_gas = subject->bag;
	person_breathe(person, stimulus, mouth);
	moved_m3 = mouth->flow_m3_s * stimulus->step_s;
	/* An empty bag draws on its supply, so that nobody sucks on nothing. */
	subject->bag_m3 = fmax(subject->bag_m3 + moved_m3, 0.05 * pattern->tidal_m3);
	for (int gas = 0; gas < GAS_COUNT && moved_m3 > 0; gas++)
		subject->bag.of[gas] += (person->lung.vented.of[gas] - subject->bag.of[gas]) *
					moved_m3 / subject->bag_m3;
}

static bool step(void *context, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct rebreather *subject = context;

	if (stimulus->gas) {
		breathe_from_bag(subject, stimulus, mouth);
	} else {
		subject->person.breathing.pattern = subject->at_ease;
		person_breathe(&subject->person, stimulus, mouth);
	}
	circulate(subject, stimulus->step_s);
	return true;
}

static void truth(const void *context, struct result *result)
{
	const struct rebreather *subject = context;

	result_add_headline(result, "cardiac_output", "Cardiac output", "L/min",
			    subject->flow_m3_s);
	result_add_value(result, "vco2", "CO2 output", "mL/min", subject->co2_m3_s);
	result_add_value(result, "arterial_pco2", "Arterial PCO2", "kPa",
			 pressure_of(subject, subject->steady_arterial));
	result_add_value(result, "venous_pco2", "Mixed venous PCO2, oxygenated", "kPa",
			 pressure_of(subject, subject->steady_venous));
}

const struct scenario rebreathing_scenario = {
	.name = "rebreathing",
	.summary = "Air, then a few breaths in and out of a bag of CO2 in oxygen",
	.example = "-o bag.bcr --set load_W=100",
	.settings = { settings, person_settings },
	.protocol = "rebreathing",
	.signals = "flow|co2",
	.waits_when_off = true,
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
