// SPDX-License-Identifier: GPL-3.0-or-later
/* A lung with an exponential recoil, a balloon beside it, and muscles that work against the occluder. */
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/protocols/protocol.h"
#include "simulator/subject/performer.h"
#include "simulator/subject/scenario.h"

#define MOUTHPIECE_PA_S_M3 (0.05 * KILOPASCAL / LITRE)
#define RESTING_RECOIL_PA  (0.5 * KILOPASCAL)
#define CHEST_WALL_M3_PA   (2 * LITRE / KILOPASCAL)
#define CHORD_M3	   (0.5 * LITRE)
#define VMAX_SHARE	   1.15 /* The curve's asymptote, in inspiratory capacities. */
#define FASTEST_M3_S	   (0.6 * LITRE)
#define HEART_HZ	   1.17
#define PANT_HZ		   0.8
#define PANT_PA		   (0.8 * KILOPASCAL)
#define DRIVE_S		   1.2 /* The time in which a quiet effort would peak. */
#define DRIVE_VARIATION	   0.15
#define RISE_S		   0.5
#define EFFORT_S	   2.3

struct mechanics {
	struct performer performer;
	struct random random;
	double vmax_m3, shape_pa; /* P = P(FRC) - shape ln(1 - V / Vmax) */
	double resistance, heart_pa, balloon_gain, leak_m3_s_pa;
	double p01_pa, mip_pa, mep_pa, fatigue;
	bool closes_glottis;

	bool was_shut;
	int occlusions;
	double effort_s, drive_pa; /* Of the present inspiration. */
	double drive_sum_pa, drives;
};

static const struct setting_spec settings[] = {
	{ "vc_L", SETTING_NUMBER, "L", 1.2, 9, .fallback = "4.5", .help = "Vital capacity" },
	{ "compliance_L_kPa", SETTING_NUMBER, "L/kPa", 0.1, 10, .fallback = "2",
	  .help = "Of the lung, from FRC to 0.5 L above it" },
	{ "resistance_kPa_s_L", SETTING_NUMBER, "kPa s/L", 0.02, 5, .fallback = "0.2",
	  .help = "Of the lung" },
	{ "p01_kPa", SETTING_NUMBER, "kPa", 0.03, 2, .fallback = "0.15",
	  .help = "Mean P0.1; it varies by 15 % between breaths" },
	{ "mip_kPa", SETTING_NUMBER, "kPa", 0.5, 22, .fallback = "10",
	  .help = "Maximal inspiratory pressure" },
	{ "mep_kPa", SETTING_NUMBER, "kPa", 0.5, 22, .fallback = "13",
	  .help = "Maximal expiratory pressure" },
	{ "fatigue_pct", SETTING_NUMBER, "%", 0, 50, .fallback = "1",
	  .help = "How much weaker each pair of maximal efforts is than the last" },
	{ "heartbeat_Pa", SETTING_NUMBER, "Pa", 0, 500, .fallback = "40",
	  .help = "Amplitude of the heartbeat in the balloon" },
	{ "balloon_gain", SETTING_NUMBER, "", -1, 2, .fallback = "1",
	  .help = "The share of the pleural swings that the balloon reads" },
	{ "leak_mL_s_kPa", SETTING_NUMBER, "mL/s/kPa", 0, 2000, .fallback = "0",
	  .help = "A leak of the occluder" },
	{ "closed_glottis", SETTING_FLAG, .fallback = "no",
	  .help = "The glottis is shut in the fourth occlusion" },
	{ 0 },
};

static void *create(const struct settings *given, struct error *error)
{
	double vc = settings_number(given, "vc_L");
	struct mechanics subject = {
		.random = random_seeded(scenario_seed(given, "drive")),
		.vmax_m3 = VMAX_SHARE * (1 - PERFORMER_ERV_SHARE) * vc,
		.resistance = settings_number(given, "resistance_kPa_s_L"),
		.heart_pa = settings_number(given, "heartbeat_Pa"),
		.balloon_gain = settings_number(given, "balloon_gain"),
		.leak_m3_s_pa = settings_number(given, "leak_mL_s_kPa"),
		.p01_pa = settings_number(given, "p01_kPa"),
		.mip_pa = settings_number(given, "mip_kPa"),
		.mep_pa = settings_number(given, "mep_kPa"),
		.fatigue = settings_number(given, "fatigue_pct"),
		.closes_glottis = settings_flag(given, "closed_glottis"),
	};

	subject.shape_pa = CHORD_M3 / settings_number(given, "compliance_L_kPa") /
			   -log1p(-CHORD_M3 / subject.vmax_m3);
	performer_init(&subject.performer, vc, scenario_seed(given, "performer"));
	return xmemdup(&subject, 1, sizeof(subject));
}

static double above_frc(const struct mechanics *subject)
{
	return subject->performer.above_rv_m3 - PERFORMER_ERV_SHARE * subject->performer.vc_m3;
}

/* Above that at FRC. */
static double recoil_pa(const struct mechanics *subject, double above_frc_m3)
{
	return -subject->shape_pa * log1p(-fmin(above_frc_m3 / subject->vmax_m3, 0.99));
}

static double relaxed_pa(const struct mechanics *subject)
{
	return recoil_pa(subject, above_frc(subject)) + above_frc(subject) / CHEST_WALL_M3_PA;
}

