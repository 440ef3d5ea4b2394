/* SPDX-License-Identifier: GPL-2.0-only */
/* Takes the conversions from an ADS131M08, and gives each its time. */
#ifndef BREATHCART_ADC_READER_H
#define BREATHCART_ADC_READER_H

#include "ads131m08.h"
#include "edges.h"

/**
 * struct adc_frame - one read of the chip
 * @samples: what it carried, which may be a repeat
 * @time: just before it began
 * @edges: on DRDY, pending at that time
 */
struct adc_frame {
	s32 samples[ADS131M08_INPUTS];
	ktime_t time;
	unsigned int edges;
};

/**
 * struct adc_reader - the state between interrupts
 * @chip: what it reads; its sensor gets the scans
 * @drdy: the edges on DRDY
 * @late_status: a frame's STATUS describes the frame before it
 * @held: the last frame, which a late STATUS has yet to describe
 * @held_is_sound: it passed its CRC
 * @read_until: the end of the last frame
 * @settling: batches still to be thrown away after a start
 */
struct adc_reader {
	struct ads131m08 *chip;
	struct breathcart_edges drdy;
	bool late_status;
	struct adc_frame held;
	bool held_is_sound;
	ktime_t read_until;
	unsigned int settling;
};

/* Takes the interrupt, and runs the chip, which must be set up, for a few conversions. */
int adc_reader_init(struct adc_reader *reader, struct ads131m08 *chip);

/* Wakes the chip. */
int adc_reader_start(struct adc_reader *reader);

/* For breathcart_sensor_ops.acquire. */
int adc_reader_acquire(struct adc_reader *reader);

#endif
