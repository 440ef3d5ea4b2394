// SPDX-License-Identifier: GPL-3.0-or-later
/* A breath of CO and methane. CO crosses a membrane and binds to blood, in series. */
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/protocols/protocol.h"
#include "simulator/subject/blood.h"
#include "simulator/subject/performer.h"
#include "simulator/subject/person.h"
#include "simulator/subject/scenario.h"

#define TEST_CO	     (3000 * PPM)
#define TEST_METHANE (3000 * PPM)

struct diffusion {
	struct person person;
	struct performer performer;
	struct blood blood;
	lung_exchange *dissolve; /* The blood's, with acetylene in the test gas. */
	double membrane; /* mol/s/Pa */
	double capillary_m3, hb_g_dl;
	double back_pressure; /* The fraction of CO that is in balance with the blood. */
	double escape_m3_s, expiration_s;

	bool tested; /* Test gas has been inspired. */
	struct stroke expiration;
	double fullest_m3, emptiest_m3;
	double held_s, held_po2_pa_s;
};

static const struct setting_spec settings[] = {
	{ "membrane_mmol_min_kPa", SETTING_NUMBER, "mmol/min/kPa", 0.5, 100, .fallback = "20",
	  .help = "Conductance of the alveolar membrane for CO" },
	{ "capillary_mL", SETTING_NUMBER, "mL", 2, 400, .fallback = "80",
	  .help = "Blood in the lung's capillaries" },
	{ "blood_hb_g_dL", SETTING_NUMBER, "g/dL", 3, 25, .fallback = "14.6",
	  .help = "Haemoglobin" },
	{ "back_pressure_ppm", SETTING_NUMBER, "ppm", 0, 200, .fallback = "0",
	  .help = "Alveolar CO before the test, as in a smoker" },
	{ "vc_L", SETTING_NUMBER, "L", 0.5, 9,
	  .help = "Vital capacity (default: 1.5 times frc_L)" },
	{ "test_o2_pct", SETTING_NUMBER, "%", 15, 99, .fallback = "21",
	  .help = "Oxygen in the test gas" },
	{ "c2h2_ppm", SETTING_NUMBER, "ppm", 0, 20000, .fallback = "0",
	  .help = "Acetylene in the test gas; only a table shows it" },
	{ "cardiac_output_L_min", SETTING_NUMBER, "L/min", 0.5, 35, .fallback = "5",
	  .help = "The blood flow that takes it up" },
	{ "expiration_s", SETTING_NUMBER, "s", 1, 20, .fallback = "3",
	  .help = "How long the expiration after the hold takes" },
	{ "shortfall_pct", SETTING_NUMBER, "%", 0, 60, .fallback = "0",
	  .help = "The inspiration stops this share of the vital capacity short" },
	{ "escape_mL_s", SETTING_NUMBER, "mL/s", 0, 200, .fallback = "0",
	  .help = "Flow through an open glottis during the hold" },
	{ 0 },
};

/* Roughton and Forster 1957; theta is in mL STPD a minute, for each mmHg and mL of blood. */
static double transfer_factor(const struct diffusion *subject, double po2_pa)
{
	double theta = subject->hb_g_dl / 14.6 / (0.73 + 0.0058 * po2_pa / MMHG);
	double blood_m3_s_pa = theta * subject->capillary_m3 / MINUTE / MMHG;
	double blood = blood_m3_s_pa * STANDARD_PRESSURE_PA / (GAS_CONSTANT * ZERO_CELSIUS_K);

	return 1 / (1 / subject->membrane + 1 / blood);
}

static void take_up_co(void *context, const struct lung *lung, size_t unit, double step_s,
		       struct mixture *uptake)
{
	struct diffusion *subject = context;
	const double *gas = lung->units[unit].gas.of;
	double share = lung->units[unit].volume_m3 / (lung_volume(lung) - lung->shape.airway_m3);
	double tlco = share * transfer_factor(subject, gas[GAS_O2] * lung->shape.pressure_pa);

	uptake->of[GAS_CO] += tlco * (gas[GAS_CO] - subject->back_pressure) * GAS_CONSTANT *
			      BODY_TEMPERATURE_K * step_s;
	if (subject->dissolve)
		subject->dissolve(&subject->blood, lung, unit, step_s, uptake);
}

/* With the solubilities and the tissue of the scenario cardiac-output. */
static void add_acetylene(struct diffusion *subject, const struct settings *given)
{
	const struct blood_request blood = { settings_number(given, "cardiac_output_L_min"),
					     0.2 * settings_number(given, "frc_L"),
					     { 0.74, 0.03 },
					     true };
	double *gas = subject->person.test_gas.of;

	gas[GAS_N2] -= gas[GAS_C2H2] = settings_number(given, "c2h2_ppm");
	blood_connect(&subject->blood, &blood, &subject->person.lung);
	subject->dissolve = subject->person.lung.exchange;
}

static struct mixture test_gas(double o2)
{
	struct mixture gas = { 0 };

	gas.of[GAS_O2] = o2;
	gas.of[GAS_CO] = TEST_CO;
	gas.of[GAS_CH4] = TEST_METHANE;
	gas.of[GAS_N2] = 1 - o2 - TEST_CO - TEST_METHANE;
	return gas;
}

