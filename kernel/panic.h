/* SPDX-License-Identifier: GPL-2.0-only */
/* Making a device safe when the kernel panics, and its timers and threads stop. */
#ifndef BREATHCART_PANIC_H
#define BREATHCART_PANIC_H

#include <linux/device.h>

/*
 * Until @dev is unbound, a panic calls @make_safe before any other notifier. It
 * may take no lock, whose holder may never run again, and may not sleep: it sets
 * GPIOs for which gpiod_cansleep() is false. Call this after getting those.
 *
 * A panic that starts a crash kernel calls no notifier. The heartbeat covers that.
 */
int devm_breathcart_on_panic(struct device *dev, void (*make_safe)(void *data), void *data);

#endif
