// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/common/timing.h"

#include <math.h>

#include "analysis/prepare/lag.h"
#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/numeric/statistics.h"

/* Every 10 ms of delay takes about 1 % off an uptake. */
#define HARMLESS_DELAY_S 0.025

#define LEAST_TRACER (200 * PPM)

#define LONGEST_BRIDGE_S   0.1
#define MOST_BRIDGED_SHARE 0.02

/* A gas that falls as fresh gas arrives, in a new array; NULL if there is none. */
static double *falling_gas(const struct trial *trial)
{
	const double *co2 = trial_signal(trial, "co2"), *ch4 = trial_signal(trial, "ch4");
	double *gas, supply;

	if (!ch4)
		return co2 ? xmemdup(co2, trial->count, sizeof(*co2)) : NULL;
	if (co2 && stats_quantile(ch4, trial->count, 0.9) < LEAST_TRACER)
		return xmemdup(co2, trial->count, sizeof(*co2));
	supply = stats_quantile(ch4, trial->count, 0.995);
	gas = xcalloc(trial->count, sizeof(*gas));
	for (size_t i = 0; i < trial->count; i++)
		gas[i] = supply - ch4[i];
	return gas;
}

static int measure_delay(const struct trial *trial, struct gas_lag *lag, struct error *error)
{
	autofree double *gas = falling_gas(trial);
	struct breath_list list;
	int status;

	if (!gas)
		return refuse(error, "there is no gas to measure the delay on");
	breath_list_find(&list, trial_signal(trial, "flow"), trial->count, trial->rate_hz);
	status = gas_lag_measure(lag, &list, gas, 0, error);
	breath_list_clear(&list);
	return status;
}

static void put_delay(struct trial *trial, double delay_s)
{
	autofree char *text = xasprintf("%.6f", delay_s);

	settings_put(&trial->settings, "gas_delay_s", text);
}

int timing_settle_delay(struct trial *trial, struct result *result, struct error *error)
{
	const double given_s = trial_gas_delay_s(trial);
	struct gas_lag lag;
	struct error unused;
	double found_s;

	/* The lasers look through the airway itself. */
	if (trial->is_recording) {
		put_delay(trial, isnan(given_s) ? 0 : given_s);
		return 0;
	}
	if (measure_delay(trial, &lag, isnan(given_s) ? error : &unused))
		return isnan(given_s) ? -1 : 0;
	found_s = lag.delay_s + lag.time_constant_s;
	if (isnan(given_s)) {
		gas_lag_report(&lag, result);
		put_delay(trial, found_s);
	} else if (fabs(found_s - given_s) > HARMLESS_DELAY_S + 2 * lag.uncertainty_s) {
		result_warn(
			result, "gas_delay",
			"fresh gas arrives %ld ms after inspiration starts, but gas_delay_s is %g: unless expired gas is breathed back first, every 10 ms of difference biases the result by about 1 %%; set gas_delay_s=auto",
			lround(1e3 * found_s), given_s);
	}
	return 0;
}

/* Counts the samples in short gaps, and with @fill draws over them. */
static size_t walk_gaps(double *values, size_t count, size_t longest, bool fill)
{
	size_t bridged = 0;

	for (size_t from = 1, to; from < count; from = to + 1) {
		for (to = from; to < count && isnan(values[to]); to++)
			continue;
		if (to == count || to - from > longest || isnan(values[from - 1]))
			continue;
		bridged += to - from;
		for (size_t i = from; fill && i < to; i++)
			values[i] = values[from - 1] + (values[to] - values[from - 1]) *
							       (double)(i + 1 - from) /
							       (double)(to + 1 - from);
	}
	return bridged;
}

void timing_bridge_gaps(struct trial *trial, struct result *result)
{
	const size_t longest = (size_t)(LONGEST_BRIDGE_S * trial->rate_hz);
	size_t most = 0;

	for (const struct signal *signal = trial->signals;
	     signal < trial->signals + trial->signal_count; signal++) {
		const size_t count = walk_gaps(signal->values, trial->count, longest, false);

		if ((double)count > MOST_BRIDGED_SHARE * (double)trial->count)
			continue;
		walk_gaps(signal->values, trial->count, longest, true);
		most = count > most ? count : most;
	}
	if (most)
		result_warn(
			result, "bridged_gaps",
			"gaps of at most %g s each, %.3g s in all, were bridged by straight lines",
			LONGEST_BRIDGE_S, (double)most / trial->rate_hz);
}
