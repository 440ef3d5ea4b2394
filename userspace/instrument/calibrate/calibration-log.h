/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CALIBRATE_CALIBRATION_LOG_H
#define BREATHCART_INSTRUMENT_CALIBRATE_CALIBRATION_LOG_H

/* The log beside a calibration: a line of JSON for every attempt, which is never rewritten. */

#include "core/result/result.h"

#define CALIBRATION_LOG_VERSION 1

/* Appends to CALIBRATION.log. The refusal is NULL for an attempt that was saved. */
int calibration_log(const char *calibration, const struct result *result, const char *refusal,
		    struct error *error);

#endif
