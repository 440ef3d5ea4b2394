// SPDX-License-Identifier: GPL-3.0-or-later
/* Values and settings in sysfs, and the choice of channels and clock. */
#include <errno.h>
#include <poll.h>
#include <sys/utsname.h>
#include <time.h>

#include "kernel/sim/breathcart-sim.h"
#include "lib/capture.h"
#include "lib/sensors.h"
#include "lib/truth.h"

/* (raw + offset) * scale of the channel whose files start with @prefix. */
static double value_of(const struct device *device, const char *prefix)
{
	static const char *const parts[] = { "raw", "offset", "scale" };
	double numbers[ARRAY_SIZE(parts)];
	char name[64];

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		snprintf(name, sizeof(name), "%s_%s", prefix, parts[i]);
		numbers[i] = sysfs_number(device->iio, name);
	}

	return (numbers[0] + numbers[1]) * numbers[2];
}

static void read_scan(int fd, void *scan, size_t bytes)
{
	struct pollfd waiter = { .fd = fd, .events = POLLIN };

	require(poll(&waiter, 1, 1000) == 1 && read(fd, scan, bytes) == (ssize_t)bytes,
		"no scan of %zu bytes came", bytes);
}

TEST(adc_reads_millivolts_at_each_gain)
{
	struct breathcart_sim_adc input = { .input_nv = { 600000000, -150000000, [6] = 4687500 } };
	struct device adc;

	device_open(&adc, "adc");
	device_feed(&adc, &input, sizeof(input));
	sysfs_write(adc.iio, "in_voltage1_scale", "0.000035763");
	sysfs_write(adc.iio, "in_voltage6_scale", "0.000001118");

	/* Each input is half of its range, at gains of 1, 4 and 128. */
	EXPECT_STREQ("4194304", sysfs_text(adc.iio, "in_voltage0_raw"));
	EXPECT_STREQ("-4194304", sysfs_text(adc.iio, "in_voltage1_raw"));
	EXPECT_STREQ("4194304", sysfs_text(adc.iio, "in_voltage6_raw"));
	EXPECT_TRUE(fabs(value_of(&adc, "in_voltage0") - 600) < 0.003);
	EXPECT_TRUE(fabs(value_of(&adc, "in_voltage1") + 150) < 0.003);
	EXPECT_TRUE(fabs(value_of(&adc, "in_voltage6") - 4.6875) < 0.003);
	device_close(&adc);
}

TEST(flow_reads_standard_litres_a_minute)
{
	struct breathcart_sim_flow input = { .flow_ul_min = -30000000 };
	struct device flow;

	device_open(&flow, "flow");
	device_feed(&flow, &input, sizeof(input));
	EXPECT_TRUE(fabs(value_of(&flow, "in_velocity0") + 30) < 1e-4);
	device_close(&flow);
}

TEST(flow_reads_cubic_metres_a_second)
{
	struct breathcart_sim_flow input = { .flow_ul_min = -30000000 };
	struct utsname system;
	struct device flow;

	ASSERT_EQ(0, uname(&system));
	if (strverscmp(system.release, "7.3") < 0)
		SKIP(return, "IIO has volume flow from Linux 7.3");

	device_open(&flow, "flow");
	device_feed(&flow, &input, sizeof(input));
	EXPECT_TRUE(fabs(value_of(&flow, "in_volumeflow0") / (-30e-3 / 60) - 1) < 1e-6);
	device_close(&flow);
}

/* An error of 50 urad over 16 gates is 64 uHz. A common drift scales the difference only. */
TEST(fork_reads_the_difference_in_frequency)
{
	static const int32_t differences_uhz[] = { 4000000, -20000, 0, 63000000, -63000000 };
	struct device fork;

	device_open(&fork, "fork");
	for (size_t i = 0; i < 2 * ARRAY_SIZE(differences_uhz); i++) {
		struct breathcart_sim_fork input = { .difference_uhz = differences_uhz[i / 2] };
		double hz;

		sysfs_write(fork.chip, "clock_error_ppm", i % 2 ? "500" : "0");
		device_feed(&fork, &input, sizeof(input));
		hz = sysfs_number(fork.iio, "in_phase0_frequency");
		require(fabs(hz - input.difference_uhz * 1e-6) < 65e-6, "%d uHz reads as %.6f Hz",
			input.difference_uhz, hz);
	}
	EXPECT_TRUE(value_of(&fork, "in_phase0") < 2 * M_PI);
	device_close(&fork);
}

