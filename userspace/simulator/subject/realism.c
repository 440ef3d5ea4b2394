// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/realism.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/random.h"
#include "simulator/subject/person.h"
#include "simulator/subject/scenario.h"

const struct setting_spec realism_settings[] = {
	{ "cart", SETTING_CHOICE, .choices = "ideal|realistic",
	  .help = "A realistic cart has the dead spaces and small errors of a real one (default: realistic, but ideal for a table)" },
	{ "apparatus_known", SETTING_FLAG, .fallback = "yes",
	  .help = "Whether a recording stores apparatus_mL and reinspired_mL" },
	{ "pressure_known", SETTING_FLAG, .fallback = "yes",
	  .help = "Whether the operator types pressure_kPa; the cart measures it in any case" },
	{ 0 },
};

/*
 * In the unit of each setting, for an adult: "usual", give or take up to "spread", drawn evenly
 * from the seed. A smaller subject gets a smaller mouthpiece and flow head: both are multiplied by
 * the subject's size to that power. Where no source is named, the size is our choice.
 */
static const struct fault {
	const char *key;
	double usual, spread, power;
} faults[] = {
	/* Those of a commercial washout device with its adult set (Exhalyzer D). */
	{ "apparatus_mL", 24, 0, TIDAL_POWER },
	{ "reinspired_mL", 22, 0, TIDAL_POWER },
	/* The heart moves some 5 mL of gas to and fro at each beat. */
	{ "cardiac_mL_s", 20, 0, TIDAL_POWER },
	{ "heart_bpm", 70, 0, -0.18 },
	/* A pressure transducer's zero keeps within 0.06 % of its range, which is 17 L/s here. */
	{ "flow_offset_mL_s", 0, 10, TIDAL_POWER },
	{ "flow_drift_mL_s_h", 0, 10, TIDAL_POWER },
	{ "flow_noise_mL_s", 3, 0, TIDAL_POWER },
	/* ATS/ERS 2019 allows a calibration syringe 0.5 %. */
	{ "flow_gain_pct", 0, 0.5, 0 },
	/* Expired gas that is 2 K off the assumed temperature reads about 1 % off. */
	{ "flow_imbalance_pct", 0, 1, 0 },
	/* A certified span gas is good to 1 % of its value. */
	{ "co2_gain_pct", 0, 1, 0 },
	{ "tracer_gain_pct", 0, 1, 0 },
	/* Air and pure oxygen are known exactly, which leaves the error of reading them. */
	{ "o2_gain_pct", 0, 0.05, 0 },
	{ "pressure_gain_pct", 0, 0.5, 0 },
	/* A tenth of the noise of a sample that Wang et al. measured, but it does not average out. */
	{ "fork_wander_Hz", 0.002, 0, 0 },
	/* The data sheet of the SFM3300. */
	{ "digital_flow_noise_pct", 2, 0, 0 },
	/* A pump of constant suction, whose only load is the capillary. */
	{ "analyser_viscous_pct", 100, 0, 0 },
};

static void put_fault(struct settings *settings, const struct fault *fault, double size)
{
	struct random random = random_seeded(scenario_seed(settings, fault->key));
	double value = fault->usual + fault->spread * random_uniform(&random, -1, 1);
	autofree char *text = xasprintf("%.3g", value * pow(size, fault->power));

	if (settings_spec(settings, fault->key) && !settings_given(settings, fault->key))
		settings_put(settings, settings_spec(settings, fault->key)->key, text);
}

void realism_apply(struct settings *settings, bool is_table)
{
	double size = 1;

	if (!settings_text(settings, "cart"))
		settings_put(settings, "cart", is_table ? "ideal" : "realistic");
	if (!settings_is(settings, "cart", "realistic"))
		return;
	if (settings_spec(settings, "frc_L"))
		size = fmin(1, settings_number(settings, "frc_L") / ADULT_FRC_M3);
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++)
		put_fault(settings, &faults[i], size);
}

void realism_configure(const struct settings *settings, struct settings *configured)
{
	static const char *const keys[] = { "apparatus_mL", "reinspired_mL" };

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		if (settings_given(settings, keys[i]) && settings_flag(settings, "apparatus_known"))
			settings_put(configured, keys[i], settings_text(settings, keys[i]));
		else
			settings_remove(configured, keys[i]);
	}
	if (!settings_flag(settings, "pressure_known"))
		settings_remove(configured, "pressure_kPa");
}
