// SPDX-License-Identifier: GPL-3.0-or-later
#include "pattern.h"

#include <math.h>
#include <stdlib.h>

#include "kernel/sim/breathcart-sim.h"
#include "truth.h"

#define SPARE_RECORDS 64
#define MAX_SKIPPED   16

/* Each point of a sweep falls on an entry of the curve, which the chip then returns exactly. */
#define LASER_POINTS	 200
#define LASER_FIRST_CODE 16000
#define LASER_CODE_STEP	 200
#define LASER_LAST_CODE	 (LASER_FIRST_CODE + (LASER_POINTS - 1) * LASER_CODE_STEP)

static uint32_t scramble(long record, unsigned int lane)
{
	uint64_t bits = ((uint64_t)record << 16 | lane) * UINT64_C(0x9e3779b97f4a7c15);

	return (bits ^ bits >> 29) * UINT64_C(0xd1342543de82ef95) >> 32;
}

/* Any 24-bit code, and now and then the two ends of the range. */
static int32_t adc_code(long record, int input)
{
	if (record % 100 == 50)
		return input % 2 ? ADC_FULL_CODE - 1 : -ADC_FULL_CODE;

	return (int32_t)(scramble(record, input) >> 8) - ADC_FULL_CODE;
}

static int flow_code(long record)
{
	int limit = 250 * FLOW_CODES_PER_SLM;

	return FLOW_ZERO_CODE - limit +
	       (int)(scramble(record, 0) % (2 * limit + 1)) / FLOW_CODE_STEP * FLOW_CODE_STEP;
}

/* Within 60 Hz either way, so that the phase wraps in both directions. */
static int32_t fork_uhz(long record)
{
	return (int32_t)(scramble(record, 0) % 120000001) - 60000000;
}

static uint16_t laser_light(long record, int laser, int point)
{
	return scramble(record, laser * LASER_POINTS + point);
}

static void make_adc(void *record, long number)
{
	struct breathcart_sim_adc *adc = record;

	for (int input = 0; input < ADC_INPUTS; input++)
		adc->input_nv[input] = (int32_t)lround(adc_code(number, input) * ADC_NV_PER_CODE);
}

static void make_flow(void *record, long number)
{
	struct breathcart_sim_flow *flow = record;

	flow->flow_ul_min =
		(int32_t)lround((flow_code(number) - FLOW_ZERO_CODE) * 1e6 / FLOW_CODES_PER_SLM);
}

static void make_fork(void *record, long number)
{
	((struct breathcart_sim_fork *)record)->difference_uhz = fork_uhz(number);
}

static void make_laser(void *record, long number)
{
	struct breathcart_sim_laser *path = record;

	for (int laser = 0; laser < BREATHCART_SIM_LASERS; laser++) {
		struct breathcart_sim_curve *curve = &path->laser[laser];

		curve->first_code = LASER_FIRST_CODE;
		curve->last_code = LASER_LAST_CODE;
		curve->points = LASER_POINTS;
		for (int point = 0; point < LASER_POINTS; point++)
			curve->light[point] = laser_light(number, laser, point);
	}
}

static const struct {
	size_t bytes;
	void (*make)(void *record, long number);
} makers[] = {
	[ADC] = { sizeof(struct breathcart_sim_adc), make_adc },
	[FLOW] = { sizeof(struct breathcart_sim_flow), make_flow },
	[FORK] = { sizeof(struct breathcart_sim_fork), make_fork },
	[LASER] = { sizeof(struct breathcart_sim_laser), make_laser },
};

static void set_ramps(struct pattern *pattern, struct device *device)
{
	pattern->lasers = laser_count(device);
	pattern->records = BREATHCART_SIM_LASER_QUEUE / 2;
	sysfs_write_number(device->iio, "out_current0_ramp_end", LASER_LAST_CODE);

	/* The second laser sweeps downwards. */
	if (pattern->lasers > 1) {
		sysfs_write_number(device->iio, "out_current1_ramp_start", LASER_LAST_CODE);
		sysfs_write_number(device->iio, "out_current1_ramp_end", LASER_FIRST_CODE);
	}
}

void pattern_start(struct pattern *pattern, struct device *device, int seconds)
{
	size_t bytes = makers[device->kind].bytes;
	char *records;

	pattern->skipped = 0;
	pattern->turns = 0;
	if (device->kind == LASER)
		set_ramps(pattern, device);
	else
		pattern->records =
			lround(seconds * sysfs_number(device->iio, "sampling_frequency")) +
			SPARE_RECORDS;

	records = calloc(pattern->records, bytes);
	require(records, "out of memory");
	for (long number = 0; number < pattern->records; number++)
		makers[device->kind].make(records + number * bytes, number);
	device_feed(device, records, pattern->records * bytes);
	free(records);

	capture_start(&pattern->capture, device, CAPTURE_AMPLE);
}

static bool adc_matches(const struct adc_scan *scan, long record)
{
	for (int input = 0; input < ADC_INPUTS; input++)
		if (scan->input[input] != adc_code(record, input))
			return false;

	return true;
}

/* The TDC has no code that could be given: it must be right to within its own steps. */
static bool fork_matches(struct pattern *pattern, const struct fork_scan *scan, long record)
{
	int64_t first_urad = pattern->capture.first.fork.phase_urad;

	if (!scan->sequence)
		return first_urad >= 0 && (double)first_urad < URAD_PER_TURN;

	pattern->turns += fork_slip(fork_uhz(record) * 1e-6);

	return fabs((double)(scan->phase_urad - first_urad) - pattern->turns * URAD_PER_TURN) <
	       FORK_TOLERANCE_URAD;
}

static bool laser_matches(const struct pattern *pattern, const struct laser_scan *scan)
{
	long sweep = scan->sequence / LASER_POINTS;
	long record = sweep < pattern->records ? sweep : pattern->records - 1;
	int point = (int)(scan->sequence % LASER_POINTS), laser = (int)(sweep % pattern->lasers);
	int entry = laser ? LASER_POINTS - 1 - point : point;

	return scan->sweep == sweep && scan->point == point && scan->laser == laser &&
	       scan->drive == LASER_FIRST_CODE + entry * LASER_CODE_STEP &&
	       scan->intensity == laser_light(record, laser, entry);
}

static bool matches(struct pattern *pattern, const struct scan *scan)
{
	long record = scan->sequence + pattern->skipped;

	if (record >= pattern->records)
		record = pattern->records - 1;

	switch (pattern->capture.device->kind) {
	case ADC:
		return adc_matches(&scan->adc, record);
	case FLOW:
		return scan->flow.flow == flow_code(record);
	case FORK:
		return fork_matches(pattern, &scan->fork, record);
	default:
		return laser_matches(pattern, &scan->laser);
	}
}

void pattern_check(struct pattern *pattern, const struct scan *scan)
{
	const char *label = pattern->capture.device->label;

	require(!pattern->capture.lost, "%s: %ld scans were lost before scan %u", label,
		pattern->capture.lost, scan->sequence);

	while (!matches(pattern, scan))
		require(!scan->sequence && ++pattern->skipped < MAX_SKIPPED,
			"%s: scan %u is not what the chip was given", label, scan->sequence);
}
