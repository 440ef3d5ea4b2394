// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * An hour with one chip's clock 100 ppm off, which is 0.36 s by the end. Signals of the ADC
 * and the fork are then compared with those of the same hour on exact clocks.
 */
#include <stdio.h>

#include "core/numeric/series.h"
#include "files/import/importer.h"
#include "signal/recording/recording.h"
#include "tests/support/simulate.h"

#define HOUR	 "duration_s=3600 noise=no "
#define WINDOW_S 20
#define LENGTH_S 3603 /* The protocol first takes the zero of the flow. */

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ .name = "fork_frequency", .unit = "Hz", .required = true },
	{ 0 },
};

/* How many more rows a chip made than an exact clock would have. */
static double surplus_rows(const char *path, const char *chip)
{
	struct error error;
	struct recording *recording = recording_open(path, &error);
	const struct stream_source *source;
	double rows;

	assert_succeeds(recording ? 0 : -1, &error);
	source = &recording->sources[layout_find_stream(recording->header.layout, chip)];
	rows = -LENGTH_S * source->stream->rate_hz;
	for (size_t i = 0; i < source->block_count; i++)
		rows += (double)source->spans[i].rows;
	recording_close(recording);
	return rows;
}

static struct trial record(const char *words, const char *chip, double surplus)
{
	const struct import_request request = { .path = simulate_file("tidal", words, "hour.bcr",
								      NULL),
						.signals = signals,
						.skip_checksum = true };
	const struct settings settings = { .tables = { room_settings, input_settings } };
	struct error error;
	struct trial trial;

	assert_near(surplus_rows(request.path, chip), surplus, 3);
	assert_succeeds(import_trial(&request, &settings, &trial, &error), &error);
	return trial;
}

static double at(const struct trial *trial, const char *name, double time_s)
{
	return series_at(trial_signal(trial, name), trial->count, trial_index(trial, time_s));
}

/* The shift, in steps of 0.1 ms, that best lays the end of one signal on the other's. */
static double shift_s(const struct trial *exact, const struct trial *off, const char *name)
{
	double best = NAN, least = INFINITY;

	for (int shift = -5000; shift <= 5000; shift++) {
		double squares = 0;

		for (int i = 0; i < WINDOW_S * 100; i++) {
			double time_s = 3599 - i / 100.0;
			double apart =
				at(off, name, time_s + shift * 1e-4) - at(exact, name, time_s);

			squares += apart * apart;
		}
		if (squares < least) {
			least = squares;
			best = shift * 1e-4;
		}
	}
	return best;
}

static void signals_stay_aligned_within_2_ms(void **state)
{
	static const struct {
		const char *words, *chip;
		double surplus_rows;
	} clocks[] = {
		{ HOUR "adc_clock_ppm=100", "adc", 0.36 * 500 },
		{ HOUR "fork_clock_ppm=-100", "fork", -0.36 * 128 },
	};
	struct trial exact = record(HOUR, "adc", 0);

	for (size_t i = 0; i < ARRAY_SIZE(clocks); i++) {
		struct trial off = record(clocks[i].words, clocks[i].chip, clocks[i].surplus_rows);
		double flow = shift_s(&exact, &off, "flow"),
		       fork = shift_s(&exact, &off, "fork_frequency");

		printf("# %s: flow is off by %.1f ms, the fork by %.1f ms\n",
		       clocks[i].words + strlen(HOUR), flow * 1e3, fork * 1e3);
		assert_near(flow, 0, 0.002);
		assert_near(fork, 0, 0.002);
		assert_near(flow, fork, 0.002);
		trial_clear(&off);
	}
	trial_clear(&exact);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(signals_stay_aligned_within_2_ms),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
