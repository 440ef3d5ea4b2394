// SPDX-License-Identifier: GPL-2.0
/*
 * The emulated GPIO and interrupt controller. Like a Raspberry Pi's, it keeps a
 * released output driven, and misses the edges of a masked line.
 */
#include <linux/bitops.h>
#include <linux/gpio/driver.h>
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/module.h>
#include <linux/property.h>

#include "sim.h"

/* For tests of a shutdown or a panic, after which only the log can be read. */
static ulong logged_lines;
module_param(logged_lines, ulong, 0644);
MODULE_PARM_DESC(logged_lines, "Mask of the lines whose level is logged each time that it is set");

/**
 * struct sim_gpio - the controller; its masks have a bit for each line
 * @gc: the board's view
 * @chip: what each line is wired to
 * @output: the board drives the line
 * @board_level: at this level
 * @chip_level: otherwise it has this one; 0 where no chip drives it
 * @unmasked: its falling edges interrupt
 */
struct sim_gpio {
	struct gpio_chip gc;
	struct sim_chip *chip[SIM_LINES];
	unsigned long output;
	unsigned long board_level;
	unsigned long chip_level;
	unsigned long unmasked;
};

static int sim_gpio_get(struct gpio_chip *gc, unsigned int line)
{
	struct sim_gpio *gpio = gpiochip_get_data(gc);

	if (test_bit(line, &gpio->output))
		return test_bit(line, &gpio->board_level);

	return test_bit(line, &gpio->chip_level);
}

static void sim_gpio_tell_chip(struct sim_gpio *gpio, unsigned int line)
{
	struct sim_chip *chip = READ_ONCE(gpio->chip[line]);
	unsigned long flags;

	if (test_bit(line, &logged_lines))
		dev_notice(gpio->gc.parent, "line %u is %d\n", line, sim_gpio_get(&gpio->gc, line));

	if (!chip || !chip->model->line_changed)
		return;

	if (chip->model->has_raw_lock) {
		chip->model->line_changed(chip);
		return;
	}

	spin_lock_irqsave(&chip->lock, flags);
	chip->model->line_changed(chip);
	spin_unlock_irqrestore(&chip->lock, flags);
}

static BREATHCART_GPIO_SET_RESULT sim_gpio_set(struct gpio_chip *gc, unsigned int line, int level)
{
	struct sim_gpio *gpio = gpiochip_get_data(gc);

	assign_bit(line, &gpio->board_level, level);
	sim_gpio_tell_chip(gpio, line);
#ifdef HAVE_GPIO_SET_RESULT
	return 0;
#endif
}

static int sim_gpio_direction_output(struct gpio_chip *gc, unsigned int line, int level)
{
	struct sim_gpio *gpio = gpiochip_get_data(gc);

	assign_bit(line, &gpio->board_level, level);
	set_bit(line, &gpio->output);
	sim_gpio_tell_chip(gpio, line);

	return 0;
}

static int sim_gpio_direction_input(struct gpio_chip *gc, unsigned int line)
{
	struct sim_gpio *gpio = gpiochip_get_data(gc);

	clear_bit(line, &gpio->output);
	sim_gpio_tell_chip(gpio, line);

	return 0;
}

