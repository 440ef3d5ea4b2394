// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/tracer.h"

#include <math.h>
#include <string.h>

#include "analysis/methods/washout/density.h"
#include "analysis/prepare/conditions.h"
#include "analysis/prepare/gas.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"

struct search {
	const struct prepared *prepared;
	const struct breath_list *list;
	double water;
};

struct source {
	enum gas gas;
	const char *name, *source;
	const char *signals[2]; /* The first has the tracer's step. */
	double smallest_step;
	bool only_by_name; /* Oxygen is heavier than air too. */
	void (*read)(struct tracer *tracer, const struct source *source,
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

/* NULL for a signal that the file lacks, or that could not be timed. */
static double *copy_of(const struct search *search, const char *name)
{
	const struct trial *trial = &search->prepared->trial;

	if (!varying_signal(search->prepared->raw, name) || !trial_signal(trial, name))
		return NULL;
	return xmemdup(trial_signal(trial, name), trial->count, sizeof(double));
}

static void read_measured(struct tracer *tracer, const struct source *source,
			  const struct search *search)
{
	tracer->fraction = copy_of(search, source->signals[0]);
	tracer->opening = trial_signal(search->prepared->raw, source->signals[0])[0];
}

static void read_by_difference(struct tracer *tracer, const struct source *source,
			       const struct search *search)
{
	tracer->fraction = xcalloc(search->list->samples, sizeof(double));
	for (size_t i = 0; i < search->list->samples; i++)
		tracer->fraction[i] = 1 - search->water - tracer->o2[i] - tracer->co2[i];
}

/* A first subtraction finds the wash-in, and so the breaths of air on which the second is fitted. */
static void read_by_density(struct tracer *tracer, const struct source *source,
			    const struct search *search)
{
	const double *molar_mass = trial_signal(&search->prepared->trial, "molar_mass");
	const struct phase_list *phases = &tracer->phases;

	density_subtract(tracer, molar_mass, search->list, 0, search->water);
	phases_find(&tracer->phases, search->list, tracer->fraction, source->smallest_step);
	if (phases->count > 0 && phases->items[0].wash_in)
		density_subtract(tracer, molar_mass, search->list, phases->items[0].first,
				 search->water);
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

static const char *untimed_signal(const struct source *source, const struct prepared *prepared)
{
	for (size_t i = 0; i < ARRAY_SIZE(source->signals) && source->signals[i]; i++)
		if (!trial_signal(&prepared->trial, source->signals[i]))
			return source->signals[i];
	return NULL;
}

static bool has_phase(struct tracer *tracer, const struct source *source,
		      const struct search *search)
{
	*tracer = (struct tracer){
		.gas = source->gas,
		.name = source->name,
		.source = source->source,
		.co2 = copy_of(search, "co2"),
		.o2 = copy_of(search, "o2"),
		.opening = NAN,
		.is_timed = prepared_lag(search->prepared, source->signals[0]).uncertainty_s > 0,
		.exchange_slope = NAN,
	};
	source->read(tracer, source, search);
	phases_find(&tracer->phases, search->list, tracer->fraction, source->smallest_step);
	return tracer->phases.count > 0;
}

int tracer_find(struct tracer *tracer, const struct prepared *prepared,
		const struct breath_list *list, struct error *error)
{
	const struct search search = { prepared, list, 1 - gas_dry_share(prepared->raw) };
	const char *untimed = NULL;
	bool offered = false;

	for (const struct source *source = sources; source < sources + ARRAY_SIZE(sources);
	     source++) {
		if (!is_offered(source, prepared->raw))
			continue;
		offered = true;
		if (!varying_signal(prepared->raw, source->signals[0]))
			continue;
		if (untimed_signal(source, prepared))
			untimed = untimed ? untimed : untimed_signal(source, prepared);
		else if (has_phase(tracer, source, &search))
			return 0;
		tracer_clear(tracer);
	}
	if (untimed)
		return refuse(error, "%s: " UNTIMED_GAS, untimed);
	if (!offered)
		return refuse(
			error,
			"there is no signal for tracer=%s: a washout needs he, sf6 or n2; or o2 with co2; or molar_mass with co2",
			settings_text(&prepared->raw->settings, "tracer"));
	return refuse(
		error,
		"no wash-in or washout in %zu breaths: the inspired tracer never changes, and the lung is in balance with it; check the gas supply and its valve",
		list->count);
}

int tracer_derive(struct prepared *prepared, struct error *error)
{
	struct tracer tracer = { 0 };
	struct error unused;

	if ((!trial_signal(prepared->raw, "molar_mass") &&
	     !trial_signal(prepared->raw, "tracer")) ||
	    tracer_find(&tracer, prepared, &prepared->breaths, &unused))
		return 0;
	if (tracer.gas != GAS_N2) {
		prepared_put(prepared, gas_name(tracer.gas), tracer.fraction);
		tracer.fraction = NULL;
	}
	if (tracer.o2 && !varying_signal(prepared->raw, "o2")) {
		prepared_put(prepared, "o2", tracer.o2);
		tracer.o2 = NULL;
	}
	tracer_clear(&tracer);
	return 0;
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
