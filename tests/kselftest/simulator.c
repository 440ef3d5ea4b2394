// SPDX-License-Identifier: GPL-3.0-or-later
/* The emulated chips refuse what the silicon would, and their inputs behave as the header says. */
#include <fcntl.h>
#include <kselftest_harness.h>
#include <sched.h>

#include "kernel/sim/breathcart-sim.h"
#include "lib/valve.h"
#include "lib/wire.h"

#define CHIP BREATHCART_SIM_SYSFS_DIR "/"
#define FEED BREATHCART_SIM_DEV_DIR "/"

TEST(adc_ignores_a_wrong_mode_speed_or_length)
{
	const int gain1 = 4, write_gain1 = 0x6000 | gain1 << 7;
	struct wire wire;

	if (!wire_is_offered())
		SKIP(return, "this kernel has no spidev");

	wire_open(&wire, "adc");
	sysfs_write(wire.device.chip, "fault", "reset");
	EXPECT_EQ(0x28, wire_adc_register(&wire, 0) >> 8);
	EXPECT_EQ(0x0510, wire_adc_register(&wire, 2));
	EXPECT_EQ(0xff0e, wire_adc_register(&wire, 3));

	wire_frame(&wire, write_gain1, 1, ADC_FRAME - 3, BUS_HZ);
	wire_frame(&wire, write_gain1, 2, ADC_FRAME, 26000000);
	wire_set_mode(&wire, SPI_MODE_0);
	wire_frame(&wire, write_gain1, 3, ADC_FRAME, BUS_HZ);
	wire_set_mode(&wire, SPI_MODE_1);
	EXPECT_EQ(0, wire_adc_register(&wire, gain1));
	EXPECT_EQ(3, wire_errors(&wire));

	wire_frame(&wire, write_gain1, 4, ADC_FRAME, BUS_HZ);
	EXPECT_EQ(4, wire_adc_register(&wire, gain1));
	wire_close(&wire, SPI_MODE_1);
}

TEST(tdc_is_deaf_without_enable)
{
	struct wire wire;

	if (!wire_is_offered())
		SKIP(return, "this kernel has no spidev");

	wire_open(&wire, "fork");
	EXPECT_EQ(0xffff, wire_frame(&wire, 0x0100, 0, 2, BUS_HZ));
	EXPECT_EQ(1, wire_errors(&wire));
	wire_close(&wire, SPI_MODE_0);
}

TEST(light_lags_its_code_by_two_words)
{
	/* The light is twice the code. */
	static const struct breathcart_sim_laser record = {
		.laser[0] = { .last_code = 30000, .points = 2, .light = { 0, 60000 } },
	};
	struct wire wire;

	if (!wire_is_offered())
		SKIP(return, "this kernel has no spidev");

	wire_open(&wire, "laser-unpaced");
	device_feed(&wire.device, &record, sizeof(record));
	/* Three words under one chip select take the record, but are not understood. */
	wire_frame(&wire, 0, 0, 6, BUS_HZ);
	EXPECT_EQ(1, wire_errors(&wire));

	for (int word = 0; word < 6; word++) {
		int light = wire_frame(&wire, 1000 * (word + 1), 0, 2, BUS_HZ);

		EXPECT_EQ(word < 2 ? 0 : 2000 * (word - 1), light);
	}
	EXPECT_EQ(1, wire_errors(&wire));
	wire_close(&wire, SPI_MODE_0);
}

TEST(an_adc_of_a_laser_needs_its_time_to_convert)
{
	struct wire wire;

	if (!wire_is_offered())
		SKIP(return, "this kernel has no spidev");

	/* Between two paced words are 16 clocks: 1.28 us at 12.5 MHz, and 1 us at 16. */
	wire_open(&wire, "laser-oxygen");
	wire_frame(&wire, 0, 0, 8, 12500000);
	EXPECT_EQ(0, wire_errors(&wire));
	wire_frame(&wire, 0, 0, 8, 16000000);
	EXPECT_EQ(1, wire_errors(&wire));
	wire_close(&wire, SPI_MODE_0);
}

TEST(a_transfer_takes_its_time_on_the_wire)
{
	struct wire wire;
	int64_t took_ns;

	if (!wire_is_offered())
		SKIP(return, "this kernel has no spidev");

	/* Ahead of udev, which is still busy with the devices that earlier tests bound. */
	ASSERT_EQ(0, sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 }));

	/* 240 bits at 100 kHz, and a stall. */
	wire_open(&wire, "adc");
	sysfs_write(wire.device.chip, "stall_ns", "1000000");
	sysfs_write(wire.device.chip, "stall_every", "1");
	took_ns = -monotonic_ns();
	wire_frame(&wire, 0, 0, ADC_FRAME, 100000);
	took_ns += monotonic_ns();
	sysfs_write(wire.device.chip, "stall_every", "0");

	EXPECT_GE(took_ns, 3400000);
	EXPECT_LT(took_ns, 3600000);
	wire_close(&wire, SPI_MODE_1);
}

