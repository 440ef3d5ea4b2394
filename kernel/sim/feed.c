// SPDX-License-Identifier: GPL-2.0
/*
 * A chip's input: the character device that takes records, and their queue.
 */
#include <linux/fs.h>
#include <linux/math64.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "sim.h"

#define SIM_FEED_EXPIRY_MS 10

/* The slot @ahead places after slot @from. Every record starts with its time. */
static s64 *sim_feed_slot(const struct sim_chip *chip, unsigned int from, unsigned int ahead)
{
	unsigned int slot = (from + ahead) % (chip->model->queue_records + 1);

	return chip->feed.slots + slot * chip->model->record_size;
}

static s64 *sim_feed_record(const struct sim_chip *chip, unsigned int ahead)
{
	return sim_feed_slot(chip, chip->feed.held, ahead);
}

static bool sim_feed_next_is_timed(const struct sim_chip *chip)
{
	return chip->feed.queued && *sim_feed_record(chip, 1) != BREATHCART_SIM_NEXT;
}

static void sim_feed_step(struct sim_chip *chip)
{
	struct sim_feed *feed = &chip->feed;
	unsigned int capacity = chip->model->queue_records;

	feed->held = (feed->held + 1) % (capacity + 1);
	/* Not for each record, which would cost a context switch each. */
	if (--feed->queued == capacity - capacity / 8)
		wake_up_interruptible(&feed->room);
}

static void sim_feed_advance(struct sim_chip *chip, ktime_t when)
{
	while (sim_feed_next_is_timed(chip) && *sim_feed_record(chip, 1) <= when)
		sim_feed_step(chip);
}

/* The input at @when, without taking a stepped record. */
struct sim_sample sim_feed_peek(struct sim_chip *chip, ktime_t when)
{
	const s64 *before, *after;
	u32 weight;

	sim_feed_advance(chip, when);
	before = sim_feed_record(chip, 0);
	if (*before == BREATHCART_SIM_NEXT || *before >= when || !sim_feed_next_is_timed(chip))
		return (struct sim_sample){ before, before, 0 };

	after = sim_feed_record(chip, 1);
	weight = mul_u64_u64_div_u64(when - *before, BIT(SIM_WEIGHT_BITS), *after - *before);

	return (struct sim_sample){ before, after, weight };
}

/* The input of a conversion at @when. */
struct sim_sample sim_feed_take(struct sim_chip *chip, ktime_t when)
{
	struct sim_feed *feed = &chip->feed;

	sim_feed_advance(chip, when);
	if (!feed->queued) {
		if (feed->written && *sim_feed_record(chip, 0) < when)
			chip->counter[SIM_UNDERRUNS]++;
	} else if (!sim_feed_next_is_timed(chip)) {
		sim_feed_step(chip);
	}

	return sim_feed_peek(chip, when);
}

/* Drops the records that no conversion can need any more. */
static void sim_feed_expire(struct sim_chip *chip)
{
	sim_feed_advance(chip, ktime_get() - chip->model->lookback_ns);
}

/* Returns how many records fit, and optionally the slot before the first free one. */
static unsigned int sim_feed_room(struct sim_chip *chip, unsigned int *last)
{
	struct sim_feed *feed = &chip->feed;
	unsigned int room;

	spin_lock_irq(&chip->lock);
	sim_feed_expire(chip);
	room = chip->model->queue_records - feed->queued;
	if (last)
		*last = feed->held + feed->queued;
	if (!room && sim_feed_next_is_timed(chip))
		schedule_delayed_work(&feed->expiry, msecs_to_jiffies(SIM_FEED_EXPIRY_MS));
	spin_unlock_irq(&chip->lock);

	return room;
}

unsigned int sim_feed_queued(struct sim_chip *chip)
{
	unsigned int queued;

	spin_lock_irq(&chip->lock);
	sim_feed_expire(chip);
	queued = chip->feed.queued;
	spin_unlock_irq(&chip->lock);

	return queued;
}

static void sim_feed_wake_writer(struct work_struct *work)
{
	struct sim_feed *feed = container_of(to_delayed_work(work), struct sim_feed, expiry);

	wake_up_interruptible(&feed->room);
}

