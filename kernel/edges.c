// SPDX-License-Identifier: GPL-2.0-only
/* The times of a chip's interrupts, handed from the hard interrupt to one thread. */

#include <linux/interrupt.h>
#include <linux/jiffies.h>
#include <linux/sched.h>

#include "edges.h"

static irqreturn_t breathcart_edges_interrupt(int irq, void *data)
{
	struct breathcart_edges *edges = data;

	kfifo_put(&edges->times, ktime_get());
	swake_up_one(&edges->wait);

	return IRQ_HANDLED;
}

int breathcart_edges_request(struct breathcart_edges *edges, struct device *dev, int irq)
{
	int ret;

	if (irq <= 0)
		return dev_err_probe(dev, -EINVAL, "the device needs an interrupt\n");

	INIT_KFIFO(edges->times);
	init_swait_queue_head(&edges->wait);

	ret = devm_request_irq(dev, irq, breathcart_edges_interrupt, IRQF_NO_THREAD, dev_name(dev),
			       edges);
	if (ret)
		return dev_err_probe(dev, ret, "cannot get the interrupt\n");

	return 0;
}

unsigned int breathcart_edges_pending(struct breathcart_edges *edges)
{
	unsigned int pending = kfifo_len(&edges->times);

	/* Pairs with the barrier in kfifo_put(): the times are read after their count. */
	smp_rmb();

	return pending;
}

void breathcart_edges_wait(struct breathcart_edges *edges, unsigned int timeout_ms)
{
	swait_event_idle_timeout_exclusive(edges->wait, breathcart_edges_pending(edges),
					   msecs_to_jiffies(timeout_ms));
}

ktime_t breathcart_edges_take(struct breathcart_edges *edges)
{
	ktime_t time = 0;

	WARN_ON_ONCE(!kfifo_get(&edges->times, &time));

	return time;
}

void breathcart_edges_discard(struct breathcart_edges *edges, unsigned int count)
{
	while (count-- && breathcart_edges_pending(edges))
		kfifo_skip(&edges->times);
}
