/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Work on all cores. */
#ifndef BREATHCART_CORE_BASE_PARALLEL_H
#define BREATHCART_CORE_BASE_PARALLEL_H

#include <stddef.h>

/* The cores that this process may use. */
size_t parallel_cores(void);

/* Calls work(0) to work(count - 1), in any order and at once. A nested call runs in turn. */
void parallel_for(size_t count, void (*work)(size_t index, void *context), void *context);

#endif
