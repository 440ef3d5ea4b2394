// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/protocols/protocol.h"
#include "simulator/subject/blow.h"
#include "simulator/subject/performer.h"
#include "simulator/subject/scenario.h"

#define REACTION_S 0.2
#define RISE_S	   0.08
#define LONGEST_S  30.0

/* The faults. Shares are of the vital capacity, and times are from the first flow. */
#define FAULT_SHARE	0.13
#define SLOW_START_S	0.6
#define COUGH_AT_S	0.3
#define COUGH_S		0.3
#define COUGH_LAG_S	0.09
#define EARLY_CLOSURE_S 0.6
#define LATE_CLOSURE_S	1.15
#define EARLY_END_S	1.4
#define HESITATION_S	2.5

#define MVV_RATE_HZ  (90 / MINUTE)
#define MVV_PER_FEV1 (35 / MINUTE)

struct spirometry {
	const struct settings *settings;
	struct performer performer;
	struct blow blow; /* The subject's best; each attempt is a little smaller. */
	struct random random;
	int blows; /* begun */
	const char *fault; /* Of the present attempt. */
	double scale;
	double best_scale, best_fvc_m3; /* Among the attempts without a fault. */
};

static const struct setting_spec settings[] = {
	{ "fvc_L", SETTING_NUMBER, "L", 0.5, 9, .fallback = "4.8", .help = "Vital capacity" },
	{ "fev1_L", SETTING_NUMBER, "L", 0.2, 8, .help = "FEV1 (default: 80 % of fvc_L)" },
	{ "pef_L_s", SETTING_NUMBER, "L/s", 0.5, 20,
	  .help = "Peak flow (default: 2.4 FEV1 a second)" },
	{ "variability", SETTING_NUMBER, "", 0, 0.2, .fallback = "0.01",
	  .help = "The SD of the share by which each blow falls short" },
	{ "fault", SETTING_CHOICE,
	  .choices =
		  "none|slow-start|cough|glottic-closure|late-closure|early-end|not-full|leak|hesitation",
	  .fallback = "none", .help = "What goes wrong" },
	{ "fault_blow", SETTING_INTEGER, "", 1, 8, .help = "In which blow (default: in all)" },
	{ 0 },
};

static double number_or(const struct settings *given, const char *key, double fallback)
{
	return settings_text(given, key) ? settings_number(given, key) : fallback;
}

static void *create(const struct settings *given, struct error *error)
{
	struct spirometry subject = { given,
				      .random = random_seeded(scenario_seed(given, "blows")) };
	struct blow_request request = {
		.fvc_m3 = settings_number(given, "fvc_L"),
		.rise_s = RISE_S,
		.longest_s = LONGEST_S,
	};

	request.fev1_m3 = number_or(given, "fev1_L", 0.8 * request.fvc_m3);
	request.pef_m3_s = number_or(given, "pef_L_s", 2.4 * request.fev1_m3);
	if (blow_init(&subject.blow, &request, error))
		return NULL;
	performer_init(&subject.performer, request.fvc_m3, scenario_seed(given, "breathing"));
	subject.performer.fastest_m3_s = request.pef_m3_s / 3;
	return xmemdup(&subject, 1, sizeof(subject));
}

static bool has(const struct spirometry *subject, const char *fault)
{
	return text_equal(subject->fault, fault);
}

static void begin_attempt(struct spirometry *subject)
{
	const struct settings *given = subject->settings;

	subject->blows++;
	subject->fault = number_or(given, "fault_blow", subject->blows) == subject->blows ?
				 settings_text(given, "fault") :
				 "none";
	subject->scale =
		1 - fabs(random_normal(&subject->random, 0, settings_number(given, "variability")));
	if (has(subject, "not-full"))
		subject->scale -= FAULT_SHARE;
	subject->performer.shortfall_m3 = (1 - subject->scale) * subject->performer.vc_m3;
}

/* A cough holds the blow back and lets it catch up. */
static double progress_s(const struct spirometry *subject, double time_s)
{
	if (has(subject, "cough") && time_s > COUGH_AT_S && time_s < COUGH_AT_S + COUGH_S)
		return time_s - COUGH_LAG_S * pow(sin(M_PI * (time_s - COUGH_AT_S) / COUGH_S), 2);
	if (has(subject, "glottic-closure"))
		return fmin(time_s, EARLY_CLOSURE_S);
	if (has(subject, "late-closure"))
		return fmin(time_s, LATE_CLOSURE_S);
	if (has(subject, "early-end"))
		return fmin(time_s, EARLY_END_S);
	return has(subject, "hesitation") ? time_s - HESITATION_S : time_s;
}

