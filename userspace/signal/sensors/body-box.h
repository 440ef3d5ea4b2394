/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIGNAL_SENSORS_BODY_BOX_H
#define BREATHCART_SIGNAL_SENSORS_BODY_BOX_H

#include "core/trial/trial.h"
#include "signal/sensors/calibration.h"

/* The stages of the protocol that calibrates the empty box. */
#define STAGE_BOX_PUMP "box-pump"
#define STAGE_BOX_STEP "box-step"

/* Gives the trial the box's calibration as settings, if its method takes them and has none. */
int body_box_inherit(struct trial *trial, const struct calibration *calibration, time_t recorded,
		     struct error *error);

#endif
