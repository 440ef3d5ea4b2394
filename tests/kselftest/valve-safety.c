// SPDX-License-Identifier: GPL-3.0-or-later
/* The valves against an owner that never stops, a task that hogs the processor, and a hang. */
#include <sched.h>

#include "kernel/sim/breathcart-sim.h"
#include "lib/safety.h"

#define RELAY	      BREATHCART_SIM_SYSFS_DIR "/relay"
#define RELAY_HOLD_NS (250 * NS_PER_MS)
#define BEAT_NS	      (50 * NS_PER_MS)

#define OCCLUDER_BUDGET_NS (36 * NS_PER_S)

struct use {
	int64_t from_ns, to_ns;
};

/* Shuts the airway for so long, or until the driver opens it. An empty use was refused. */
static struct use occlude(struct bench *bench, int64_t length_ns)
{
	int request = valve_request(OCCLUDER, true);
	struct use use = { 0 };

	if (solenoids_moved(bench->solenoids)) {
		use.from_ns = solenoids_expect(bench->solenoids, OCCLUDER, true);
		while (valve_get(request) && monotonic_ns() < use.from_ns + length_ns)
			sleep_until(monotonic_ns() + 100 * NS_PER_MS);
	}
	close(request);
	if (use.from_ns)
		use.to_ns = solenoids_expect(bench->solenoids, OCCLUDER, false);

	return use;
}

/* The worst minute begins with a use. */
static int64_t most_in_a_minute(const struct use *uses, size_t count)
{
	int64_t most_ns = 0;

	for (size_t first = 0; first < count; first++) {
		int64_t end_ns = uses[first].from_ns + MINUTE_NS, sum_ns = 0;

		for (size_t i = first; i < count && uses[i].from_ns < end_ns; i++)
			sum_ns +=
				(uses[i].to_ns < end_ns ? uses[i].to_ns : end_ns) - uses[i].from_ns;
		if (sum_ns > most_ns)
			most_ns = sum_ns;
	}

	return most_ns;
}

/* As a loop of gpioset does, with uses of the longest length and then of short ones. */
TEST_F_TIMEOUT(safety, a_loop_shuts_the_airway_for_its_budget_of_any_minute, 300)
{
	int64_t start_ns = monotonic_ns(), total_ns = 0, most_ns;
	struct use uses[500];
	size_t count = 0;

	while (monotonic_ns() < start_ns + 3 * MINUTE_NS) {
		bool is_long = monotonic_ns() < start_ns + MINUTE_NS;

		ASSERT_LT(count, ARRAY_SIZE(uses));
		uses[count] = occlude(&self->bench, is_long ? MINUTE_NS : 2300 * NS_PER_MS);
		total_ns += uses[count].to_ns - uses[count].from_ns;
		count += uses[count].from_ns != 0;
		sleep_until(monotonic_ns() + OCCLUDER_REST_MS * NS_PER_MS);
	}

	most_ns = most_in_a_minute(uses, count);
	TH_LOG("shut for at most %.3f s of any minute", (double)most_ns / NS_PER_S);
	EXPECT_LT(most_ns, OCCLUDER_BUDGET_NS + TOLERANCE_NS);
	EXPECT_GT(total_ns, 5 * OCCLUDER_BUDGET_NS / 2);
}

/* The protocol that asks the most: holds of 24 s for nitric oxide, with the least between them. */
TEST_F_TIMEOUT(safety, the_longest_breath_holds_fit_the_budget, 300)
{
	for (int hold = 0; hold < 3; hold++) {
		struct use use = occlude(&self->bench, 24 * NS_PER_S);

		EXPECT_GE(use.to_ns - use.from_ns, 24 * NS_PER_S);
		sleep_until(use.to_ns + 25500 * NS_PER_MS);
	}
}

/* Under PREEMPT_RT, such a task holds up every timer that is not hard. */
TEST_F(safety, a_real_time_task_cannot_delay_a_limit)
{
	const struct sched_param highest = { .sched_priority = 99 }, ordinary = { 0 };
	int64_t due_ns;

	valve_request(GAS, true);
	due_ns = expect_edge(&self->bench, GAS, true, SET) + 2 * NS_PER_S;

	ASSERT_EQ(0, sched_setscheduler(0, SCHED_FIFO, &highest));
	sleep_until(due_ns - TOLERANCE_NS);
	while (monotonic_ns() < due_ns + 2 * TOLERANCE_NS)
		;
	ASSERT_EQ(0, sched_setscheduler(0, SCHED_OTHER, &ordinary));

	expect_return(&self->bench, GAS, EXPIRED, due_ns);
}

static int64_t relay_opened_ns(void)
{
	return strtoll(sysfs_text(RELAY, "opened_ns"), NULL, 10);
}

/* The relay must have opened because the heartbeat stopped at about that time. */
static void expect_relay_opened(int64_t stopped_ns)
{
	int64_t after_ns = relay_opened_ns() - stopped_ns;

	require(after_ns > RELAY_HOLD_NS - BEAT_NS - TOLERANCE_NS &&
			after_ns < RELAY_HOLD_NS + BEAT_NS,
		"the relay opened %ld ns after the heartbeat should have stopped", after_ns);
}

TEST_F(safety, the_heartbeat_holds_the_relay_until_an_unbind)
{
	int64_t start_ns = monotonic_ns() + BEAT_NS, unbound_ns;

	sleep_until(start_ns + 5 * NS_PER_S);
	EXPECT_LT(relay_opened_ns(), start_ns);

	unbound_ns = monotonic_ns();
	device_unbind(&self->bench.device);
	sleep_until(unbound_ns + NS_PER_S);
	expect_relay_opened(unbound_ns);

	close(self->bench.capture.fd);
	ASSERT_EQ(0, device_bind(&self->bench.device));
}

TEST_F(safety, a_hang_opens_the_relay_and_its_end_shuts_no_airway)
{
	int request = valve_request(OCCLUDER, true);
	int64_t hung_ns = expect_edge(&self->bench, OCCLUDER, true, SET) + NS_PER_S;

	sleep_until(hung_ns);
	sysfs_write(RELAY, "hang_ms", "300");
	expect_relay_opened(hung_ns);
	expect_return(&self->bench, OCCLUDER, STALLED, hung_ns + 300 * NS_PER_MS);

	sleep_until(hung_ns + 2 * NS_PER_S);
	valve_set(request, true);
	expect_scan(&self->bench, OCCLUDER, false, REFUSED);
	expect_nothing(&self->bench);
	expect_relay_opened(hung_ns);
}

TEST_HARNESS_MAIN
