/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The fixture "safety": valves that have used none of their budgets. */
#ifndef KSELFTEST_SAFETY_H
#define KSELFTEST_SAFETY_H

#include <kselftest_harness.h>

#include "bench.h"

#define MINUTE_NS (60 * NS_PER_S)

/* clang-format off */
FIXTURE(safety) { struct bench bench; };
/* clang-format on */

FIXTURE_SETUP(safety)
{
	bench_open(&self->bench, true);
}

FIXTURE_TEARDOWN(safety)
{
	device_close(&self->bench.device);
}

#endif
