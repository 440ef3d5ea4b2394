/* SPDX-License-Identifier: GPL-2.0-only */
/* How long a valve may be out of its safe state in any window of time. */
#ifndef BREATHCART_VALVE_BUDGET_H
#define BREATHCART_VALVE_BUDGET_H

#include <linux/ktime.h>
#include <linux/types.h>

#define VALVE_BUDGET_SLOTS 60

/**
 * struct valve_budget - the use of a valve over a sliding window
 * @budget_ms: the most that it may be used in any window; 0 for no limit
 * @window_ms: the window's length
 * @now: the time up to which use has been counted
 * @slot_end: the end of the present slot
 * @slot: its index
 * @used_ns: in each slot, a ring
 * @total_ns: their sum
 *
 * A slot counts in full for as long as any of it is in the window, so the ring
 * has one more than the window. That errs on the safe side by a slot at most.
 */
struct valve_budget {
	u32 budget_ms;
	u32 window_ms;
	ktime_t now;
	ktime_t slot_end;
	unsigned int slot;
	s64 used_ns[VALVE_BUDGET_SLOTS + 1];
	s64 total_ns;
};

/*
 * Counts the time since the last call as use, if the valve was @active in it.
 * Returns the nanoseconds that are left, which may be negative.
 */
s64 breathcart_budget_advance(struct valve_budget *budget, bool active, ktime_t now);

#endif
