/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A result as JSON, in the form of docs/results.md. */
#ifndef BREATHCART_CORE_RESULT_JSON_H
#define BREATHCART_CORE_RESULT_JSON_H

#include <jansson.h>
#include <stdio.h>

#include "core/result/result.h"

json_t *result_to_json(const struct result *result);

/* null for a number that is not finite. */
json_t *json_number_or_null(double number);

/* Any bytes become valid text; null for NULL. */
json_t *json_text(const char *text);

/* Writes the document and a new line, and releases it. */
void json_print(json_t *json, FILE *out);

#endif
