// SPDX-License-Identifier: GPL-3.0-or-later
/* Slow spirometry: the vital capacity, and its parts above and below quiet breathing. */
#include <math.h>

#include "analysis/methods/spirometry/manoeuvres.h"
#include "analysis/methods/spirometry/plots.h"
#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"

/* ATS/ERS 2019 */
#define LEVEL_BREATHS 3
#define STABLE_SHARE  0.15 /* of the tidal volume */
#define REPEAT_M3     (0.15 * LITRE)
#define REPEAT_SHARE  0.1

/* A run of swings above this share of the largest is one manoeuvre. */
#define DEEP_SHARE 0.55

/* One manoeuvre has no more deep swings than this, even when it is done twice over. */
#define MOST_DEEP_SWINGS 7

#define LEAST_VC_M3 (0.3 * LITRE)
#define MOST_VC_M3  (12 * LITRE)

struct manoeuvre {
	const struct spirogram *curve;
	const struct swing *largest;
	double expired_m3, inspired_m3;
	double level_m3; /* The resting end-expiratory level, on the curve's scale; or NaN. */
	double tidal_m3, ic_m3;
	bool stable;
};

struct manoeuvres {
	struct manoeuvre *list;
	size_t count;
};

/* From the quiet expirations between the last manoeuvre and this one. */
static void find_level(struct manoeuvre *manoeuvre, const struct swing *quiet, size_t count)
{
	const struct swing *largest = manoeuvre->largest;
	const double *volume = manoeuvre->curve->volume;
	double levels[LEVEL_BREATHS], depths[LEVEL_BREATHS];
	size_t found = 0;

	for (size_t i = count; i-- > 0 && found < LEVEL_BREATHS && !quiet[i].broken;) {
		/* An expiration that leads into the largest swing went down to residual volume. */
		if (!quiet[i].expiring || &quiet[i + 1] == largest)
			continue;
		levels[found] = volume[quiet[i].end];
		depths[found++] = quiet[i].volume_m3;
	}
	manoeuvre->level_m3 = stats_mean(levels, found);
	manoeuvre->tidal_m3 = stats_mean(depths, found);
	manoeuvre->ic_m3 = manoeuvre->level_m3 - fmin(volume[largest->start], volume[largest->end]);
	manoeuvre->stable = found == LEVEL_BREATHS;
	for (size_t i = 0; i < found; i++)
		if (fabs(levels[i] - manoeuvre->level_m3) > STABLE_SHARE * manoeuvre->tidal_m3)
			manoeuvre->stable = false;
}

/* False when samples are missing. */
static bool measure(struct manoeuvre *manoeuvre, const struct swing *deep, size_t count)
{
	manoeuvre->largest = deep;
	manoeuvre->expired_m3 = manoeuvre->inspired_m3 = NAN;
	for (const struct swing *swing = deep; swing < deep + count; swing++) {
		if (swing->broken)
			return false;
		if (swing->volume_m3 > manoeuvre->largest->volume_m3)
			manoeuvre->largest = swing;
	}
	/* Those to or from the resting level are shorter, and are no vital capacity. */
	for (const struct swing *swing = deep; swing < deep + count; swing++) {
		double *most = swing->expiring ? &manoeuvre->expired_m3 : &manoeuvre->inspired_m3;

		if (swing->volume_m3 >= (1 - REPEAT_SHARE) * manoeuvre->largest->volume_m3)
			*most = fmax(*most, swing->volume_m3);
	}
	return true;
}

static int find_in_curve(struct manoeuvres *all, const struct spirogram *curve,
			 struct result *result, struct error *error)
{
	double largest = spirogram_largest_m3(curve);
	const struct swing *swings = curve->swings;
	size_t quiet = 0, before = all->count;

	if (largest < LEAST_VC_M3 || largest > MOST_VC_M3)
		return refuse(error, "the largest breath, of %.3g L, is no vital capacity",
			      largest / LITRE);
	for (size_t first = 0, end; first < curve->swing_count; first = end + 1) {
		struct manoeuvre manoeuvre = { curve };

		for (end = first;
		     end < curve->swing_count && swings[end].volume_m3 > DEEP_SHARE * largest;)
			end++;
		if (end == first)
			continue;
		if (end - first > MOST_DEEP_SWINGS)
			return refuse(error, "no vital capacity stands out from the other breaths");
		if (measure(&manoeuvre, swings + first, end - first)) {
			find_level(&manoeuvre, swings + quiet, first - quiet);
			*array_append(all->list, all->count) = manoeuvre;
		} else {
			result_warn(result, "left_out",
				    "left out: %s: the manoeuvre at %.1f s lacks samples",
				    curve->trial->name,
				    trial_time(curve->trial, (double)swings[first].start));
		}
		quiet = end + 1; /* The first swing after it is the way back. */
	}
	return all->count > before ? 0 : refuse(error, "every vital capacity lacks samples");
}

