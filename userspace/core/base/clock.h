/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The monotonic clock, which is that of the drivers' timestamps. */
#ifndef BREATHCART_CORE_BASE_CLOCK_H
#define BREATHCART_CORE_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

#define NS_PER_S INT64_C(1000000000)

static inline int64_t clock_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline double clock_now_s(void)
{
	return (double)clock_now_ns() / NS_PER_S;
}

#endif
