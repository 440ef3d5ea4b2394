/* SPDX-License-Identifier: GPL-3.0-or-later */
/* AaDO2 and the functional dead space: Schlegelmilch and Kramme (2011), table 8.4. */
#ifndef BREATHCART_ANALYSIS_METHODS_EXERCISE_BLOOD_H
#define BREATHCART_ANALYSIS_METHODS_EXERCISE_BLOOD_H

#include "analysis/methods/exercise/report.h"

/* From the settings' blood gases, if any. Unless blood_at_s says when, they belong to "usual". */
int exercise_report_blood(const struct exercise_test *test, const struct moment *usual,
			  struct result *result, struct error *error);

#endif
