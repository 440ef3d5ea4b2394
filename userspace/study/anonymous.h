/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The one way to an anonymous output. Trials are made anonymous as soon as they are loaded, so no
 * method, result, report or export ever sees an identity. Only what is listed stays.
 */
#ifndef BREATHCART_STUDY_ANONYMOUS_H
#define BREATHCART_STUDY_ANONYMOUS_H

#include "analysis/methods/method.h"

/*
 * For the trials of one test, which are then named "file N", counting from first_number. The
 * method that will analyse them may be NULL.
 */
void anonymise_trials(const struct method *method, struct trial *trials, size_t count,
		      size_t first_number);

#endif
