/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_IIO_DESCRIBE_H
#define BREATHCART_INSTRUMENT_CART_IIO_DESCRIBE_H

/* What an IIO device's channels and attributes mean, as a stream and the format of its scans. */
#include <iio.h>

#include "instrument/cart/scans.h"

/* Enables every channel that can be buffered, and adds the device's stream to the layout. */
int iio_describe(struct iio_device *device, const char *label, struct layout *layout,
		 struct scan_format *format, struct error *error);

#endif
