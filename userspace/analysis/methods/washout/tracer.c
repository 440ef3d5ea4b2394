// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/tracer.h"

#include <math.h>
#include <string.h>

#include "analysis/methods/washout/density.h"
#include "analysis/prepare/gas.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"

struct search {
	const struct trial *trial;
	const struct breath_list *list;
	double water;
	struct error *error;
};

struct source {
	enum gas gas;
	const char *name, *source;
	const char *signals[2]; /* The first has the tracer's step. */
	double smallest_step;
	bool only_by_name; /* Oxygen is heavier than air too. */
	int (*read)(struct tracer *tracer, const struct source *source,
		    const struct search *search);
};

/* Some exports keep a column of zeros for an analyser that was not there. */
static const double *varying_signal(const struct trial *trial, const char *name)
{
	const double *values = trial_signal(trial, name);

	if (!values || !(values[series_argmax(values, trial->count)] >
			 values[series_argmin(values, trial->count)]))
		return NULL;
	return values;
}

/* Each analyser has its own lag. NULL after an error. */
static double *aligned(struct gas_lag *lag, const char *name, const struct search *search)
{
	const double *values = trial_signal(search->trial, name);

	if (gas_lag_of_trial(lag, search->trial, search->list, values, search->error)) {
		error_prefix(search->error, "%s", name);
		return NULL;
	}
	return gas_lag_correct(lag, values, search->trial->count, search->trial->rate_hz);
}

/* A further gas. One whose step is too small to time, as O2's may be, shares the tracer's lag. */
static double *aligned_beside(const struct tracer *tracer, const char *name,
			      const struct search *search)
{
	const double *values = varying_signal(search->trial, name);
	struct error unused;
	struct gas_lag lag;

	if (!values)
		return NULL;
	if (gas_lag_of_trial(&lag, search->trial, search->list, values, &unused))
		lag = tracer->lag;
	return gas_lag_correct(&lag, values, search->trial->count, search->trial->rate_hz);
}

static int read_measured(struct tracer *tracer, const struct source *source,
			 const struct search *search)
{
	tracer->fraction = aligned(&tracer->lag, source->signals[0], search);
	if (!tracer->fraction)
		return -1;
	tracer->opening = trial_signal(search->trial, source->signals[0])[0];
	tracer->co2 = aligned_beside(tracer, "co2", search);
	tracer->o2 = aligned_beside(tracer, "o2", search);
	return 0;
}

/* If the fractions are of dry gas after all, the constant that is left goes with the supply's level. */
static int read_by_difference(struct tracer *tracer, const struct source *source,
			      const struct search *search)
{
	tracer->o2 = aligned(&tracer->lag, "o2", search);
	if (!tracer->o2)
		return -1;
	tracer->co2 = aligned_beside(tracer, "co2", search);
	tracer->fraction = xcalloc(search->trial->count, sizeof(double));
	for (size_t i = 0; i < search->trial->count; i++)
		tracer->fraction[i] = 1 - search->water - tracer->o2[i] - tracer->co2[i];
	return 0;
}

/* A first subtraction finds the wash-in, and so the breaths of air on which the second is fitted. */
static int read_by_density(struct tracer *tracer, const struct source *source,
			   const struct search *search)
{
	autofree double *molar_mass = aligned(&tracer->lag, "molar_mass", search);
	const struct phase_list *phases = &tracer->phases;

	if (!molar_mass)
		return -1;
	tracer->co2 = aligned_beside(tracer, "co2", search);
	density_subtract(tracer, molar_mass, search->list, 0, search->water);
	phases_find(&tracer->phases, search->list, tracer->fraction, source->smallest_step);
	if (phases->count > 0 && phases->items[0].wash_in)
		density_subtract(tracer, molar_mass, search->list, phases->items[0].first,
				 search->water);
	return 0;
}

static const struct source sources[] = {
	{ GAS_HE, "helium", "measured", { "he" }, 100 * PPM, false, read_measured },
	{ GAS_SF6, "SF6", "measured", { "sf6" }, 100 * PPM, false, read_measured },
	{ GAS_SF6,
	  "SF6",
	  "from the tracer analyser",
	  { "tracer" },
	  0.1 * PERCENT,
	  true,
	  read_measured },
	{ GAS_N2, "nitrogen", "measured", { "n2" }, 0.1, false, read_measured },
	{ GAS_N2,
	  "nitrogen",
	  "by difference from O2 and CO2",
	  { "o2", "co2" },
	  0.1,
	  false,
	  read_by_difference },
	{ GAS_HE,
	  "helium",
	  "from density and CO2",
	  { "molar_mass", "co2" },
	  0.2,
	  false,
	  read_by_density },
	{ GAS_SF6,
	  "SF6",
	  "from density and CO2",
	  { "molar_mass", "co2" },
	  0.01,
	  true,
	  read_by_density },
};

