/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Brings each declared signal in step with the flow. */
#ifndef BREATHCART_ANALYSIS_PREPARE_ALIGN_H
#define BREATHCART_ANALYSIS_PREPARE_ALIGN_H

#include "analysis/prepare/prepare.h"

/* Takes each lag from the settings or the signals, and undoes it. */
int align_measure(struct prepared *prepared, struct error *error);

/* Undoes the lags that were found before, changed as prepared->doubt says. */
void align_again(struct prepared *prepared);

#endif
