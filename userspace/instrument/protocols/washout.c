// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A washout: air, then helium or SF6 until the lung is full, then air until it is clear. For
 * nitrogen: air, then oxygen. The valve turns while the subject breathes out.
 *
 * Live, the gases still lag by an unknown time. So CO2, which lags with them, says when the
 * analysers hold alveolar gas and when fresh; the method times them properly afterwards.
 */
#include <math.h>

#include "core/base/units.h"
#include "instrument/protocols/protocol.h"
#include "signal/breath/detector.h"

/* Beyond the end point of 2.5 %, so that the method is sure to find its three breaths. */
#define WASHOUT_TARGET 0.018
#define WASH_IN_TARGET 0.008
#define BREATHS_BELOW  3

/* Gas exchange hides the last 1 % of a wash-in, so this share of its breaths is below the target. */
#define WASH_IN_EXTRA 0.25

/* A tracer that falls by less than this in so many breaths has levelled off. */
#define LEVEL_FALL    0.05
#define LEVEL_BREATHS 12

/* Shares of the last breath's highest CO2. */
#define ALVEOLAR_SHARE 0.85
#define FRESH_SHARE    0.1

#define LEAST_CO2	 0.01
#define LONGEST_APNOEA_S 60.0
#define SUPPLY_BREATHS	 3

/* What a fraction of CO2 adds to the molar mass of a breath at rest, with the O2 that it replaces. */
#define CO2_MOLAR_MASS_KG 0.012

enum {
	FLOW,
	CO2,
	MOLAR_MASS,
	O2,
};

enum stage {
	AIR,
	WASH_IN,
	WASHOUT,
};

struct mean {
	double sum, count;
};

struct washout {
	struct breath_detector detector;
	bool nitrogen;
	double smallest_step; /* Between air and the test gas, in the unit of tracer_now(). */

	enum stage stage;
	double stage_s, breath_s; /* When each began. */
	size_t breaths, below; /* in this stage */
	double start, offset; /* Alveolar before the stage; alveolar less fresh, on air. */
	double mark; /* What was left at .marked_breath. */
	size_t marked_breath;

	/* Since the last expiration began. */
	struct mean alveolar, fresh;
	double peak_co2, last_peak_co2;
};

static int start(struct run *run, void *state, struct error *error)
{
	const struct settings *settings = run_settings(run);
	struct washout *washout = state;

	washout->nitrogen = settings_is(settings, "tracer", "n2");
	if (washout->nitrogen && !run_has_signal(run, O2))
		return refuse(error,
			      "a nitrogen washout needs the oxygen sensor, which this cart lacks");
	if (!washout->nitrogen && !run_has_signal(run, MOLAR_MASS))
		return refuse(error,
			      "a helium or SF6 washout needs the fork, which this cart lacks");
	if (washout->nitrogen)
		washout->smallest_step = 0.2;
	else
		washout->smallest_step = settings_is(settings, "tracer", "sf6") ? 1e-3 : 5e-3;
	breath_detector_init(&washout->detector, run_rate_hz(run),
			     breath_expected_tidal_m3(settings_number(settings, "weight_kg"),
						      settings_number(settings, "age")));
	return 0;
}

/* A line in the tracer, of any scale and zero. */
static double tracer_now(const struct run *run, const struct washout *washout)
{
	if (washout->nitrogen)
		return run_signal(run, O2) + run_signal(run, CO2);
	return run_signal(run, MOLAR_MASS) - CO2_MOLAR_MASS_KG * run_signal(run, CO2);
}

static void gather(const struct run *run, struct washout *washout)
{
	double co2 = run_signal(run, CO2), tracer = tracer_now(run, washout);
	struct mean *mean = NULL;

	if (isnan(tracer))
		return;
	washout->peak_co2 = fmax(washout->peak_co2, co2);
	if (co2 > ALVEOLAR_SHARE * washout->last_peak_co2)
		mean = &washout->alveolar;
	else if (co2 < FRESH_SHARE * washout->last_peak_co2)
		mean = &washout->fresh;
	if (mean && washout->last_peak_co2 > LEAST_CO2) {
		mean->sum += tracer;
		mean->count++;
	}
}

static void enter(struct run *run, struct washout *washout, enum stage stage, double alveolar)
{
	washout->stage = stage;
	washout->stage_s = run_time(run);
	washout->breaths = 0;
	washout->below = 0;
	washout->start = alveolar;
	washout->mark = INFINITY;
	run_valve(run, VALVE_GAS, stage == WASH_IN || washout->nitrogen);
	run_stage(run, stage == WASH_IN ? "wash-in" : "washout", NAN);
	run_prompt(run, CUE_BREATHE,
		   stage == WASH_IN ? "Keep breathing evenly: the test gas is going in" :
				      "Keep breathing evenly: the gas is washing out");
}

