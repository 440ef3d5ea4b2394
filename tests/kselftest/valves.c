// SPDX-License-Identifier: GPL-3.0-or-later
/* The valves return to their safe states without help, and every edge is reported. */
#include <kselftest_harness.h>
#include <signal.h>

#include "lib/bench.h"

/* clang-format off */
FIXTURE(valve) { struct bench bench; };
FIXTURE_VARIANT(valve) { int line, limit_ms; bool renewable; };
FIXTURE_VARIANT_ADD(valve, shutter) { SHUTTER, 2000, true };
FIXTURE_VARIANT_ADD(valve, occluder) { OCCLUDER, 25000, false };
FIXTURE_VARIANT_ADD(valve, gas) { GAS, 2000, true };
/* clang-format on */

FIXTURE_SETUP(valve)
{
	bench_open(&self->bench, false);
}

FIXTURE_TEARDOWN(valve)
{
	device_close(&self->bench.device);
}

TEST_F(valve, follows_its_line)
{
	int line = variant->line, request = valve_request(line, false);
	char raw[32];

	snprintf(raw, sizeof(raw), "in_count%d_raw", 3 + line);
	expect_nothing(&self->bench);

	for (int state = 1; state >= 0; state--) {
		valve_set(request, state);
		expect_edge(&self->bench, line, state, SET);
		EXPECT_EQ(state, valve_get(request));
		EXPECT_EQ(state, (int)sysfs_number(self->bench.device.iio, raw));
	}

	close(request);
	expect_nothing(&self->bench);
}

TEST_F(valve, is_safe_once_its_owner_is_killed)
{
	pid_t owner = fork();
	int64_t killed_ns;

	ASSERT_GE(owner, 0);
	if (!owner) {
		valve_request(variant->line, true);
		pause();
		_exit(EXIT_FAILURE);
	}

	expect_edge(&self->bench, variant->line, true, SET);
	killed_ns = monotonic_ns();
	ASSERT_EQ(0, kill(owner, SIGKILL));
	EXPECT_LT(expect_edge(&self->bench, variant->line, false, RELEASED) - killed_ns,
		  100 * NS_PER_MS);
	waitpid(owner, NULL, 0);
}

TEST_F(valve, is_safe_after_its_limit_and_stays_so)
{
	int line = variant->line, request = valve_request(line, true);
	int64_t start_ns = expect_edge(&self->bench, line, true, SET);

	expect_return(&self->bench, line, EXPIRED, start_ns + variant->limit_ms * NS_PER_MS);
	sleep_until(monotonic_ns() + OCCLUDER_REST_MS * NS_PER_MS);

	valve_set(request, true);
	valve_set(request, true);
	EXPECT_FALSE(valve_get(request));
	expect_scan(&self->bench, line, false, REFUSED);
	expect_nothing(&self->bench);

	valve_set(request, false);
	valve_set(request, true);
	expect_edge(&self->bench, line, true, SET);
}

TEST_F(valve, is_renewed_only_if_it_may_be)
{
	int line = variant->line, request = valve_request(line, true);
	int64_t start_ns = expect_edge(&self->bench, line, true, SET), renewed_ns = 0;

	for (int second = 1; second <= 3; second++) {
		sleep_until(start_ns + second * NS_PER_S);
		renewed_ns = monotonic_ns();
		valve_set(request, true);
		expect_nothing(&self->bench);
	}

	expect_return(&self->bench, line, EXPIRED,
		      (variant->renewable ? renewed_ns : start_ns) + variant->limit_ms * NS_PER_MS);
}

TEST_F(valve, is_safe_after_an_unbind)
{
	int request = valve_request(variant->line, true);

	expect_edge(&self->bench, variant->line, true, SET);
	device_unbind(&self->bench.device);
	EXPECT_TRUE(solenoids_moved(self->bench.solenoids));
	solenoids_expect(self->bench.solenoids, variant->line, false);

	close(self->bench.capture.fd);
	ASSERT_EQ(0, device_bind(&self->bench.device));
	close(request);
	EXPECT_FALSE(solenoids_moved(self->bench.solenoids));
}

TEST(the_occluder_rests_between_uses)
{
	static struct bench bench;
	int64_t opened_ns;
	int request;

	bench_open(&bench, false);
	request = valve_request(OCCLUDER, true);
	expect_edge(&bench, OCCLUDER, true, SET);
	close(request);
	opened_ns = expect_edge(&bench, OCCLUDER, false, RELEASED);

	sleep_until(opened_ns + (OCCLUDER_REST_MS - 50) * NS_PER_MS);
	request = valve_request(OCCLUDER, true);
	expect_scan(&bench, OCCLUDER, false, REFUSED);

	sleep_until(opened_ns + OCCLUDER_REST_MS * NS_PER_MS);
	valve_set(request, true);
	EXPECT_FALSE(valve_get(request));
	expect_nothing(&bench);

	valve_set(request, false);
	valve_set(request, true);
	expect_edge(&bench, OCCLUDER, true, SET);
	device_close(&bench.device);
}

TEST(a_full_buffer_loses_scans_but_no_edges)
{
	static struct bench bench;
	int request;

	bench_open(&bench, false);
	request = valve_request(SHUTTER, false);
	for (int edge = 1; edge <= 20; edge++) {
		valve_set(request, edge % 2);
		solenoids_expect(bench.solenoids, SHUTTER, edge % 2);
	}

	for (int edge = 1; edge <= 16; edge++)
		expect_scan(&bench, SHUTTER, edge % 2, SET);
	valve_set(request, true);

	EXPECT_EQ(21, capture_next(&bench.capture)->sequence);
	EXPECT_EQ(4, device_count(&bench.device, "buffer_overruns"));
	EXPECT_EQ(4, device_count(&bench.device, "lost_scans"));
	device_close(&bench.device);
}

TEST_HARNESS_MAIN
