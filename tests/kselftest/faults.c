// SPDX-License-Identifier: GPL-3.0-or-later
/* Each fault of a chip is counted, leaves a hole and no wrong scan, and ends no stream. */
#include <errno.h>

#include "lib/ramp.h"
#include "lib/sensors.h"

#define BEFORE_MS 50
#define AFTER_MS  200
#define OUTAGE_MS 300

/* clang-format off */
FIXTURE(fault) { struct device device; struct ramp ramp; };

FIXTURE_VARIANT(fault) {
	const char *label, *fault;
	const char *counter; /* that names the fault, */
	int count; /* and how much it grows */
	int least_lost, most_lost;
	const char *side_effects; /* other counters that may grow */
};

FIXTURE_VARIANT_ADD(fault, adc_crc) { "adc", "crc 3", "crc_errors", 3, 3, 3 };
FIXTURE_VARIANT_ADD(fault, adc_transfer) { "adc", "transfer 3", "bus_errors", 3, 1, 1 };
FIXTURE_VARIANT_ADD(fault, adc_dead_bus) { "adc", "transfer 12", "bus_errors", 12, 50, 120 };
FIXTURE_VARIANT_ADD(fault, adc_interrupt) { "adc", "interrupt 1", "lost_interrupts", 1, 2, 2 };
FIXTURE_VARIANT_ADD(fault, adc_interrupts) { "adc", "interrupt 5", "lost_interrupts", 1, 6, 6 };
FIXTURE_VARIANT_ADD(fault, adc_overrun) { "adc", "overrun 51", "chip_overruns", 1, 26, 26 };
FIXTURE_VARIANT_ADD(fault, adc_short_overrun) { "adc", "overrun 5", "chip_overruns", 1, 3, 3 };
FIXTURE_VARIANT_ADD(fault, adc_late_read) { "adc", "overrun 3", "chip_overruns", 0, 0, 0 };
FIXTURE_VARIANT_ADD(fault, adc_reset) { "adc", "reset", "chip_resets", 1, 4, 9 };
FIXTURE_VARIANT_ADD(fault, adc_silent) { "adc", "silent", "timeouts", 1, 150, 230 };
FIXTURE_VARIANT_ADD(fault, adc_absent) {
	"adc", "absent", "timeouts", 1, 150, 230, "crc_errors"
};

FIXTURE_VARIANT_ADD(fault, flow_crc) { "flow", "crc 3", "crc_errors", 3, 3, 3 };
FIXTURE_VARIANT_ADD(fault, flow_transfer) { "flow", "transfer 3", "bus_errors", 3, 3, 3 };
FIXTURE_VARIANT_ADD(fault, flow_overrun) { "flow", "overrun 50", "chip_overruns", 1, 10, 10 };
FIXTURE_VARIANT_ADD(fault, flow_reset) { "flow", "reset", "chip_resets", 1, 40, 46, "bus_errors" };
FIXTURE_VARIANT_ADD(fault, flow_silent) { "flow", "silent", "timeouts", 1, 60, 160, "bus_errors" };
FIXTURE_VARIANT_ADD(fault, flow_absent) { "flow", "absent", "timeouts", 1, 60, 160, "bus_errors" };
FIXTURE_VARIANT_ADD(fault, flow_lockup) { "flow", "lockup", "timeouts", 1, 80, 100, "bus_errors" };

FIXTURE_VARIANT_ADD(fault, fork_transfer) { "fork", "transfer 1", "bus_errors", 1, 1, 1 };
FIXTURE_VARIANT_ADD(fault, fork_interrupt) { "fork", "interrupt 1", "lost_interrupts", 1, 6, 8 };
FIXTURE_VARIANT_ADD(fault, fork_overrun) { "fork", "overrun 50", "chip_overruns", 1, 6, 6 };
FIXTURE_VARIANT_ADD(fault, fork_reset) { "fork", "reset", "chip_resets", 1, 6, 8 };
FIXTURE_VARIANT_ADD(fault, fork_silent) { "fork", "silent", "timeouts", 1, 38, 60 };
FIXTURE_VARIANT_ADD(fault, fork_absent) { "fork", "absent", "timeouts", 1, 38, 60 };

FIXTURE_VARIANT_ADD(fault, laser_transfer) {
	"laser-herriott", "transfer 3", "bus_errors", 3, 600, 600
};
FIXTURE_VARIANT_ADD(fault, laser_overrun) {
	"laser-herriott", "overrun 50", "stretched_sweeps", 1, 200, 200
};
FIXTURE_VARIANT_ADD(fault, laser_reset) { "laser-herriott", "reset", "chip_resets", 0, 0, 0 };
/* clang-format on */

FIXTURE_SETUP(fault)
{
	device_open(&self->device, variant->label);
}

FIXTURE_TEARDOWN(fault)
{
	device_close(&self->device);
}

static bool is_lasting(const char *fault)
{
	return !strcmp(fault, "silent") || !strcmp(fault, "absent");
}

TEST_F(fault, is_counted_and_survived)
{
	struct capture *capture = &self->ramp.capture;
	struct device *device = &self->device;
	char allowed[64];

	ramp_start(&self->ramp, device, CAPTURE_AMPLE);
	ramp_follow(&self->ramp, BEFORE_MS);
	device_require_only(device, "");

	sysfs_write(device->chip, "fault", variant->fault);
	if (is_lasting(variant->fault)) {
		sleep_until(monotonic_ns() + OUTAGE_MS * NS_PER_MS);
		EXPECT_EQ(1, device_count(device, "timeouts"));
		sysfs_write(device->chip, "fault", "none");
	}

	/* Twice, as the first scan after a long outage may already end the first. */
	ramp_follow(&self->ramp, AFTER_MS);
	ramp_follow(&self->ramp, BEFORE_MS);
	capture_stop(capture);

	EXPECT_STREQ("none", sysfs_text(device->chip, "fault"));
	EXPECT_EQ(variant->count, device_count(device, variant->counter));
	EXPECT_EQ(capture->lost, device_count(device, "lost_scans"));
	EXPECT_EQ(variant->least_lost > 0, capture->holes);
	EXPECT_GE(capture->lost, variant->least_lost);
	EXPECT_LE(capture->lost, variant->most_lost);

	snprintf(allowed, sizeof(allowed), "lost_scans %s %s", variant->counter,
		 variant->side_effects ?: "");
	device_require_only(device, allowed);
}

