// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/analyser-lag.h"

#include <assert.h>
#include <math.h>

#include "core/base/memory.h"

/* Over that of air. No gas that can be breathed comes near it. */
#define MOST_VISCOUS 2

#define LINE_TEMPERATURE_K (ZERO_CELSIUS_K + 22)

void analyser_lag_init(struct analyser_lag *lag, double delay_s, double rise_s,
		       double viscous_share, double step_s)
{
	*lag = (struct analyser_lag){
		.length = (size_t)(MOST_VISCOUS * delay_s / step_s) + 3,
		.volume = delay_s / step_s,
		.speed = 1,
		.viscous_share = delay_s > 0 ? viscous_share : 0,
		.gain = rise_s > 0 ? -expm1(-step_s * log(9) / rise_s) : 0,
	};
	viscosity_model_init(&lag->viscosity, LINE_TEMPERATURE_K);
	lag->air_viscosity = mixture_viscosity(&lag->viscosity, &dry_air);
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

static double resistance(const struct analyser_lag *lag, const struct mixture *gas)
{
	struct mixture dry;
	double viscous;

	if (lag->viscous_share == 0)
		return 1;
	dry = mixture_with_water(gas, 0);
	viscous = fmin(MOST_VISCOUS, mixture_viscosity(&lag->viscosity, &dry) / lag->air_viscosity);
	return 1 + lag->viscous_share * (viscous - 1);
}

static void prime(struct analyser_lag *lag, const struct sampled_gas *gas, double resists)
{
	lag->speed = 1 / resists;
	for (size_t i = 0; i < lag->length; i++)
		lag->line[i] = (struct line_plug){ *gas, (double)i * lag->speed, (double)i };
	lag->newest = lag->length - 1;
	lag->leaving = 1;
	lag->arrived = lag->output = *gas;
	lag->primed = true;
}

/* Draws a step's gas into the line, and gives what leaves its other end. */
static struct sampled_gas draw(struct analyser_lag *lag, const struct sampled_gas *gas,
			       double resists)
{
	const struct line_plug *last = &lag->line[lag->newest], *older, *newer;
	const struct line_plug plug = { *gas, last->drawn + lag->speed,
					last->drag + lag->speed * resists };
	double end = plug.drawn - lag->volume, share;

	lag->newest = (lag->newest + 1) % lag->length;
	lag->line[lag->newest] = plug;
	while (lag->line[(lag->leaving + 1) % lag->length].drawn < end)
		lag->leaving = (lag->leaving + 1) % lag->length;
	older = &lag->line[lag->leaving];
	newer = &lag->line[(lag->leaving + 1) % lag->length];
	share = (end - older->drawn) / (newer->drawn - older->drawn);
	if (lag->viscous_share > 0)
		lag->speed = lag->volume /
			     (plug.drag - older->drag - share * (newer->drag - older->drag));
	return share < 1 ? between(&older->sampled, &newer->sampled, share) : newer->sampled;
}

void analyser_lag_step(struct analyser_lag *lag, struct mouth *mouth)
{
	struct sampled_gas now = { mouth->gas, mouth->no }, arrived, mean;
	double resists = resistance(lag, &mouth->gas);

	assert(lag->length >= 3);
	if (!lag->primed)
		prime(lag, &now, resists);
	arrived = draw(lag, &now, resists);
	mean = between(&lag->arrived, &arrived, 0.5);
	lag->output = lag->gain > 0 ? between(&lag->output, &mean, lag->gain) : arrived;
	lag->arrived = arrived;
	mouth->gas = lag->output.gas;
	mouth->no = lag->output.no;
}
