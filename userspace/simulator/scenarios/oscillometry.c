// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A loudspeaker drives the airway through a screen. The airway is a resistance, an inertance and a
 * compliance in series, and a slow part of the lung may lie beside that compliance.
 */
#include <complex.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/protocols/protocol.h"
#include "simulator/subject/performer.h"
#include "simulator/subject/scenario.h"

#define SCREEN_PA_S_M3	(0.08 * KILOPASCAL / LITRE)
#define GLOTTIS_PA_S_M3 (10 * KILOPASCAL / LITRE)
#define SINE_HZ		5.0
#define IMPULSE_HZ	2.5
#define IMPULSE_S	0.03
#define FAULT_S		1.0
#define PARTS		10

static const double multisine_hz[] = { 5, 11, 13, 17, 19, 23, 29, 31, 37 };

struct oscillometry {
	struct performer performer;
	double resistance, inertance, compliance, slow_resistance, slow_compliance;
	double expiratory_resistance, expiratory_compliance; /* As factors. */
	double amplitude_pa, swallow_s, leak_s;
	bool is_multisine, is_sine;

	double flow, recoil_pa, slow_recoil_pa; /* Of the oscillation; inspiration is positive. */
	double expiring_s, inspiring_s;
};

static const struct setting_spec settings[] = {
	{ "excitation", SETTING_CHOICE, .choices = "multisine|impulses|sine",
	  .fallback = "multisine",
	  .help = "Primes from 5 to 37 Hz, 2.5 impulses a second, or 5 Hz" },
	{ "amplitude_kPa", SETTING_NUMBER, "kPa", 0, 1, .fallback = "0.1",
	  .help = "About the peak of the loudspeaker's pressure" },
	{ "resistance_kPa_s_L", SETTING_NUMBER, "kPa s/L", 0.05, 5, .fallback = "0.3",
	  .help = "Resistance" },
	{ "inertance_Pa_s2_L", SETTING_NUMBER, "Pa s2/L", 0.3, 10, .fallback = "0.9",
	  .help = "Inertance" },
	{ "compliance_L_kPa", SETTING_NUMBER, "L/kPa", 0.02, 2, .fallback = "0.25",
	  .help = "Compliance" },
	{ "slow_resistance_kPa_s_L", SETTING_NUMBER, "kPa s/L", 0.1, 20, .fallback = "0.5",
	  .help = "Resistance on the way to a slow part of the lung" },
	{ "slow_compliance_L_kPa", SETTING_NUMBER, "L/kPa", 0.02, 5,
	  .help = "Compliance of that part (default: there is none)" },
	{ "expiratory_resistance", SETTING_NUMBER, "", 0.5, 5, .fallback = "1",
	  .help = "Factor on the resistance in expiration" },
	{ "expiratory_compliance", SETTING_NUMBER, "", 0.1, 2, .fallback = "1",
	  .help = "Factor on the compliance in expiration, low with flow limitation" },
	{ "vc_L", SETTING_NUMBER, "L", 0.5, 9, .fallback = "4.5",
	  .help = "Vital capacity, which sets the tidal volume" },
	{ "swallow_at_s", SETTING_NUMBER, "s", 0, 1e6, .help = "The glottis shuts for a second" },
	{ "leak_at_s", SETTING_NUMBER, "s", 0, 1e6, .help = "The lips open for a second" },
	{ 0 },
};

static void *create(const struct settings *given, struct error *error)
{
	struct oscillometry subject = {
		.resistance = settings_number(given, "resistance_kPa_s_L"),
		.inertance = settings_number(given, "inertance_Pa_s2_L"),
		.compliance = settings_number(given, "compliance_L_kPa"),
		.slow_resistance = settings_number(given, "slow_resistance_kPa_s_L"),
		.slow_compliance = settings_number(given, "slow_compliance_L_kPa"),
		.expiratory_resistance = settings_number(given, "expiratory_resistance"),
		.expiratory_compliance = settings_number(given, "expiratory_compliance"),
		.amplitude_pa = settings_number(given, "amplitude_kPa"),
		.swallow_s = settings_number(given, "swallow_at_s"),
		.leak_s = settings_number(given, "leak_at_s"),
		.is_multisine = settings_is(given, "excitation", "multisine"),
		.is_sine = settings_is(given, "excitation", "sine"),
	};

	performer_init(&subject.performer, settings_number(given, "vc_L"),
		       scenario_seed(given, "performer"));
	return xmemdup(&subject, 1, sizeof(subject));
}

static double loudspeaker_pa(const struct oscillometry *subject, double time_s)
{
	const size_t lines = ARRAY_SIZE(multisine_hz);
	double sum = 0, since_s = fmod(time_s, 1 / IMPULSE_HZ);

	if (subject->is_sine)
		return subject->amplitude_pa * sin(2 * M_PI * SINE_HZ * time_s);
	if (!subject->is_multisine)
		return since_s < IMPULSE_S ?
			       4 * subject->amplitude_pa * pow(sin(M_PI * since_s / IMPULSE_S), 2) :
			       0;
	/* Schroeder's phases keep the peak low; the lowest line is the one that breathing disturbs. */
	for (size_t i = 0; i < lines; i++)
		sum += (i ? 1 : 2) * sin(2 * M_PI * multisine_hz[i] * time_s +
					 M_PI * (double)(i * i) / (double)lines);
	return subject->amplitude_pa * sum / 5;
}

