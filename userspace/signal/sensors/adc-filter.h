/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The delay of the ADS131M08's digital filter (TI SBAS950B, 8.3.7.1.2). */
#ifndef BREATHCART_SIGNAL_SENSORS_ADC_FILTER_H
#define BREATHCART_SIGNAL_SENSORS_ADC_FILTER_H

#include "signal/sensors/stream.h"

/* The rate of its sinc3 stage with the standard clock, and the driver's fastest. */
#define ADC_SINC3_HZ 4000.0

/* Sets the delay of such a chip's stream, and the attribute "filter_delay_s". */
void adc_filter_describe(struct stream *stream, double sinc3_hz);

/*
 * Release 1.0.0 stored 1.5 periods, which holds only at the fastest rate. This corrects such a
 * stream, and leaves any other alone, as it does a delay that the operator configured.
 */
void adc_filter_correct(struct stream *stream);

#endif
