/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIGNAL_RECORDING_SPECTRUM_H
#define BREATHCART_SIGNAL_RECORDING_SPECTRUM_H

/* One laser's spectrum out of a recording, as a trial for the method "spectrum". */
#include "signal/recording/recording.h"
#include "signal/sensors/stored.h"

/*
 * Fills the signals wavenumber and intensity by the trial's settings gas, at_s and sweeps. The path,
 * pressure and temperature become settings, where the user gave none. The caller clears @stored.
 */
int recording_take_spectrum(const struct recording *recording, struct converters *converters,
			    struct stored *stored, struct trial *trial, struct error *error);

#endif
