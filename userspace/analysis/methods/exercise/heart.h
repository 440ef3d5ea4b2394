/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whether the heart rate can be believed. */
#ifndef BREATHCART_ANALYSIS_METHODS_EXERCISE_HEART_H
#define BREATHCART_ANALYSIS_METHODS_EXERCISE_HEART_H

#include "analysis/methods/exercise/course.h"

/* Makes it unknown, with a warning, where the belt froze, jumps about, or reads what no heart can. */
void heart_rate_check(struct course *breaths, struct result *result);

#endif
