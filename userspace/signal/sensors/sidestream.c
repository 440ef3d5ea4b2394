// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/sidestream.h"

#include <math.h>

#include "signal/sensors/standard-cart.h"

#define LARGEST_FACTOR 2.0

const struct setting_spec two_gas_settings[] = {
	{ "span_co2_pct", SETTING_NUMBER, "%", 1, 100, .fallback = "5.6",
	  .help = "CO2 in the span gas; the rest is nitrogen" },
	{ 0 },
};

struct mixture two_gas_mixture(double co2)
{
	const struct mixture dry = { .of = { [GAS_N2] = 1 - co2, [GAS_CO2] = co2 } };

	return mixture_with_water(&dry, SIDESTREAM_WATER);
}

int two_gas_read(struct two_levels *reading, const struct calibration_trial *trials, size_t count,
		 const char *signal, struct error *error)
{
	static const struct two_levels_source source = { "two-gas", STAGE_ZERO_GAS, STAGE_SPAN_GAS,
							 "nitrogen, then the span gas" };

	return two_levels_read(reading, &source, trials, count, signal, error);
}

int two_gas_check(const struct two_levels *reading, double sensitivity_over_nominal,
		  struct error *error)
{
	if (!(sensitivity_over_nominal > 1 / LARGEST_FACTOR &&
	      sensitivity_over_nominal < LARGEST_FACTOR))
		return refuse(
			error,
			"the two gases differ by %.2f times what this sensor should show: check that nitrogen came first, and span_co2_pct",
			sensitivity_over_nominal);
	return two_levels_check_steady(reading, error);
}
