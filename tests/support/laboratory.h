/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_TESTS_SUPPORT_LABORATORY_H
#define BREATHCART_TESTS_SUPPORT_LABORATORY_H

#include "tests/support/simulate.h"

/* A scenario analysed by the method of the same name, beside its truth. */
struct examined {
	struct result *found, *truth;
};

/* From its true signals, without the events, as a table has them. */
struct examined examine_table(const char *name, const char *scenario_words,
			      const char *method_words);

/* From a recording through the sensors' physics. */
struct examined examine_recording(const char *name, const char *scenario_words,
				  const char *method_words);

void examined_clear(struct examined *examined);

/* How far a value is above its truth, in per cent. */
double examined_error_pct(const struct examined *examined, const char *key);

#define assert_true_within(examined, key, percent)                  \
	assert_within_percent(result_number((examined).found, key), \
			      result_number((examined).truth, key), percent)

/* Fails the test unless the scenario's table gets that warning. */
void assert_fault_flagged(const char *name, const char *scenario_words, const char *flag);

/* Fails the test unless the method refuses the trial with a text that holds the cause. Clears it. */
void assert_trial_refused(const char *method, struct trial *trial, const char *cause);

/* Analyses a trial, and clears it. */
struct result *analyse_once(const char *method, struct trial *trial);

#endif
