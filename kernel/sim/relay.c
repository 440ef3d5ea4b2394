// SPDX-License-Identifier: GPL-2.0
/*
 * The emulated relay in the supplies of the valves and lasers, which each edge
 * of the heartbeat holds closed for a while. It is outside the processor, so it
 * uses no timer: it works out from the edges' times when it opened.
 */
#include <linux/fs.h>
#include <linux/module.h>

#include "sim.h"

#define RELAY_HOLD_MS	  250
#define RELAY_MAX_HANG_MS 60000

/**
 * struct relay - its state
 * @lock: protects the rest
 * @level: of the heartbeat
 * @opens: when it opens, unless another edge comes
 * @opened: when it last opened, before the latest edge
 */
struct relay {
	raw_spinlock_t lock; /* see above */
	bool level;
	ktime_t opens;
	ktime_t opened;
};

static void relay_line_changed(struct sim_chip *chip)
{
	struct relay *relay = chip->state;
	unsigned long flags;
	ktime_t now;

	raw_spin_lock_irqsave(&relay->lock, flags);
	now = ktime_get();
	if (relay->level != sim_gpio_level(chip, 0)) {
		relay->level = !relay->level;
		if (ktime_after(now, relay->opens))
			relay->opened = relay->opens;
		relay->opens = ktime_add_ms(now, RELAY_HOLD_MS);
	}
	raw_spin_unlock_irqrestore(&relay->lock, flags);
}

static ssize_t opened_ns_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct relay *relay = ((struct sim_chip *)dev_get_drvdata(dev))->state;
	ktime_t opened;

	raw_spin_lock_irq(&relay->lock);
	opened = ktime_after(ktime_get(), relay->opens) ? relay->opens : relay->opened;
	raw_spin_unlock_irq(&relay->lock);

	return sysfs_emit(buf, "%lld\n", ktime_to_ns(opened));
}
static DEVICE_ATTR_RO(opened_ns);

static ssize_t hang_ms_store(struct device *dev, struct device_attribute *attr, const char *buf,
			     size_t len)
{
	unsigned int ms, i;
	ktime_t end;

	if (kstrtouint(buf, 10, &ms) || ms > RELAY_MAX_HANG_MS)
		return -EINVAL;

	local_irq_disable();
	end = ktime_add_ms(ktime_get(), ms);
	/* Reading the clock is slow to emulate, so that is done seldom. */
	while (ktime_before(ktime_get(), end))
		for (i = 0; i < 10000; i++)
			barrier();
	local_irq_enable();

	return len;
}
static DEVICE_ATTR_WO(hang_ms);

static struct attribute *relay_attrs[] = {
	&dev_attr_opened_ns.attr,
	&dev_attr_hang_ms.attr,
	NULL,
};
ATTRIBUTE_GROUPS(relay);

static int relay_probe(struct sim_chip *chip)
{
	struct relay *relay = chip->state;

	raw_spin_lock_init(&relay->lock);

	return 0;
}

static const struct file_operations relay_fops = {
	.owner = THIS_MODULE,
};

const struct sim_model sim_relay = {
	.state_size = sizeof(struct relay),
	.lines = 1,
	.fops = &relay_fops,
	.groups = relay_groups,
	.probe = relay_probe,
	.line_changed = relay_line_changed,
	.has_raw_lock = true,
};
