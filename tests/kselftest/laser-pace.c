// SPDX-License-Identifier: GPL-3.0-or-later
/* A sweep keeps its pace or is left out, and its timestamps are those of its transfer. */
#include <kselftest_harness.h>

#include "kernel/sim/breathcart-sim.h"
#include "lib/ramp.h"
#include "lib/truth.h"

#define POINTS	      200
#define CODES_A_POINT (40000.0 / (POINTS - 1))
#define STALL_NS      "50000"

struct sweep {
	uint32_t number;
	int laser;
	int64_t begin_ns;
	double point_ns;
	uint16_t drive[POINTS], light[POINTS];
};

static void read_sweep(struct capture *capture, struct sweep *sweep)
{
	const struct laser_scan *scan = NULL;

	for (int point = 0; point < POINTS; point++) {
		scan = &capture_next(capture)->laser;
		require(scan->point == point, "sweep %u is not whole", scan->sweep);
		if (!point)
			*sweep = (struct sweep){ scan->sweep, scan->laser, scan->time_ns };
		sweep->drive[point] = scan->drive;
		sweep->light[point] = scan->intensity;
	}
	sweep->point_ns = (double)(scan->time_ns - sweep->begin_ns) / (POINTS - 1);
}

/* Both lasers get @curve from now on, and in 6 s it has grown by @growth. */
static int64_t feed_timed(const struct device *device, struct breathcart_sim_curve curve,
			  int growth)
{
	static struct breathcart_sim_laser records[2];

	records[0] = (struct breathcart_sim_laser){ monotonic_ns(), { curve, curve } };
	for (int i = 0; i < curve.points; i++)
		curve.light[i] += growth;
	records[1] = (struct breathcart_sim_laser){ records[0].time_ns + 6 * NS_PER_S,
						    { curve, curve } };
	device_feed(device, records, sizeof(records));

	return records[0].time_ns;
}

/* The light tells when the sweep began: it grows by a count in 0.1 ms. */
TEST(a_sweep_is_stamped_from_when_it_has_the_bus)
{
	const struct breathcart_sim_curve slope = { 16000, 56000, 2, .light = { 0, 200 } };
	static struct capture capture, hog_capture;
	struct device laser, hog;
	int64_t start_ns, longest_ns = 0;
	struct sweep sweep = {};

	device_open(&laser, "laser-herriott");
	device_open(&hog, "laser-oxygen");
	sysfs_write(hog.iio, "sweep_frequency", "70");
	sysfs_write(hog.chip, "stall_ns", "4000000");
	sysfs_write(hog.chip, "stall_every", "1");
	start_ns = feed_timed(&laser, slope, 60000);
	capture_start(&hog_capture, &hog, CAPTURE_AMPLE);
	capture_start(&capture, &laser, CAPTURE_AMPLE);

	for (int i = 0; i < 100; i++) {
		int64_t last_ns = sweep.begin_ns;

		read_sweep(&capture, &sweep);
		EXPECT_TRUE(sweep.point_ns == LASER_POINT_NS);
		EXPECT_LT(labs(sweep.begin_ns - start_ns - sweep.light[0] * 100000L), 150000);
		if (i && sweep.begin_ns - last_ns > longest_ns)
			longest_ns = sweep.begin_ns - last_ns;
	}
	capture_stop(&capture);
	capture_stop(&hog_capture);

	/* Some did wait for the other path. */
	EXPECT_GT(longest_ns, 5 * NS_PER_MS);
	EXPECT_EQ(0, capture.lost);
	device_close(&laser);
	device_close(&hog);
}

/* A roof over the ramp, with a count for each code: the light tells the wavelength. */
static const struct breathcart_sim_curve roof = { 16000, 56000, 3, .light = { 0, 20000, 0 } };

/*
 * How many points the wavelength is ahead of its standard place. The light is the roof at that
 * wavelength, times the power at the code over the power there.
 */
static double points_ahead(const struct sweep *sweep, int point)
{
	const double threshold = BREATHCART_SIM_THRESHOLD_CODE, code = sweep->drive[point];
	const double share = sweep->light[point] / (code - threshold);
	const double tuned = code < 36000 ? (16000 - share * threshold) / (1 - share) :
					    (56000 + share * threshold) / (1 + share);

	return (tuned - code) / CODES_A_POINT;
}

/*
 * The lag of a first-order stage behind a staircase, in steps, as step @point ends. The
 * stages are those of the emulated diode: 5 us, 0.1 ms and 2 ms, with 45, 40 and 15 %.
 */
static double points_behind(double point_ns, int point)
{
	static const double stages[][2] = { { 5e3, 0.45 }, { 1e5, 0.40 }, { 2e6, 0.15 } };
	double lag = 0;

	for (size_t i = 0; i < ARRAY_SIZE(stages); i++) {
		double kept = exp(-point_ns / stages[i][0]);

		lag += stages[i][1] * kept * (1 - pow(kept, point)) / (1 - kept);
	}

	return lag;
}