static bool is_during(double time_s, double from_s)
{
	return time_s >= from_s && time_s < from_s + FAULT_S;
}

/* A short step of the leapfrog rule, with the drive as it is half way through. */
static void oscillate(struct oscillometry *subject, double drive_pa, double resistance,
		      double compliance, double step_s)
{
	double damping = resistance * step_s / subject->inertance / 2, slow = 0;

	if (!isnan(subject->slow_compliance)) {
		slow = (subject->recoil_pa - subject->slow_recoil_pa) / subject->slow_resistance;
		subject->slow_recoil_pa += slow * step_s / subject->slow_compliance;
	}
	subject->recoil_pa += (subject->flow - slow) * step_s / 2 / compliance;
	subject->flow = (subject->flow * (1 - damping) +
			 (drive_pa - subject->recoil_pa) * step_s / subject->inertance) /
			(1 + damping);
	subject->recoil_pa += (subject->flow - slow) * step_s / 2 / compliance;
}

static bool step(void *state, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct oscillometry *subject = state;
	double time_s = stimulus->time_s, part_s = stimulus->step_s / PARTS, breathing = 0;
	bool swallows = is_during(time_s, subject->swallow_s), expiring;
	double leak = is_during(time_s, subject->leak_s) ? 1 / subject->resistance : 0;
	double divider = 1 + SCREEN_PA_S_M3 * leak, resistance, compliance, pressure;

	if (!text_equal(stimulus->cue, CUE_BREATHE)) {
		mouth->flow_m3_s = mouth->mouth_pressure_pa = 0;
		return true;
	}
	if (!swallows)
		breathing = performer_flow(&subject->performer, stimulus);
	performer_move(&subject->performer, breathing, stimulus->step_s);
	expiring = breathing > 0;
	*(expiring ? &subject->expiring_s : &subject->inspiring_s) += stimulus->step_s;
	resistance = swallows ?
			     GLOTTIS_PA_S_M3 :
			     subject->resistance * (expiring ? subject->expiratory_resistance : 1);
	compliance = subject->compliance * (expiring ? subject->expiratory_compliance : 1);
	for (int part = PARTS; part > 0; part--)
		oscillate(subject,
			  loudspeaker_pa(subject, time_s - (part - 0.5) * part_s) / divider,
			  resistance + SCREEN_PA_S_M3 / divider, compliance, part_s);

	pressure = (loudspeaker_pa(subject, time_s) - SCREEN_PA_S_M3 * subject->flow) / divider;
	performer_fill_mouth(mouth, breathing - subject->flow - leak * pressure);
	mouth->mouth_pressure_pa = pressure + SCREEN_PA_S_M3 * breathing;
	return true;
}

static double complex phase_impedance(const struct oscillometry *subject, double hz, bool expiring)
{
	double complex s = 2 * M_PI * hz * I;
	double complex lung =
		s * subject->compliance * (expiring ? subject->expiratory_compliance : 1);

	if (!isnan(subject->slow_compliance))
		lung += 1 / (subject->slow_resistance + 1 / (s * subject->slow_compliance));
	return subject->resistance * (expiring ? subject->expiratory_resistance : 1) +
	       s * subject->inertance + 1 / lung;
}

static double complex mean_impedance(const struct oscillometry *subject, double hz)
{
	return (subject->expiring_s * phase_impedance(subject, hz, true) +
		subject->inspiring_s * phase_impedance(subject, hz, false)) /
	       (subject->expiring_s + subject->inspiring_s);
}

static void truth(const void *state, struct result *result)
{
	const struct oscillometry *subject = state;
	double complex in = phase_impedance(subject, 5, false);
	double complex out = phase_impedance(subject, 5, true);
	double hz = 1, area = 0;
	const double step_hz = 0.001;

	while (cimag(mean_impedance(subject, hz)) < 0) {
		area -= hz >= 5 ? cimag(mean_impedance(subject, hz)) * step_hz : 0;
		hz += step_hz;
	}
	result_add_headline(result, "r5", "R5", "kPa s/L", creal(mean_impedance(subject, 5)));
	result_add_headline(result, "x5", "X5", "kPa s/L", cimag(mean_impedance(subject, 5)));
	result_add_headline(result, "resonant_frequency", "Resonant frequency", "Hz", hz);
	result_add_headline(result, "ax", "AX", "kPa/L", area);
	result_add_value(result, "r20", "R20", "kPa s/L", creal(mean_impedance(subject, 20)));
	result_add_value(result, "r5_inspiration", "R5 in inspiration", "kPa s/L", creal(in));
	result_add_value(result, "r5_expiration", "R5 in expiration", "kPa s/L", creal(out));
	result_add_value(result, "delta_x5", "X5, inspiration less expiration", "kPa s/L",
			 cimag(in - out));
}

const struct scenario oscillometry_scenario = {
	.name = "oscillometry",
	.summary = "Quiet breathing with a loudspeaker at the mouth",
	.example = "-o asthma.csv --set resistance_kPa_s_L=0.6 --set excitation=impulses",
	.settings = { settings },
	.protocol = "oscillometry",
	.signals = "flow|mouth_pressure",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
