// SPDX-License-Identifier: GPL-2.0-only
/*
 * Takes the conversions from an ADS131M08, and gives each its time.
 *
 * The chip queues two conversions and does not number them, so after one miscount
 * each would get its neighbour's time, for good. Only an empty chip proves which is
 * which, so it is read until it is. Edges on DRDY cannot be counted meanwhile: there
 * is none for a conversion that ends during a frame (SBAS950B, 8.5.1.5), and there may
 * be an extra one between two queued conversions (8.5.1.9.1). A conversion that ends
 * while the chip is being read therefore gets the time of the last one and a period.
 */

#include "adc-reader.h"

/* Two that the chip held when it woke, then those from the fast or the unsettled filter. */
#define ADC_SETTLING_BATCHES 4

#define ADC_BATCH_FRAMES 8
#define ADC_TIMEOUT_MS	 40

/* Conversions within which the chip must show twice in a row which frame STATUS describes. */
#define ADC_STATUS_TRIALS 32
#define ADC_STATUS_FRAMES 3

/**
 * struct adc_batch - all that the chip held
 * @samples: its conversions, oldest first
 * @times: theirs
 * @conversions: how many there are
 * @announced: DRDY edges that came before the first frame
 * @edges: those that came before the chip was found empty
 * @empty: when that was, at the earliest
 * @damaged: a frame failed, and may have taken a conversion with it
 */
struct adc_batch {
	s32 samples[ADC_BATCH_FRAMES][ADS131M08_INPUTS];
	ktime_t times[ADC_BATCH_FRAMES];
	unsigned int conversions;
	unsigned int announced;
	unsigned int edges;
	ktime_t empty;
	bool damaged;
};

/* Reads a frame. Gives the one that its STATUS describes, and returns whether that is new. */
static int adc_next_frame(struct adc_reader *reader, struct adc_frame *frame)
{
	bool described_is_sound = reader->held_is_sound;
	int ret;

	frame->edges = breathcart_edges_pending(&reader->drdy);
	frame->time = ktime_get();
	ret = ads131m08_read(reader->chip, frame->samples);
	if (!reader->late_status)
		return ret;

	swap(*frame, reader->held);
	reader->held_is_sound = ret >= 0;

	return ret > 0 && !described_is_sound ? -EIO : ret;
}

static int adc_drain(struct adc_reader *reader, struct adc_batch *batch)
{
	struct breathcart_stream *stream = &reader->chip->sensor->stream;
	struct adc_frame frame;
	unsigned int frames;
	int ret;

	batch->announced = breathcart_edges_pending(&reader->drdy);

	for (frames = 0; frames < ADC_BATCH_FRAMES; frames++) {
		ret = adc_next_frame(reader, &frame);
		if (ret == -ECONNRESET) {
			breathcart_stream_fault(stream, BREATHCART_CHIP_RESETS);
			return ret;
		}

		if (ret < 0) {
			batch->damaged = true;
		} else if (ret) {
			memcpy(batch->samples[batch->conversions++], frame.samples,
			       sizeof(frame.samples));
		} else if (frames || !reader->late_status) {
			/* A late STATUS in the first frame is about the last batch. */
			batch->edges = frame.edges;
			batch->empty = frame.time;
			return 0;
		}
	}

	if (batch->damaged)
		return breathcart_edges_pending(&reader->drdy) ? -EIO : -ETIMEDOUT;

	breathcart_stream_fault(stream, BREATHCART_CHIP_OVERRUNS);

	return -EOVERFLOW;
}

/* Whether the conversion after the last scan ended during the last batch, and @edge is the next. */
static bool adc_one_was_unannounced(const struct adc_reader *reader, ktime_t edge)
{
	const struct breathcart_sensor *sensor = reader->chip->sensor;
	s64 period_ns = sensor->period_ns;
	ktime_t due = ktime_add_ns(sensor->last_time, period_ns);

	return sensor->last_time && ktime_sub(due, reader->read_until) < period_ns / 4 &&
	       abs(ktime_sub(edge, due) - period_ns) < period_ns / 2;
}

/* Takes the batch's edges, and fills its times. Returns the fault that forbids that, or 0. */
static enum breathcart_counter adc_find_times(struct adc_reader *reader, struct adc_batch *batch)
{
	const struct breathcart_sensor *sensor = reader->chip->sensor;
	unsigned int i, known = 0, count = batch->conversions;
	s64 period_ns = sensor->period_ns, late_ns;
	ktime_t *times = batch->times, edge;

	if (count < batch->announced)
		return BREATHCART_CHIP_OVERRUNS;

	if (!batch->announced)
		return BREATHCART_LOST_INTERRUPTS;

	for (i = 0; i < batch->announced; i++, batch->edges--) {
		edge = breathcart_edges_take(&reader->drdy);
		if (!i && count > batch->announced && adc_one_was_unannounced(reader, edge))
			times[known++] = ktime_add_ns(sensor->last_time, period_ns);
		times[known++] = edge;
	}

