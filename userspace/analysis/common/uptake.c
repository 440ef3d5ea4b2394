// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/common/uptake.h"

#include <math.h>

#include "analysis/prepare/conditions.h"
#include "analysis/prepare/gas.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"
#include "core/physics/gas.h"

/* Our choices: the fewest that give a slope an error, and many times a laser's noise. */
#define FEWEST_BREATHS 4
#define LEAST_TRACER   (200 * PPM)

/* A nitrogen balance above this share of the ventilation is more than a calibration leaves. */
#define IMBALANCE 0.008

/* Our choice: oxygen over nitrogen is within this share of air's, as in the test gas. */
#define LIKE_AIR 0.08

/* At BTPS, air has 1.3 % less oxygen. */
#define DRY_AIR_WITHIN 0.004

enum {
	O2,
	CO2,
	C2H2,
	CH4,
	N2,
	GASES
};

static const char *const signal_name[GASES] = { "o2", "co2", "c2h2", "ch4", "n2" };
static const char *const label[GASES] = { "Oxygen", "Carbon dioxide", "Acetylene", "Methane",
					  "Nitrogen" };

struct exchange {
	const struct trial *trial;
	const double *flow;
	double to_standard; /* from a volume of gas at body temperature to one at 0 C and 1 atm */
	const double *fraction[GASES]; /* NULL for a gas that is not known */
	struct breath_list list;
};

/* A laser that sees no tracer gives only noise, whose sum is not worth a plot. */
static bool is_present(const struct trial *trial, int gas)
{
	const double *fraction = trial_signal(trial, signal_name[gas]);

	return fraction &&
	       (gas < C2H2 || stats_quantile(fraction, trial->count, 0.99) > LEAST_TRACER);
}

/* What the other gases leave, in a new array; NULL without O2 and CO2. */
static double *nitrogen_of(const struct exchange *exchange)
{
	const double dry = gas_dry_share(exchange->trial);
	double *nitrogen;

	if (!exchange->fraction[O2] || !exchange->fraction[CO2])
		return NULL;
	nitrogen = xcalloc(exchange->trial->count, sizeof(*nitrogen));
	for (size_t i = 0; i < exchange->trial->count; i++) {
		nitrogen[i] = dry;
		for (int g = 0; g < N2; g++)
			nitrogen[i] -= exchange->fraction[g] ? exchange->fraction[g][i] : 0;
	}
	return nitrogen;
}

static double inflow_m3(const struct exchange *exchange, int gas, size_t sample)
{
	return -exchange->flow[sample] * exchange->fraction[gas][sample] * exchange->to_standard /
	       exchange->trial->rate_hz;
}

/* The slope of the uptake at the ends of breaths, so that the lung's own store cancels. */
static struct line uptake_rate(const struct exchange *exchange, int gas)
{
	autofree double *uptake_m3 = xcalloc(exchange->list.count, sizeof(*uptake_m3));
	autofree double *time_s = xcalloc(exchange->list.count, sizeof(*time_s));
	double sum_m3 = 0, sum_s = 0;
	size_t used = 0;

	for (size_t b = 0; exchange->fraction[gas] && b < exchange->list.count; b++) {
		const double from = exchange->list.breaths[b].inspiration_start,
			     to = exchange->list.breaths[b].end;
		const double breath_m3 =
			-exchange->to_standard *
			breath_gas_volume(&exchange->list, exchange->fraction[gas], from, to);

		if (isnan(breath_m3))
			continue;
		uptake_m3[used] = sum_m3 += breath_m3;
		time_s[used++] = sum_s += (to - from) / exchange->trial->rate_hz;
	}
	return stats_line(time_s, uptake_m3, used < FEWEST_BREATHS ? 0 : used);
}

/* After a gap the sum is unknown, and the curve ends. Returns its last value, or NaN. */
static double add_uptake(const struct exchange *exchange, int gas, struct plot *plot)
{
	const struct trial *trial = exchange->trial;
	const size_t from = (size_t)ceil(exchange->list.breaths->inspiration_start);
	const size_t to = (size_t)exchange->list.breaths[exchange->list.count - 1].end;
	autofree double *uptake_m3 = xcalloc(to - from + 1, sizeof(*uptake_m3));

	for (size_t i = from; i < to; i++)
		uptake_m3[i - from + 1] = uptake_m3[i - from] + inflow_m3(exchange, gas, i);
	plot_add_samples(plot, label[gas], CURVE_LINE, trial_time(trial, (double)from - 0.5),
			 1 / trial->rate_hz, uptake_m3, to - from + 1);
	return uptake_m3[to - from];
}

