/* SPDX-License-Identifier: GPL-2.0-only */
/* The enable line and the interlock of an optical path, and the rules that put its light out. */
#ifndef BREATHCART_LASER_GUARD_H
#define BREATHCART_LASER_GUARD_H

#include <linux/device.h>
#include <linux/gpio/consumer.h>
#include <linux/hrtimer.h>
#include <linux/list.h>
#include <linux/spinlock.h>

/* How long a renewal lasts. Its caller may notice a reader 0.1 s late, and 2 s is the promise. */
#define LASER_GUARD_LEASE_MS 1800

enum laser_veto {
	LASER_ALLOWED,
	LASER_INTERLOCK_OPEN,
	LASER_UNREAD,
	LASER_HALTED,
};

/**
 * struct laser_guard - what stands between the driver and the light
 * @enable: switches the current of all the path's lasers; may be NULL
 * @interlock: active while light is allowed; may be NULL
 * @peers: all guards, since paths may share an interlock
 * @timer: ends the lease, whatever has become of the thread that sweeps
 * @panicked: set without the lock
 * @lock: protects all below, and is held to move @enable
 * @lease: when the light must be out
 * @lit: @enable is active
 * @halted: for good
 * @cut: why the guard put the light out, until the thread has asked
 * @openings: how often the interlock has opened
 */
struct laser_guard {
	struct gpio_desc *enable;
	struct gpio_desc *interlock;
	struct list_head peers;
	struct hrtimer timer;
	bool panicked;
	raw_spinlock_t lock; /* also taken in hard interrupts */
	ktime_t lease;
	bool lit;
	bool halted;
	enum laser_veto cut;
	unsigned int openings;
};

/* Takes the lines, with the light out. It is out again on a panic. */
int breathcart_guard_init(struct laser_guard *guard, struct device *dev);

/* Somebody wants the light: allows it for LASER_GUARD_LEASE_MS from now. */
void breathcart_guard_renew(struct laser_guard *guard);

/* Returns why the guard has put the light out since the last call, or why it would now. */
enum laser_veto breathcart_guard_veto(struct laser_guard *guard);

/* Returns false, and leaves the light out, if there is a veto. */
bool breathcart_guard_light(struct laser_guard *guard);

void breathcart_guard_darken(struct laser_guard *guard);

/* Puts the light out for good. Call it before an unbind. */
void breathcart_guard_halt(struct laser_guard *guard);

bool breathcart_guard_is_lit(struct laser_guard *guard);
bool breathcart_guard_interlock_closed(struct laser_guard *guard);

#endif
