// SPDX-License-Identifier: GPL-3.0-or-later
/* The test gas against an owner that renews it for ever. This takes an hour of the guest's time. */
#include "lib/safety.h"

#define GAS_BUDGET_NS (30 * MINUTE_NS)

TEST_F_TIMEOUT(safety, the_gas_ends_with_its_budget_and_returns_an_hour_on, 4000)
{
	struct bench *bench = &self->bench;
	int request = valve_request(GAS, true);
	int64_t start_ns = expect_edge(bench, GAS, true, SET);

	for (int64_t next_ns = start_ns; next_ns < start_ns + GAS_BUDGET_NS; next_ns += NS_PER_S) {
		sleep_until(next_ns);
		valve_set(request, true);
	}
	expect_return(bench, GAS, SPENT, start_ns + GAS_BUDGET_NS);
	close(request);

	sleep_until(start_ns + 59 * MINUTE_NS);
	EXPECT_EQ(0, (int)sysfs_number(bench->device.iio, "in_count5_budget_left_ms"));
	close(valve_request(GAS, true));
	expect_scan(bench, GAS, false, SPENT);
	expect_nothing(bench);

	sleep_until(start_ns + 62 * MINUTE_NS);
	EXPECT_GE(sysfs_number(bench->device.iio, "in_count5_budget_left_ms"), 60000);
	valve_request(GAS, true);
	expect_edge(bench, GAS, true, SET);
}

TEST_HARNESS_MAIN
