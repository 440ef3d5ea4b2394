// SPDX-License-Identifier: GPL-3.0-or-later
/* An operator who feeds the sampling line with the gas that the prompt names. */
#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/sidestream.h"
#include "simulator/subject/scenario.h"

struct bench {
	double span, change_s, water;
	struct mixture fed;
};

static const struct setting_spec settings[] = {
	{ "cylinder_co2_pct", SETTING_NUMBER, "%", 0, 100, .fallback = "5.6",
	  .help = "CO2 in the span gas; the rest is nitrogen" },
	{ "change_s", SETTING_NUMBER, "s", 0, 600, .fallback = "2",
	  .help = "How long the operator takes to change the gas" },
	{ 0 },
};

static void *create(const struct settings *given, struct error *error)
{
	struct bench bench = {
		.span = settings_number(given, "cylinder_co2_pct"),
		.change_s = settings_number(given, "change_s"),
		.water = conditions_water_fraction(BTPS(scenario_room(given).pressure_pa)),
		.fed = dry_air,
	};

	return xmemdup(&bench, 1, sizeof(bench));
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct bench *bench = subject;
	double co2 = text_equal(stimulus->cue, STAGE_SPAN_GAS) ? bench->span : 0;

	if (*stimulus->cue && stimulus->cue_s >= bench->change_s)
		bench->fed = (struct mixture){ .of = { [GAS_N2] = 1 - co2, [GAS_CO2] = co2 } };
	mouth->gas = mixture_with_water(&bench->fed, bench->water);
	return true;
}

static void truth(const void *subject, struct result *result)
{
	const struct bench *bench = subject;

	result_add_headline(result, "span_co2", "CO2 in the span gas", "%", bench->span);
}

const struct scenario two_gas_scenario = {
	.name = "two-gas",
	.summary = "Nitrogen and a span gas, to calibrate the CO2 detector and the fork",
	.example = "-o gases.bcr --set cell_temperature_C=35",
	.settings = { settings },
	.protocol = "two-gas",
	.signals = "flow|co2",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
