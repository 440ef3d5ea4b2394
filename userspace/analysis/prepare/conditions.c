// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/conditions.h"

#include <math.h>

#include "analysis/prepare/gas.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/statistics.h"
#include "core/physics/gas.h"
#include "signal/sensors/standard-cart.h"

/* Dry air has 20.95 % oxygen and air at BTPS 19.65 %; this is half-way to room air's. */
#define DRY_AIR_TOLERANCE (0.3 * PERCENT)

/* No gas at BTPS, below 3 atmospheres, is so much oxygen. */
#define DRY_OXYGEN (98.5 * PERCENT)

/* A lung holds more oxygen: an analyser that says otherwise is not connected. */
#define LEAST_O2 (5 * PERCENT)

/* The viscosity is worked out again once a fraction has moved so far. */
#define NOTABLE_CHANGE (0.1 * PERCENT)

double gas_dry_share(const struct trial *trial)
{
	return 1 -
	       conditions_water_fraction(BTPS(settings_number(&trial->settings, "pressure_kPa")));
}

double gas_to_stpd(const struct trial *trial)
{
	return volume_factor(BTPS(settings_number(&trial->settings, "pressure_kPa")), STPD) /
	       gas_dry_share(trial);
}

void conditions_find_basis(struct prepared *prepared)
{
	const struct trial *trial = &prepared->trial;
	const struct breath_list *list = &prepared->breaths;
	const double *o2 = trial_signal(trial, "o2");
	autofree double *levels = xcalloc(list->count + 1, sizeof(*levels));
	double lowest, highest;

	prepared->was_dry = settings_is(&trial->settings, "gas_basis", "dry");
	if (!settings_is(&trial->settings, "gas_basis", "auto") || trial->is_recording || !o2)
		return;
	for (size_t i = 0; i < list->count; i++)
		levels[i] = breath_inspired_level(list, &list->breaths[i], o2);
	lowest = stats_quantile(levels, list->count, 0.05);
	highest = stats_quantile(levels, list->count, 0.8);
	prepared->was_dry = highest > DRY_OXYGEN ||
			    fabs(stats_median(levels, list->count) - AIR_O2) < DRY_AIR_TOLERANCE ||
			    fabs(lowest - AIR_O2) < DRY_AIR_TOLERANCE;
	if (prepared->was_dry)
		result_warn(
			prepared->notes, "dry_gas",
			"inspired oxygen is that of a dry gas, so the fractions are read as of dried gas; gas_basis=wet overrules this");
}

void conditions_make_wet(struct prepared *prepared)
{
	static const char *const names[] = { "o2", "co2", "c2h2", "ch4" };
	const struct trial *trial = &prepared->trial;

	for (size_t g = 0; prepared->was_dry && g < ARRAY_SIZE(names); g++) {
		const double *dry = trial_signal(trial, names[g]), share = gas_dry_share(trial);
		double *wet = dry ? xcalloc(trial->count, sizeof(*wet)) : NULL;

		for (size_t i = 0; wet && i < trial->count; i++)
			wet[i] = dry[i] * share;
		if (wet)
			prepared_put(prepared, names[g], wet);
	}
}

/* The gas in the screen, in one direction. */
struct screen {
	const struct mixture *assumed;
	struct viscosity_model model;
	double water, assumed_viscosity;
	struct mixture last;
	double last_factor;
};

static void screen_init(struct screen *screen, const struct mixture *assumed,
			struct conditions conditions)
{
	struct mixture moist;

	*screen = (struct screen){ assumed, .water = conditions_water_fraction(conditions) };
	moist = mixture_with_water(assumed, screen->water);
	viscosity_model_init(&screen->model, conditions.temperature_k);
	screen->assumed_viscosity = mixture_viscosity(&screen->model, &moist);
}

static double within(double fraction, double most)
{
	return fmin(fmax(fraction, 0), most);
}

