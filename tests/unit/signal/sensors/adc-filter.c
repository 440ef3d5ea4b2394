// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/adc-filter.h"

#include "signal/recording/recording.h"
#include "signal/sensors/standard-cart.h"
#include "tests/support/unit.h"

/* The delay that a stream of the standard ADC has after it was stored with this rate and delay. */
static double read_back_s(double rate_hz, double delay_s, bool by_release_1)
{
	struct layout layout = { 0 };
	struct stream *stream = standard_cart_add(&layout, "adc");

	if (by_release_1)
		settings_clear(&stream->attributes);
	stream->rate_hz = rate_hz;
	stream->delay_s = delay_s;
	adc_filter_correct(stream);
	delay_s = stream->delay_s;
	layout_clear(&layout);
	return delay_s;
}

static void an_old_delay_becomes_the_data_sheets(void **state)
{
	assert_near(read_back_s(500, 3e-3, true), 1.25e-3, 1e-12);
	assert_near(read_back_s(1000, 1.5e-3, true), 0.75e-3, 1e-12);
	assert_near(read_back_s(2000, 0.75e-3, true), 0.5e-3, 1e-12);
	assert_near(read_back_s(4000, 0.375e-3, true), 0.375e-3, 1e-12);

	/* A clock of 8 MHz makes everything 2.4 % longer. */
	assert_near(read_back_s(488.28125, 3.072e-3, true), 1.28e-3, 1e-12);
}

static void a_configured_delay_stays(void **state)
{
	assert_near(read_back_s(500, 0.02, true), 0.02, 0);
	assert_near(read_back_s(500, 3e-3, false), 3e-3, 0);
}

static void a_recording_of_release_1_is_corrected_as_it_opens(void **state)
{
	struct error error;
	struct recording *recording = recording_open("tests/fixtures/version-1/rest.bcr", &error);
	const struct layout *layout = recording->header.layout;

	assert_near(layout->streams[layout_find_stream(layout, "adc")].delay_s, 1.25e-3, 1e-12);
	assert_near(layout->streams[layout_find_stream(layout, "fork")].delay_s, 0, 0);
	recording_close(recording);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_old_delay_becomes_the_data_sheets),
		cmocka_unit_test(a_configured_delay_stays),
		cmocka_unit_test(a_recording_of_release_1_is_corrected_as_it_opens),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
