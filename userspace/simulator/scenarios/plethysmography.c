// SPDX-License-Identifier: GPL-3.0-or-later
/* A subject in a body box. The box's gas gives way to the chest, warms, and leaks to the room. */
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/protocols/protocol.h"
#include "simulator/subject/performer.h"
#include "simulator/subject/scenario.h"

#define MOUTHPIECE_PA_S_M3 (0.05 * KILOPASCAL / LITRE)
#define WARMING_S	   60.0 /* The time constant of the box's warming by the body. */
#define OPEN_PANT_HZ	   2.0
#define OPEN_PANT_SHARE	   0.3 /* of the tidal volume */
#define HEART_HZ	   1.17

struct plethysmography {
	struct performer performer;
	double rv_m3, frc_m3, dry_pa;
	double raw, cheeks_s;
	double box_m3_pa, box_leak_s, warming_m3_s, swelling, heart_m3;
	double swelling_s, apparatus_m3;
	double pant_hz, pant_pa, leak_m3_s_pa;
	bool leaks_at_lips, closes_glottis;

	double shut_s; /* How long the occluder has been shut. */
	double mouth_pa;
	double above_m3, cold_m3; /* The gas above FRC, and the part that has not yet swollen. */
	double escaped_m3; /* From the box. */
	double occluded_m3, occlusions;
};

static const struct setting_spec settings[] = {
	{ "frc_L", SETTING_NUMBER, "L", 0.3, 10, .fallback = "3",
	  .help = "Functional residual capacity" },
	{ "vc_L", SETTING_NUMBER, "L", 0.4, 9,
	  .help = "Vital capacity (default: 1.5 times frc_L)" },
	{ "raw_kPa_s_L", SETTING_NUMBER, "kPa s/L", 0.02, 5, .fallback = "0.2",
	  .help = "Airway resistance" },
	{ "cheeks_mL_kPa", SETTING_NUMBER, "mL/kPa", 0, 200, .fallback = "5",
	  .help = "Compliance of the mouth, behind which its pressure lags" },
	{ "box_L_per_kPa", SETTING_NUMBER, "L/kPa", 0.5, 30, .fallback = "5",
	  .help = "Volume for each unit of the box's pressure, with the subject inside" },
	{ "box_leak_s", SETTING_NUMBER, "s", 0.5, 1e6, .fallback = "10",
	  .help = "Time constant of the box's leak" },
	{ "warming_mL_s", SETTING_NUMBER, "mL/s", 0, 100, .fallback = "10",
	  .help = "How fast the body's heat expands the box's gas at first" },
	{ "swelling_pct", SETTING_NUMBER, "%", 0, 15, .fallback = "8",
	  .help = "How much gas swells on being inspired" },
	{ "swelling_s", SETTING_NUMBER, "s", 0, 0.3, .fallback = "0.03",
	  .help = "The time constant with which it does" },
	{ "apparatus_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "0",
	  .help = "Gas between the lips and the occluder" },
	{ "heartbeat_mL", SETTING_NUMBER, "mL", 0, 10, .fallback = "0.2",
	  .help = "Amplitude of the heartbeat in the box's volume" },
	{ "pant_Hz", SETTING_NUMBER, "Hz", 0.2, 4, .fallback = "0.8", .help = "Rate of panting" },
	{ "pant_kPa", SETTING_NUMBER, "kPa", 0, 5, .fallback = "1", .help = "Its amplitude" },
	{ "leak_mL_s_kPa", SETTING_NUMBER, "mL/s/kPa", 0, 2000, .fallback = "0",
	  .help = "A leak during the occlusion" },
	{ "leak_at", SETTING_CHOICE, .choices = "occluder|lips", .fallback = "occluder",
	  .help = "Where it is; the flow sensor sees only the occluder's" },
	{ "closed_glottis", SETTING_FLAG, .fallback = "no",
	  .help = "The glottis shuts for the second pant" },
	{ "shortfall_pct", SETTING_NUMBER, "%", 0, 40, .fallback = "0",
	  .help = "The full inspiration stops this share of the vital capacity short" },
	{ 0 },
};

static void *create(const struct settings *given, struct error *error)
{
	double frc = settings_number(given, "frc_L");
	double vc = settings_given(given, "vc_L") ? settings_number(given, "vc_L") : 1.5 * frc;
	struct plethysmography subject = {
		.frc_m3 = frc,
		.rv_m3 = frc - PERFORMER_ERV_SHARE * vc,
		.dry_pa = settings_number(given, "pressure_kPa") -
			  saturated_vapour_pressure(BODY_TEMPERATURE_K),
		.raw = settings_number(given, "raw_kPa_s_L"),
		.box_m3_pa = settings_number(given, "box_L_per_kPa"),
		.box_leak_s = settings_number(given, "box_leak_s"),
		.warming_m3_s = settings_number(given, "warming_mL_s"),
		.swelling = settings_number(given, "swelling_pct"),
		.swelling_s = settings_number(given, "swelling_s"),
		.apparatus_m3 = settings_number(given, "apparatus_mL"),
		.heart_m3 = settings_number(given, "heartbeat_mL"),
		.pant_hz = settings_number(given, "pant_Hz"),
		.pant_pa = settings_number(given, "pant_kPa"),
		.leak_m3_s_pa = settings_number(given, "leak_mL_s_kPa"),
		.leaks_at_lips = settings_is(given, "leak_at", "lips"),
		.closes_glottis = settings_flag(given, "closed_glottis"),
	};

	if (subject.rv_m3 < 0.1 * frc) {
		error_set(error, true, "vc_L (%.2f) leaves no residual volume at that frc_L",
			  vc / LITRE);
		return NULL;
	}
	subject.cheeks_s = subject.raw * settings_number(given, "cheeks_mL_kPa");
	performer_init(&subject.performer, vc, scenario_seed(given, "performer"));
	subject.performer.shortfall_m3 = vc * settings_number(given, "shortfall_pct");
	return xmemdup(&subject, 1, sizeof(subject));
}