static void add_uptakes(const struct exchange *exchange, struct result *result)
{
	struct plot *plots[2] = { NULL, NULL };

	for (int g = 0; g < GASES; g++) {
		const bool tracer = g == C2H2 || g == CH4;
		autofree char *key = xasprintf("uptake_%s", signal_name[g]);
		autofree char *text = xasprintf("%s taken up", label[g]);
		const char *unit = tracer ? "mL" : "L";

		if (!exchange->fraction[g])
			continue;
		if (!plots[tracer])
			plots[tracer] =
				result_add_plot(result, tracer ? "tracer_uptake" : "gas_uptake",
						tracer ? "Uptake of the tracers" : "Gas exchange",
						AXIS("Time", "s"), AXIS("Uptake, STPD", unit));
		result_add_value(result, key, text, unit, add_uptake(exchange, g, plots[tracer]));
	}
}

static double ventilation_of(const struct breath_list *list)
{
	double expired_m3 = 0, samples = 0;

	for (size_t b = 0; b < list->count; b++) {
		expired_m3 += list->breaths[b].expired_m3;
		samples += list->breaths[b].end - list->breaths[b].inspiration_start;
	}
	return expired_m3 * list->rate_hz / samples;
}

static struct value *add_rate(struct result *result, const char *key, const char *text, double rate)
{
	return isnan(rate) ? NULL : result_add_headline(result, key, text, "mL/min", rate);
}

/*
 * Haldane's transform: nitrogen that seems to be taken up was never inspired, and nor was the oxygen
 * with it. That holds only where the lung's nitrogen is steady, as on air.
 */
static double oxygen_per_nitrogen(const struct exchange *exchange)
{
	const double *o2 = exchange->fraction[O2], *n2 = exchange->fraction[N2];
	double sum = 0, count = 0;

	for (size_t b = 0; n2 && b < exchange->list.count; b++) {
		const struct breath *breath = &exchange->list.breaths[b];
		const double ratio = breath_inspired_level(&exchange->list, breath, o2) /
				     breath_inspired_level(&exchange->list, breath, n2);

		if (fabs(ratio / (AIR_O2 / (1 - AIR_O2)) - 1) > LIKE_AIR)
			return NAN;
		sum += isnan(ratio) ? 0 : ratio;
		count += !isnan(ratio);
	}
	return sum / count;
}

/* The lung's stores of O2 and CO2 wander over many breaths, so their lines' errors mean nothing. */
static void add_rates(const struct exchange *exchange, struct result *result)
{
	const struct line o2 = uptake_rate(exchange, O2), co2 = uptake_rate(exchange, CO2);
	const struct line n2 = uptake_rate(exchange, N2);
	const double ventilation = ventilation_of(&exchange->list);
	const double excess = n2.slope * oxygen_per_nitrogen(exchange);
	const double vo2 = isnan(excess) ? o2.slope : o2.slope - excess;

	add_rate(result, "vo2", "VO2", vo2);
	add_rate(result, "vco2", "VCO2", -co2.slope);
	if (!isnan(n2.slope)) {
		value_set_uncertainty(result_add_headline(result, "nitrogen_balance",
							  "Nitrogen balance", "mL/min", n2.slope),
				      n2.slope_error);
		result_add_value(result, "rer", "Respiratory exchange ratio", "", -co2.slope / vo2);
		result_add_value(result, "vo2_unbalanced", "VO2, without the nitrogen balance",
				 "mL/min", o2.slope);
	}
	result_add_value(result, "ventilation", "Ventilation", "L/min", ventilation);
	if (fabs(n2.slope) > IMBALANCE * ventilation + 3 * n2.slope_error)
		result_warn(
			result, "nitrogen_imbalance",
			"%.0f mL/min of nitrogen seem to be %s, so the uptakes are biased: look for a leak, and calibrate the flow",
			fabs(n2.slope) * MINUTE / MILLILITRE,
			n2.slope > 0 ? "taken up" : "given off");
}

static void check_not_dry(const struct exchange *exchange, struct result *result)
{
	const double *o2 = exchange->fraction[O2];

	if (o2 && !exchange->trial->is_recording &&
	    fabs(stats_quantile(o2, exchange->trial->count, 0.85) - dry_air.of[GAS_O2]) <
		    DRY_AIR_WITHIN)
		result_warn(
			result, "dry_fractions",
			"inspired oxygen is that of dry air, but fractions are taken to be of the gas at BTPS: if they are dry, the uptakes read about 7 %% high; set gas_basis=dry");
}

int exchange_report(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	struct exchange exchange = { trial, trial_signal(trial, "flow"), gas_to_stpd(trial),
				     .list = prepared->breaths };
	autofree double *nitrogen = NULL;

	if (exchange.list.count < FEWEST_BREATHS)
		return refuse(error, "there are %zu whole breaths; %d are needed",
			      exchange.list.count, FEWEST_BREATHS);
	for (int g = 0; g < N2; g++)
		if (is_present(trial, g))
			exchange.fraction[g] = trial_signal(trial, signal_name[g]);
	nitrogen = nitrogen_of(&exchange);
	exchange.fraction[N2] = nitrogen;
	check_not_dry(&exchange, result);
	add_rates(&exchange, result);
	add_uptakes(&exchange, result);
	return 0;
}
