/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Running a scenario in a test, in closed loop with its protocol. Settings are given as
 * "key=value key=value", or NULL. Any error fails the test. If "truth" is not NULL it receives a
 * result, which the caller frees. The cart is the ideal one unless the settings say cart=realistic.
 */
#ifndef BREATHCART_SUPPORT_SIMULATE_H
#define BREATHCART_SUPPORT_SIMULATE_H
#include "tests/support/analyse.h"

/*
 * The scenario's true signals as a trial for that method, with the prompts and valve edges as
 * events, at table_rate_Hz (default 200). They are ideal unless the scenario's settings distort
 * them: analyser_delay_s, analyser_rise_s, and noise=yes for the sensors' noise. The caller clears it.
 */
struct trial simulate_trial(const char *scenario, const char *scenario_words, const char *method,
			    const char *method_words, struct result **truth);

/*
 * What "breathcart simulate" writes, as a scratch file of that name: a recording through the
 * sensors' physics, or a table if the name ends in ".csv". Returns its path, for analyse_file().
 */
const char *simulate_file(const char *scenario, const char *scenario_words, const char *name,
			  struct result **truth);

#endif
