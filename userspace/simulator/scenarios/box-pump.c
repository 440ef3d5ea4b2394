// SPDX-License-Identifier: GPL-3.0-or-later
/* The calibration pump in an empty body box. */
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/body-box.h"
#include "simulator/subject/scenario.h"

#define PUMP_HZ	 0.6
#define STROKE_S 0.3

struct box_pump {
	double m3_pa, leak_s, stroke_m3;
	double pushed_m3, escaped_m3;
};

static const struct setting_spec settings[] = {
	{ "empty_box_L_per_kPa", SETTING_NUMBER, "L/kPa", 0.5, 30, .fallback = "5.5",
	  .help = "Volume for each unit of the box's pressure" },
	{ "empty_box_leak_s", SETTING_NUMBER, "s", 0.2, 1e6, .fallback = "11",
	  .help = "Time constant of the box's leak" },
	{ 0 },
};

static void *create(const struct settings *given, struct error *error)
{
	struct box_pump box = { settings_number(given, "empty_box_L_per_kPa"),
				settings_number(given, "empty_box_leak_s"),
				settings_number(given, "stroke_mL") };

	return xmemdup(&box, 1, sizeof(box));
}

static bool step(void *state, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct box_pump *box = state;
	double most_m3 = box->stroke_m3 * stimulus->step_s / STROKE_S, held_m3;

	if (text_equal(stimulus->cue, STAGE_BOX_PUMP))
		box->pushed_m3 = box->stroke_m3 * pow(sin(M_PI * PUMP_HZ * stimulus->cue_s), 2);
	else if (text_equal(stimulus->cue, STAGE_BOX_STEP))
		box->pushed_m3 = fmin(box->stroke_m3, box->pushed_m3 + most_m3);
	else
		box->pushed_m3 = fmax(0, box->pushed_m3 - most_m3);
	held_m3 = box->pushed_m3 - box->escaped_m3;
	box->escaped_m3 += held_m3 * stimulus->step_s / box->leak_s;
	mouth->box_pressure_pa = held_m3 / box->m3_pa;
	return true;
}

static void truth(const void *state, struct result *result)
{
	const struct box_pump *box = state;

	result_add_headline(result, "empty_box", "Factor of the empty box", "L/kPa", box->m3_pa);
	result_add_headline(result, "leak_time", "Time constant of its leak", "s", box->leak_s);
}

const struct scenario box_pump_scenario = {
	.name = "box-pump",
	.summary = "The calibration pump in an empty body box",
	.example = "-o pump.bcr",
	.settings = { settings },
	.protocol = "box-pump",
	.signals = "box_pressure",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