TEST(a_diode_is_further_along_its_ramp_at_a_slower_pace)
{
	static struct capture capture;
	struct device laser;
	struct sweep sweep;

	device_open(&laser, "laser-unpaced");
	sysfs_write(laser.iio, "sweep_frequency", "20");
	sysfs_write(laser.chip, "frame_gap_ns", "9000");
	feed_timed(&laser, roof, 0);
	capture_start(&capture, &laser, CAPTURE_AMPLE);
	read_sweep(&capture, &sweep);
	capture_stop(&capture);

	TH_LOG("%.0f ns a point: %.1f points ahead at point 150", sweep.point_ns,
	       points_ahead(&sweep, 150));
	ASSERT_TRUE(sweep.point_ns > 9000);
	for (int point = 50; point <= 150; point += 100)
		EXPECT_TRUE(fabs(points_ahead(&sweep, point) -
				 points_behind(LASER_POINT_NS, point) +
				 points_behind(sweep.point_ns, point)) < 0.5);
	device_close(&laser);
}

/* The largest step in the wavelength's lead from one point to the next, away from the roof's ridge. */
static double worst_bend(const struct sweep *sweep)
{
	double worst = 0;

	for (int point = 31; point < 170; point++)
		if (abs(point - 100) > 15)
			worst = fmax(worst,
				     points_ahead(sweep, point) - points_ahead(sweep, point - 1));

	return worst;
}

TEST(stalls_between_transfers_leave_a_paced_sweep_alone)
{
	static struct capture capture;
	struct device laser;
	struct sweep sweep;

	device_open(&laser, "laser-herriott");
	sysfs_write(laser.chip, "stall_ns", STALL_NS);
	sysfs_write(laser.chip, "stall_every", "3");
	feed_timed(&laser, roof, 0);
	capture_start(&capture, &laser, CAPTURE_AMPLE);
	for (int i = 0; i < 60; i++) {
		read_sweep(&capture, &sweep);
		EXPECT_TRUE(worst_bend(&sweep) < 0.05);
	}
	capture_stop(&capture);

	EXPECT_EQ(0, capture.lost);
	device_require_only(&laser, "");
	device_close(&laser);
}

/* One word in 607 is stalled, and so a third of the sweeps. Such a stall is a bend of 3 points. */
TEST(an_unpaced_sweep_that_was_stalled_is_counted_and_left_out)
{
	static struct capture capture;
	struct device laser;
	struct sweep sweep;
	long stretched;

	device_open(&laser, "laser-unpaced");
	sysfs_write(laser.iio, "sweep_frequency", "50");
	sysfs_write(laser.chip, "stall_ns", STALL_NS);
	sysfs_write(laser.chip, "stall_every", "607");
	feed_timed(&laser, roof, 0);
	capture_start(&capture, &laser, CAPTURE_AMPLE);
	do {
		read_sweep(&capture, &sweep);
		EXPECT_TRUE(worst_bend(&sweep) < 1.2);
	} while (sweep.number < 45);
	capture_stop(&capture);

	stretched = device_count(&laser, "stretched_sweeps");
	TH_LOG("%.0f ns a point; %ld of %u sweeps were stretched", sweep.point_ns, stretched,
	       sweep.number + 1);
	EXPECT_GE(stretched, 14);
	EXPECT_LE(stretched, 35);
	EXPECT_EQ(stretched * POINTS, device_count(&laser, "lost_scans"));
	device_require_only(&laser, "lost_scans stretched_sweeps");
	device_close(&laser);
}

TEST(a_paced_sweep_whose_clock_has_slowed_is_counted_and_left_out)
{
	static struct ramp ramp;
	struct device laser;

	device_open(&laser, "laser-herriott");
	sysfs_write(laser.chip, "fault", "slow");
	ramp_start(&ramp, &laser, CAPTURE_AMPLE);
	EXPECT_EQ(NULL, capture_poll(&ramp.capture, 100));
	EXPECT_GE(device_count(&laser, "stretched_sweeps"), 25);

	sysfs_write(laser.chip, "fault", "none");
	ramp_follow(&ramp, 20);
	capture_stop(&ramp.capture);
	device_close(&laser);
}

/* With 18 us after each word, a sweep of 202 takes over 3.6 ms, and two lasers take turns. */
TEST(a_slow_bus_lowers_the_sweep_rate_and_says_so)
{
	static struct ramp ramp;
	struct device laser;
	double achieved_hz, found_hz;

	device_open(&laser, "laser-unpaced");
	sysfs_write(laser.chip, "frame_gap_ns", "18000");
	ramp_start(&ramp, &laser, CAPTURE_AMPLE);
	ramp_follow(&ramp, 1200);
	capture_stop(&ramp.capture);

	achieved_hz = sysfs_number(laser.iio, "sweep_frequency_achieved");
	found_hz = 1e9 * (double)ramp.capture.scans / (2 * POINTS) /
		   (double)(ramp.capture.last.time_ns - ramp.capture.first.time_ns);
	TH_LOG("%.1f sweeps a second of each laser, %ld scans lost", achieved_hz,
	       ramp.capture.lost);
	EXPECT_TRUE(achieved_hz < 139);
	EXPECT_TRUE(fabs(found_hz / achieved_hz - 1) < 0.02);
	EXPECT_TRUE(sysfs_number(laser.iio, "sweep_point_ns") > 18000);
	device_require_only(&laser, "");
	device_close(&laser);
}

TEST_HARNESS_MAIN
