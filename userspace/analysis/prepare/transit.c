// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/transit.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "core/physics/gas.h"

/* Our choices. */
#define LEAST_HELIUM (20 * PERCENT)
#define LEAST_FRONTS 12
#define FRONT_S	     0.5 /* A front is sought for so long on each side of the usual delay. */
#define MIXTURES     21

#define LINE_K (ZERO_CELSIUS_K + 22)

/* Over that of air, less 1, as helium takes the place of nitrogen. */
static void tabulate(double *helium, double *excess)
{
	struct viscosity_model model;

	viscosity_model_init(&model, LINE_K);
	for (size_t i = 0; i < MIXTURES; i++) {
		struct mixture gas = dry_air;

		helium[i] = dry_air.of[GAS_N2] * (double)i / (MIXTURES - 1);
		gas.of[GAS_HE] = helium[i];
		gas.of[GAS_N2] -= helium[i];
		excess[i] =
			mixture_viscosity(&model, &gas) / mixture_viscosity(&model, &dry_air) - 1;
	}
}

/* Roughly, where only the molar mass is known. NULL without either. */
static double *helium_of(const struct trial *trial)
{
	const double *he = trial_signal(trial, "he"), *mass = trial_signal(trial, "molar_mass");
	const double air = mixture_molar_mass(&dry_air);
	const double lighter = air - mixture_molar_mass(&(struct mixture){ .of[GAS_HE] = 1 });
	double *share = he || mass ? xcalloc(trial->count, sizeof(*share)) : NULL;

	for (size_t i = 0; share && i < trial->count; i++)
		share[i] = fmax(he ? he[i] : (air - mass[i]) / lighter, 0);
	return share;
}

bool transit_has_helium(const struct trial *trial)
{
	autofree double *share = helium_of(trial);

	return share && stats_quantile(share, trial->count, 0.99) > LEAST_HELIUM;
}

/*
 * The excess viscosity that the gas in each sample met on its way. The line held what came before
 * it at first, and what came after it at last, so the mean over one delay is taken twice.
 */
static double *viscosity_met(const struct trial *trial, double delay_s)
{
	const size_t half = (size_t)(fmax(delay_s, 0) * trial->rate_hz / 2);
	double helium[MIXTURES], excess[MIXTURES];
	autofree double *own = helium_of(trial), *once = NULL;

	tabulate(helium, excess);
	for (size_t i = 0; own && i < trial->count; i++)
		own[i] = series_interpolate(helium, excess, MIXTURES, own[i]);
	once = series_smooth(own, trial->count, half);
	return series_smooth(once, trial->count, half);
}

/* Where CO2 falls through half its level, near that index; NaN if it does not. */
static double front_near(const struct trial *trial, const double *co2, double index)
{
	const double width = FRONT_S * trial->rate_hz;
	const double middle = (series_at(co2, trial->count, index - width) +
			       series_at(co2, trial->count, index + width)) /
			      2;

	for (size_t i = (size_t)fmax(index - width, 0) + 1;
	     (double)i < index + width && i < trial->count; i++)
		if (co2[i - 1] > middle && co2[i] <= middle)
			return (double)i - (middle - co2[i]) / (co2[i - 1] - co2[i]);
	return NAN;
}

struct transit transit_measure(const struct prepared *prepared, double delay_s)
{
	const struct trial *trial = &prepared->trial;
	const struct breath_list *list = &prepared->breaths;
	const double *co2 = trial_signal(trial, "co2");
	autofree double *met = viscosity_met(trial, delay_s);
	autofree double *excess = xcalloc(list->count + 1, sizeof(*excess));
	autofree double *lag_s = xcalloc(list->count + 1, sizeof(*lag_s));
	size_t count = 0;
	struct line line;

	for (size_t i = 1; i < list->count; i++) {
		const struct breath *breath = &list->breaths[i];
		/* The cart's flow is not corrected yet, and reads the rebreathed gas too high. */
		const double gain =
			1 + (trial->is_recording ?
				     series_at(met, trial->count, breath->inspiration_start) :
				     0);
		const double fresh =
			breath_index_inspired(list, breath, gain * prepared->reinspired_m3);
		const double front = front_near(trial, co2, fresh + delay_s * trial->rate_hz);

		if (!isfinite(front))
			continue;
		excess[count] = series_at(met, trial->count, front);
		lag_s[count++] = (front - fresh) / trial->rate_hz;
	}
	if (count < LEAST_FRONTS)
		return (struct transit){ 0 };
	line = stats_line(excess, lag_s, count);
	return line.slope > 3 * line.slope_error ?
		       (struct transit){ delay_s, fmin(line.slope, delay_s) } :
		       (struct transit){ 0 };
}

void transit_undo(struct prepared *prepared)
{
	const struct trial *trial = &prepared->trial;
	const double samples = prepared->transit.viscous_s * trial->rate_hz;
	autofree double *met = samples > 0 ? viscosity_met(trial, prepared->transit.delay_s) : NULL;

	for (size_t c = 0; met && c < prepared->channel_count; c++) {
		const char *signal = prepared->channels[c].alignment->signal;
		const double *late = trial_signal(trial, signal);
		double *steady = xcalloc(trial->count, sizeof(*steady));

		for (size_t i = 0; i < trial->count; i++) {
			const double near = (double)i + samples * met[i];

			steady[i] =
				series_at(late, trial->count,
					  (double)i + samples * series_at(met, trial->count, near));
		}
		prepared_put(prepared, signal, steady);
	}
}