static double vc_of(const struct manoeuvre *manoeuvre)
{
	return manoeuvre->largest->volume_m3;
}

static void add_referenced(struct result *result, const struct settings *settings, const char *key,
			   const char *index, double si)
{
	reference_attach(result, result_add_headline(result, key, index, "L", si), settings,
			 "gli2021", index);
}

/* The mean over the manoeuvres with a stable level, or failing those over all. */
static void add_parts(struct result *result, const struct manoeuvres *all, double vc)
{
	const struct settings *settings = &all->list->curve->trial->settings;
	autofree double *ics = xcalloc(all->count, sizeof(*ics));
	autofree double *tidals = xcalloc(all->count, sizeof(*tidals));
	bool any_stable = false;
	double ic, tidal;

	for (size_t i = 0; i < all->count; i++)
		any_stable |= all->list[i].stable;
	for (size_t i = 0; i < all->count; i++) {
		bool counts = all->list[i].stable || !any_stable;

		ics[i] = counts ? all->list[i].ic_m3 : NAN;
		tidals[i] = counts ? all->list[i].tidal_m3 : NAN;
	}
	ic = stats_mean(ics, all->count);
	tidal = stats_mean(tidals, all->count);
	if (!(ic > tidal && ic <= vc)) {
		result_warn(
			result, "no_level",
			"no IC, ERV or IRV: no quiet breathing comes before the vital capacity");
		return;
	}
	if (!any_stable)
		result_warn(
			result, "unstable_level",
			"IC, ERV and IRV are uncertain: no manoeuvre follows three breaths at a steady level");
	add_referenced(result, settings, "ic", "IC", ic);
	add_referenced(result, settings, "erv", "ERV", vc - ic);
	result_add_value(result, "irv", "IRV", "L", ic - tidal);
	result_add_value(result, "tidal_volume", "Tidal volume", "L", tidal);
}

static void add_table(struct result *result, const struct manoeuvres *all)
{
	static const struct column_spec columns[] = {
		{ "time", "At", "s" },
		{ "evc", "EVC", "L" },
		{ "ivc", "IVC", "L" },
		{ "ic", "IC", "L" },
		{ "tidal_volume", "VT", "L" },
		{ "level", "Level" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "manoeuvres", "Manoeuvres", columns);

	for (const struct manoeuvre *one = all->list; one < all->list + all->count; one++) {
		table_add_row(table);
		table_set(table, "time",
			  trial_time(one->curve->trial, (double)one->largest->start));
		table_set(table, "evc", one->expired_m3);
		table_set(table, "ivc", one->inspired_m3);
		table_set(table, "ic", one->ic_m3);
		table_set(table, "tidal_volume", one->tidal_m3);
		table_set_text(table, "level", one->stable ? "stable" : "unstable");
	}
}

static void report(struct result *result, const struct manoeuvres *all)
{
	const struct manoeuvre *best = all->list, *one;
	double second = NAN, expired = NAN, inspired = NAN, vc;

	for (one = all->list; one < all->list + all->count; one++) {
		best = vc_of(one) > vc_of(best) ? one : best;
		expired = fmax(expired, one->expired_m3);
		inspired = fmax(inspired, one->inspired_m3);
	}
	for (one = all->list; one < all->list + all->count; one++)
		second = one == best ? second : fmax(second, vc_of(one));
	vc = vc_of(best);

	add_referenced(result, &best->curve->trial->settings, "vc", "VC", vc);
	add_parts(result, all, vc);
	result_add_value(result, "evc", "Expiratory VC", "L", expired);
	result_add_value(result, "ivc", "Inspiratory VC", "L", inspired);
	result_add_value(result, "vc_repeatability", "Two best VC differ by", "L", vc - second);
	if (vc - second > fmin(REPEAT_M3, REPEAT_SHARE * vc))
		result_warn(result, "not_repeatable", "the two best VC differ by %.3f L",
			    (vc - second) / LITRE);
	add_table(result, all);
	plot_spirogram(result, best->curve, isnan(best->level_m3) ? 0 : best->level_m3);
}

int analyse_slow(const struct spirogram *curves, size_t count, struct result *result,
		 struct error *error)
{
	struct manoeuvres all = { 0 };
	int status = 0;

	for (size_t i = 0; i < count && !status; i++) {
		status = find_in_curve(&all, &curves[i], result, error);
		if (status)
			error_prefix(error, "%s", curves[i].trial->name);
	}
	if (!status && all.count)
		report(result, &all);
	free(all.list);
	return status;
}
