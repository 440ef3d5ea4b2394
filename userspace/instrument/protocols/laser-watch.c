// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/laser-watch.h"

#include <math.h>

#include "signal/spectroscopy/sweep.h"

#define LONGEST_FAULT_S 5.0

bool laser_watch_step(struct laser_watch *watch, struct run *run, const char *gas,
		      size_t fault_signal)
{
	const double fault = run_signal(run, fault_signal);

	if (fault == SWEEP_GOOD)
		watch->good_s = run_time(run);
	if (run_time(run) - watch->good_s <= LONGEST_FAULT_S)
		return true;
	run_fail(run, "the %s laser has given no value for %.0f s: %s", gas, LONGEST_FAULT_S,
		 isnan(fault) ? "no sweeps arrive" : sweep_fault_text((enum sweep_fault)fault));
	return false;
}
