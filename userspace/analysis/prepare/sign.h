/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whether expiration is positive, as it must be. */
#ifndef BREATHCART_ANALYSIS_PREPARE_SIGN_H
#define BREATHCART_ANALYSIS_PREPARE_SIGN_H

#include "analysis/prepare/prepare.h"

/* Refuses a wrong sign, and says what was assumed where nothing tells. */
int sign_check(struct prepared *prepared, struct error *error);

#endif
