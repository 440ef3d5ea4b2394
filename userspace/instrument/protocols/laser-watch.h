/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_PROTOCOLS_LASER_WATCH_H
#define BREATHCART_INSTRUMENT_PROTOCOLS_LASER_WATCH_H

/* Ends a test whose laser has given no value for some seconds, and says why. */
#include "instrument/protocols/protocol.h"

/* Start it zeroed. */
struct laser_watch {
	double good_s;
};

/* @fault_signal is the index of the gas's signal GAS_fault. False after the run has been failed. */
bool laser_watch_step(struct laser_watch *watch, struct run *run, const char *gas,
		      size_t fault_signal);

#endif