/* It rises to a plateau of more than a second, and falls. */
static double maximal_effort(const struct mechanics *subject, double since_s)
{
	double edge = fmax(0, fmin(1, fmin(since_s, EFFORT_S - since_s) / RISE_S));
	int earlier_pairs = (subject->occlusions - 1) / 2;

	return pow(sin(M_PI / 2 * edge), 2) * pow(1 - subject->fatigue, earlier_pairs);
}

/* A quiet breath goes on behind the occluder, unaware of it. */
static double quiet_effort(struct mechanics *subject, double wanted_m3_s, double step_s)
{
	if (wanted_m3_s >= 0)
		return subject->resistance * wanted_m3_s;
	if (subject->effort_s <= 0.1 && subject->effort_s + step_s > 0.1) {
		subject->drive_sum_pa += subject->drive_pa;
		subject->drives++;
	}
	return -subject->drive_pa * sin(M_PI / 2 * fmin(subject->effort_s / DRIVE_S, 1)) /
	       sin(M_PI / 2 * 0.1 / DRIVE_S);
}

static double occluded_pa(struct mechanics *subject, const struct stimulus *stimulus,
			  double wanted_m3_s)
{
	if (text_equal(stimulus->cue, CUE_PANT))
		return -PANT_PA * sin(2 * M_PI * PANT_HZ * stimulus->cue_s);
	if (text_equal(stimulus->cue, CUE_RELAX))
		return relaxed_pa(subject);
	if (text_equal(stimulus->cue, CUE_SUCK))
		return -subject->mip_pa * maximal_effort(subject, stimulus->cue_s);
	if (text_equal(stimulus->cue, CUE_STRAIN))
		return subject->mep_pa * maximal_effort(subject, stimulus->cue_s);
	return text_equal(stimulus->cue, CUE_BREATHE) ?
		       quiet_effort(subject, wanted_m3_s, stimulus->step_s) :
		       0;
}

static double wanted_flow(struct mechanics *subject, const struct stimulus *stimulus)
{
	double flow = performer_flow(&subject->performer, stimulus);

	if (flow >= 0)
		subject->effort_s = NAN;
	else if (!isnan(subject->effort_s))
		subject->effort_s += stimulus->step_s;
	if (flow < 0 && isnan(subject->effort_s)) {
		subject->effort_s = stimulus->step_s / 2;
		subject->drive_pa =
			subject->p01_pa * exp(random_normal(&subject->random, 0, DRIVE_VARIATION));
	}
	if (!text_equal(stimulus->cue, CUE_RELAX))
		return flow;
	return fmin(FASTEST_M3_S, relaxed_pa(subject) / (subject->resistance + MOUTHPIECE_PA_S_M3));
}

static bool step(void *state, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct mechanics *subject = state;
	double flow = wanted_flow(subject, stimulus), alveolar, pleural;

	subject->occlusions += stimulus->occluder && !subject->was_shut;
	subject->was_shut = stimulus->occluder;
	if (stimulus->occluder) {
		alveolar = occluded_pa(subject, stimulus, flow);
		mouth->mouth_pressure_pa =
			alveolar / (1 + subject->resistance * subject->leak_m3_s_pa);
		if (subject->closes_glottis && subject->occlusions == 4)
			mouth->mouth_pressure_pa = 0;
		flow = subject->leak_m3_s_pa * mouth->mouth_pressure_pa;
		subject->performer.has_stroke = false;
	} else {
		mouth->mouth_pressure_pa = MOUTHPIECE_PA_S_M3 * flow;
		alveolar = mouth->mouth_pressure_pa + subject->resistance * flow;
	}
	performer_move(&subject->performer, flow, stimulus->step_s);
	pleural = alveolar - recoil_pa(subject, above_frc(subject));
	performer_fill_mouth(mouth, flow);
	mouth->oesophageal_pressure_pa =
		subject->balloon_gain * pleural - RESTING_RECOIL_PA +
		subject->heart_pa * sin(2 * M_PI * HEART_HZ * stimulus->time_s);
	return true;
}

static void truth(const void *state, struct result *result)
{
	const struct mechanics *subject = state;
	double tidal_m3 = subject->performer.breathing.pattern.tidal_m3;

	result_add_headline(result, "static_compliance", "Static compliance", "L/kPa",
			    CHORD_M3 / recoil_pa(subject, CHORD_M3));
	result_add_headline(result, "dynamic_compliance", "Dynamic compliance", "L/kPa",
			    tidal_m3 / recoil_pa(subject, tidal_m3));
	result_add_value(result, "lung_resistance", "Lung resistance", "kPa s/L",
			 subject->resistance);
	result_add_value(result, "shape_constant", "Shape constant K", "1/kPa",
			 1 / subject->shape_pa);
	result_add_headline(result, "p01", "P0.1", "kPa", subject->drive_sum_pa / subject->drives);
	result_add_headline(result, "mip", "MIP", "kPa", subject->mip_pa);
	result_add_headline(result, "mep", "MEP", "kPa", subject->mep_pa);
}

const struct scenario mechanics_scenario = {
	.name = "mechanics",
	.summary = "Efforts against the occluder, with a balloon in the oesophagus",
	.example = "-o stiff.csv --set test=compliance --set compliance_L_kPa=0.8",
	.settings = { settings },
	.protocol = "mechanics",
	.signals = "flow|mouth_pressure|oesophageal_pressure",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