static void *create(const struct settings *given, struct error *error)
{
	autofree struct diffusion *subject = xcalloc(1, sizeof(*subject));
	double frc = settings_number(given, "frc_L");
	double vc = settings_given(given, "vc_L") ? settings_number(given, "vc_L") : 1.5 * frc;
	struct diffusion *made;

	if (person_init(&subject->person, given, error) < 0)
		return NULL;
	if (frc - PERFORMER_ERV_SHARE * vc <
	    2 * subject->person.lung.shape.airway_m3 + 0.05 * frc) {
		error_set(error, true, "vc_L (%.2f) leaves no residual volume at that frc_L",
			  vc / LITRE);
		return NULL;
	}
	performer_init(&subject->performer, vc, scenario_seed(given, "performer"));
	subject->performer.shortfall_m3 = vc * settings_number(given, "shortfall_pct");
	subject->person.test_gas = test_gas(settings_number(given, "test_o2_pct"));
	subject->membrane = settings_number(given, "membrane_mmol_min_kPa");
	subject->capillary_m3 = settings_number(given, "capillary_mL");
	subject->hb_g_dl = unit_from_si(settings_number(given, "blood_hb_g_dL"), "g/dL");
	subject->back_pressure = settings_number(given, "back_pressure_ppm");
	subject->escape_m3_s = settings_number(given, "escape_mL_s");
	subject->expiration_s = settings_number(given, "expiration_s");
	subject->emptiest_m3 = frc;
	made = xmemdup(subject, 1, sizeof(*subject));
	if (settings_number(given, "c2h2_ppm") > 0)
		add_acetylene(made, given);
	made->person.lung.exchange = take_up_co;
	made->person.lung.context = made;
	return made;
}

/* What the subject does with a lung full of test gas. */
static double test_flow(struct diffusion *subject, const struct stimulus *stimulus, double usual)
{
	const struct performer *performer = &subject->performer;

	if (text_equal(stimulus->cue, CUE_HOLD))
		return subject->escape_m3_s;
	if (text_equal(stimulus->cue, CUE_FOLLOW_TARGET) && stimulus->target > 0)
		return fmin(stimulus->target * fmin(1, stimulus->cue_s / 0.2),
			    performer->above_rv_m3 / 0.2);
	if (!text_equal(stimulus->cue, CUE_EXHALE_FULL))
		return usual;
	if (performer->new_cue)
		subject->expiration =
			(struct stroke){ performer->above_rv_m3, subject->expiration_s, 0.6 };
	return stroke_flow(&subject->expiration, stimulus->cue_s, stimulus->step_s);
}

static bool step(void *state, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct diffusion *subject = state;
	const struct lung *lung = &subject->person.lung;
	double flow = performer_flow(&subject->performer, stimulus);

	if (subject->tested)
		flow = test_flow(subject, stimulus, flow);
	subject->tested |= stimulus->gas && flow < 0;
	performer_move(&subject->performer, flow, stimulus->step_s);
	person_move(&subject->person, flow, stimulus, mouth);
	subject->fullest_m3 = fmax(subject->fullest_m3, lung_volume(lung) - lung->shape.airway_m3);
	subject->emptiest_m3 = fmin(subject->emptiest_m3, lung_volume(lung));
	/* TLCO rises as PO2 falls, so its truth is for the time over which CO is taken up. */
	if (subject->tested && (text_equal(stimulus->cue, CUE_HOLD) ||
				(stimulus->target > 0 && flow > stimulus->target / 2))) {
		subject->held_s += stimulus->step_s;
		subject->held_po2_pa_s += lung_alveolar_gas(lung).of[GAS_O2] *
					  lung->shape.pressure_pa * stimulus->step_s;
	}
	return true;
}

static void truth(const void *state, struct result *result)
{
	const struct diffusion *subject = state;
	const struct lung_shape *shape = &subject->person.lung.shape;
	double tlco = transfer_factor(subject, subject->held_po2_pa_s / subject->held_s);

	result_add_headline(result, "tlco", "TLCO", "mmol/min/kPa", tlco);
	result_add_headline(result, "alveolar_volume", "Alveolar volume", "L", subject->fullest_m3);
	result_add_headline(result, "kco", "KCO", "mmol/min/kPa/L", tlco / subject->fullest_m3);
	if (subject->dissolve)
		result_add_headline(result, "cardiac_output", "Cardiac output", "L/min",
				    subject->blood.request.flow_m3_s);
	result_add_value(result, "tlc", "TLC", "L", subject->fullest_m3 + shape->airway_m3);
	result_add_value(result, "rv", "RV", "L", subject->emptiest_m3);
	result_add_value(result, "dead_space", "Dead space", "mL",
			 shape->airway_m3 + shape->apparatus_m3);
	result_add_value(result, "membrane_conductance", "Membrane conductance, Dm", "mmol/min/kPa",
			 subject->membrane);
	result_add_value(result, "capillary_volume", "Capillary blood volume, Vc", "mL",
			 subject->capillary_m3);
}

const struct scenario diffusion_scenario = {
	.name = "diffusion",
	.summary = "A breath of CO and methane, held or slowly let out",
	.example = "-o fibrosis.csv --set frc_L=1.8 --set membrane_mmol_min_kPa=7",
	.settings = { settings, person_settings },
	.protocol = "diffusion",
	.signals = "flow|co|ch4|o2|c2h2",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