TEST(laser_follows_its_ramp_settings)
{
	static const struct breathcart_sim_laser light_is_code = {
		.laser[0] = { .last_code = UINT16_MAX, .points = 2, .light = { 0, UINT16_MAX } },
	};
	static const int codes[] = { 1000, 1003, 1007, 1010 };
	static struct capture capture;
	struct device laser;

	device_open(&laser, "laser-oxygen");
	device_feed(&laser, &light_is_code, sizeof(light_is_code));
	sysfs_write(laser.iio, "sweep_points", "4");
	sysfs_write(laser.iio, "out_current0_ramp_start", "1000");
	sysfs_write(laser.iio, "out_current0_ramp_end", "1010");
	EXPECT_TRUE(value_of(&laser, "in_intensity0") == 1010);

	capture_start(&capture, &laser, 1024);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(codes); i++) {
		const struct laser_scan *scan = &capture_next(&capture)->laser;

		EXPECT_EQ(i, scan->sequence);
		EXPECT_EQ(i / ARRAY_SIZE(codes), scan->sweep);
		EXPECT_EQ(codes[i % ARRAY_SIZE(codes)], scan->drive);
		EXPECT_EQ(scan->drive, scan->intensity);
	}
	capture_stop(&capture);
	device_close(&laser);
}

TEST(a_setting_that_is_not_offered_or_in_use_is_refused)
{
	static const struct {
		const char *label, *name, *good, *bad[4];
	} settings[] = {
		{ "adc", "sampling_frequency", "2000", { "0", "501", "500.5", "8000" } },
		{ "adc", "in_voltage1_scale", "0.000071526", { "0", "1", "0.0001", "x" } },
		{ "flow", "sampling_frequency", "50", { "0", "-200", "200.5", "2000" } },
		{ "laser-oxygen", "sweep_points", "1024", { "1", "1025", "-2", "x" } },
		{ "laser-oxygen", "sweep_frequency", "1", { "0", "201", "1.5", "x" } },
		{ "laser-oxygen",
		  "out_current0_ramp_end",
		  "60000",
		  { "60001", "65536", "-1", "x" } },
	};
	static struct capture capture;
	struct device device;

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		const char *name = settings[i].name;
		double before;

		device_open(&device, settings[i].label);
		before = sysfs_number(device.iio, name);
		for (size_t bad = 0; bad < ARRAY_SIZE(settings[i].bad); bad++)
			EXPECT_EQ(EINVAL, sysfs_try_write(device.iio, name, settings[i].bad[bad]));

		capture_start(&capture, &device, CAPTURE_AMPLE);
		EXPECT_EQ(EBUSY, sysfs_try_write(device.iio, name, settings[i].good));
		capture_stop(&capture);
		EXPECT_TRUE(sysfs_number(device.iio, name) == before);

		sysfs_write(device.iio, name, settings[i].good);
		EXPECT_TRUE(sysfs_number(device.iio, name) == strtod(settings[i].good, NULL));
		device_close(&device);
	}
}

TEST(a_subset_of_channels_is_packed_with_its_timestamp)
{
	struct breathcart_sim_adc input = { .input_nv = { 1, 300000000, [5] = -600000000 } };
	int64_t start_ns = monotonic_ns();
	struct device adc;
	struct {
		int32_t second, sixth;
		int64_t time_ns;
	} scan;
	int fd;

	device_open(&adc, "adc");
	device_feed(&adc, &input, sizeof(input));
	capture_select(&adc, "in_@(voltage[15]|timestamp)_en");
	fd = capture_enable(&adc, 1024);
	read_scan(fd, &scan, sizeof(scan));

	EXPECT_EQ(ADC_FULL_CODE / 4, scan.second);
	EXPECT_EQ(-ADC_FULL_CODE / 2, scan.sixth);
	EXPECT_GT(scan.time_ns, start_ns);
	EXPECT_LT(scan.time_ns, monotonic_ns());

	/* Reading a value does not disturb the buffer. */
	EXPECT_STREQ("2097152", sysfs_text(adc.iio, "in_voltage1_raw"));
	device_require_only(&adc, "");
	device_close(&adc);
}

TEST(a_subset_of_a_sweep_is_packed_without_a_timestamp)
{
	struct device laser;
	struct {
		uint16_t point;
		uint32_t sweep;
	} scans[201];
	int fd;

	device_open(&laser, "laser-oxygen");
	capture_select(&laser, "in_count[13]_en");
	fd = capture_enable(&laser, 1024);
	read_scan(fd, scans, 200 * sizeof(*scans));
	read_scan(fd, &scans[200], sizeof(*scans));

	for (size_t i = 0; i < ARRAY_SIZE(scans); i++) {
		EXPECT_EQ(i % 200, scans[i].point);
		EXPECT_EQ(i / 200, scans[i].sweep);
	}
	device_close(&laser);
}

TEST_F(sensor, can_stamp_with_the_wall_clock)
{
	struct {
		uint32_t sequence;
		int64_t time_ns;
	} scan;

	sysfs_write(self->device.iio, "current_timestamp_clock", "realtime");
	capture_select(&self->device, "in_@(count0|timestamp)_en");
	read_scan(capture_enable(&self->device, CAPTURE_AMPLE), &scan, sizeof(scan));

	EXPECT_EQ(0, scan.sequence);
	EXPECT_LE(labs(scan.time_ns / NS_PER_S - time(NULL)), 1);
}

TEST_HARNESS_MAIN
