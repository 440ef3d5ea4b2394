/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_TESTS_SUPPORT_VIRTUAL_CART_H
#define BREATHCART_TESTS_SUPPORT_VIRTUAL_CART_H

/* The virtual subject as the daemon's cart, natively and faster than life. */
#include "instrument/cart/source.h"
#include "simulator/subject/casting.h"

/*
 * Simulates "speed" seconds in each second, or as many as the machine can. The truth of each test
 * goes to that file, unless it is NULL. Both it and the casting's pairs must outlast the source.
 */
struct source *virtual_cart_open(const struct casting *casting, double speed,
				 const char *truth_path, struct error *error);

#endif
