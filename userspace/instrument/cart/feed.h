/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_FEED_H
#define BREATHCART_INSTRUMENT_CART_FEED_H

/* An outside instrument over TCP, as a source. docs/feeds.md describes it. */
#include "instrument/cart/source.h"

/* Takes one [feed NAME] of the configuration. An instrument that does not answer is no error. */
struct source *feed_open(const struct config *config, const struct config_section *section,
			 struct error *error);

#endif
