/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Settings as a JSON object of texts. */
#ifndef BREATHCART_CORE_RESULT_JSON_PAIRS_H
#define BREATHCART_CORE_RESULT_JSON_PAIRS_H

#include <jansson.h>

#include "core/base/settings.h"

/* The pairs that were given. NULL makes an empty object. */
json_t *json_from_pairs(const struct settings *pairs);

/* Adds the object's pairs unchecked. False unless it is an object of texts and numbers. */
bool json_to_pairs(json_t *object, struct settings *pairs);

#endif
