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

/* Between two edges of the heartbeat; and the shortest pause at which a relay may open. */
#define VALVES_BEAT_MS	50
#define VALVES_STALL_MS 200

static void valves_command(struct gpio_chip *chip, unsigned int line, bool active,
			   enum valve_cause cause)
{
	struct valves *valves = gpiochip_get_data(chip);

	breathcart_valve_command(&valves->lines[line], active, cause);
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

/*
 * An edge vouches for the limits. A valve's timer may be on a CPU that hangs, so
 * they are enforced here too; and if that CPU holds the lock, no edge comes.
 */
static enum hrtimer_restart valves_beat(struct hrtimer *timer)
{
	struct valves *valves = container_of(timer, struct valves, beat_timer);
	unsigned long flags;
	unsigned int line;
	ktime_t now;

	raw_spin_lock_irqsave(&valves->lock, flags);
	now = ktime_get();

	for (line = 0; line < valves->count; line++) {
		/* The relay may have opened, and closing it must not move a valve. */
		if (ktime_ms_delta(now, valves->last_beat) >= VALVES_STALL_MS)
			breathcart_valve_force_safe(&valves->lines[line], VALVE_STALLED, now);
		breathcart_valve_enforce(&valves->lines[line], now);
	}

	valves->last_beat = now;
	valves->beat_level = !valves->beat_level && !READ_ONCE(valves->panicked);
	gpiod_set_value(valves->heartbeat, valves->beat_level);
	raw_spin_unlock_irqrestore(&valves->lock, flags);

	hrtimer_forward_now(timer, ms_to_ktime(VALVES_BEAT_MS));

	return HRTIMER_RESTART;
}

static void valves_halt(struct valves *valves, enum valve_cause cause)
{
	unsigned int line;

	raw_spin_lock_irq(&valves->lock);
	valves->halted = true;
	for (line = 0; line < valves->count; line++)
		breathcart_valve_force_safe(&valves->lines[line], cause, ktime_get());
	raw_spin_unlock_irq(&valves->lock);

	for (line = 0; line < valves->count; line++)
		hrtimer_cancel(&valves->lines[line].timer);

	hrtimer_cancel(&valves->beat_timer);
	gpiod_set_value(valves->heartbeat, 0);
	irq_work_sync(&valves->push_work);
}

static void valves_allow(struct valves *valves)
{
	raw_spin_lock_irq(&valves->lock);
	valves->halted = false;
	valves->beat_level = false;
	valves->last_beat = ktime_get();
	raw_spin_unlock_irq(&valves->lock);

	if (valves->heartbeat)
		hrtimer_start(&valves->beat_timer, 0, HRTIMER_MODE_REL_HARD);
}

static void valves_panic(void *data)
{
	struct valves *valves = data;
	unsigned int line;

	WRITE_ONCE(valves->panicked, true);
	for (line = 0; line < valves->count; line++)
		gpiod_set_value(valves->lines[line].gpio, 0);
	gpiod_set_value(valves->heartbeat, 0);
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

	valve->valves = valves;

	return breathcart_valve_init(valve, dev, node);
}

static int valves_get_heartbeat(struct valves *valves, struct device *dev)
{
	hrtimer_setup(&valves->beat_timer, valves_beat, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);

	valves->heartbeat = devm_gpiod_get_optional(dev, "heartbeat", GPIOD_OUT_LOW);
	if (IS_ERR(valves->heartbeat))
		return dev_err_probe(dev, PTR_ERR(valves->heartbeat), "cannot get the heartbeat\n");

	if (gpiod_cansleep(valves->heartbeat))
		return dev_err_probe(dev, -EINVAL, "the heartbeat cannot be behind a slow bus\n");

	return 0;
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

	return valves_get_heartbeat(valves, dev);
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
	raw_spin_lock_init(&valves->lock);
	valves->halted = true;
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

	valves_allow(valves);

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
