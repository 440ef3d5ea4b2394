/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Interpretation across a visit's tests, by ERS/ATS 2022 (Stanojevic et al., Eur Respir J 60:2101499). */
#ifndef BREATHCART_STUDY_INTERPRET_H
#define BREATHCART_STUDY_INTERPRET_H

#include "study/visit.h"

/* Adds the findings to visit->overall. */
void visit_interpret(struct visit *visit);

#endif
