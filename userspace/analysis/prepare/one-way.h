/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Breaths behind a one-way valve, where the sensor sees only expiration. */
#ifndef BREATHCART_ANALYSIS_PREPARE_ONE_WAY_H
#define BREATHCART_ANALYSIS_PREPARE_ONE_WAY_H

#include "analysis/prepare/list.h"

/* Finds them as swings about the mean flow. False, with the list untouched, for flow both ways. */
bool breath_list_one_way(struct breath_list *list, const struct trial *trial);

#endif