static bool is_offered(const struct source *source, const struct trial *trial)
{
	if (!settings_is(&trial->settings, "tracer", gas_name(source->gas)) &&
	    (source->only_by_name || !settings_is(&trial->settings, "tracer", "auto")))
		return false;
	return trial_signal(trial, source->signals[0]) &&
	       (!source->signals[1] || varying_signal(trial, source->signals[1]));
}

/* 1 when it has a phase, 0 when it has none, and -1 with an error that says more than that. */
static int try_source(struct tracer *tracer, const struct source *source,
		      const struct search *search)
{
	*tracer = (struct tracer){
		.gas = source->gas,
		.name = source->name,
		.source = source->source,
		.opening = NAN,
		.exchange_slope = NAN,
	};
	if (!varying_signal(search->trial, source->signals[0]))
		return 0;
	if (source->read(tracer, source, search))
		return -1;
	phases_find(&tracer->phases, search->list, tracer->fraction, source->smallest_step);
	if (tracer->phases.inverted)
		return refuse(
			search->error,
			"%s changes from breath to breath in inspiration, not in expiration, so the flow seems to have the wrong sign: set inspiration=%s (or, if the gas lags, gas_delay_s=auto)",
			source->name,
			settings_is(&search->trial->settings, "inspiration", "positive") ?
				"negative" :
				"positive");
	return tracer->phases.count > 0;
}

int tracer_find(struct tracer *tracer, const struct trial *trial, const struct breath_list *list,
		struct error *error)
{
	double pressure_pa = settings_number(&trial->settings, "pressure_kPa");
	struct search search = { trial, list, conditions_water_fraction(BTPS(pressure_pa)), error };
	bool offered = false;
	struct error later;

	for (size_t i = 0; i < ARRAY_SIZE(sources); i++) {
		int found;

		if (!is_offered(&sources[i], trial))
			continue;
		offered = true;
		found = try_source(tracer, &sources[i], &search);
		if (found > 0)
			return 0;
		tracer_clear(tracer);
		if (found < 0)
			search.error = &later; /* The first cause stands. */
	}
	if (search.error != error)
		return -1;
	if (!offered)
		return refuse(
			error,
			"there is no signal for tracer=%s: a washout needs he, sf6 or n2; or o2 with co2; or molar_mass with co2",
			settings_text(&trial->settings, "tracer"));
	return refuse(
		error,
		"no wash-in or washout in %zu breaths: the inspired tracer never changes, and the lung is in balance with it; check the gas supply and its valve",
		list->count);
}

void tracer_clear(struct tracer *tracer)
{
	free(tracer->fraction);
	free(tracer->co2);
	free(tracer->o2);
	free(tracer->phases.items);
	memset(tracer, 0, sizeof(*tracer));
}

/* What is neither oxygen, CO2 nor water. */
static double inert_at(const struct tracer *tracer, size_t i, double water)
{
	return 1 - water - tracer->o2[i] - tracer->co2[i];
}

/*
 * More oxygen is taken up than CO2 given off, so a full lung holds 1 % more tracer than its supply.
 * That is nothing to a washout, but it is 40 % of a wash-in's end point.
 */
double *tracer_excess(const struct tracer *tracer, const struct phase *phase,
		      const struct breath_list *list, double water)
{
	double *excess = xcalloc(list->samples, sizeof(*excess));
	const struct breath *last = &list->breaths[phase->first + phase->count - 1];
	bool concentrated = phase->wash_in && tracer->gas != GAS_N2 && tracer->o2 && tracer->co2;
	double inert_supply = 0;

	if (concentrated)
		inert_supply = 1 - water - breath_inspired_level(list, last, tracer->o2) -
			       breath_inspired_level(list, last, tracer->co2);
	for (size_t i = 0; i < list->samples; i++) {
		double full = phase->supply;

		if (concentrated && inert_supply > 0)
			full *= inert_at(tracer, i, water) / inert_supply;
		excess[i] = phase->wash_in ? full - tracer->fraction[i] :
					     tracer->fraction[i] - full;
	}
	return excess;
}
