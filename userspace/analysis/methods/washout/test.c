// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/test.h"

#include <math.h>
#include <string.h>

#include "analysis/methods/washout/compartments.h"
#include "analysis/prepare/conditions.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"

/* The standard asks for alignment within 10 ms; a gas that was not timed is trusted so far. */
#define TRUSTED_LAG_S (0.010 / sqrt(3))

/* Our choices, for a start that no whole breath shows: its error, and how near a glimpse must be. */
#define EXTRAPOLATION_ERROR 0.02
#define AGREEMENT	    0.08

/* The end point alone needs so many. */
#define LEAST_BREATHS 3

/*
 * A file that opens within an inspiration may open on the washout's first breath. No tracer moves
 * in the part that is missing, so the breath will do as it is.
 */
static void admit_opening_breath(struct breath_list *list)
{
	struct breath first;

	if (list->cut_count == 0 || list->cut->end != list->breaths->inspiration_start)
		return;
	first = *list->cut;
	first.inspiration_start = 0;
	first.inspired_m3 = -breath_list_volume(list, 0, first.expiration_start);
	if (!(first.inspired_m3 > first.expired_m3 / 2))
		return;
	list->breaths = xrealloc(list->breaths, ++list->count, sizeof(first));
	memmove(list->breaths + 1, list->breaths, (list->count - 1) * sizeof(first));
	list->breaths[0] = first;
}

int washout_test_open(struct washout_test *test, const struct prepared *prepared,
		      struct error *error)
{
	struct breath_list *list = &test->list;

	*test = (struct washout_test){ &prepared->trial, prepared->reinspired_m3,
				       prepared->breaths };
	list->breaths = xmemdup(list->breaths, list->count, sizeof(*list->breaths));
	admit_opening_breath(list);
	return tracer_find(&test->tracer, prepared, list, error);
}

void washout_test_clear(struct washout_test *test)
{
	tracer_clear(&test->tracer);
	free(test->list.breaths);
}

static const char *name_of(const struct phase *phase)
{
	return phase->wash_in ? "wash-in" : "washout";
}

/* What the file shows of the lung's gas before its first whole breath; NaN for nothing. */
static double glimpse_of_start(const struct washout_test *test, const struct clearance *clearance)
{
	const struct phase *phase = clearance->phase;
	double to = clearance->rows->breath->inspiration_start - 0.05 * test->list.rate_hz;
	double from = fmax(to - 0.2 * test->list.rate_hz, 0);

	if (phase->wash_in && test->tracer.gas != GAS_N2)
		return phase->supply; /* A lung holds no helium or SF6 of its own. */
	if (to > from)
		return series_integral(clearance->excess, test->list.samples, from, to) /
		       (to - from);
	return fabs(test->tracer.opening - phase->supply);
}

static int set_start(const struct washout_test *test, struct clearance *clearance,
		     struct error *error)
{
	const struct phase *phase = clearance->phase;
	double given = settings_number(&test->trial->settings, "start_pct"), glimpse;
	struct compartments model;

	clearance->start = NAN;
	if (isfinite(given) && !phase->wash_in)
		clearance->start = given - phase->supply;
	else if (breath_list_follows(&test->list, phase->first))
		clearance->start = clearance_end_tidal(clearance, clearance->rows->breath - 1);
	if (isfinite(clearance->start))
		return 0;
	if (phase->first > 0)
		return refuse(error,
			      "samples are missing just before the %s, so its start is unknown",
			      name_of(phase));

	model = compartments_fit(clearance);
	glimpse = glimpse_of_start(test, clearance);
	if (model.count == 0)
		return refuse(
			error,
			"the file has no breath before the %s, and its %zu breaths are too few to tell where it started: set start_pct",
			name_of(phase), clearance->count);
	if (fabs(glimpse / model.start - 1) < AGREEMENT && glimpse > clearance->rows->end_tidal) {
		clearance->start = glimpse;
		return 0;
	}
	if (phase->wash_in)
		return refuse(error, "the file starts after the wash-in did");
	clearance->start = model.start;
	clearance->start_error = EXTRAPOLATION_ERROR;
	return 0;
}

static int refuse_unfinished(const struct washout_test *test, const struct clearance *clearance,
			     struct error *error)
{
	static const char *const endings[] = {
		[PHASE_FILE_ENDS] = "the file ends",
		[PHASE_SUPPLY_CHANGES] = "the supply changes",
		[PHASE_GAP] = "samples are missing",
	};
	const struct clearance_row *last = &clearance->rows[clearance->count - 1];
	bool level = clearance_has_levelled_off(clearance);

	return refuse(
		error,
		"the %s never reaches its end point: %s is still at %.1f %% of its start, not below 2.5 %%, when %s at %.0f s, after %zu breaths; %s",
		name_of(clearance->phase), test->tracer.name,
		last->end_tidal / clearance->start / PERCENT, endings[clearance->phase->ended_by],
		trial_time(test->trial, last->breath->end), clearance->count,
		level ? "it has levelled off, so look for a leak" : "repeat the test to its end");
}

int washout_test_phase(const struct washout_test *test, const struct phase *phase,
		       struct clearance *clearance, struct error *error)
{
	const struct settings *settings = &test->trial->settings;
	const struct tracer *tracer = &test->tracer;
	double water = 1 - gas_dry_share(test->trial);

	*clearance = (struct clearance){
		.list = &test->list,
		.phase = phase,
		.apparatus_m3 = settings_number(settings, "apparatus_mL"),
		.reinspired_m3 = test->reinspired_m3,
		.is_window_wide = settings_is(settings, "end_tidal", "wide"),
		.frc_from_all = settings_is(settings, "frc_breaths", "all"),
	};
	if (phase->count < LEAST_BREATHS)
		return refuse(
			error,
			"the %s at %.0f s never reaches its end point: it has %zu whole breaths without a gap",
			name_of(phase),
			trial_time(test->trial, test->list.breaths[phase->first].inspiration_start),
			phase->count);
	clearance->excess = tracer_excess(tracer, phase, &test->list, water);
	if (settings_is(settings, "end_tidal", "auto"))
		clearance->is_window_wide = clearance_is_noisy(clearance, END_POINT);
	clearance_measure(clearance, settings_number(settings, "phase3_from_pct"));
	if (set_start(test, clearance, error))
		return -1;
	if (!(clearance->start > 0.8 * clearance->rows->end_tidal && clearance->start > 0))
		return refuse(
			error,
			"%s does not move towards its supply in the %s; check start_pct and the gas delay",
			tracer->name, name_of(phase));
	if (!clearance_end_point(clearance, END_POINT, &clearance->end))
		return refuse_unfinished(test, clearance, error);
	if (!(clearance->end.frc_m3 > 0 && clearance->end.lci > 2))
		return refuse(
			error,
			"the %s gives no possible lung volume: check the gas delay (gas_delay_s=auto), the sign of the flow and apparatus_mL",
			name_of(phase));
	clearance_set_turnovers(clearance);
	clearance_set_errors(clearance, tracer->is_timed ? 0 : TRUSTED_LAG_S,
			     tracer->expired_zero_error);
	return 0;
}
