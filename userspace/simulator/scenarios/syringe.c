// SPDX-License-Identifier: GPL-3.0-or-later
/* An operator with a calibration syringe, whose piston starts pushed in. */
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/syringe.h"
#include "simulator/subject/breathing.h"
#include "simulator/subject/scenario.h"

#define REACTION_S   0.3
#define SPEED_SPREAD 0.04
#define MOST_SKEW    0.2
#define SHORT_SHARE  0.92

struct syringe {
	const struct settings *settings;
	struct random random;
	struct stroke stroke;
	double held_m3; /* In the barrel. */
	int strokes; /* begun */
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
