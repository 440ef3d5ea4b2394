// SPDX-License-Identifier: GPL-2.0-only
/* How long a valve may be out of its safe state in any window of time. */

#include <linux/kernel.h>
#include <linux/math64.h>

#include "valve-budget.h"

static void budget_count(struct valve_budget *budget, bool active, ktime_t until)
{
	s64 used_ns = active ? ktime_to_ns(ktime_sub(until, budget->now)) : 0;

	budget->used_ns[budget->slot] += used_ns;
	budget->total_ns += used_ns;
	budget->now = until;
}

s64 breathcart_budget_advance(struct valve_budget *budget, bool active, ktime_t now)
{
	u64 slot_ns = DIV_ROUND_UP_ULL((u64)budget->window_ms * NSEC_PER_MSEC, VALVE_BUDGET_SLOTS);
	unsigned int turns = 0;

	if (!budget->budget_ms)
		return (s64)U32_MAX * NSEC_PER_MSEC;

	while (!ktime_before(now, budget->slot_end)) {
		/* However long the valve was idle, one turn of the ring forgets all. */
		if (!active && turns++ == ARRAY_SIZE(budget->used_ns))
			budget->slot_end = now;

		budget_count(budget, active, budget->slot_end);
		budget->slot_end = ktime_add_ns(budget->slot_end, slot_ns);
		budget->slot = (budget->slot + 1) % ARRAY_SIZE(budget->used_ns);
		budget->total_ns -= budget->used_ns[budget->slot];
		budget->used_ns[budget->slot] = 0;
	}
	budget_count(budget, active, now);

	return (s64)budget->budget_ms * NSEC_PER_MSEC - budget->total_ns;
}
