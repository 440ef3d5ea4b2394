// SPDX-License-Identifier: GPL-3.0-or-later
/* What the chips' data sheets say of their behaviour on the wire, and how the drivers cope. */
#include <kselftest_harness.h>

#include "kernel/sim/breathcart-sim.h"
#include "lib/ramp.h"
#include "lib/truth.h"
#include "lib/wire.h"

#define ADC_CLOCK    3
#define ADC_XTAL_DIS 0x80
#define ADC_NEW_DATA 0xff
#define ADC_RESET    0x0011
#define ADC_LOCK     0x0555

static void sleep_ms(int ms)
{
	sleep_until(monotonic_ns() + ms * NS_PER_MS);
}

static void rebind(struct device *device)
{
	device_unbind(device);
	require(!device_bind(device), "%s does not bind again", device->label);
}

static double standard_deviation(const double *values, int count)
{
	double sum = 0, squares = 0;

	for (int i = 0; i < count; i++)
		sum += values[i];
	for (int i = 0; i < count; i++)
		squares += pow(values[i] - sum / count, 2);

	return sqrt(squares / (count - 1));
}

/* The input rises by 0.1 V a second, so a scan's value says when it was sampled. */
TEST(adc_delays_by_half_its_filter)
{
	static const struct {
		int rate_hz;
		double delay_ns;
	} rates[] = { { 500, 1250000 }, { 1000, 750000 }, { 2000, 500000 }, { 4000, 375000 } };
	static struct ramp ramp;
	struct device adc;

	for (size_t i = 0; i < ARRAY_SIZE(rates); i++) {
		const struct scan *scan;

		device_open(&adc, "adc");
		sysfs_write_number(adc.iio, "sampling_frequency", rates[i].rate_hz);
		ramp_start(&ramp, &adc, CAPTURE_AMPLE);
		scan = capture_next(&ramp.capture);
		EXPECT_TRUE(fabs((double)(scan->time_ns - ramp.start_ns) -
				 10 * scan->adc.input[0] * ADC_NV_PER_CODE - rates[i].delay_ns) <
			    20000);
		capture_stop(&ramp.capture);
		device_close(&adc);
	}
}

static int first_input(const struct wire *wire)
{
	return wire->bytes[3] << 16 | wire->bytes[4] << 8 | wire->bytes[5];
}

/* A patient chip makes one conversion for each frame. */
TEST(adc_is_noisy_in_two_conversions_after_a_reset_which_the_driver_drops)
{
	const struct breathcart_sim_adc half_scale = { .input_nv = { 600000000 } };
	struct wire wire;

	if (!wire_is_offered())
		SKIP(return, "this kernel has no spidev");

	wire_open(&wire, "adc");
	device_feed(&wire.device, &half_scale, sizeof(half_scale));
	wire_frame(&wire, ADC_RESET, 0, ADC_FRAME, BUS_HZ);
	for (int conversion = 1; conversion <= 4; conversion++) {
		sleep_ms(1);
		wire_frame(&wire, 0, 0, ADC_FRAME, BUS_HZ);
		EXPECT_EQ(conversion > 2, first_input(&wire) == ADC_FULL_CODE / 2);
	}
	wire_close(&wire, SPI_MODE_1);

	EXPECT_STREQ("4194304", sysfs_text(wire.device.iio, "in_voltage0_raw"));
}

TEST(adc_reports_new_data_until_both_queued_conversions_are_read)
{
	struct wire wire;

	if (!wire_is_offered())
		SKIP(return, "this kernel has no spidev");

	wire_open(&wire, "adc");
	sysfs_write(wire.device.chip, "mode", "strict");
	wire_frame(&wire, ADC_RESET, 0, ADC_FRAME, BUS_HZ);
	sleep_ms(1);
	wire_frame(&wire, 0, 0, ADC_FRAME, BUS_HZ);
	sleep_ms(1);
	sysfs_write(wire.device.chip, "fault", "silent");
	for (int frame = 0; frame < 3; frame++)
		EXPECT_EQ(frame < 2 ? ADC_NEW_DATA : 0,
			  wire_frame(&wire, 0, 0, ADC_FRAME, BUS_HZ) & ADC_NEW_DATA);
	sysfs_write(wire.device.chip, "fault", "none");
	wire_close(&wire, SPI_MODE_1);
}

TEST(adc_with_an_oscillator_has_its_own_turned_off)
{
	struct wire wire;

	if (!wire_is_offered())
		SKIP(return, "this kernel has no spidev");

	wire_open(&wire, "adc");
	EXPECT_EQ(ADC_XTAL_DIS, wire_adc_register(&wire, ADC_CLOCK) & ADC_XTAL_DIS);
	wire_close(&wire, SPI_MODE_1);
}

