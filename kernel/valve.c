// SPDX-License-Identifier: GPL-2.0-only
/* One valve: when it may leave its safe state, and when it must return. */

#include "compat.h"
#include "property.h"
#include "valves.h"

#define VALVE_MAX_MS	    (60 * 60 * MSEC_PER_SEC)
#define VALVE_MAX_WINDOW_MS (24 * VALVE_MAX_MS)

s64 breathcart_valve_budget_left(struct valve *valve, ktime_t now)
{
	return breathcart_budget_advance(&valve->budget, valve->active, now);
}

static void valve_move(struct valve *valve, bool active, enum valve_cause cause, ktime_t now)
{
	gpiod_set_value(valve->gpio, active);
	/* Counts the time until now under the old state. */
	breathcart_valve_budget_left(valve, now);
	WRITE_ONCE(valve->active, active);
	breathcart_valves_report(valve, cause, now);
}

static void valve_make_safe(struct valve *valve, enum valve_cause cause, ktime_t now)
{
	if (!valve->active)
		return;

	valve_move(valve, false, cause, now);
	valve->deadline = ktime_add_ms(now, valve->rest_ms);
	/* A callback that has begun finds the valve safe, or its next limit not over. */
	hrtimer_try_to_cancel(&valve->timer);
}

void breathcart_valve_force_safe(struct valve *valve, enum valve_cause cause, ktime_t now)
{
	if (valve->active)
		valve->locked = true;

	valve_make_safe(valve, cause, now);
}

void breathcart_valve_enforce(struct valve *valve, ktime_t now)
{
	if (!valve->active)
		return;

	if (!ktime_before(now, valve->deadline))
		breathcart_valve_force_safe(valve, VALVE_EXPIRED, now);
	else if (breathcart_valve_budget_left(valve, now) <= 0)
		breathcart_valve_force_safe(valve, VALVE_SPENT, now);
}

/* By then older use may have left the window, and the timer is started again. */
static void valve_start_timer(struct valve *valve, ktime_t now)
{
	ktime_t spent = ktime_add_ns(now, breathcart_valve_budget_left(valve, now));

	hrtimer_start(&valve->timer, min(spent, valve->deadline), HRTIMER_MODE_ABS_HARD);
}

static enum hrtimer_restart valve_timer_fired(struct hrtimer *timer)
{
	struct valve *valve = container_of(timer, struct valve, timer);
	unsigned long flags;
	ktime_t now;

	raw_spin_lock_irqsave(&valve->valves->lock, flags);
	now = ktime_get();
	breathcart_valve_enforce(valve, now);
	/* Not HRTIMER_RESTART, which would race with a renewal on another CPU. */
	if (valve->active)
		valve_start_timer(valve, now);
	raw_spin_unlock_irqrestore(&valve->valves->lock, flags);

	return HRTIMER_NORESTART;
}

static bool valve_may_activate(const struct valve *valve, ktime_t now)
{
	return !valve->valves->halted && !READ_ONCE(valve->valves->panicked) && !valve->locked &&
	       !ktime_before(now, valve->deadline);
}

static void valve_refuse(struct valve *valve, enum valve_cause cause, ktime_t now)
{
	if (!valve->refusal_reported)
		breathcart_valves_report(valve, cause, now);

	valve->locked = true;
	valve->refusal_reported = true;
}

static void valve_activate(struct valve *valve, ktime_t now)
{
	if (valve->active) {
		if (!valve->renewable)
			return;
	} else if (breathcart_valve_budget_left(valve, now) <= 0) {
		valve_refuse(valve, VALVE_SPENT, now);
		return;
	} else if (valve_may_activate(valve, now)) {
		valve_move(valve, true, VALVE_SET, now);
	} else {
		valve_refuse(valve, VALVE_REFUSED, now);
		return;
	}

	valve->deadline = ktime_add_ms(now, valve->limit_ms);
	valve_start_timer(valve, now);
}

void breathcart_valve_command(struct valve *valve, bool active, enum valve_cause cause)
{
	unsigned long flags;
	ktime_t now;

	raw_spin_lock_irqsave(&valve->valves->lock, flags);
	now = ktime_get();

	/* A late renewal is late even if the timer is later still. */
	breathcart_valve_enforce(valve, now);

	if (active) {
		valve_activate(valve, now);
	} else {
		valve_make_safe(valve, cause, now);
		valve->locked = false;
		valve->refusal_reported = false;
	}

	raw_spin_unlock_irqrestore(&valve->valves->lock, flags);
}

static int valve_parse_budget(struct valve_budget *budget, struct device *dev,
			      struct fwnode_handle *node)
{
	int ret;

	if (!fwnode_property_present(node, "breathcart,budget-ms") &&
	    !fwnode_property_present(node, "breathcart,window-ms"))
		return 0;

	ret = breathcart_property(dev, node, "breathcart,window-ms", MSEC_PER_SEC,
				  VALVE_MAX_WINDOW_MS, &budget->window_ms);
	if (ret)
		return ret;

	return breathcart_property(dev, node, "breathcart,budget-ms", 1, budget->window_ms,
				   &budget->budget_ms);
}

int breathcart_valve_init(struct valve *valve, struct device *dev, struct fwnode_handle *node)
{
	int ret;

	if (fwnode_property_read_string(node, "label", &valve->name))
		return dev_err_probe(dev, -EINVAL, "%pfwP: the valve needs a label\n", node);

	valve->gpio = devm_fwnode_gpiod_get(dev, node, NULL, GPIOD_OUT_LOW, valve->name);
	if (IS_ERR(valve->gpio))
		return dev_err_probe(dev, PTR_ERR(valve->gpio), "%pfwP: cannot get the GPIO\n",
				     node);

	if (gpiod_cansleep(valve->gpio))
		return dev_err_probe(dev, -EINVAL, "%pfwP: a GPIO behind a slow bus is not safe\n",
				     node);

	valve->renewable = !fwnode_property_read_bool(node, "breathcart,no-renewal");
	hrtimer_setup(&valve->timer, valve_timer_fired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);

	ret = breathcart_property(dev, node, "breathcart,limit-ms", 1, VALVE_MAX_MS,
				  &valve->limit_ms);
	if (ret)
		return ret;

	ret = breathcart_property(dev, node, "breathcart,rest-ms", 0, VALVE_MAX_MS,
				  &valve->rest_ms);
	if (ret)
		return ret;

	return valve_parse_budget(&valve->budget, dev, node);
}
