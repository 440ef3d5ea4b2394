/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_CAPNOGRAPHY_HIDDEN_H
#define BREATHCART_ANALYSIS_METHODS_CAPNOGRAPHY_HIDDEN_H

/* Expirations that began while the flow was lost, and that the CO2 still shows. */
#include "analysis/prepare/list.h"

/*
 * Gives the rows with such expirations among them, and frees the old array. One has only a start
 * and an end: it starts as long before its CO2 rises as the others do.
 */
struct breath *add_hidden_expirations(struct breath *rows, size_t *count,
				      const struct breath_list *list, const double *co2);

#endif
