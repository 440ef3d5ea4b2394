// SPDX-License-Identifier: GPL-3.0-or-later
/* A laser is lit only for a member of the group who reads it, and behind a closed interlock. */
#include <fcntl.h>
#include <grp.h>
#include <kselftest_harness.h>
#include <signal.h>

#include "lib/ramp.h"

#define NOBODY	65534
#define MEMBER	1000
#define DARK_NS (2 * NS_PER_S)

static bool is_enabled(const struct device *laser)
{
	return sysfs_number(laser->chip, "enabled") != 0;
}

/* A path with no enable line has only its DAC. */
static bool is_dark(const struct device *laser)
{
	return !sysfs_number(laser->chip, "code") &&
	       (!strcmp(laser->label, "laser-unpaced") || !is_enabled(laser));
}

/* The errno with which that user fails to open a file and read a byte of it, or write a 1. */
static int error_as(uid_t user, const char *folder, const char *name, int mode)
{
	char path[2 * DEVICE_PATH], byte = '1';
	pid_t child = fork();
	int fd, status;

	if (!child) {
		snprintf(path, sizeof(path), "%s/%s", folder, name);
		if (setgroups(0, NULL) || setgid(user) || setuid(user))
			_exit(ESRCH);
		fd = open(path, mode | O_NONBLOCK);
		_exit(fd < 0 || (mode == O_RDONLY ? read(fd, &byte, 1) : write(fd, &byte, 1)) < 0 ?
			      errno :
			      0);
	}
	require(child > 0 && waitpid(child, &status, 0) == child, "cannot run a child");

	return WEXITSTATUS(status);
}

/* clang-format off */
FIXTURE(path) { struct device laser; struct ramp ramp; };
FIXTURE_VARIANT(path) { const char *label; };
FIXTURE_VARIANT_ADD(path, with_an_enable_line) { "laser-herriott" };
FIXTURE_VARIANT_ADD(path, without_one) { "laser-unpaced" };
/* clang-format on */

FIXTURE_SETUP(path)
{
	device_open(&self->laser, variant->label);
	sysfs_write(self->laser.iio, "sweep_frequency", "10");
	ASSERT_TRUE(is_dark(&self->laser));
}

FIXTURE_TEARDOWN(path)
{
	device_close(&self->laser);
	require(is_dark(&self->laser), "the light outlasts the buffer");
}

TEST_F(path, is_lit_by_a_member_and_not_by_nobody)
{
	const struct device *laser = &self->laser;
	double sweeps = sysfs_number(laser->chip, "conversions");

	ASSERT_EQ(0, system("udevadm settle"));
	EXPECT_EQ(EACCES, error_as(NOBODY, laser->iio, "in_intensity0_raw", O_RDONLY));
	EXPECT_EQ(EACCES, error_as(NOBODY, laser->iio, "buffer/enable", O_WRONLY));
	EXPECT_EQ(EACCES, error_as(NOBODY, laser->iio, "buffer0/enable", O_WRONLY));
	EXPECT_EQ(EACCES, error_as(NOBODY, "/dev", basename(laser->iio), O_RDONLY));
	EXPECT_EQ(0, error_as(NOBODY, laser->iio, "sweep_points", O_RDONLY));
	EXPECT_TRUE(sysfs_number(laser->chip, "conversions") == sweeps);

	EXPECT_EQ(0, error_as(MEMBER, laser->iio, "in_intensity0_raw", O_RDONLY));
	EXPECT_TRUE(sysfs_number(laser->chip, "conversions") > sweeps);
}

/* A reader that has held the light on for longer than a lease. This process lets the device go. */
static pid_t start_reader(struct ramp *ramp, struct device *laser)
{
	pid_t reader;

	ramp_start(ramp, laser, CAPTURE_AMPLE);
	reader = fork();
	require(reader >= 0, "cannot fork");
	if (!reader)
		for (;;)
			capture_poll(&ramp->capture, -1);
	close(ramp->capture.fd);

	sleep_until(monotonic_ns() + DARK_NS + 100 * NS_PER_MS);
	require(!is_dark(laser) && !device_count(laser, "reader_timeouts"), "the light went out");

	return reader;
}

static void require_dark_in_time(const struct device *laser)
{
	double sweeps;

	sleep_until(monotonic_ns() + DARK_NS);
	require(is_dark(laser), "the light is still on");

	sweeps = sysfs_number(laser->chip, "conversions");
	sleep_until(monotonic_ns() + 500 * NS_PER_MS);
	require(is_dark(laser) && sysfs_number(laser->chip, "conversions") == sweeps,
		"the light came back");
	require(device_count(laser, "reader_timeouts") == 1, "that was not counted once");
}

TEST_F(path, goes_dark_once_its_reader_is_killed)
{
	pid_t reader = start_reader(&self->ramp, &self->laser);

	ASSERT_EQ(0, kill(reader, SIGKILL));
	require_dark_in_time(&self->laser);
	waitpid(reader, NULL, 0);

	/* Whoever reads one value is a reader too. */
	EXPECT_TRUE(sysfs_number(self->laser.iio, "in_intensity0_raw") > 0);
}

