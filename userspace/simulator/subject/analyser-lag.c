// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/analyser-lag.h"

#include <assert.h>
#include <math.h>

#include "core/base/memory.h"

void analyser_lag_init(struct analyser_lag *lag, double delay_s, double rise_s, double step_s)
{
	double steps = delay_s / step_s;

	*lag = (struct analyser_lag){
		.length = (size_t)steps + 2,
		.fraction = steps - floor(steps),
		.gain = rise_s > 0 ? -expm1(-step_s * log(9) / rise_s) : 0,
	};
	lag->line = xcalloc(lag->length, sizeof(*lag->line));
}

void analyser_lag_clear(struct analyser_lag *lag)
{
	free(lag->line);
	lag->line = NULL;
}

static struct sampled_gas between(const struct sampled_gas *a, const struct sampled_gas *b,
				  double share)
{
	struct sampled_gas mixed = { .no = a->no + share * (b->no - a->no) };

	for (int gas = 0; gas < GAS_COUNT; gas++)
		mixed.gas.of[gas] = a->gas.of[gas] + share * (b->gas.of[gas] - a->gas.of[gas]);
	return mixed;
}

void analyser_lag_step(struct analyser_lag *lag, struct mouth *mouth)
{
	struct sampled_gas now = { mouth->gas, mouth->no }, arrived, mean;

	assert(lag->length >= 2);
	if (!lag->primed) {
		for (size_t i = 0; i < lag->length; i++)
			lag->line[i] = now;
		lag->arrived = lag->output = now;
		lag->primed = true;
	}
	lag->newest = (lag->newest + 1) % lag->length;
	lag->line[lag->newest] = now;
	arrived = between(&lag->line[(lag->newest + 2) % lag->length],
			  &lag->line[(lag->newest + 1) % lag->length], lag->fraction);
	mean = between(&lag->arrived, &arrived, 0.5);
	lag->output = lag->gain > 0 ? between(&lag->output, &mean, lag->gain) : arrived;
	lag->arrived = arrived;
	mouth->gas = lag->output.gas;
	mouth->no = lag->output.no;
}
