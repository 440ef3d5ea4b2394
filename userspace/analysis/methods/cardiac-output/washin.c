// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/cardiac-output/washin.h"

#include <math.h>

#include "analysis/methods/cardiac-output/samples.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"

/* The paper gives no limits: all here are our choices. Its regression starts at the third breath. */
#define FEWEST_BREATHS 5

/* The breaths of tracer that the estimators lean on most, and that are checked. */
#define EARLY_BREATHS 10
#define AIR_BREATHS   8

/* Shares of the supply: in the first breath of tracer, and in any later one. */
#define ONSET_SHARE  0.05
#define WASHIN_SHARE 0.4

/* Tracer expired before the wash-in, as a share of the supply: for a warning and a refusal. */
#define SOME_RESIDUE 0.01
#define MOST_RESIDUE 0.05

/* Gas exchange makes inspiration about 1 % the larger. Beyond these, the flow is at fault. */
#define SOME_DRIFT 0.035
#define MOST_DRIFT 0.15

/* Uneven ventilation alone makes the first rise up to this much the steeper. */
#define LATE_START 1.7

/* Shallower breaths have no plateau. */
#define LEAST_TIDAL_DEAD_SPACES 1.7

const char *const tracer_signal[TRACERS] = { "c2h2", "ch4" };

size_t washin_expired_by(const struct washin *washin, const struct washin_breath *breath,
			 double volume_m3)
{
	size_t at = breath->turn;

	while (at < breath->end &&
	       washin->volume_m3[breath->turn] - washin->volume_m3[at] < volume_m3)
		at++;
	return at;
}

double washin_mean(const struct washin *washin, enum tracer tracer, size_t from, size_t to,
		   bool inspired)
{
	double volume = 0, amount = 0;

	for (size_t i = from; i < to; i++) {
		const double moved =
			fmax(0, inspired ? washin->inflow_m3[i] : -washin->inflow_m3[i]);

		volume += moved;
		amount += moved * washin->fraction[tracer][i];
	}
	return amount / volume;
}

double washin_plateau_start(const struct washin *washin)
{
	return fmin(2 * washin->dead_space_m3, 0.75 * washin->tidal_volume_m3);
}

static double expired_volume(const struct washin *washin, const struct washin_breath *breath)
{
	return washin->volume_m3[breath->turn] - washin->volume_m3[breath->end];
}

static double inspired_mean(const struct washin *washin, enum tracer tracer, size_t breath)
{
	return washin_mean(washin, tracer, washin->breath[breath].start,
			   washin->breath[breath].turn, true);
}

static double end_tidal(const struct washin *washin, enum tracer tracer, size_t index)
{
	const struct washin_breath *breath = &washin->breath[index];
	const size_t from = washin_expired_by(washin, breath, 0.7 * expired_volume(washin, breath));

	return washin_mean(washin, tracer, from - 1, breath->end, false);
}

/* The richest second half of an inspiration: what the supply gives when nothing is rebreathed. */
static void find_supply(struct washin *washin)
{
	for (size_t b = 0; b < washin->breaths; b++) {
		const struct washin_breath *breath = &washin->breath[b];

		for (int g = 0; g < TRACERS; g++)
			washin->supply[g] =
				fmax(washin->supply[g],
				     washin_mean(washin, g, (breath->start + breath->turn) / 2,
						 breath->turn, true));
	}
}

static int find_tracer_breaths(struct washin *washin, struct error *error)
{
	const double supply = washin->supply[TRACER_CH4];
	double floor = INFINITY, taken_up = 0;

	for (size_t i = 0; i < washin->samples; i++)
		taken_up += washin->inflow_m3[i] * washin->fraction[TRACER_C2H2][i];
	if (washin->breaths && taken_up < 0)
		return refuse(
			error,
			"more acetylene is expired than inspired: is the sign of the flow right (inspiration=positive), and the gas in step with it (gas_delay_s=auto)?");
	for (size_t b = 0; b < washin->breaths; b++)
		floor = fmin(floor, inspired_mean(washin, TRACER_CH4, b));
	if (floor > ONSET_SHARE * supply)
		floor = 0;
	while (washin->first < washin->breaths &&
	       inspired_mean(washin, TRACER_CH4, washin->first) < floor + ONSET_SHARE * supply)
		washin->first++;
	washin->last = washin->first + (washin->first < washin->breaths);
	while (washin->last < washin->breaths &&
	       inspired_mean(washin, TRACER_CH4, washin->last) > WASHIN_SHARE * supply)
		washin->last++;
	if (washin->last < washin->breaths)
		washin->ending = "the test gas stops";
	if (washin->last - washin->first < FEWEST_BREATHS)
		return refuse(
			error,
			"only %zu whole breaths of tracer before %s, at %.1f s; %d are needed",
			washin->last - washin->first, washin->ending,
			washin_time(washin, (double)(washin->last < washin->breaths ?
							     washin->breath[washin->last].start :
							     washin->samples)),
			FEWEST_BREATHS);
	return 0;
}

