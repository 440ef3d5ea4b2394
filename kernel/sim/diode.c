// SPDX-License-Identifier: GPL-2.0
/*
 * A diode's wavelength follows its temperature (Fukuda et al., Appl Phys B 100:377),
 * here through three first-order lags. Their time constants and shares are assumed.
 */
#include <linux/math64.h>

#include "diode.h"
#include "sim.h"

#define HEAT_LEVEL_BITS 12
#define HEAT_KEPT_BITS	30
#define HEAT_ONE	BIT(HEAT_KEPT_BITS)

/* After this many time constants nothing is left of a lag. */
#define HEAT_SETTLED 16

/* exp(-x) is the 2^HEAT_HALVINGS-th power of three terms of the series for a small part of x. */
#define HEAT_HALVINGS 8

static const struct {
	u32 tau_ns;
	s32 percent;
} heat_stages[SIM_DIODE_STAGES] = { { 5000, 45 }, { 100000, 40 }, { 2000000, 15 } };

static u32 heat_decay(u64 step_ns, u32 tau_ns)
{
	unsigned int i;
	u64 x, kept;

	if (step_ns >= (u64)HEAT_SETTLED * tau_ns)
		return 0;

	x = div_u64(step_ns << (HEAT_KEPT_BITS - HEAT_HALVINGS), tau_ns);
	kept = HEAT_ONE - x + (x * x >> (HEAT_KEPT_BITS + 1));
	for (i = 0; i < HEAT_HALVINGS; i++)
		kept = kept * kept >> HEAT_KEPT_BITS;

	return kept;
}

/* Returns the code that the wavelength has reached, in hundredths of a level. */
static s64 heat_advance(struct sim_heat *heat, u16 code, s64 step_ns)
{
	s32 goal = code << HEAT_LEVEL_BITS;
	unsigned int i;
	s64 tuning = 0;

	for (i = 0; i < SIM_DIODE_STAGES; i++) {
		if (step_ns != heat->step_ns)
			heat->kept[i] = heat_decay(step_ns, heat_stages[i].tau_ns);
		heat->level[i] =
			goal + ((s64)(heat->level[i] - goal) * heat->kept[i] >> HEAT_KEPT_BITS);
		tuning += (s64)heat->level[i] * heat_stages[i].percent;
	}
	heat->step_ns = step_ns;

	return tuning;
}

void sim_diode_begin(struct sim_diode *diode, u16 code)
{
	unsigned int i;

	for (i = 0; i < SIM_DIODE_STAGES; i++)
		diode->standard.level[i] = code << HEAT_LEVEL_BITS;
}

s32 sim_diode_advance(struct sim_diode *diode, u16 code, ktime_t time)
{
	s64 ahead = heat_advance(&diode->actual, code, ktime_sub(time, diode->time)) -
		    heat_advance(&diode->standard, code, BREATHCART_SIM_POINT_NS);

	diode->time = time;

	return div_s64(ahead, 100 << HEAT_LEVEL_BITS);
}
