/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An analyser's lag behind the flow: a pure delay, then a first-order response. */
#ifndef BREATHCART_ANALYSIS_PREPARE_LAG_H
#define BREATHCART_ANALYSIS_PREPARE_LAG_H

#include "analysis/prepare/list.h"
#include "core/result/result.h"

#define GAS_LAG_MAX_DELAY_S 2.0

/* A 10 to 90 % rise time is this many time constants: ln 9. */
#define RISE_TIME_CONSTANTS 2.1972245773362196

/* Why a method refuses when a secondary signal that it needs after all could not be timed. */
#define UNTIMED_GAS \
	"cannot measure the gas delay: the gas shows no clear step as inspiration starts; check the sampling line, or set gas_delay_s"

struct gas_lag {
	double delay_s;
	double time_constant_s;
	double uncertainty_s; /* Standard, of their sum. 0 for what was not measured. */
	size_t breaths; /* How many it was measured on; 0 when it was given. */
	double scatter_s; /* A stated lag further than twice this from it is contradicted. */
};

/* Adds the values gas_delay and gas_response, if the lag was measured. */
void gas_lag_report(const struct gas_lag *lag, struct result *result);

/* A new array with the lag undone, which the caller frees. A long delay leaves its end NaN. */
double *gas_lag_correct(const struct gas_lag *lag, const double *gas, size_t count, double rate_hz);

#endif
