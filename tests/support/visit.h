/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A visit made by hand, without files. */
#ifndef BREATHCART_SUPPORT_VISIT_H
#define BREATHCART_SUPPORT_VISIT_H

#include "study/visit.h"

struct visit visit_empty(void);

/* The result belongs to the visit. */
struct result *visit_add_test(struct visit *visit, const char *key);

#endif
