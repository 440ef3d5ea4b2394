// SPDX-License-Identifier: GPL-3.0-or-later
/* An operator with a calibration syringe, whose piston starts pushed in. */
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/syringe.h"
#include "simulator/subject/breathing.h"
#include "simulator/subject/scenario.h"
#include "simulator/subject/tube.h"

#define REACTION_S   0.3
#define SPEED_SPREAD 0.04
#define MOST_SKEW    0.2
#define SHORT_SHARE  0.92
#define NOZZLE_M3    (30 * MILLILITRE)

struct syringe {
	const struct settings *settings;
	struct random random;
	struct stroke stroke;
	double held_m3; /* In the barrel. */
	int strokes; /* begun */

	/* For gas-delay. */
	struct tube inner, outer;
	struct mixture barrel, test_gas, air;
	double barrel_m3; /* With what the piston cannot push out. */
};

static const struct setting_spec settings[] = {
	SYRINGE_SETTING,
	{ "short_stroke", SETTING_INTEGER, "", 1, 100,
	  .help = "A stroke that stops 8 % short, counted from 1" },
	{ 0 },
};

static void *create(const struct settings *given, struct error *error)
{
	struct syringe syringe = { given, random_seeded(scenario_seed(given, "strokes")) };

	return xmemdup(&syringe, 1, sizeof(syringe));
}

static void begin_stroke(struct syringe *syringe, bool pushing, double peak_m3_s)
{
	double barrel_m3 = settings_number(syringe->settings, "syringe_L");
	double volume_m3 = pushing ? syringe->held_m3 : syringe->held_m3 - barrel_m3;

	if (++syringe->strokes == settings_number(syringe->settings, "short_stroke"))
		volume_m3 *= SHORT_SHARE;
	syringe->stroke = (struct stroke){
		.volume_m3 = volume_m3,
		.duration_s = M_PI / 2 * barrel_m3 / peak_m3_s *
			      random_normal(&syringe->random, 1, SPEED_SPREAD),
	};
	syringe->stroke.skew = random_uniform(&syringe->random, 0, MOST_SKEW);
	syringe->held_m3 -= volume_m3;
}

static bool step(void *state, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct syringe *syringe = state;
	bool pushing = text_equal(stimulus->cue, CUE_PUSH);
	double time_s = stimulus->cue_s - REACTION_S;

	mouth->from_syringe = true;
	mouth->flow_m3_s = 0;
	if ((!pushing && !text_equal(stimulus->cue, CUE_PULL)) || time_s < 0)
		return true;
	if (syringe->strokes % 2 == pushing)
		begin_stroke(syringe, pushing, fabs(stimulus->target));
	mouth->flow_m3_s =
		stroke_flow(&syringe->stroke, time_s - stimulus->step_s, stimulus->step_s);
	return true;
}

static void truth(const void *state, struct result *result)
{
	const struct syringe *syringe = state;

	result_add_headline(result, "volume", "Volume of a stroke", "L",
			    settings_number(syringe->settings, "syringe_L"));
}

const struct scenario syringe_scenario = {
	.name = "syringe",
	.summary = "Strokes of a syringe, to calibrate the flow",
	.example = "-o syringe.bcr --set flow_nonlinearity_pct=8",
	.settings = { settings },
	.protocol = "syringe",
	.signals = "flow",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};

const struct scenario syringe_check_scenario = {
	.name = "syringe-check",
	.summary = "Strokes of a syringe, for the daily check",
	.example = "-o check.bcr --set flow_gain_pct=4",
	.settings = { settings },
	.protocol = "syringe-check",
	.signals = "flow",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};

static const struct setting_spec gas_settings[] = {
	{ "syringe_L", SETTING_NUMBER, "L", 0.5, 10, NULL, "1", "What a pull draws in" },
	{ "apparatus_mL", SETTING_NUMBER, "mL", 0, 500, NULL, "0",
	  "Dead space between the syringe and the gas sampling point" },
	{ "reinspired_mL", SETTING_NUMBER, "mL", 0, 500, NULL, "0",
	  "Dead space beyond the gas sampling point" },
	{ "cylinder_co2_pct", SETTING_NUMBER, "%", 0, 20, NULL, "5", "CO2 in the test gas" },
	{ "cylinder_o2_pct", SETTING_NUMBER, "%", 0, 80, NULL, "16",
	  "O2 in it; the rest is nitrogen" },
	{ 0 },
};

/* As for a person, the dead spaces are given by the volume at BTPS that flushes them. */
static void *create_with_gas(const struct settings *given, struct error *error)
{
	struct syringe *syringe = create(given, error);
	const struct conditions room = scenario_room(given), body = BTPS(room.pressure_pa);
	const double co2 = settings_number(given, "cylinder_co2_pct");
	const double o2 = settings_number(given, "cylinder_o2_pct");
	const struct mixture cylinder = {
		{ [GAS_CO2] = co2, [GAS_O2] = o2, [GAS_N2] = 1 - co2 - o2 }
	};

	syringe->test_gas = mixture_with_water(&cylinder, conditions_water_fraction(body));
	syringe->barrel = syringe->air = mouth_at_rest(room).gas;
	syringe->barrel_m3 = NOZZLE_M3;
	tube_init(&syringe->inner,
		  settings_number(given, "apparatus_mL") * volume_factor(body, room),
		  FITTING_DISPERSION, &syringe->air);
	tube_init(&syringe->outer,
		  settings_number(given, "reinspired_mL") * volume_factor(body, room),
		  FITTING_DISPERSION, &syringe->air);
	return syringe;
}

static bool step_with_gas(void *state, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct syringe *syringe = state;
	struct mixture passing;
	double pushed_m3;

	step(state, stimulus, mouth);
	pushed_m3 = mouth->flow_m3_s * stimulus->step_s;
	syringe->barrel_m3 -= pushed_m3;
	if (pushed_m3 > 0) {
		mouth->gas = syringe->barrel;
		tube_pass(&syringe->inner, pushed_m3, true, &mouth->gas);
		passing = mouth->gas;
		tube_pass(&syringe->outer, pushed_m3, true, &passing);
	} else if (pushed_m3 < 0) {
		mouth->gas = stimulus->gas ? syringe->test_gas : syringe->air;
		tube_pass(&syringe->outer, -pushed_m3, false, &mouth->gas);
		passing = mouth->gas;
		tube_pass(&syringe->inner, -pushed_m3, false, &passing);
		mixture_blend(&syringe->barrel, -pushed_m3 / syringe->barrel_m3, &passing);
	}
	return true;
}

static void gas_truth(const void *state, struct result *result)
{
	const struct syringe *syringe = state;

	result_add_headline(result, "reinspired", "Breathed back from the apparatus", "mL",
			    settings_number(syringe->settings, "reinspired_mL"));
}

const struct scenario gas_delay_scenario = {
	.name = "gas-delay",
	.summary =
		"A syringe that draws test gas and air in turn, to calibrate the analysers' delays",
	.example = "-o pulls.bcr --set reinspired_mL=30 --set analyser_delay_s=0.6",
	.settings = { gas_settings, settings },
	.protocol = "gas-delay",
	.signals = "flow|co2|o2",
	.create = create_with_gas,
	.step = step_with_gas,
	.truth = gas_truth,
	.destroy = free,
};