	if (count == 1)
		return 0;

	for (i = known; i < count; i++)
		times[i] = ktime_add_ns(times[i - 1], period_ns);

	/* The last must have ended before the chip was empty, and the next not have been near. */
	late_ns = ktime_sub(batch->empty, times[count - 1]);
	if (late_ns < 0)
		return BREATHCART_LOST_INTERRUPTS;

	if (late_ns > period_ns - period_ns / 4)
		return BREATHCART_CHIP_OVERRUNS;

	for (i = 1; i < known; i++)
		if (abs(ktime_sub(times[i], times[i - 1]) - period_ns) > period_ns / 2)
			return BREATHCART_LOST_INTERRUPTS;

	return 0;
}

static void adc_deliver(struct breathcart_sensor *sensor, const struct adc_batch *batch)
{
	s64 values[ADS131M08_INPUTS];
	unsigned int i, input;

	for (i = 0; i < batch->conversions; i++) {
		/* A full chip may have lost as many conversions as edges were missed. */
		if (batch->conversions >= ADS131M08_FIFO_DEPTH)
			breathcart_sensor_drop(sensor, 0);

		for (input = 0; input < ADS131M08_INPUTS; input++)
			values[input] = batch->samples[i][input];

		breathcart_sensor_deliver(sensor, values, batch->times[i]);
	}
}

static void adc_use(struct adc_reader *reader, struct adc_batch *batch)
{
	struct breathcart_sensor *sensor = reader->chip->sensor;
	enum breathcart_counter fault;

	if (reader->settling) {
		reader->settling--;
		return;
	}

	/* Noise on DRDY makes edges without conversions. The times show if any is missing. */
	if (batch->damaged || !batch->conversions) {
		breathcart_sensor_drop(sensor, batch->conversions);
		return;
	}

	fault = adc_find_times(reader, batch);
	if (fault) {
		breathcart_sensor_drop(sensor, batch->conversions);
		breathcart_stream_fault(&sensor->stream, fault);
		return;
	}

	adc_deliver(sensor, batch);
}

int adc_reader_acquire(struct adc_reader *reader)
{
	struct adc_batch batch = {};
	ktime_t end;
	int ret;

	breathcart_edges_wait(&reader->drdy, ADC_TIMEOUT_MS);

	ret = adc_drain(reader, &batch);
	if (ret)
		return ret;

	if (!batch.edges && !batch.conversions)
		return -ETIMEDOUT;

	end = ktime_get();
	adc_use(reader, &batch);
	breathcart_edges_discard(&reader->drdy, batch.edges);
	reader->read_until = end;

	return 0;
}

int adc_reader_start(struct adc_reader *reader)
{
	reader->settling = ADC_SETTLING_BATCHES;
	reader->held_is_sound = false;
	breathcart_edges_discard(&reader->drdy, BREATHCART_EDGES);

	return ads131m08_wake(reader->chip);
}

/* After an edge, returns a bit for each of the next frames that reports new data. */
static int adc_status_pattern(struct adc_reader *reader)
{
	s32 samples[ADS131M08_INPUTS];
	int frame, ret, pattern = 0;

	breathcart_edges_wait(&reader->drdy, ADC_TIMEOUT_MS);
	if (!breathcart_edges_pending(&reader->drdy))
		return -ETIMEDOUT;

	for (frame = 0; frame < ADC_STATUS_FRAMES; frame++) {
		ret = ads131m08_read(reader->chip, samples);
		if (ret < 0)
			return ret;

		pattern |= ret << frame;
	}
	breathcart_edges_discard(&reader->drdy, BREATHCART_EDGES);

	return pattern;
}

/*
 * The data sheet does not settle whether STATUS describes its own frame or the one
 * before. The chip does: it reports a lone conversion in the first frame or the second.
 */
static int adc_learn_status(struct adc_reader *reader)
{
	int trial, pattern, last = 0;

	for (trial = 0; trial < ADC_STATUS_TRIALS; trial++, last = pattern) {
		pattern = adc_status_pattern(reader);
		if (pattern == -ETIMEDOUT)
			return pattern;

		if (pattern == last && (pattern == BIT(0) || pattern == BIT(1))) {
			reader->late_status = pattern == BIT(1);
			return 0;
		}
	}

	return -EPROTO;
}

int adc_reader_init(struct adc_reader *reader, struct ads131m08 *chip)
{
	struct device *dev = &chip->spi->dev;
	int ret;

	reader->chip = chip;
	ret = breathcart_edges_request(&reader->drdy, dev, chip->spi->irq);
	if (ret)
		return ret;

	ret = adc_reader_start(reader) ?: adc_learn_status(reader);
	ads131m08_standby(chip);
	if (ret)
		return dev_err_probe(dev, ret,
				     "DRDY and STATUS show no conversions; check CLKIN\n");

	return 0;
}
