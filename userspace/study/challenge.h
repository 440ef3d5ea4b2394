/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A bronchial challenge, from a visit's steps of spirometry. */
#ifndef BREATHCART_STUDY_CHALLENGE_H
#define BREATHCART_STUDY_CHALLENGE_H

#include "study/visit.h"

/* Adds the test "challenge" if the visit has such steps; a second kind is "challenge-KIND". */
void challenge_combine(struct visit *visit);

#endif