/* The volume expired by a time after the prompt. */
static double blown_m3(const struct spirometry *subject, double cue_s)
{
	double vc = subject->performer.vc_m3, time_s = cue_s - REACTION_S;
	double volume = blow_volume(&subject->blow, progress_s(subject, time_s));
	struct stroke puff = { FAULT_SHARE * vc, SLOW_START_S };
	struct stroke gasp = { -volume, 1.0 };

	if (has(subject, "slow-start"))
		volume = stroke_volume(&puff, time_s) +
			 (1 - FAULT_SHARE) * blow_volume(&subject->blow, time_s - SLOW_START_S);
	if (has(subject, "early-end"))
		volume += stroke_volume(&gasp, time_s - EARLY_END_S);
	return subject->scale * volume;
}

static double blast(struct spirometry *subject, const struct stimulus *stimulus)
{
	double volume = blown_m3(subject, stimulus->cue_s + stimulus->step_s);

	if (has(subject, "not-full"))
		subject->performer.shortfall_m3 = 0;
	if (has(subject, "none") || has(subject, "hesitation")) {
		subject->best_scale = fmax(subject->best_scale, subject->scale);
		subject->best_fvc_m3 = fmax(subject->best_fvc_m3, volume);
	}
	return (volume - blown_m3(subject, stimulus->cue_s)) / stimulus->step_s;
}

static double mvv_of(const struct spirometry *subject)
{
	return MVV_PER_FEV1 * subject->blow.fev1_m3;
}

static bool step(void *state, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct spirometry *subject = state;
	double flow = performer_flow(&subject->performer, stimulus);
	bool blasting = text_equal(stimulus->cue, CUE_BLAST);

	if (subject->performer.new_cue && text_equal(stimulus->cue, CUE_BREATHE))
		begin_attempt(subject);
	if (blasting)
		flow = blast(subject, stimulus);
	else if (text_equal(stimulus->cue, CUE_MVV))
		flow = -M_PI * mvv_of(subject) * sin(2 * M_PI * MVV_RATE_HZ * stimulus->cue_s);
	else if (text_equal(stimulus->cue, CUE_EXHALE_FULL))
		subject->best_scale = fmax(subject->best_scale, subject->scale);
	performer_move(&subject->performer, flow, stimulus->step_s);
	performer_fill_mouth(mouth,
			     blasting && has(subject, "leak") ? flow * (1 - FAULT_SHARE) : flow);
	return true;
}

/* Where every attempt had a fault, the truth is what the subject could have done. */
static void truth(const void *state, struct result *result)
{
	const struct spirometry *subject = state;
	const struct blow *blow = &subject->blow;
	double scale = subject->best_scale > 0 ? subject->best_scale : 1;
	double fvc = subject->best_fvc_m3 > 0 ? subject->best_fvc_m3 : blow->fvc_m3;
	double vc = subject->performer.vc_m3, erv = PERFORMER_ERV_SHARE * vc;

	if (settings_is(subject->settings, "manoeuvre", "mvv")) {
		result_add_headline(result, "mvv", "MVV", "L/min", mvv_of(subject));
	} else if (settings_is(subject->settings, "manoeuvre", "slow")) {
		result_add_headline(result, "vc", "VC", "L", scale * vc);
		result_add_headline(result, "ic", "IC", "L", scale * vc - erv);
		result_add_headline(result, "erv", "ERV", "L", erv);
	} else if (settings_is(subject->settings, "manoeuvre", "peak-flow")) {
		result_add_headline(result, "pef", "PEF", "L/s", scale * blow->pef_m3_s);
	} else {
		result_add_headline(result, "fvc", "FVC", "L", fvc);
		result_add_headline(result, "fev1", "FEV1", "L", scale * blow->fev1_m3);
		result_add_headline(result, "fev1_fvc", "FEV1/FVC", "%",
				    scale * blow->fev1_m3 / fvc);
		result_add_headline(result, "pef", "PEF", "L/s", scale * blow->pef_m3_s);
		result_add_value(result, "fef25_75", "FEF25-75", "L/s",
				 scale * blow->fef25_75_m3_s);
	}
}

const struct scenario spirometry_scenario = {
	.name = "spirometry",
	.summary = "Forced blows with or without a fault, and the other manoeuvres of spirometry",
	.example = "-o cough.csv --set fault=cough --set fault_blow=2",
	.settings = { settings },
	.protocol = "spirometry",
	.signals = "flow",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
