// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/chips.h"

#include <math.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/standard-cart.h"

/* An interrupt is stamped up to this long after its cause. */
#define STAMP_JITTER_S 20e-6

/* Half the ADC's filter at 500 Hz: three stages of 0.25 ms, and seven more that are averaged. */
#define ADC_FILTER_PERIODS ((3 + 7) / 2.0 / 8)

/* The SFM3300 has 14 bits: the lowest two are zero. */
#define SFM3300_COUNT_STEP 4

struct chip_kind {
	const char *device;
	const char *clock_key; /* NULL if the host's timer paces it. */
	enum cart_input first;
	size_t input_count;
	/* From the instant that a row stands for to its stamp. */
	double delay_periods;
	/* Turns the inputs into counts. "raw" still holds the last row's. */
	void (*convert)(const double *inputs, double *raw);
};

static void convert_volts(const double *inputs, double *raw)
{
	for (size_t i = 0; i < ADC_INPUTS; i++)
		raw[i] = fmax(-ADC_HIGHEST_COUNT - 1,
			      fmin(ADC_HIGHEST_COUNT, rint(inputs[i] / ADC_V_PER_COUNT)));
}

static void convert_flow(const double *inputs, double *raw)
{
	double l_min = inputs[0] / LITRE * MINUTE;

	l_min = fmax(-SFM3300_RANGE_L_MIN, fmin(SFM3300_RANGE_L_MIN, l_min));
	raw[0] = SFM3300_ZERO_COUNT +
		 SFM3300_COUNT_STEP * rint(l_min * SFM3300_COUNTS_PER_L_MIN / SFM3300_COUNT_STEP);
}

/* A gate is a fixed number of cycles of the fork in the gas, and the phase slips over each. */
static void convert_fork(const double *inputs, double *raw)
{
	double slip =
		FORK_REFERENCE_HZ / FORK_RATE_HZ * inputs[0] / (FORK_REFERENCE_HZ + inputs[0]);

	raw[0] += rint(2 * M_PI * slip / FORK_RAD_PER_COUNT);
}

static const struct chip_kind kinds[] = {
	{ "adc", "adc_clock_ppm", INPUT_FLOW, ADC_INPUTS, ADC_FILTER_PERIODS, convert_volts },
	{ "adc-airway", "adc_airway_clock_ppm", INPUT_AIRWAY_TEMPERATURE, ADC_INPUTS,
	  ADC_FILTER_PERIODS, convert_volts },
	{ "flow", NULL, INPUT_DIGITAL_FLOW, 1, 0, convert_flow },
	{ "fork", "fork_clock_ppm", INPUT_FORK, 1, 0.5, convert_fork },
};

const char *chips_laser_device(const struct laser_path *path)
{
	const struct wiring *wire = standard_wiring;

	while (!text_equal(wire->name, path->sensor))
		wire++;
	return wire->device;
}

static void put_attribute(struct stream *stream, size_t laser, const char *name, const char *value)
{
	autofree char *key = xasprintf("out_current%zu_%s", laser, name);

	settings_put(&stream->attributes, key, value);
}

static void add_lasers(struct layout *layout, const struct laser_path *path)
{
	struct stream *stream = standard_cart_add(layout, chips_laser_device(path));
	autofree char *start = xasprintf("%d", LASER_RAMP_START);
	autofree char *end = xasprintf("%d", LASER_RAMP_END);
	autofree char *rate = xasprintf("%g", LASER_SWEEP_HZ);

	for (size_t laser = 0; laser < path->lasers; laser++) {
		put_attribute(stream, laser, "label", absorber_name(path->gas[laser]));
		put_attribute(stream, laser, "ramp_start", start);
		put_attribute(stream, laser, "ramp_end", end);
	}
	settings_put(&stream->attributes, "sweep_frequency", rate);
	laser_stream_add_pace(stream);
}