static int sim_feed_copy(struct sim_chip *chip, s64 *slot, const char __user *record)
{
	if (copy_from_user(slot, record, chip->model->record_size))
		return -EFAULT;

	if (chip->model->is_valid && !chip->model->is_valid(slot))
		return -EINVAL;

	if (*slot == BREATHCART_SIM_NEXT)
		return 0;

	if (*slot <= chip->feed.last_time_ns)
		return -EINVAL;

	chip->feed.last_time_ns = *slot;

	return 0;
}

/* Returns the bytes queued, 0 if there is no room, or the first record's error. */
static ssize_t sim_feed_append(struct sim_chip *chip, const char __user *buf, size_t records)
{
	size_t size = chip->model->record_size;
	unsigned int done, last;
	int ret = 0;

	mutex_lock(&chip->feed.write_lock);
	records = min_t(size_t, records, sim_feed_room(chip, &last));
	for (done = 0; done < records; done++) {
		ret = sim_feed_copy(chip, sim_feed_slot(chip, last, done + 1), buf + done * size);
		if (ret)
			break;
	}

	spin_lock_irq(&chip->lock);
	chip->feed.queued += done;
	chip->feed.written |= done > 0;
	spin_unlock_irq(&chip->lock);
	mutex_unlock(&chip->feed.write_lock);

	return done ? done * size : ret;
}

static ssize_t sim_feed_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	struct sim_chip *chip = file->private_data;
	size_t size = chip->model->record_size;
	ssize_t ret;

	if (count % size)
		return -EINVAL;

	if (!count)
		return 0;

	while (!(ret = sim_feed_append(chip, buf, count / size))) {
		if (file->f_flags & O_NONBLOCK)
			return -EAGAIN;

		if (wait_event_interruptible(chip->feed.room, sim_feed_room(chip, NULL)))
			return -ERESTARTSYS;
	}

	return ret;
}

static __poll_t sim_feed_poll(struct file *file, poll_table *wait)
{
	struct sim_chip *chip = file->private_data;

	poll_wait(file, &chip->feed.room, wait);

	return sim_feed_room(chip, NULL) ? EPOLLOUT | EPOLLWRNORM : 0;
}

static int sim_feed_open(struct inode *inode, struct file *file)
{
	struct sim_chip *chip = container_of(inode->i_cdev, struct sim_chip, cdev);
	struct sim_feed *feed = &chip->feed;
	bool busy;

	spin_lock_irq(&chip->lock);
	busy = feed->open;
	if (!busy) {
		feed->open = true;
		sim_feed_advance(chip, ktime_get());
		feed->queued = 0;
		feed->last_time_ns = 0;
		/* The input stays as it is, but no line is drawn from it to the first record. */
		*sim_feed_record(chip, 0) = BREATHCART_SIM_NEXT;
	}
	spin_unlock_irq(&chip->lock);
	file->private_data = chip;

	return busy ? -EBUSY : stream_open(inode, file);
}

static int sim_feed_release(struct inode *inode, struct file *file)
{
	struct sim_chip *chip = file->private_data;

	cancel_delayed_work_sync(&chip->feed.expiry);
	spin_lock_irq(&chip->lock);
	chip->feed.open = false;
	chip->feed.written = false;
	spin_unlock_irq(&chip->lock);

	return 0;
}

const struct file_operations sim_feed_fops = {
	.owner = THIS_MODULE,
	.open = sim_feed_open,
	.release = sim_feed_release,
	.write = sim_feed_write,
	.poll = sim_feed_poll,
};

static void sim_feed_free(void *slots)
{
	vfree(slots);
}

int sim_feed_init(struct sim_chip *chip)
{
	struct sim_feed *feed = &chip->feed;

	mutex_init(&feed->write_lock);
	init_waitqueue_head(&feed->room);
	INIT_DELAYED_WORK(&feed->expiry, sim_feed_wake_writer);

	feed->slots = vcalloc(chip->model->queue_records + 1, chip->model->record_size);
	if (!feed->slots)
		return -ENOMEM;

	return devm_add_action_or_reset(chip->board, sim_feed_free, feed->slots);
}
