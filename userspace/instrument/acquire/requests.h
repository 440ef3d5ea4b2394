/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_ACQUIRE_REQUESTS_H
#define BREATHCART_INSTRUMENT_ACQUIRE_REQUESTS_H

/* Answers the requests of the control socket. */
#include "instrument/acquire/station.h"

struct server_handler requests_handler(struct station *station);

#endif