void chips_describe(struct layout *layout, unsigned int lasers)
{
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		standard_cart_add(layout, kinds[i].device);
	for (size_t path = 0; path < LASER_PATHS; path++)
		if (lasers & 1U << path)
			add_lasers(layout, &laser_paths[path]);
}

void chips_init(struct chips *chips, const struct settings *settings, unsigned int lasers)
{
	size_t count = 0;

	*chips = (struct chips){ .start_ns = CHIPS_START_NS,
				 .random = random_seeded(scenario_seed(settings, "chips")) };
	chips_describe(&chips->layout, lasers);
	for (; count < ARRAY_SIZE(kinds); count++)
		chips->chips[count].kind = &kinds[count];
	for (size_t path = 0; path < LASER_PATHS; path++)
		if (lasers & 1U << path)
			chips->chips[count++].path = &laser_paths[path];
	for (size_t i = 0; i < count; i++) {
		const char *clock_key = i < ARRAY_SIZE(kinds) ? kinds[i].clock_key : NULL;
		double fast = clock_key ? settings_number(settings, clock_key) : 0;

		chips->chips[i].period_s = 1 / (chips->layout.streams[i].rate_hz * (1 + fast));
	}
}

void chips_clear(struct chips *chips)
{
	layout_clear(&chips->layout);
}

static int64_t stamp_ns(const struct chips *chips, double time_s)
{
	return chips->start_ns + llrint(time_s * NS_PER_S);
}

static void convert(struct chips *chips, size_t stream, struct sitting *sitting, row_sink *sink,
		    void *context)
{
	struct chip *chip = &chips->chips[stream];
	const struct chip_kind *kind = chip->kind;
	double time_s = (double)chip->sequence * chip->period_s;
	double back = (sitting->stimulus.time_s - time_s) / SITTING_STEP_S;
	double stamp_s = time_s + kind->delay_periods * chip->period_s +
			 random_uniform(&chips->random, 0, STAMP_JITTER_S);
	const struct row row = { chip->sequence, stamp_ns(chips, stamp_s), chip->raw };
	double inputs[ADC_INPUTS] = { 0 };

	for (size_t i = 0; i < kind->input_count; i++) {
		enum cart_input input = kind->first + i;
		double now = sitting->inputs.of[input];

		inputs[i] = now + back * (chips->before.of[input] - now) +
			    transducers_noise(&sitting->transducers, input);
	}
	kind->convert(inputs, chip->raw);
	sink(stream, &row, context);
}

/* A sweep sees the step that is nearest to it. */
static void sweep(struct chips *chips, size_t stream, struct sitting *sitting, row_sink *sink,
		  void *context)
{
	struct chip *chip = &chips->chips[stream];
	size_t laser = (size_t)chip->sequence % chip->path->lasers;
	double counts[LASER_POINTS];
	uint16_t points[LASER_POINTS];
	const struct row row = { chip->sequence,
				 stamp_ns(chips, (double)chip->sequence * chip->period_s),
				 chip->raw, points };

	chip->raw[0] = (double)laser;
	chip->raw[1] = LASER_POINT_NS;
	sitting_sweep(sitting, chip->path->gas[laser], counts);
	optics_digitise(sitting->optics, chip->path->gas[laser], counts, points);
	sink(stream, &row, context);
}

void chips_step(struct chips *chips, struct sitting *sitting, row_sink *sink, void *context)
{
	for (size_t i = 0; i < chips->layout.stream_count; i++) {
		struct chip *chip = &chips->chips[i];
		double until_s =
			sitting->stimulus.time_s + (chip->path ? SITTING_STEP_S / 2 : 1e-9);

		if (chip->resting)
			continue;
		for (; (double)chip->sequence * chip->period_s <= until_s; chip->sequence++) {
			if (chip->path)
				sweep(chips, i, sitting, sink, context);
			else
				convert(chips, i, sitting, sink, context);
		}
	}
	chips->before = sitting->inputs;
}