TEST_F(path, is_dark_while_its_reader_is_stopped)
{
	pid_t reader = start_reader(&self->ramp, &self->laser);

	ASSERT_EQ(0, kill(reader, SIGSTOP));
	require_dark_in_time(&self->laser);

	ASSERT_EQ(0, kill(reader, SIGCONT));
	sysfs_await(self->laser.chip, "code", 1);
	EXPECT_GT(device_count(&self->laser, "lost_scans"), 0);
	kill(reader, SIGKILL);
	waitpid(reader, NULL, 0);
}

TEST_F(path, is_dark_after_an_unbind)
{
	ramp_start(&self->ramp, &self->laser, CAPTURE_AMPLE);
	ramp_follow(&self->ramp, 0);
	ASSERT_FALSE(is_dark(&self->laser));

	device_unbind(&self->laser);
	EXPECT_TRUE(is_dark(&self->laser));
	close(self->ramp.capture.fd);
	ASSERT_EQ(0, device_bind(&self->laser));
}

/* At a sweep a second, it takes 3 s to gather what this reader waits for. */
TEST(a_reader_that_waits_for_its_watermark_keeps_the_light)
{
	static struct capture capture;
	struct device laser;

	device_open(&laser, "laser-oxygen");
	sysfs_write(laser.iio, "sweep_frequency", "1");
	sysfs_write(laser.iio, "buffer/length", "1024");
	sysfs_write(laser.iio, "buffer/watermark", "800");
	capture_start(&capture, &laser, 1024);
	capture_next(&capture);
	capture_stop(&capture);
	sysfs_write(laser.iio, "buffer/watermark", "1");

	EXPECT_EQ(0, device_count(&laser, "reader_timeouts"));
	EXPECT_EQ(0, device_count(&laser, "lost_scans"));
	device_close(&laser);
}

TEST(the_light_goes_out_when_the_bus_hangs)
{
	static struct ramp ramp;
	struct device laser;

	device_open(&laser, "laser-vpath");
	ramp_start(&ramp, &laser, CAPTURE_AMPLE);
	ramp_follow(&ramp, 10);
	sysfs_write(laser.chip, "fault", "overrun 3000");
	ASSERT_TRUE(is_enabled(&laser));

	sleep_until(monotonic_ns() + DARK_NS);
	EXPECT_FALSE(is_enabled(&laser));

	/* The sweep that was held up had no light, and must not come. */
	ramp_follow(&ramp, 1200);
	EXPECT_EQ(1, ramp.capture.holes);
	capture_stop(&ramp.capture);
	device_close(&laser);
}

/* The first path took the shared line, so the others must keep it when that one is unbound. */
TEST(the_interlock_puts_every_path_out_at_once)
{
	static const char *const labels[] = { "laser-vpath", "laser-oxygen" };
	static struct device lasers[ARRAY_SIZE(labels)], first;
	static struct ramp ramps[ARRAY_SIZE(labels)];
	const char *text;

	device_open(&first, "laser-herriott");
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		device_open(&lasers[i], labels[i]);
		sysfs_write(lasers[i].iio, "sweep_frequency", "2");
		ramp_start(&ramps[i], &lasers[i], CAPTURE_AMPLE);
		ramp_follow(&ramps[i], 0);
	}
	device_unbind(&first);

	sysfs_write(first.chip, "interlock", "open");
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		EXPECT_FALSE(is_enabled(&lasers[i]));

	ASSERT_EQ(0, device_bind(&first));
	EXPECT_STREQ("0", sysfs_text(first.iio, "interlock_closed"));
	EXPECT_EQ(EPERM, sysfs_try_read(first.iio, "in_intensity0_raw", &text));
	sleep_until(monotonic_ns() + 600 * NS_PER_MS);
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		EXPECT_TRUE(is_dark(&lasers[i]));

	sysfs_write(first.chip, "interlock", "closed");
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		ramp_follow(&ramps[i], 0);
		capture_stop(&ramps[i].capture);
		EXPECT_EQ(1, ramps[i].capture.holes);
		EXPECT_EQ(1, device_count(&lasers[i], "interlock_trips"));
		device_close(&lasers[i]);
	}
	device_close(&first);
}

TEST(a_buffer_that_is_enabled_behind_an_open_interlock_stays_dark)
{
	static struct ramp ramp;
	struct device laser;

	device_open(&laser, "laser-herriott");
	sysfs_write(laser.chip, "interlock", "open");
	ramp_start(&ramp, &laser, CAPTURE_AMPLE);
	EXPECT_EQ(NULL, capture_poll(&ramp.capture, 200));
	EXPECT_TRUE(is_dark(&laser));
	EXPECT_EQ(1, device_count(&laser, "interlock_trips"));
	capture_stop(&ramp.capture);
	device_close(&laser);
}

TEST_HARNESS_MAIN