/* clang-format off */
FIXTURE(drdy) { struct device adc; struct ramp ramp; };
FIXTURE_VARIANT(drdy) { const char *quirk, *second_quirk; };
FIXTURE_VARIANT_ADD(drdy, as_drawn) { "none" };
FIXTURE_VARIANT_ADD(drdy, unseen_pulse) { "unseen-pulse" };
FIXTURE_VARIANT_ADD(drdy, late_status) { "late-status" };
FIXTURE_VARIANT_ADD(drdy, late_status_and_unseen_pulse) { "late-status", "unseen-pulse" };
/* clang-format on */

FIXTURE_SETUP(drdy)
{
	device_open(&self->adc, "adc");
	sysfs_write(self->adc.chip, "quirks", variant->quirk);
	if (variant->second_quirk)
		sysfs_write(self->adc.chip, "quirks", variant->second_quirk);
	rebind(&self->adc);
	ramp_start(&self->ramp, &self->adc, CAPTURE_AMPLE);
	ramp_follow(&self->ramp, 20);
}

FIXTURE_TEARDOWN(drdy)
{
	device_close(&self->adc);
	rebind(&self->adc);
}

/* A read that is a period and a half late finds two conversions, with a pulse between them. */
TEST_F(drdy, loses_no_scan_of_two_that_are_queued)
{
	sysfs_write(self->adc.chip, "fault", "overrun 3");
	ramp_follow(&self->ramp, 50);

	EXPECT_EQ(0, self->ramp.capture.lost);
	device_require_only(&self->adc, "");
}

/* One frame in seven lasts over a period, whether it is the first of its batch or the last. */
TEST_F(drdy, loses_no_scan_that_ends_during_a_read)
{
	double blocked = sysfs_number(self->adc.chip, "blocked_interrupts");

	sysfs_write(self->adc.chip, "stall_ns", "2200000");
	sysfs_write(self->adc.chip, "stall_every", "7");
	ramp_follow(&self->ramp, 200);

	EXPECT_TRUE(sysfs_number(self->adc.chip, "blocked_interrupts") >= blocked + 20);
	EXPECT_EQ(0, self->ramp.capture.lost);
	device_require_only(&self->adc, "");
}

TEST_F(drdy, gives_no_scan_a_wrong_time_after_a_loss)
{
	static const char *const faults[] = { "overrun 4", "interrupt 1", "overrun 5", "crc 1" };

	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		sysfs_write(self->adc.chip, "fault", faults[i]);
		ramp_follow(&self->ramp, 20);
		EXPECT_EQ((long)i + 1, self->ramp.capture.holes);
	}
}

TEST(two_adcs_at_4_khz_and_the_fork_share_their_bus)
{
	static const char *const labels[] = { "adc", "adc-airway", "fork" };
	static struct device devices[ARRAY_SIZE(labels)];
	static struct ramp ramps[ARRAY_SIZE(labels)];

	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		device_open(&devices[i], labels[i]);
		if (devices[i].kind == ADC)
			sysfs_write(devices[i].iio, "sampling_frequency", "4000");
		/* One drifts through every phase against the other. */
		sysfs_write(devices[i].chip, "clock_error_ppm", i ? "0" : "100");
		ramp_start(&ramps[i], &devices[i], CAPTURE_AMPLE);
		ramps[i].period_ns /= i ? 1 : 1.0001;
	}

	sleep_ms(2500);
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		ramp_follow(&ramps[i], 0);
		capture_stop(&ramps[i].capture);
		EXPECT_EQ(0, ramps[i].capture.lost);
		device_require_only(&devices[i], "");
	}
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		device_close(&devices[i]);
}

/* A locked chip ignores the command to reset. */
TEST(adc_that_is_locked_is_reset_by_its_pin)
{
	struct wire wire;

	if (!wire_is_offered())
		SKIP(return, "this kernel has no spidev");

	wire_open(&wire, "adc");
	wire_frame(&wire, ADC_LOCK, 0, ADC_FRAME, BUS_HZ);
	wire_close(&wire, SPI_MODE_1);
	device_close(&wire.device);
}

static void feed_flow(const struct device *flow, double l_min)
{
	const struct breathcart_sim_flow input = { .flow_ul_min = (int32_t)(l_min * 1e6) };

	device_feed(flow, &input, sizeof(input));
}

static double flow_l_min(int code)
{
	return (double)(code - FLOW_ZERO_CODE) / FLOW_CODES_PER_SLM;
}

/* clang-format off */
FIXTURE(flow) { struct device flow; };
FIXTURE_VARIANT(flow) { const char *quirk; };
FIXTURE_VARIANT_ADD(flow, refusing_early_reads) { "none" };
FIXTURE_VARIANT_ADD(flow, answering_early_reads) { "early-reads" };
/* clang-format on */

FIXTURE_SETUP(flow)
{
	device_open(&self->flow, "flow");
	sysfs_write(self->flow.chip, "quirks", variant->quirk);
	feed_flow(&self->flow, 60);
}

