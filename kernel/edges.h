/* SPDX-License-Identifier: GPL-2.0-only */
/* The times of a chip's interrupts, handed from the hard interrupt to one thread. */
#ifndef BREATHCART_EDGES_H
#define BREATHCART_EDGES_H

#include <linux/device.h>
#include <linux/kfifo.h>
#include <linux/ktime.h>
#include <linux/swait.h>

/* More than any chip holds results, so a full queue is an overrun in any case. */
#define BREATHCART_EDGES 16

/**
 * struct breathcart_edges - interrupts that have not been dealt with
 * @times: monotonic, oldest first
 * @wait: a simple queue, which a hard interrupt may wake under PREEMPT_RT too
 */
struct breathcart_edges {
	DECLARE_KFIFO(times, ktime_t, BREATHCART_EDGES);
	struct swait_queue_head wait;
};

int breathcart_edges_request(struct breathcart_edges *edges, struct device *dev, int irq);

/* Returns when an edge is pending, or after @timeout_ms. */
void breathcart_edges_wait(struct breathcart_edges *edges, unsigned int timeout_ms);

unsigned int breathcart_edges_pending(struct breathcart_edges *edges);

/* Removes the oldest edge, which must be pending, and returns its time. */
ktime_t breathcart_edges_take(struct breathcart_edges *edges);

/* Removes the @count oldest edges, or all if there are fewer. */
void breathcart_edges_discard(struct breathcart_edges *edges, unsigned int count);

#endif
