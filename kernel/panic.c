// SPDX-License-Identifier: GPL-2.0-only
/* Making a device safe when the kernel panics, and its timers and threads stop. */

#include <linux/notifier.h>
#include <linux/panic_notifier.h>

#include "panic.h"

struct breathcart_panic {
	struct notifier_block notifier;
	void (*make_safe)(void *data);
	void *data;
};

static int breathcart_panicked(struct notifier_block *notifier, unsigned long event, void *message)
{
	struct breathcart_panic *action = container_of(notifier, struct breathcart_panic, notifier);

	action->make_safe(action->data);

	return NOTIFY_DONE;
}

static void breathcart_panic_unregister(void *notifier)
{
	atomic_notifier_chain_unregister(&panic_notifier_list, notifier);
}

int devm_breathcart_on_panic(struct device *dev, void (*make_safe)(void *data), void *data)
{
	struct breathcart_panic *action;

	action = devm_kzalloc(dev, sizeof(*action), GFP_KERNEL);
	if (!action)
		return -ENOMEM;

	action->notifier.notifier_call = breathcart_panicked;
	action->notifier.priority = INT_MAX;
	action->make_safe = make_safe;
	action->data = data;
	atomic_notifier_chain_register(&panic_notifier_list, &action->notifier);

	return devm_add_action_or_reset(dev, breathcart_panic_unregister, &action->notifier);
}
