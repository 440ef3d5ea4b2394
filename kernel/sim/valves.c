// SPDX-License-Identifier: GPL-2.0
/*
 * The emulated valves: three lines, whose changes userspace reads.
 */
#include <linux/fs.h>
#include <linux/irq_work.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "sim.h"

#define VALVES_HISTORY 1024

/* In the order of their bits in a record. */
enum {
	VALVES_SHUTTER,
	VALVES_OCCLUDER,
	VALVES_GAS,
	VALVES_LINES
};

/**
 * struct valves - the lines
 * @lock: protects the lines and their readers
 * @levels: their present state
 * @changes: how often they have changed
 * @history: the last changes, a ring
 * @changed: where readers wait
 * @wake_work: wakes them
 */
struct valves {
	raw_spinlock_t lock; /* see above */
	u32 levels;
	u64 changes;
	struct breathcart_sim_valves history[VALVES_HISTORY];
	wait_queue_head_t changed;
	struct irq_work wake_work;
};

/**
 * struct valves_reader - an open file
 * @valves: what it reads
 * @next: the number of the change to read next
 * @state: the record to read before that
 * @has_state: it has not been read yet
 */
struct valves_reader {
	struct valves *valves;
	u64 next;
	struct breathcart_sim_valves state;
	bool has_state;
};

static void valves_wake(struct irq_work *work)
{
	wake_up_interruptible(&container_of(work, struct valves, wake_work)->changed);
}

static void valves_line_changed(struct sim_chip *chip)
{
	struct valves *valves = chip->state;
	struct breathcart_sim_valves change = {};
	unsigned long flags;
	unsigned int pin;

	raw_spin_lock_irqsave(&valves->lock, flags);
	for (pin = 0; pin < VALVES_LINES; pin++)
		change.levels |= sim_gpio_level(chip, pin) << pin;

	change.changed = change.levels ^ valves->levels;
	if (change.changed) {
		change.time_ns = ktime_get_ns();
		valves->history[valves->changes++ % VALVES_HISTORY] = change;
		valves->levels = change.levels;
		irq_work_queue(&valves->wake_work);
	}
	raw_spin_unlock_irqrestore(&valves->lock, flags);
}

static void valves_catch_up(struct valves_reader *reader)
{
	struct valves *valves = reader->valves;

	reader->next = valves->changes;
	reader->state.time_ns = ktime_get_ns();
	reader->state.levels = valves->levels;
	reader->has_state = true;
}

static bool valves_can_read(struct valves_reader *reader)
{
	struct valves *valves = reader->valves;
	bool ready;

	raw_spin_lock_irq(&valves->lock);
	ready = reader->has_state || reader->next != valves->changes;
	raw_spin_unlock_irq(&valves->lock);

	return ready;
}

/* An overflow is reported only by a read that has returned nothing else. */
static int valves_next(struct valves_reader *reader, struct breathcart_sim_valves *record,
		       bool first)
{
	struct valves *valves = reader->valves;
	int ret = 0;

	raw_spin_lock_irq(&valves->lock);
	if (reader->has_state) {
		*record = reader->state;
		reader->has_state = false;
	} else if (reader->next == valves->changes) {
		ret = -EAGAIN;
	} else if (valves->changes - reader->next > VALVES_HISTORY) {
		if (first)
			valves_catch_up(reader);
		ret = -EOVERFLOW;
	} else {
		*record = valves->history[reader->next++ % VALVES_HISTORY];
	}
	raw_spin_unlock_irq(&valves->lock);

	return ret;
}

static ssize_t valves_read(struct file *file, char __user *buf, size_t count, loff_t *pos)
{
	struct valves_reader *reader = file->private_data;
	struct valves *valves = reader->valves;
	struct breathcart_sim_valves record;
	int ret = -EINVAL;
	size_t done = 0;

	while (done + sizeof(record) <= count) {
		ret = valves_next(reader, &record, !done);
		if (ret == -EAGAIN && !done && !(file->f_flags & O_NONBLOCK)) {
			if (wait_event_interruptible(valves->changed, valves_can_read(reader)))
				return -ERESTARTSYS;
			continue;
		}
		if (ret)
			break;

		if (copy_to_user(buf + done, &record, sizeof(record)))
			return -EFAULT;
		done += sizeof(record);
	}

	return done ?: ret;
}

static __poll_t valves_poll(struct file *file, poll_table *wait)
{
	struct valves_reader *reader = file->private_data;
	struct valves *valves = reader->valves;

	poll_wait(file, &valves->changed, wait);

	return valves_can_read(reader) ? EPOLLIN | EPOLLRDNORM : 0;
}

static int valves_open(struct inode *inode, struct file *file)
{
	struct valves *valves = container_of(inode->i_cdev, struct sim_chip, cdev)->state;
	struct valves_reader *reader = kzalloc(sizeof(*reader), GFP_KERNEL);

	if (!reader)
		return -ENOMEM;

	reader->valves = valves;
	raw_spin_lock_irq(&valves->lock);
	valves_catch_up(reader);
	raw_spin_unlock_irq(&valves->lock);
	file->private_data = reader;

	return stream_open(inode, file);
}

static int valves_release(struct inode *inode, struct file *file)
{
	kfree(file->private_data);

	return 0;
}

static const struct file_operations valves_fops = {
	.owner = THIS_MODULE,
	.open = valves_open,
	.release = valves_release,
	.read = valves_read,
	.poll = valves_poll,
};

static ssize_t shutter_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", sim_gpio_level(dev_get_drvdata(dev), VALVES_SHUTTER));
}
static DEVICE_ATTR_RO(shutter);

static ssize_t occluder_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", sim_gpio_level(dev_get_drvdata(dev), VALVES_OCCLUDER));
}
static DEVICE_ATTR_RO(occluder);

static ssize_t gas_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", sim_gpio_level(dev_get_drvdata(dev), VALVES_GAS));
}
static DEVICE_ATTR_RO(gas);

static struct attribute *valves_attrs[] = {
	&dev_attr_shutter.attr,
	&dev_attr_occluder.attr,
	&dev_attr_gas.attr,
	NULL,
};
ATTRIBUTE_GROUPS(valves);

static void valves_finish_work(void *work)
{
	irq_work_sync(work);
}

static int valves_probe(struct sim_chip *chip)
{
	struct valves *valves = chip->state;

	raw_spin_lock_init(&valves->lock);
	init_waitqueue_head(&valves->changed);
	init_irq_work(&valves->wake_work, valves_wake);

	return devm_add_action_or_reset(chip->board, valves_finish_work, &valves->wake_work);
}

const struct sim_model sim_valves = {
	.state_size = sizeof(struct valves),
	.lines = VALVES_LINES,
	.fops = &valves_fops,
	.groups = valves_groups,
	.probe = valves_probe,
	.line_changed = valves_line_changed,
	.has_raw_lock = true,
};
