// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/protocols/protocol.h"
#include "simulator/subject/airway-no.h"
#include "simulator/subject/performer.h"
#include "simulator/subject/scenario.h"

#define ADULT_VC_M3 (5 * LITRE)
#define FOLLOWING_S 0.12 /* The time constant with which the flow follows its target. */
#define WANDER_HZ   0.37

struct nitric_oxide {
	const struct settings *settings;
	struct performer performer;
	struct airway_no airway;
	double followed_m3_s;
	double wander, wander_phase, flow_share, pressure_pa;
};

static const struct setting_spec settings[] = {
	{ "airway_flux_pL_s", SETTING_NUMBER, "pL/s", 0, 20000, .fallback = "600",
	  .help = "NO that the walls give to airways without any" },
	{ "airway_diffusing_capacity", SETTING_NUMBER, "pL/s/ppb", 0.1, 100, .fallback = "5",
	  .help = "What they take back for each ppb" },
	{ "alveolar_no_ppb", SETTING_NUMBER, "ppb", 0, 100, .fallback = "2",
	  .help = "Alveolar NO" },
	{ "airway_volume_mL", SETTING_NUMBER, "mL", 20, 600, .fallback = "200",
	  .help = "Volume of the airways" },
	{ "apparatus_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "0",
	  .help = "From the lips to the sampling point", .aliases = "dead_space_mL" },
	{ "reinspired_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "0",
	  .help = "Beyond the sampling point" },
	{ "diffusivity_cm2_s", SETTING_NUMBER, "", 0, 2, .fallback = "0",
	  .help = "Of NO along the airways: 0.23 in air, and 0 in the paper's model" },
	{ "dispersion", SETTING_NUMBER, "", 0.05, 0.5, .fallback = "0.2",
	  .help = "The SD of a front that has crossed the airways, as a share of their volume" },
	{ "inspired_no_ppb", SETTING_NUMBER, "ppb", 0, 500, .fallback = "0",
	  .help = "NO in the gas that is inhaled" },
	{ "flow_error_pct", SETTING_NUMBER, "%", -80, 100, .fallback = "0",
	  .help = "How far above the target the subject exhales" },
	{ "flow_wander_pct", SETTING_NUMBER, "%", 0, 50, .fallback = "3",
	  .help = "How far the flow swings about that" },
	{ "mouth_pressure_cmH2O", SETTING_NUMBER, "cmH2O", 0, 60, .fallback = "10",
	  .help = "The pressure against the resistor and the occluder" },
	{ 0 },
};

static void *create(const struct settings *given, struct error *error)
{
	struct random random = random_seeded(scenario_seed(given, "wander"));
	struct nitric_oxide subject = {
		.settings = given,
		.wander = settings_number(given, "flow_wander_pct"),
		.wander_phase = random_uniform(&random, 0, 2 * M_PI),
		.flow_share = 1 + settings_number(given, "flow_error_pct"),
		.pressure_pa = settings_number(given, "mouth_pressure_cmH2O"),
	};
	const struct airway_no_shape shape = {
		.airway_m3 = settings_number(given, "airway_volume_mL"),
		.apparatus_m3 = settings_number(given, "apparatus_mL"),
		.reinspired_m3 = settings_number(given, "reinspired_mL"),
		.diffusivity = 1e-4 * settings_number(given, "diffusivity_cm2_s"),
		.dispersion = settings_number(given, "dispersion"),
		.flux_m3_s = settings_number(given, "airway_flux_pL_s"),
		.capacity_m3_s = settings_number(given, "airway_diffusing_capacity"),
		.alveolar = settings_number(given, "alveolar_no_ppb"),
		.inspired = settings_number(given, "inspired_no_ppb"),
	};

	airway_no_init(&subject.airway, &shape);
	performer_init(&subject.performer,
		       settings_text(given, "vc_L") ? settings_number(given, "vc_L") : ADULT_VC_M3,
		       scenario_seed(given, "breathing"));
	return xmemdup(&subject, 1, sizeof(subject));
}

static double follow(struct nitric_oxide *subject, const struct stimulus *stimulus)
{
	double swing = sin(2 * M_PI * WANDER_HZ * stimulus->time_s + subject->wander_phase);
	double wanted =
		fmax(stimulus->target, 0) * subject->flow_share * (1 + subject->wander * swing);

	if (subject->performer.new_cue)
		subject->followed_m3_s = 0;
	if (subject->performer.above_rv_m3 <= 0)
		wanted = 0;
	subject->followed_m3_s +=
		(wanted - subject->followed_m3_s) * stimulus->step_s / FOLLOWING_S;
	return subject->followed_m3_s;
}

static bool step(void *state, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct nitric_oxide *subject = state;
	double flow = performer_flow(&subject->performer, stimulus);
	bool following = text_equal(stimulus->cue, CUE_FOLLOW_TARGET);

	if (stimulus->occluder)
		flow = 0;
	else if (following)
		flow = follow(subject, stimulus);
	performer_move(&subject->performer, flow, stimulus->step_s);
	performer_fill_mouth(mouth, flow);
	mouth->no = airway_no_step(&subject->airway, flow, stimulus->step_s);
	mouth->mouth_pressure_pa = following || stimulus->occluder ? subject->pressure_pa : 0;
	return true;
}

/* What an exhalation at 50 mL/s comes to in the end. */
static double steady_no(const struct airway_no *airway)
{
	const double flow_m3_s = 50 * MILLILITRE, step_s = 0.01;
	struct airway_no copy = *airway;
	double volume_m3 = 5 * (airway->shape.airway_m3 + airway->shape.apparatus_m3), no = NAN;

	for (int i = 0; i < (int)(volume_m3 / flow_m3_s / step_s); i++)
		no = airway_no_step(&copy, flow_m3_s, step_s);
	return no;
}

static void truth(const void *state, struct result *result)
{
	const struct nitric_oxide *subject = state;
	const struct airway_no_shape *shape = &subject->airway.shape;

	if (!settings_is(subject->settings, "manoeuvre", "feno")) {
		result_add_headline(result, "airway_flux", "Airway flux", "pL/s", shape->flux_m3_s);
		result_add_headline(result, "airway_diffusing_capacity",
				    "Airway diffusing capacity", "pL/s/ppb", shape->capacity_m3_s);
		result_add_headline(result, "alveolar_no", "Alveolar NO", "ppb", shape->alveolar);
	}
	if (settings_is(subject->settings, "manoeuvre", "hold"))
		result_add_value(result, "predicted_no_50", "NO at 50 mL/s", "ppb",
				 steady_no(&subject->airway));
	else
		result_add_headline(result, "feno", "FeNO at 50 mL/s", "ppb",
				    steady_no(&subject->airway));
}

const struct scenario nitric_oxide_scenario = {
	.name = "nitric-oxide",
	.summary = "Airways that give off NO, in a subject who follows the target flow",
	.example = "-o no.csv --set airway_flux_pL_s=2000 --set noise=yes",
	.settings = { settings },
	.protocol = "nitric-oxide",
	.signals = "flow|no|mouth_pressure",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