/*
 * An analyser's zero, the gut's methane and what is left of an earlier test are steady, and the lung
 * is linear in a tracer: so what was inspired and expired in air can be taken off.
 */
static int remove_background(struct washin *washin, enum tracer tracer, struct result *result,
			     struct error *error)
{
	const size_t from =
		washin->breath[washin->first > AIR_BREATHS ? washin->first - AIR_BREATHS : 0].start;
	const size_t to = washin->breath[washin->first].start;
	const double inspired = washin_mean(washin, tracer, from, to, true);
	const double expired = washin_mean(washin, tracer, from, to, false);
	const double residue = (expired - inspired) / washin->supply[tracer];

	if (residue > MOST_RESIDUE)
		return refuse(
			error,
			"%.0f ppm of %s is expired before the wash-in: wait until the last test's tracer has gone",
			(expired - inspired) / PPM, tracer_signal[tracer]);
	if (residue > SOME_RESIDUE)
		result_warn(result, "tracer_residue",
			    "%.0f ppm of %s is expired before the wash-in, and was taken off",
			    (expired - inspired) / PPM, tracer_signal[tracer]);
	for (size_t i = 0; i < washin->samples; i++)
		washin->fraction[tracer][i] -= washin->inflow_m3[i] > 0 ? inspired : expired;
	washin->supply[tracer] -= inspired;
	return 0;
}

/*
 * With no breath of air to look at. End-tidal methane rises in step with what is taken up, so the
 * first two breaths show whether it began from nothing.
 */
static bool started_late(const struct washin *washin)
{
	const struct washin_breath *breath = washin->breath;
	const double supply = washin->supply[TRACER_CH4];
	double taken_up[2] = { 0 }, reached[2];

	if (washin->volume_m3[0] - washin->volume_m3[breath->start] >
	    expired_volume(washin, breath) / 10)
		return washin_mean(washin, TRACER_CH4, 0, breath->start, false) >
		       MOST_RESIDUE * supply;
	for (size_t b = 0; b < 2; b++) {
		reached[b] = end_tidal(washin, TRACER_CH4, b);
		for (size_t i = breath[b].start; i < breath[b].end; i++)
			taken_up[b] += washin->inflow_m3[i] * washin->fraction[TRACER_CH4][i];
	}
	return reached[0] / taken_up[0] > LATE_START * (reached[1] - reached[0]) / taken_up[1];
}

static int check_start(struct washin *washin, struct result *result, struct error *error)
{
	if (washin->first > 0)
		return remove_background(washin, TRACER_C2H2, result, error) ||
				       remove_background(washin, TRACER_CH4, result, error) ?
			       -1 :
			       0;
	if (started_late(washin))
		return refuse(
			error,
			"the record starts after the wash-in did: the lung holds tracer already");
	result_warn(
		result, "no_air_breaths",
		"no breath of air comes before the wash-in: the lung is taken to hold no tracer at the start");
	return 0;
}

static void integrate(struct washin *washin, enum tracer tracer)
{
	const size_t from = washin->breath[washin->first].start;
	const size_t to = washin->breath[washin->last - 1].end;
	const double *fraction = washin->fraction[tracer];
	autofree double *bend = xcalloc(to - from, sizeof(*bend));
	double *uptake = xcalloc(washin->samples + 1, sizeof(*uptake));

	for (size_t i = from; i < washin->samples; i++)
		uptake[i + 1] = uptake[i] + washin->inflow_m3[i] * fraction[i];
	washin->uptake_m3[tracer] = uptake;
	/* Two samples apart, so that an analyser's own smoothing does not hide its noise. */
	for (size_t i = from; i + 4 < to; i++)
		bend[i - from] = fraction[i] - 2 * fraction[i + 2] + fraction[i + 4];
	washin->noise[tracer] = stats_robust_sd(bend, to - from - 4) / sqrt(6);
}

