/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_ACQUIRE_STATUS_H
#define BREATHCART_INSTRUMENT_ACQUIRE_STATUS_H

/* The daemon's status, as docs/control-socket.md describes it. */
#include "instrument/acquire/station.h"

/* "idle", "recording" or "saving" */
const char *status_state(const struct station *station);
json_t *status_make(struct station *station);

#endif
