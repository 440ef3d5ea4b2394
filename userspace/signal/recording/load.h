/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a recording to a trial. */
#ifndef BREATHCART_SIGNAL_RECORDING_LOAD_H
#define BREATHCART_SIGNAL_RECORDING_LOAD_H

#include "core/trial/load.h"

trial_reader recording_load;

#endif