FIXTURE_TEARDOWN(flow)
{
	device_close(&self->flow);
}

TEST_F(flow, is_right_from_its_first_scan_after_power_on)
{
	device_unbind(&self->flow);
	sysfs_write(self->flow.chip, "fault", "reset");
	ASSERT_EQ(0, device_bind(&self->flow));
	EXPECT_TRUE(flow_l_min((int)sysfs_number(self->flow.iio, "in_velocity0_raw")) == 60);
}

TEST_F(flow, is_right_after_a_reset_between_streams)
{
	sysfs_write(self->flow.chip, "fault", "reset");
	sleep_ms(100);
	EXPECT_TRUE(flow_l_min((int)sysfs_number(self->flow.iio, "in_velocity0_raw")) == 60);
}

TEST_F(flow, that_is_locked_up_is_cleared_through_its_supply)
{
	sysfs_write(self->flow.chip, "fault", "lockup");
	EXPECT_TRUE(flow_l_min((int)sysfs_number(self->flow.iio, "in_velocity0_raw")) == 60);
	EXPECT_STREQ("none", sysfs_text(self->flow.chip, "fault"));
}

/* 10.02 L/min would be 1202.4 codes above zero. At 60 L/min the noise is 0.1 and 3 %. */
TEST(flow_has_14_bits_and_its_noise)
{
	static struct capture capture;
	static double flows[500];
	struct device flow;

	device_open(&flow, "flow");
	feed_flow(&flow, 10.02);
	EXPECT_EQ(FLOW_ZERO_CODE + 1204, (int)sysfs_number(flow.iio, "in_velocity0_raw"));

	feed_flow(&flow, 60);
	sysfs_write(flow.chip, "quirks", "noisy");
	sysfs_write(flow.iio, "sampling_frequency", "1000");
	capture_start(&capture, &flow, CAPTURE_AMPLE);
	for (size_t i = 0; i < ARRAY_SIZE(flows); i++)
		flows[i] = flow_l_min(capture_next(&capture)->flow.flow);
	capture_stop(&capture);

	EXPECT_TRUE(fabs(standard_deviation(flows, ARRAY_SIZE(flows)) / 1.9 - 1) < 0.12);
	device_close(&flow);
}

/* At 0.6 Hz the reference's edge moves 143 ns a gate, and so cannot pass 250 ns unseen. */
TEST(fork_is_right_when_a_stop_comes_just_after_start)
{
	const struct breathcart_sim_fork input = { .difference_uhz = 600000 };
	static struct capture capture;
	struct device fork;

	device_open(&fork, "fork");
	device_feed(&fork, &input, sizeof(input));
	capture_start(&capture, &fork, CAPTURE_AMPLE);
	for (int gate = 0; gate * fork_slip(0.6) < 1.05; gate++) {
		const struct fork_scan *scan = &capture_next(&capture)->fork;

		require(fabs((double)(scan->phase_urad - capture.first.fork.phase_urad) -
			     gate * fork_slip(0.6) * URAD_PER_TURN) < FORK_TOLERANCE_URAD,
			"gate %d has a wrong phase", gate);
	}
	capture_stop(&capture);
	device_require_only(&fork, "");
	device_close(&fork);
}

/* A gate's frequency rests on two phases: its noise is sqrt(2) x jitter x 32768 Hz x 128 Hz. */
TEST(fork_loses_resolution_to_jitter_but_hardly_a_gate)
{
	static const double jitters_ns[] = { 3.4, 35 };
	const struct breathcart_sim_fork input = { .difference_uhz = 4000000 };
	static struct capture capture;
	static double hz[400];
	struct device fork;

	for (size_t i = 0; i < ARRAY_SIZE(jitters_ns); i++) {
		double expected_hz = M_SQRT2 * jitters_ns[i] * 1e-9 * FORK_HZ * 128, found_hz;

		device_open(&fork, "fork");
		device_feed(&fork, &input, sizeof(input));
		sysfs_write_number(fork.chip, "jitter_ps", lround(1000 * jitters_ns[i]));
		capture_start(&capture, &fork, CAPTURE_AMPLE);
		capture_next(&capture);
		for (size_t gate = 0; gate < ARRAY_SIZE(hz); gate++) {
			struct fork_scan last = capture.last.fork,
					 scan = capture_next(&capture)->fork;

			hz[gate] = (double)(scan.phase_urad - last.phase_urad) / URAD_PER_TURN *
				   128 / (scan.sequence - last.sequence);
		}
		capture_stop(&capture);

		found_hz = standard_deviation(hz, ARRAY_SIZE(hz));
		TH_LOG("%g ns: %.3f Hz, %ld gates lost", jitters_ns[i], found_hz, capture.lost);
		EXPECT_TRUE(fabs(found_hz / expected_hz - 1) < 0.2);
		EXPECT_LE(capture.lost, 2);
		device_close(&fork);
	}
}

TEST_HARNESS_MAIN