static int sim_gpio_get_direction(struct gpio_chip *gc, unsigned int line)
{
	struct sim_gpio *gpio = gpiochip_get_data(gc);

	return test_bit(line, &gpio->output) ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static void sim_irq_ack(struct irq_data *data)
{
}

static void sim_irq_mask(struct irq_data *data)
{
	struct gpio_chip *gc = irq_data_get_irq_chip_data(data);
	struct sim_gpio *gpio = gpiochip_get_data(gc);

	clear_bit(irqd_to_hwirq(data), &gpio->unmasked);
	gpiochip_disable_irq(gc, irqd_to_hwirq(data));
}

static void sim_irq_unmask(struct irq_data *data)
{
	struct gpio_chip *gc = irq_data_get_irq_chip_data(data);
	struct sim_gpio *gpio = gpiochip_get_data(gc);

	gpiochip_enable_irq(gc, irqd_to_hwirq(data));
	set_bit(irqd_to_hwirq(data), &gpio->unmasked);
}

static int sim_irq_set_type(struct irq_data *data, unsigned int type)
{
	return type == IRQ_TYPE_EDGE_FALLING ? 0 : -EINVAL;
}

static const struct irq_chip sim_irq_chip = {
	.name = "breathcart-sim",
	.irq_ack = sim_irq_ack,
	.irq_mask = sim_irq_mask,
	.irq_unmask = sim_irq_unmask,
	.irq_set_type = sim_irq_set_type,
	.flags = IRQCHIP_IMMUTABLE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

/* Below, @pin counts the chip's own lines. */
bool sim_gpio_level(const struct sim_chip *chip, unsigned int pin)
{
	return sim_gpio_get(&chip->gpio->gc, chip->line[pin]);
}

void sim_gpio_drive(struct sim_chip *chip, unsigned int pin, bool level)
{
	assign_bit(chip->line[pin], &chip->gpio->chip_level, level);
}

void sim_gpio_falling_edge(struct sim_chip *chip, unsigned int pin)
{
	struct sim_gpio *gpio = chip->gpio;

	if (test_bit(chip->line[pin], &gpio->unmasked))
		generic_handle_domain_irq_safe(gpio->gc.irq.domain, chip->line[pin]);
}

static void sim_gpio_unwire(void *data)
{
	struct sim_chip *chip = data;
	unsigned int line;

	for (line = 0; line < SIM_LINES; line++)
		if (chip->gpio->chip[line] == chip)
			WRITE_ONCE(chip->gpio->chip[line], NULL);
}

int sim_gpio_wire(struct sim_chip *chip)
{
	unsigned int pin, pins = chip->model->lines;
	struct sim_chip **wired = chip->gpio->chip;
	int ret;

	if (!pins)
		return 0;

	ret = fwnode_property_count_u32(chip->node, "breathcart,lines");
	pins = clamp_t(int, ret, pins, pins + chip->model->optional_lines);
	chip->lines = pins;

	ret = fwnode_property_read_u32_array(chip->node, "breathcart,lines", chip->line, pins);
	if (ret)
		return ret;

	for (pin = 0; pin < pins; pin++)
		if (chip->line[pin] >= SIM_LINES || wired[chip->line[pin]])
			return -EINVAL;

	for (pin = 0; pin < pins; pin++)
		WRITE_ONCE(wired[chip->line[pin]], chip);

	return devm_add_action_or_reset(chip->board, sim_gpio_unwire, chip);
}

struct sim_gpio *sim_gpio_add(struct device *board)
{
	struct sim_gpio *gpio;
	struct gpio_chip *gc;
	int ret;

	gpio = devm_kzalloc(board, sizeof(*gpio), GFP_KERNEL);
	if (!gpio)
		return ERR_PTR(-ENOMEM);

	gc = &gpio->gc;
	gc->label = "breathcart-sim";
	gc->parent = board;
	gc->owner = THIS_MODULE;
	gc->base = -1;
	gc->ngpio = SIM_LINES;
	gc->get = sim_gpio_get;
	gc->set = sim_gpio_set;
	gc->direction_input = sim_gpio_direction_input;
	gc->direction_output = sim_gpio_direction_output;
	gc->get_direction = sim_gpio_get_direction;
	gpio_irq_chip_set_chip(&gc->irq, &sim_irq_chip);
	gc->irq.handler = handle_edge_irq;
	gc->irq.default_type = IRQ_TYPE_NONE;

	ret = devm_gpiochip_add_data(board, gc, gpio);

	return ret ? ERR_PTR(ret) : gpio;
}
