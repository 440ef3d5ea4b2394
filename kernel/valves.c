// SPDX-License-Identifier: GPL-2.0-only
/*
 * The valves in a subject's airway, offered as a gpiochip.
 *
 * The driver owns the physical outputs, so that each valve returns to its safe
 * state whatever becomes of the process that drives it.
 */

#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/pm.h>

#include "compat.h"
#include "drivers.h"
#include "panic.h"
#include "property.h"
#include "valves.h"

#define VALVES_MAX_MS (60 * 60 * MSEC_PER_SEC)

static void valve_move(struct valve *valve, bool active, enum valve_cause cause, ktime_t now)
{
	gpiod_set_value(valve->gpio, active);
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

/* Against its owner's will, who must acknowledge that before using it again. */
static void valve_force_safe(struct valve *valve, enum valve_cause cause, ktime_t now)
{
	if (valve->active)
		valve->locked = true;

	valve_make_safe(valve, cause, now);
}

static void valve_enforce_limit(struct valve *valve, ktime_t now)
{
	if (!ktime_before(now, valve->deadline))
		valve_force_safe(valve, VALVE_EXPIRED, now);
}

static enum hrtimer_restart valve_timer_fired(struct hrtimer *timer)
{
	struct valve *valve = container_of(timer, struct valve, timer);
	unsigned long flags;

	spin_lock_irqsave(&valve->valves->lock, flags);
	valve_enforce_limit(valve, ktime_get());
	spin_unlock_irqrestore(&valve->valves->lock, flags);

	return HRTIMER_NORESTART;
}

static bool valve_may_activate(const struct valve *valve, ktime_t now)
{
	return !valve->valves->halted && !READ_ONCE(valve->valves->panicked) && !valve->locked &&
	       !ktime_before(now, valve->deadline);
}

static void valve_refuse(struct valve *valve, ktime_t now)
{
	if (!valve->refusal_reported)
		breathcart_valves_report(valve, VALVE_REFUSED, now);

	valve->locked = true;
	valve->refusal_reported = true;
}

static void valve_activate(struct valve *valve, ktime_t now)
{
	if (valve->active) {
		if (!valve->renewable)
			return;
	} else if (valve_may_activate(valve, now)) {
		valve_move(valve, true, VALVE_SET, now);
	} else {
		valve_refuse(valve, now);
		return;
	}

	valve->deadline = ktime_add_ms(now, valve->limit_ms);
	hrtimer_start(&valve->timer, valve->deadline, HRTIMER_MODE_ABS);
}

/* What the line's owner asks for. */
static void valves_command(struct gpio_chip *chip, unsigned int line, bool active,
			   enum valve_cause cause)
{
	struct valves *valves = gpiochip_get_data(chip);
	struct valve *valve = &valves->lines[line];
	unsigned long flags;
	ktime_t now;

	spin_lock_irqsave(&valves->lock, flags);
	now = ktime_get();

	/* A late renewal is late even if the timer is later still. */
	valve_enforce_limit(valve, now);

	if (active) {
		valve_activate(valve, now);
	} else {
		valve_make_safe(valve, cause, now);
		valve->locked = false;
		valve->refusal_reported = false;
	}

	spin_unlock_irqrestore(&valves->lock, flags);
}

static int valves_direction_output(struct gpio_chip *chip, unsigned int line, int value)
{
	valves_command(chip, line, value, VALVE_SET);

	return 0;
}

static int valves_direction_input(struct gpio_chip *chip, unsigned int line)
{
	return valves_direction_output(chip, line, 0);
}

static BREATHCART_GPIO_SET_RESULT valves_set(struct gpio_chip *chip, unsigned int line, int value)
{
	valves_command(chip, line, value, VALVE_SET);
#ifdef HAVE_GPIO_SET_RESULT
	return 0;
#endif
}

static void valves_free(struct gpio_chip *chip, unsigned int line)
{
	valves_command(chip, line, false, VALVE_RELEASED);
}

static int valves_get(struct gpio_chip *chip, unsigned int line)
{
	struct valves *valves = gpiochip_get_data(chip);

	return READ_ONCE(valves->lines[line].active);
}

static int valves_get_direction(struct gpio_chip *chip, unsigned int line)
{
	return GPIO_LINE_DIRECTION_OUT;
}

static void valves_halt(struct valves *valves, enum valve_cause cause)
{
	unsigned int line;

	spin_lock_irq(&valves->lock);
	valves->halted = true;
	for (line = 0; line < valves->count; line++)
		valve_force_safe(&valves->lines[line], cause, ktime_get());
	spin_unlock_irq(&valves->lock);

	for (line = 0; line < valves->count; line++)
		hrtimer_cancel(&valves->lines[line].timer);
}

static void valves_allow(struct valves *valves)
{
	spin_lock_irq(&valves->lock);
	valves->halted = false;
	spin_unlock_irq(&valves->lock);
}

static void valves_panic(void *data)
{
	struct valves *valves = data;
	unsigned int line;

	WRITE_ONCE(valves->panicked, true);
	for (line = 0; line < valves->count; line++)
		gpiod_set_value(valves->lines[line].gpio, 0);
}

static int valves_parse_valve(struct valves *valves, struct device *dev, struct fwnode_handle *node)
{
	struct valve *valve;
	u32 line = U32_MAX;
	int ret;

	ret = breathcart_property(dev, node, "reg", 0, valves->count - 1, &line);
	if (ret)
		return ret;

	valve = &valves->lines[line];
	if (valve->valves)
		return dev_err_probe(dev, -EINVAL, "%pfwP: reg is used twice\n", node);

	if (fwnode_property_read_string(node, "label", &valves->names[line]))
		return dev_err_probe(dev, -EINVAL, "%pfwP: the valve needs a label\n", node);

	valve->gpio = devm_fwnode_gpiod_get(dev, node, NULL, GPIOD_OUT_LOW, valves->names[line]);
	if (IS_ERR(valve->gpio))
		return dev_err_probe(dev, PTR_ERR(valve->gpio), "%pfwP: cannot get the GPIO\n",
				     node);

	if (gpiod_cansleep(valve->gpio))
		return dev_err_probe(dev, -EINVAL, "%pfwP: a GPIO behind a slow bus is not safe\n",
				     node);

	valve->valves = valves;
	valve->renewable = !fwnode_property_read_bool(node, "breathcart,no-renewal");
	hrtimer_setup(&valve->timer, valve_timer_fired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);

	ret = breathcart_property(dev, node, "breathcart,limit-ms", 1, VALVES_MAX_MS,
				  &valve->limit_ms);
	if (ret)
		return ret;

	return breathcart_property(dev, node, "breathcart,rest-ms", 0, VALVES_MAX_MS,
				   &valve->rest_ms);
}

static int valves_parse(struct valves *valves, struct device *dev)
{
	struct fwnode_handle *node;
	int ret;

	valves->count = device_get_child_node_count(dev);
	if (!valves->count || valves->count > VALVES_MAX)
		return dev_err_probe(dev, -EINVAL, "there must be 1 to %d valves\n", VALVES_MAX);

	device_for_each_child_node(dev, node) {
		ret = valves_parse_valve(valves, dev, node);
		if (ret) {
			fwnode_handle_put(node);
			return ret;
		}
	}

	return 0;
}

/*
 * The lines are named by gpio-line-names. With gpio_chip.names, Linux 6.1
 * oopses on a rebind while a line of the unbound chip is still held.
 */
static int valves_add_gpiochip(struct valves *valves, struct device *dev)
{
	valves->chip = (struct gpio_chip){
		.label = valves->stream.indio_dev->label,
		.parent = dev,
		.owner = THIS_MODULE,
		.base = -1,
		.ngpio = valves->count,
		.free = valves_free,
		.get_direction = valves_get_direction,
		.direction_input = valves_direction_input,
		.direction_output = valves_direction_output,
		.get = valves_get,
		.set = valves_set,
	};

	return devm_gpiochip_add_data(dev, &valves->chip, valves);
}

static void valves_unbind(void *data)
{
	valves_halt(data, VALVE_UNBOUND);
}

static int valves_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct iio_dev *indio_dev;
	struct valves *valves;
	int ret;

	indio_dev = devm_iio_device_alloc(dev, sizeof(*valves));
	if (!indio_dev)
		return -ENOMEM;

	valves = iio_priv(indio_dev);
	spin_lock_init(&valves->lock);
	platform_set_drvdata(pdev, valves);

	ret = valves_parse(valves, dev);
	if (ret)
		return ret;

	ret = devm_breathcart_on_panic(dev, valves_panic, valves);
	if (ret)
		return ret;

	ret = breathcart_valves_register_iio(valves, indio_dev);
	if (ret)
		return ret;

	ret = valves_add_gpiochip(valves, dev);
	if (ret)
		return dev_err_probe(dev, ret, "cannot add the gpiochip\n");

	/* Last, so that it is the first step of an unbind. */
	return devm_add_action_or_reset(dev, valves_unbind, valves);
}

static void valves_shutdown(struct platform_device *pdev)
{
	valves_halt(platform_get_drvdata(pdev), VALVE_SHUT_DOWN);
}

static int valves_suspend(struct device *dev)
{
	valves_halt(dev_get_drvdata(dev), VALVE_SUSPENDED);

	return 0;
}

static int valves_resume(struct device *dev)
{
	valves_allow(dev_get_drvdata(dev));

	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(valves_pm_ops, valves_suspend, valves_resume);

static const struct of_device_id valves_of_match[] = {
	{ .compatible = "breathcart,valves" },
	{},
};
MODULE_DEVICE_TABLE(of, valves_of_match);

struct platform_driver breathcart_valves_driver = {
	.driver.name = "breathcart-valves",
	.driver.of_match_table = valves_of_match,
	.driver.pm = pm_sleep_ptr(&valves_pm_ops),
	.probe = valves_probe,
	.shutdown = valves_shutdown,
};
