/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_CORE_BASE_LOCK_H
#define BREATHCART_CORE_BASE_LOCK_H

/* A mutex for sharing with a real-time thread: its holder runs at the priority of whoever waits. */
#include <pthread.h>

static inline void lock_init(pthread_mutex_t *lock)
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(lock, &attributes);
	pthread_mutexattr_destroy(&attributes);
}

#endif
