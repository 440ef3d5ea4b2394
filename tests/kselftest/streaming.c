// SPDX-License-Identifier: GPL-3.0-or-later
/* Every conversion of every chip reaches the buffer, unchanged. */
#include <kselftest_harness.h>
#include <math.h>
#include <stdio.h>

#include "lib/pattern.h"

#define TOGETHER_S 30

/* Reads and checks until the scans span @seconds. Returns whether they do. */
static bool check_scans(struct pattern *pattern, int seconds, int timeout_ms)
{
	struct capture *capture = &pattern->capture;
	const struct scan *scan;

	while (capture->last.time_ns - capture->first.time_ns < seconds * NS_PER_S) {
		scan = capture_poll(capture, timeout_ms);
		if (!scan)
			return false;
		pattern_check(pattern, scan);
	}

	return true;
}

static double scan_rate_hz(const struct capture *capture)
{
	return 1e9 * (double)(capture->scans - 1) /
	       (double)(capture->last.time_ns - capture->first.time_ns);
}

/* clang-format off */
FIXTURE(alone) { struct device device; struct pattern pattern; };
FIXTURE_VARIANT(alone) { const char *label, *setting; int value; double scans_hz; };
FIXTURE_VARIANT_ADD(alone, adc) { "adc", NULL, 0, 500 };
FIXTURE_VARIANT_ADD(alone, adc_at_4_khz) { "adc", "sampling_frequency", 4000, 4000 };
FIXTURE_VARIANT_ADD(alone, second_adc) { "adc-airway", "sampling_frequency", 1000, 1000 };
FIXTURE_VARIANT_ADD(alone, flow) { "flow", NULL, 0, 200 };
FIXTURE_VARIANT_ADD(alone, flow_at_1_khz) { "flow", "sampling_frequency", 1000, 1000 };
FIXTURE_VARIANT_ADD(alone, fork) { "fork", NULL, 0, 128 };
FIXTURE_VARIANT_ADD(alone, two_lasers) { "laser-vpath", "sweep_frequency", 100, 40000 };
FIXTURE_VARIANT_ADD(alone, one_laser) { "laser-oxygen", NULL, 0, 40000 };
/* clang-format on */

FIXTURE_SETUP(alone)
{
	device_open(&self->device, variant->label);
}

FIXTURE_TEARDOWN(alone)
{
	device_close(&self->device);
}

TEST_F(alone, gives_what_the_chip_was_given_at_its_rate)
{
	if (variant->setting)
		sysfs_write_number(self->device.iio, variant->setting, variant->value);
	ASSERT_TRUE(sysfs_number(self->device.iio, "sampling_frequency") == variant->scans_hz);

	pattern_start(&self->pattern, &self->device, 1);
	ASSERT_TRUE(check_scans(&self->pattern, 1, 1000));
	capture_stop(&self->pattern.capture);

	EXPECT_TRUE(fabs(scan_rate_hz(&self->pattern.capture) / variant->scans_hz - 1) < 0.01);
	device_require_only(&self->device, "");
}

/* clang-format off */
FIXTURE(together) { struct device devices[4]; struct pattern patterns[4]; double stalls[4]; };
/* clang-format on */

FIXTURE_SETUP(together)
{
	static const char *const labels[] = { "adc", "flow", "fork", "laser-herriott" };

	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		device_open(&self->devices[i], labels[i]);
}

FIXTURE_TEARDOWN(together)
{
	for (size_t i = 0; i < ARRAY_SIZE(self->devices); i++)
		device_close(&self->devices[i]);
}

TEST_F_TIMEOUT(together, four_devices_lose_no_scan_in_30_s, 2 * TOGETHER_S)
{
	const size_t count = ARRAY_SIZE(self->devices);
	size_t done;

	for (size_t i = 0; i < count; i++) {
		pattern_start(&self->patterns[i], &self->devices[i], TOGETHER_S);
		pattern_check(&self->patterns[i], capture_next(&self->patterns[i].capture));
		self->stalls[i] = sysfs_number(self->devices[i].chip, "stalls");
	}

	do {
		sleep_until(monotonic_ns() + 50 * NS_PER_MS);
		done = 0;
		for (size_t i = 0; i < count; i++)
			done += check_scans(&self->patterns[i], TOGETHER_S, 0);
	} while (done < count);

	for (size_t i = 0; i < count; i++) {
		struct capture *capture = &self->patterns[i].capture;
		struct device *device = &self->devices[i];
		double asked_hz = sysfs_number(device->iio, "sampling_frequency");

		TH_LOG("%s: %ld scans at %.1f Hz, %ld lost, %.0f stalls", device->label,
		       capture->scans, scan_rate_hz(capture), capture->lost,
		       sysfs_number(device->chip, "stalls") - self->stalls[i]);
		capture_stop(capture);
		EXPECT_TRUE(fabs(scan_rate_hz(capture) / asked_hz - 1) < 0.01);
		device_require_only(device, "");
	}
}

TEST_HARNESS_MAIN