static void breathe_air(struct run *run, struct washout *washout, double alveolar, double fresh)
{
	if (!washout->nitrogen)
		washout->offset += (alveolar - fresh - washout->offset) / (double)washout->breaths;
	if ((double)washout->breaths >= settings_number(run_settings(run), "air_breaths"))
		enter(run, washout, washout->nitrogen ? WASHOUT : WASH_IN, alveolar);
}

static bool has_levelled_off(struct washout *washout, double left)
{
	if (left < (1 - LEVEL_FALL) * washout->mark) {
		washout->mark = left;
		washout->marked_breath = washout->breaths;
	}
	return washout->breaths - washout->marked_breath >= LEVEL_BREATHS;
}

static void wash(struct run *run, struct washout *washout, double alveolar, double fresh)
{
	double step = washout->start - fresh - washout->offset;
	double left = (alveolar - fresh - washout->offset) / step;
	bool washing_in = washout->stage == WASH_IN, stuck;

	/* The first breaths' gas is still on its way to the analysers. */
	if (washout->breaths < SUPPLY_BREATHS)
		return;
	if (washout->breaths == SUPPLY_BREATHS && fabs(step) < washout->smallest_step) {
		run_fail(
			run,
			"the gas did not change when the valve turned: check the cylinder and the valve");
		return;
	}
	run_value(run, "Tracer left", left, "%");
	if (left < (washing_in ? WASH_IN_TARGET : WASHOUT_TARGET))
		washout->below++;
	else if (!washing_in)
		washout->below = 0;
	stuck = has_levelled_off(washout, fmax(left, 0)) ||
		run_time(run) - washout->stage_s > settings_number(run_settings(run), "longest_s");
	if (washing_in &&
	    ((double)washout->below >= WASH_IN_EXTRA * (double)washout->breaths || stuck))
		enter(run, washout, WASHOUT, alveolar);
	else if (!washing_in && washout->below >= BREATHS_BELOW)
		run_finish(run);
	else if (stuck)
		run_fail(run, "the washout is still at %.1f %% after %zu breaths: look for a leak",
			 left / PERCENT, washout->breaths);
}

static void end_cycle(struct run *run, struct washout *washout)
{
	double alveolar = washout->alveolar.sum / washout->alveolar.count;
	double fresh = washout->fresh.sum / washout->fresh.count;

	washout->alveolar = washout->fresh = (struct mean){ 0 };
	washout->last_peak_co2 = washout->peak_co2;
	washout->peak_co2 = 0;
	if (isnan(alveolar) || isnan(fresh))
		return;
	washout->breath_s = run_time(run);
	washout->breaths++;
	if (washout->stage == AIR)
		breathe_air(run, washout, alveolar, fresh);
	else
		wash(run, washout, alveolar, fresh);
}

static void step(struct run *run, void *state)
{
	struct washout *washout = state;

	if (washout->stage == AIR)
		run_prompt(run, CUE_BREATHE, "Breathe evenly through the mouthpiece, lips sealed");
	gather(run, washout);
	if (breath_detector_push(&washout->detector, run_signal(run, FLOW)) == BREATH_EXPIRATION)
		end_cycle(run, washout);
	else if (run_time(run) - washout->breath_s > LONGEST_APNOEA_S)
		run_fail(
			run,
			"no breath with CO2 for %.0f s: check the mouthpiece and the sampling line",
			LONGEST_APNOEA_S);
}

static const struct setting_spec settings[] = {
	{ "tracer", SETTING_CHOICE, .choices = "he|sf6|n2", .fallback = "he",
	  .help = "The tracer; the cylinder holds heliox, 4 % SF6 in air, or oxygen" },
	{ "apparatus_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "0",
	  .help = "Dead space between the lips and the gas sampling point" },
	{ "air_breaths", SETTING_INTEGER, "", 1, 100, .fallback = "5",
	  .help = "Breaths of air before the valve turns" },
	{ "longest_s", SETTING_NUMBER, "s", 10, 3600, .fallback = "900",
	  .help = "The longest wash-in, and the longest washout" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	[FLOW] = { "flow", .required = true },
	[CO2] = { "co2", .required = true },
	[MOLAR_MASS] = { "molar_mass" },
	[O2] = { "o2" },
	{ 0 },
};

const struct protocol washout_protocol = {
	.name = "washout",
	.summary = "Helium or SF6 in and out, or nitrogen out with oxygen; ends by itself",
	.example = "-o washout.bcr --set tracer=he",
	.method = "washout",
	.method_settings = washout_settings,
	.settings = settings,
	.signals = signals,
	.valves = 1 << VALVE_GAS,
	.state_size = sizeof(struct washout),
	.start = start,
	.step = step,
};
