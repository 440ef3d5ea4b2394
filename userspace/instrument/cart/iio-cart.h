/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_IIO_CART_H
#define BREATHCART_INSTRUMENT_CART_IIO_CART_H

/* The cart's IIO devices and valves, as a source. */
#include "instrument/cart/source.h"

/*
 * Takes [cart], [signals] and each [device] of the configuration, which must outlast it. It returns
 * once each device has been tried. One that is absent is no error, and is taken up when it comes.
 */
struct source *iio_cart_open(const struct config *config, struct error *error);

#endif
