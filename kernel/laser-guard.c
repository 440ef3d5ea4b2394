// SPDX-License-Identifier: GPL-2.0-only
/*
 * The enable line and the interlock of an optical path.
 *
 * The light is put out from hard interrupts and with a GPIO alone, so that it does
 * not depend on the bus or on any thread.
 */

#include <linux/interrupt.h>
#include <linux/mutex.h>

#include "compat.h"
#include "laser-guard.h"
#include "panic.h"

static LIST_HEAD(guards);
static DEFINE_MUTEX(guards_lock);

/* May sleep: current kernels put a proxy with a mutex before a line that devices share. */
bool breathcart_guard_interlock_closed(struct laser_guard *guard)
{
	return !guard->interlock || gpiod_get_value_cansleep(guard->interlock) > 0;
}

bool breathcart_guard_is_lit(struct laser_guard *guard)
{
	return READ_ONCE(guard->lit);
}

/* The interlock is read before the lock is taken; its interrupt tells of an opening between. */
static enum laser_veto guard_lock_and_judge(struct laser_guard *guard) __acquires(&guard->lock)
{
	unsigned int openings = READ_ONCE(guard->openings);
	bool closed = breathcart_guard_interlock_closed(guard);

	raw_spin_lock_irq(&guard->lock);

	if (guard->halted || READ_ONCE(guard->panicked))
		return LASER_HALTED;

	if (!closed || guard->openings != openings)
		return LASER_INTERLOCK_OPEN;

	return ktime_before(ktime_get(), guard->lease) ? LASER_ALLOWED : LASER_UNREAD;
}

static void guard_switch(struct laser_guard *guard, bool lit)
{
	lockdep_assert_held(&guard->lock);

	gpiod_set_value(guard->enable, lit);
	WRITE_ONCE(guard->lit, lit);
}

static void guard_cut(struct laser_guard *guard, enum laser_veto veto)
{
	if (guard->lit)
		guard->cut = veto;
	guard_switch(guard, false);
}

/* A renewal leaves the timer alone, which finds the lease extended and waits on. */
static enum hrtimer_restart guard_timer_fired(struct hrtimer *timer)
{
	struct laser_guard *guard = container_of(timer, struct laser_guard, timer);
	unsigned long flags;

	raw_spin_lock_irqsave(&guard->lock, flags);
	if (!ktime_before(ktime_get(), guard->lease))
		guard_cut(guard, LASER_UNREAD);
	else if (guard->lit)
		hrtimer_start(timer, guard->lease, HRTIMER_MODE_ABS_HARD);
	raw_spin_unlock_irqrestore(&guard->lock, flags);

	return HRTIMER_NORESTART;
}

static irqreturn_t guard_interlock_opened(int irq, void *data)
{
	struct laser_guard *guard = data;
	unsigned long flags;

	raw_spin_lock_irqsave(&guard->lock, flags);
	WRITE_ONCE(guard->openings, guard->openings + 1);
	guard_cut(guard, LASER_INTERLOCK_OPEN);
	raw_spin_unlock_irqrestore(&guard->lock, flags);

	return IRQ_HANDLED;
}

void breathcart_guard_renew(struct laser_guard *guard)
{
	raw_spin_lock_irq(&guard->lock);
	guard->lease = ktime_add_ms(ktime_get(), LASER_GUARD_LEASE_MS);
	raw_spin_unlock_irq(&guard->lock);
}

enum laser_veto breathcart_guard_veto(struct laser_guard *guard)
{
	enum laser_veto veto = guard_lock_and_judge(guard);

	veto = guard->cut ?: veto;
	guard->cut = LASER_ALLOWED;
	raw_spin_unlock_irq(&guard->lock);

	return veto;
}

bool breathcart_guard_light(struct laser_guard *guard)
{
	bool allowed = guard_lock_and_judge(guard) == LASER_ALLOWED;

	if (allowed) {
		hrtimer_start(&guard->timer, guard->lease, HRTIMER_MODE_ABS_HARD);
		guard_switch(guard, true);
	}
	raw_spin_unlock_irq(&guard->lock);

	return allowed;
}

void breathcart_guard_darken(struct laser_guard *guard)
{
	raw_spin_lock_irq(&guard->lock);
	guard_switch(guard, false);
	guard->cut = LASER_ALLOWED;
	raw_spin_unlock_irq(&guard->lock);
}

void breathcart_guard_halt(struct laser_guard *guard)
{
	raw_spin_lock_irq(&guard->lock);
	guard->halted = true;
	guard_switch(guard, false);
	raw_spin_unlock_irq(&guard->lock);

	hrtimer_cancel(&guard->timer);
}

static void guard_panic(void *data)
{
	struct laser_guard *guard = data;

	WRITE_ONCE(guard->panicked, true);
	gpiod_set_value(guard->enable, 0);
}

/* The GPIO core does not count the users of a shared line: the last one gives it back. */
static void guard_put_interlock(void *data)
{
	struct laser_guard *guard = data, *peer;
	bool shared = false;

	mutex_lock(&guards_lock);
	list_del(&guard->peers);
	list_for_each_entry(peer, &guards, peers)
		shared |= peer->interlock == guard->interlock;
	if (!shared)
		gpiod_put(guard->interlock);
	mutex_unlock(&guards_lock);
}

static int guard_get_interlock(struct laser_guard *guard, struct device *dev)
{
	mutex_lock(&guards_lock);
	guard->interlock =
		gpiod_get_optional(dev, "interlock", GPIOD_IN | GPIOD_FLAGS_BIT_NONEXCLUSIVE);
	if (!IS_ERR_OR_NULL(guard->interlock))
		list_add(&guard->peers, &guards);
	mutex_unlock(&guards_lock);

	if (IS_ERR_OR_NULL(guard->interlock))
		return PTR_ERR_OR_ZERO(guard->interlock);

	return devm_add_action_or_reset(dev, guard_put_interlock, guard);
}

static int guard_watch_interlock(struct laser_guard *guard, struct device *dev)
{
	unsigned long opening = gpiod_is_active_low(guard->interlock) ? IRQF_TRIGGER_RISING :
									IRQF_TRIGGER_FALLING;
	int irq = gpiod_to_irq(guard->interlock);

	if (irq < 0)
		return irq;

	/* This refuses an expander behind a slow bus, whose interrupts need a thread. */
	return devm_request_irq(dev, irq, guard_interlock_opened,
				opening | IRQF_SHARED | IRQF_NO_THREAD, dev_name(dev), guard);
}

int breathcart_guard_init(struct laser_guard *guard, struct device *dev)
{
	int ret;

	raw_spin_lock_init(&guard->lock);
	hrtimer_setup(&guard->timer, guard_timer_fired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);

	guard->enable = devm_gpiod_get_optional(dev, "enable", GPIOD_OUT_LOW);
	if (IS_ERR(guard->enable))
		return dev_err_probe(dev, PTR_ERR(guard->enable), "cannot get the enable GPIO\n");

	if (!guard->enable)
		dev_warn(dev, "without enable-gpios, light may stay on when it should be out\n");

	ret = guard_get_interlock(guard, dev);
	if (ret)
		return dev_err_probe(dev, ret, "cannot get the interlock GPIO\n");

	if (gpiod_cansleep(guard->enable))
		return dev_err_probe(dev, -EINVAL, "a GPIO behind a slow bus is not safe\n");

	ret = guard->interlock ? guard_watch_interlock(guard, dev) : 0;
	if (ret)
		return dev_err_probe(dev, ret, "cannot get the interlock's interrupt\n");

	return devm_breathcart_on_panic(dev, guard_panic, guard);
}
