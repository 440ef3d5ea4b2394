/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_CORE_CATALOGUE_SIGNALS_H
#define BREATHCART_CORE_CATALOGUE_SIGNALS_H

/* The signals that the project knows by name, whichever method or sensor uses them. */

#include "core/trial/trial.h"

struct known_signal {
	struct signal_spec spec; /* Its help is the label, and its aliases are headers of tables. */
	/* In spec.unit, what the largest magnitude of a real test lies between; 0 for no bound. */
	double least_peak, greatest_peak;
};

/* Ends with a zeroed entry. */
extern const struct known_signal known_signals[];

/* NULL for a name that is not known. */
const struct known_signal *signal_known(const char *name);

/* The unit in which people read it. "" for an unknown signal, whose numbers then stay in SI. */
const char *signal_unit(const char *name);

/* As an axis shows it: "Mouth pressure". The name itself for an unknown signal. */
const char *signal_label(const char *name);

#endif
