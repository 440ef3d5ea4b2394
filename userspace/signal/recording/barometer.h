/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The barometric pressure that the cart measured, with its sensor "airway_pressure". */
#ifndef BREATHCART_SIGNAL_RECORDING_BAROMETER_H
#define BREATHCART_SIGNAL_RECORDING_BAROMETER_H

#include "signal/recording/recording.h"

/*
 * Gives the measured pressure where the settings, a plain list of all that was given or stored, have
 * no pressure_kPa. Else NaN, with a warning in the trial if the two disagree; and NaN if there is no
 * such sensor.
 */
double barometer_consult(const struct recording *recording, const struct calibration *calibration,
			 const struct settings *settings, struct trial *trial);

#endif