/* A patient chip makes no second conversion, so only the driver's timeout can find the first. */
TEST(an_adc_that_waits_for_a_lost_interrupt_is_read)
{
	static struct capture capture;
	struct device adc;

	device_open(&adc, "adc");
	capture_start(&capture, &adc, CAPTURE_AMPLE);
	capture_next(&capture);
	sysfs_write(adc.chip, "fault", "interrupt 1");
	while (!capture.lost)
		capture_next(&capture);
	capture_stop(&capture);

	EXPECT_EQ(1, device_count(&adc, "lost_interrupts"));
	EXPECT_EQ(capture.lost, device_count(&adc, "lost_scans"));
	device_require_only(&adc, "lost_scans lost_interrupts");
	device_close(&adc);
}

TEST(a_reference_fork_off_its_frequency_gives_no_phase)
{
	static struct capture capture;
	struct device fork;

	device_open(&fork, "fork");
	sysfs_write(fork.chip, "clock_error_ppm", "5000");
	capture_start(&capture, &fork, CAPTURE_AMPLE);
	EXPECT_EQ(NULL, capture_poll(&capture, 100));
	EXPECT_GE(device_count(&fork, "invalid_samples"), 10);

	sysfs_write(fork.chip, "clock_error_ppm", "0");
	EXPECT_EQ(0, capture_next(&capture)->sequence);
	capture_stop(&capture);
	device_close(&fork);
}

/* Neither of a laser's chips can be asked. Their flat sweeps are all that shows. */
TEST(a_silent_or_absent_laser_is_counted)
{
	static const char *const faults[] = { "silent", "absent" };
	static struct ramp ramp;
	struct device laser;

	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		device_open(&laser, "laser-herriott");
		ramp_start(&ramp, &laser, CAPTURE_AMPLE);
		ramp_follow(&ramp, 10);
		device_require_only(&laser, "");

		sysfs_write(laser.chip, "fault", faults[i]);
		sysfs_await(laser.iio, "invalid_samples",
			    sysfs_number(laser.iio, "invalid_samples") + 3);
		sysfs_write(laser.chip, "fault", "none");

		/* Past the sweeps that the fault touched. */
		for (int64_t end = monotonic_ns() + 5 * NS_PER_MS; ramp.capture.last.time_ns < end;)
			capture_next(&ramp.capture);
		ramp_follow(&ramp, 10);
		capture_stop(&ramp.capture);

		EXPECT_EQ(0, ramp.capture.lost);
		device_require_only(&laser, "invalid_samples");
		device_close(&laser);
	}
}

TEST_F(sensor, a_full_buffer_is_counted_and_leaves_a_hole)
{
	struct device *device = &self->device;
	long length = device->kind == LASER ? 4096 : 16;
	static struct ramp ramp;
	const struct scan *scan;

	ramp_start(&ramp, device, length);
	sysfs_await(device->iio, "buffer_overruns",
		    sysfs_number(device->iio, "buffer_overruns") + 5);
	ramp_follow(&ramp, 20);
	sysfs_write(device->iio, "buffer/enable", "0");
	while ((scan = capture_poll(&ramp.capture, 0)))
		ramp_check(&ramp, scan);
	capture_stop(&ramp.capture);

	EXPECT_EQ(0, ramp.capture.first.sequence);
	EXPECT_GE(ramp.capture.lost, 5);
	EXPECT_EQ(ramp.capture.lost, device_count(device, "buffer_overruns"));
	EXPECT_EQ(ramp.capture.lost, device_count(device, "lost_scans"));
	device_require_only(device, "lost_scans buffer_overruns");
}

/* clang-format off */
FIXTURE(chip) { struct device device; };
FIXTURE_VARIANT(chip) { const char *label, *raw; };
FIXTURE_VARIANT_ADD(chip, adc) { "adc", "in_voltage0_raw" };
FIXTURE_VARIANT_ADD(chip, flow) { "flow", "in_velocity0_raw" };
FIXTURE_VARIANT_ADD(chip, fork) { "fork", "in_phase0_raw" };
/* clang-format on */

FIXTURE_SETUP(chip)
{
	device_open(&self->device, variant->label);
}

FIXTURE_TEARDOWN(chip)
{
	device_close(&self->device);
}

TEST_F(chip, that_is_silent_gives_no_raw_value)
{
	const char *text;

	sysfs_write(self->device.chip, "fault", "silent");
	EXPECT_EQ(ETIMEDOUT, sysfs_try_read(self->device.iio, variant->raw, &text));
	sysfs_write(self->device.chip, "fault", "none");
	EXPECT_EQ(0, sysfs_try_read(self->device.iio, variant->raw, &text));
}

TEST_F(chip, that_is_absent_makes_no_device)
{
	device_unbind(&self->device);
	sysfs_write(self->device.chip, "fault", "absent");
	EXPECT_NE(0, device_bind(&self->device));
	sysfs_write(self->device.chip, "fault", "none");
	EXPECT_EQ(0, device_bind(&self->device));
}

TEST_HARNESS_MAIN