static double gas_volume(const struct plethysmography *subject)
{
	return subject->rv_m3 + subject->performer.above_rv_m3;
}

/* Gives the alveolar pressure, and moves the mouth's towards it. */
static double pant(struct plethysmography *subject, const struct stimulus *stimulus)
{
	double pants = subject->shut_s * subject->pant_hz;
	double alveolar = -subject->pant_pa * sin(2 * M_PI * pants);
	double load = 1 + subject->raw * subject->leak_m3_s_pa;

	if (subject->shut_s == 0) {
		subject->occluded_m3 += gas_volume(subject);
		subject->occlusions++;
	}
	subject->shut_s += stimulus->step_s;
	if (!subject->closes_glottis || pants < 1 || pants > 2)
		subject->mouth_pa += (alveolar / load - subject->mouth_pa) *
				     -expm1(-stimulus->step_s * load / subject->cheeks_s);
	return alveolar;
}

/* A first-order lag, exact for a volume that changes evenly within the step. */
static double swell(struct plethysmography *subject, double step_s)
{
	const double above = gas_volume(subject) - subject->frc_m3;
	const double behind = (above - subject->above_m3) / step_s * subject->swelling_s;
	const double kept = subject->swelling_s > 0 ? exp(-step_s / subject->swelling_s) : 0;

	subject->cold_m3 = behind + (subject->cold_m3 - behind) * kept;
	subject->above_m3 = above;
	return above - subject->cold_m3;
}

static double box_pressure(struct plethysmography *subject, double alveolar_pa,
			   const struct stimulus *stimulus)
{
	double gas = gas_volume(subject), time_s = stimulus->time_s;
	double chest =
		-gas * alveolar_pa / (subject->dry_pa + alveolar_pa) -
		subject->apparatus_m3 * subject->mouth_pa / (subject->dry_pa + subject->mouth_pa);
	double warmed = subject->warming_m3_s * WARMING_S * -expm1(-time_s / WARMING_S);
	double held = chest + subject->swelling * swell(subject, stimulus->step_s) + warmed +
		      subject->heart_m3 * sin(2 * M_PI * HEART_HZ * time_s) - subject->escaped_m3;

	subject->escaped_m3 += held * stimulus->step_s / subject->box_leak_s;
	return held / subject->box_m3_pa;
}

static bool step(void *state, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct plethysmography *subject = state;
	double flow = performer_flow(&subject->performer, stimulus), alveolar;

	if (!stimulus->occluder && text_equal(stimulus->cue, CUE_PANT))
		flow = -M_PI * OPEN_PANT_HZ * OPEN_PANT_SHARE *
		       subject->performer.breathing.pattern.tidal_m3 *
		       sin(2 * M_PI * OPEN_PANT_HZ * stimulus->cue_s);
	if (stimulus->occluder) {
		alveolar = pant(subject, stimulus);
		flow = subject->leak_m3_s_pa * subject->mouth_pa;
		subject->performer.has_stroke = false;
	} else {
		subject->shut_s = 0;
		subject->mouth_pa = MOUTHPIECE_PA_S_M3 * flow;
		alveolar = subject->mouth_pa + subject->raw * flow;
	}
	/* The flow is the step's mean, so it belongs with the volume half way through. */
	performer_move(&subject->performer, flow, stimulus->step_s / 2);
	mouth->box_pressure_pa = box_pressure(subject, alveolar, stimulus);
	performer_move(&subject->performer, flow, stimulus->step_s / 2);
	performer_fill_mouth(mouth, stimulus->occluder && subject->leaks_at_lips ? 0 : flow);
	mouth->mouth_pressure_pa = subject->mouth_pa;
	return true;
}

static void truth(const void *state, struct result *result)
{
	const struct plethysmography *subject = state;
	double vc = subject->performer.vc_m3;
	double mean_m3 = subject->frc_m3 + subject->performer.breathing.pattern.tidal_m3 / 2;

	result_add_headline(result, "tgv", "Gas volume at occlusion", "L",
			    subject->occluded_m3 / subject->occlusions);
	result_add_headline(result, "frc", "FRC", "L", subject->frc_m3);
	result_add_headline(result, "tlc", "TLC", "L", subject->rv_m3 + vc);
	result_add_headline(result, "rv", "RV", "L", subject->rv_m3);
	result_add_value(result, "vc", "VC", "L", vc);
	result_add_headline(result, "raw", "Airway resistance", "kPa s/L", subject->raw);
	result_add_value(result, "sraw", "Specific resistance", "kPa s", subject->raw * mean_m3);
}

const struct scenario plethysmography_scenario = {
	.name = "plethysmography",
	.summary = "Breathing and panting in a body box",
	.example = "-o emphysema.csv --set frc_L=5 --set vc_L=3 --set raw_kPa_s_L=0.7",
	.settings = { settings },
	.protocol = "plethysmography",
	.signals = "flow|mouth_pressure|box_pressure",
	.known = "box_L_per_kPa|box_leak_s",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