static size_t early_end(const struct washin *washin)
{
	return washin->last < washin->first + EARLY_BREATHS ? washin->last :
							      washin->first + EARLY_BREATHS;
}

/* Breaths are weighted by how far inspired and alveolar methane differ. The first may be partial. */
static void describe_breaths(struct washin *washin)
{
	double volumes[EARLY_BREATHS], dead = 0, contrast = 0, shortfall = 0, room = 0;
	const size_t end = early_end(washin);

	for (size_t b = washin->first; b < end; b++)
		volumes[b - washin->first] = expired_volume(washin, &washin->breath[b]);
	washin->tidal_volume_m3 = stats_median(volumes, end - washin->first);
	for (size_t b = washin->first + 1; b < end; b++) {
		const struct washin_breath *breath = &washin->breath[b];
		const double alveolar = end_tidal(washin, TRACER_CH4, b);
		const double inspired = inspired_mean(washin, TRACER_CH4, b);
		const double mixed =
			washin_mean(washin, TRACER_CH4, breath->turn, breath->end, false);

		dead += (inspired - alveolar) * (mixed - alveolar) * volumes[b - washin->first];
		contrast += (inspired - alveolar) * (inspired - alveolar);
		shortfall += washin->supply[TRACER_CH4] - inspired;
		room += washin->supply[TRACER_CH4] - end_tidal(washin, TRACER_CH4, b - 1);
	}
	washin->dead_space_m3 = fmax(dead / contrast, 0.02 * washin->tidal_volume_m3);
	washin->rebreathed_share = fmax(0, shortfall / room);
}

static void find_drift(struct washin *washin)
{
	autofree double *time_s = xcalloc(2 * washin->breaths, sizeof(*time_s));
	double *volume_m3 = time_s + washin->breaths, expired_m3 = 0;

	for (size_t b = 0; b < washin->breaths; b++) {
		time_s[b] = washin_time(washin, (double)washin->breath[b].end);
		volume_m3[b] = washin->volume_m3[washin->breath[b].end];
		expired_m3 += expired_volume(washin, &washin->breath[b]);
	}
	washin->drift_m3_s = stats_line(time_s, volume_m3, washin->breaths).slope;
	washin->ventilation_m3_s =
		expired_m3 /
		(time_s[washin->breaths - 1] - washin_time(washin, (double)washin->breath->start));
}

static int check_breaths(const struct washin *washin, const struct settings *settings,
			 struct result *result, struct error *error)
{
	const double drift = washin->drift_m3_s / washin->ventilation_m3_s;

	if (washin->rebreathed_share > settings_number(settings, "max_rebreathing_pct"))
		return refuse(
			error,
			"rebreathing: %.0f %% of the inspired gas had been expired before; raise the supply's flow, or check gas_delay_s",
			washin->rebreathed_share / PERCENT);
	if (fabs(drift) > MOST_DRIFT)
		return refuse(
			error,
			"inspired and expired volumes differ by %.0f %%: there is a leak, or the flow's zero is wrong",
			fabs(drift) / PERCENT);
	if (fabs(drift) > SOME_DRIFT)
		result_warn(
			result, "volume_drift",
			"inspired and expired volumes differ by %.1f %%; a leak or a wrong zero of flow would bias the result",
			fabs(drift) / PERCENT);
	if (washin->tidal_volume_m3 < LEAST_TIDAL_DEAD_SPACES * washin->dead_space_m3)
		return refuse(
			error,
			"breaths of %.0f mL are too shallow to bring alveolar gas through %.0f mL of dead space",
			washin->tidal_volume_m3 / MILLILITRE, washin->dead_space_m3 / MILLILITRE);
	return 0;
}

int washin_prepare(struct washin *washin, const struct prepared *prepared, struct result *result,
		   struct error *error)
{
	*washin = (struct washin){ 0 };
	if (washin_take_samples(washin, prepared, error))
		return -1;
	find_supply(washin);
	if (find_tracer_breaths(washin, error) || check_start(washin, result, error))
		return -1;
	for (int g = 0; g < TRACERS; g++)
		integrate(washin, g);
	describe_breaths(washin);
	find_drift(washin);
	return check_breaths(washin, &prepared->trial.settings, result, error);
}

void washin_clear(struct washin *washin)
{
	free(washin->inflow_m3);
	free(washin->volume_m3);
	free(washin->breath);
	for (int g = 0; g < TRACERS; g++) {
		free(washin->fraction[g]);
		free(washin->uptake_m3[g]);
	}
}