static int write_error(int fd, const void *record, size_t size)
{
	return write(fd, record, size) < 0 ? errno : 0;
}

TEST(a_feed_refuses_bad_records_and_a_second_writer)
{
	static struct breathcart_sim_laser record;
	int fd = open(FEED "laser-vpath", O_WRONLY | O_NONBLOCK | O_CLOEXEC);

	ASSERT_GE(fd, 0);
	EXPECT_EQ(EBUSY, open(FEED "laser-vpath", O_WRONLY | O_CLOEXEC) < 0 ? errno : 0);
	EXPECT_EQ(EINVAL, write_error(fd, &record, sizeof(record) - 1));

	record.laser[1].points = BREATHCART_SIM_CURVE_POINTS + 1;
	EXPECT_EQ(EINVAL, write_error(fd, &record, sizeof(record)));
	record.laser[1].points = 0;

	record.time_ns = 1;
	EXPECT_EQ(0, write_error(fd, &record, sizeof(record)));
	EXPECT_EQ(EINVAL, write_error(fd, &record, sizeof(record)));

	record.time_ns = BREATHCART_SIM_NEXT;
	for (int i = 0; i < BREATHCART_SIM_LASER_QUEUE; i++)
		ASSERT_EQ(0, write_error(fd, &record, sizeof(record)));
	EXPECT_EQ(EAGAIN, write_error(fd, &record, sizeof(record)));
	close(fd);

	close(open(FEED "laser-vpath", O_WRONLY | O_CLOEXEC));
	EXPECT_STREQ("0", sysfs_text(CHIP "laser-vpath", "queued"));
}

TEST(time_makes_room_in_a_chip_that_nobody_reads)
{
	static struct breathcart_sim_laser record;
	int fd = open(FEED "laser-vpath", O_WRONLY | O_CLOEXEC);
	int64_t start_ns = monotonic_ns() + 100 * NS_PER_MS;

	ASSERT_GE(fd, 0);
	for (int i = 0; i < 2 * BREATHCART_SIM_LASER_QUEUE; i++) {
		record.time_ns = start_ns + i * NS_PER_MS;
		ASSERT_EQ(0, write_error(fd, &record, sizeof(record)));
	}
	/* The last record had no room before the one a queue's length ahead of it had passed. */
	EXPECT_GE(monotonic_ns(), record.time_ns - BREATHCART_SIM_LASER_QUEUE * NS_PER_MS);
	close(fd);
}

TEST(faults_are_checked_and_read_back)
{
	EXPECT_EQ(EOPNOTSUPP, sysfs_try_write(CHIP "fork", "fault", "crc"));
	EXPECT_EQ(EOPNOTSUPP, sysfs_try_write(CHIP "flow", "fault", "interrupt"));
	EXPECT_EQ(EINVAL, sysfs_try_write(CHIP "adc", "fault", "crcs"));
	EXPECT_EQ(EINVAL, sysfs_try_write(CHIP "adc", "fault", "crc 0"));
	EXPECT_EQ(EINVAL, sysfs_try_write(CHIP "adc", "fault", "silent 2"));

	sysfs_write(CHIP "adc", "fault", "transfer 3\n");
	EXPECT_STREQ("transfer 3", sysfs_text(CHIP "adc", "fault"));
	sysfs_write(CHIP "adc", "fault", "none");
	EXPECT_STREQ("none", sysfs_text(CHIP "adc", "fault"));
}

TEST(a_slow_reader_of_the_valves_is_told_so)
{
	int fd = open(FEED "valves", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	int request = valve_request(SHUTTER, false);
	struct breathcart_sim_valves record;

	ASSERT_EQ(sizeof(record), (size_t)read(fd, &record, sizeof(record)));
	for (int change = 1; change <= 1025; change++)
		valve_set(request, change % 2);

	EXPECT_EQ(EOVERFLOW, read(fd, &record, sizeof(record)) < 0 ? errno : 0);
	ASSERT_EQ(sizeof(record), (size_t)read(fd, &record, sizeof(record)));
	EXPECT_EQ(BREATHCART_SIM_SHUTTER, (int)record.levels);
	EXPECT_EQ(0, (int)record.changed);
	close(request);
	close(fd);
}

TEST_HARNESS_MAIN
