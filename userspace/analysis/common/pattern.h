/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The pattern of breathing, as the methods "breaths" and "capnography" both report it. */
#ifndef BREATHCART_ANALYSIS_COMMON_PATTERN_H
#define BREATHCART_ANALYSIS_COMMON_PATTERN_H

#include "analysis/prepare/list.h"
#include "core/result/result.h"

/*
 * The breaths that get a row, in order: the whole ones, and those whose expiration was seen to
 * start and was mostly seen. The caller frees them.
 */
struct breath *pattern_rows(const struct breath_list *list, size_t *count);

/* Adds the table "breaths" with its columns of time and volume, and no rows. */
struct table *pattern_add_table(struct result *result);
void pattern_add_row(struct table *table, const struct trial *trial, const struct breath *breath);

/* The time that the whole breaths take together. */
double pattern_duration_s(const struct breath_list *list);

/* Rate, tidal volume and ventilation of the whole breaths, and warnings about the flow. */
void pattern_add_values(struct result *result, const struct breath_list *list, bool headlines);

#endif
