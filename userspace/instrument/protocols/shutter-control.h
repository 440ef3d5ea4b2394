/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_PROTOCOLS_SHUTTER_CONTROL_H
#define BREATHCART_INSTRUMENT_PROTOCOLS_SHUTTER_CONTROL_H

/* Drives the shutter for any protocol that samples breath. It must declare shutter_settings. */
#include "instrument/protocols/protocol.h"
#include "signal/breath/shutter.h"

/* The live values of each breath. */
#define VALUE_TIDAL_VOLUME	   "Tidal volume"
#define VALUE_BREATHING_RATE	   "Breathing rate"
#define VALUE_ALVEOLAR_VENTILATION "Alveolar ventilation"

/* The protocol's table of signals starts with these. */
#define SHUTTER_SIGNALS    \
	FLOW_SIGNAL(true), \
	{                  \
		"co2"      \
	}

int shutter_control_start(struct run *run, struct shutter *shutter, struct error *error);

/* Call it on every step, before anything else. */
void shutter_control_step(struct run *run, struct shutter *shutter);

#endif