/* A gas that was not measured is as the flow assumed. A missing sample counts as none. */
static struct mixture dry_gas_at(const double *const *signals, size_t i, double dry,
				 const struct mixture *assumed)
{
	struct mixture gas = { 0 };
	double rest = 1, o2 = signals[GAS_O2] ? signals[GAS_O2][i] / dry : NAN;

	gas.of[GAS_CO2] =
		within(signals[GAS_CO2] ? signals[GAS_CO2][i] / dry : assumed->of[GAS_CO2], 0.2);
	rest -= gas.of[GAS_CO2];
	rest -= gas.of[GAS_HE] = signals[GAS_HE] ? within(signals[GAS_HE][i] / dry, rest) : 0;
	rest -= gas.of[GAS_SF6] = signals[GAS_SF6] ? within(signals[GAS_SF6][i] / dry, rest) : 0;
	if (!(o2 > LEAST_O2))
		o2 = signals[GAS_N2] ? rest - signals[GAS_N2][i] / dry : NAN;
	rest -= gas.of[GAS_O2] = within(isnan(o2) ? AIR_O2 - gas.of[GAS_CO2] : o2, rest);
	gas.of[GAS_N2] = rest * AIR_N2 / (AIR_N2 + AIR_AR);
	gas.of[GAS_AR] = rest - gas.of[GAS_N2];
	return gas;
}

static double factor_for(struct screen *screen, struct mixture gas, double water)
{
	double change = 0;

	gas = mixture_with_water(&gas, water);
	for (int g = 0; g < GAS_COUNT; g++)
		change += fabs(gas.of[g] - screen->last.of[g]);
	if (change > NOTABLE_CHANGE) {
		screen->last = gas;
		screen->last_factor = screen->assumed_viscosity /
				      mixture_viscosity(&screen->model, &gas) * (1 - water) /
				      (1 - screen->water);
	}
	return screen->last_factor;
}

static double *corrected_flow(const struct trial *trial)
{
	const struct conditions room = {
		settings_number(&trial->settings, "pressure_kPa"),
		settings_number(&trial->settings, "room_temperature_C"),
		settings_number(&trial->settings, "room_humidity_pct"),
	};
	double *flow = xmemdup(trial_signal(trial, "flow"), trial->count, sizeof(*flow));
	const struct event *valve = trial_next_event(trial, NULL, "gas");
	const double dry = gas_dry_share(trial), *signals[GAS_COUNT];
	bool from_cylinder = false;
	struct screen in, out;

	for (int g = 0; g < GAS_COUNT; g++)
		signals[g] = trial_signal(trial, gas_name(g));
	screen_init(&in, &dry_air, room);
	screen_init(&out, &usual_breath,
		    (struct conditions){ room.pressure_pa, PNEUMOTACH_EXPIRED_K, 1 });
	for (size_t i = 0; i < trial->count; i++) {
		struct screen *screen = flow[i] > 0 ? &out : &in;

		for (; valve && trial_index(trial, valve->time_s) <= (double)i;
		     valve = trial_next_event(trial, valve, "gas"))
			from_cylinder = valve->value > 0;
		flow[i] *= factor_for(screen, dry_gas_at(signals, i, dry, screen->assumed),
				      screen == &in && from_cylinder ? 0 : screen->water);
	}
	return flow;
}

static bool is_thermal(const struct trial *trial)
{
	for (size_t i = 0; i < trial->warning_count; i++)
		if (text_equal(trial->warnings[i].flag, "digital_flow"))
			return true;
	return false;
}

static bool has_test_gas(const struct trial *trial)
{
	for (const struct event *valve = NULL; (valve = trial_next_event(trial, valve, "gas"));)
		if (valve->value > 0)
			return true;
	return false;
}

static bool exceeds(const struct trial *trial, const char *gas, double fraction)
{
	const double *values = trial_signal(trial, gas);

	return values && stats_quantile(values, trial->count, 0.99) > fraction;
}

/* Air with a trace of CO and of a tracer is air to any flow sensor. */
static bool is_nearly_air(const struct trial *trial)
{
	return trial_signal(trial, "co") && !exceeds(trial, "he", 1 * PERCENT) &&
	       !exceeds(trial, "sf6", 1 * PERCENT) && !exceeds(trial, "o2", 25 * PERCENT);
}

int flow_for_gas(struct prepared *prepared, struct error *error)
{
	const struct trial *trial = &prepared->trial;

	if (!trial_signal(trial, "flow") || !(settings_given(&trial->settings, "viscosity") ?
						      settings_flag(&trial->settings, "viscosity") :
						      trial->is_recording))
		return 0;
	if (is_thermal(trial) && has_test_gas(trial) && !is_nearly_air(trial))
		return refuse(
			error,
			"the flow is from the thermal sensor (SFM3300), which reads wrongly in any gas but air: this test needs the pneumotachograph");
	if (!is_thermal(trial))
		prepared_put(prepared, "flow", corrected_flow(trial));
	return 0;
}
