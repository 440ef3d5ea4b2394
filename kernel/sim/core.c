// SPDX-License-Identifier: GPL-2.0
/*
 * The emulated cart: makes the chips that the simulator's node describes, their
 * character devices and their buses.
 */
#include <linux/fs.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <linux/property.h>

#include "sim.h"

static const struct of_device_id sim_models[] = {
	{ .compatible = "breathcart,sim-ads131m08", .data = &sim_ads131m08 },
	{ .compatible = "breathcart,sim-sfm3300", .data = &sim_sfm3300 },
	{ .compatible = "breathcart,sim-tdc7200", .data = &sim_tdc7200 },
	{ .compatible = "breathcart,sim-laser", .data = &sim_laser },
	{ .compatible = "breathcart,sim-valves", .data = &sim_valves },
	{ .compatible = "breathcart,sim-relay", .data = &sim_relay },
	{}
};

static char *sim_devnode(const struct device *dev, umode_t *mode)
{
	return kasprintf(GFP_KERNEL, "breathcart-sim/%s", dev_name(dev));
}

static struct class sim_class = {
	.name = "breathcart-sim",
	/* The device was not const before Linux 6.2. */
	.devnode = (void *)sim_devnode,
};

static void sim_remove_cdev(void *cdev)
{
	cdev_del(cdev);
}

static void sim_remove_device(void *dev)
{
	device_unregister(dev);
}

static int sim_add_device(struct sim_chip *chip, dev_t number)
{
	struct device *dev;
	int ret;

	cdev_init(&chip->cdev, chip->model->fops);
	chip->cdev.owner = THIS_MODULE;
	ret = cdev_add(&chip->cdev, number, 1);
	if (ret)
		return ret;

	ret = devm_add_action_or_reset(chip->board, sim_remove_cdev, &chip->cdev);
	if (ret)
		return ret;

	dev = device_create_with_groups(&sim_class, chip->board, number, chip, chip->model->groups,
					"%s", chip->name);
	if (IS_ERR(dev))
		return PTR_ERR(dev);

	return devm_add_action_or_reset(chip->board, sim_remove_device, dev);
}

/* A chip that names no bus has one of its own. */
static int sim_find_bus(struct sim_chip *chip)
{
	struct fwnode_reference_args bus;
	int ret;

	chip->bus = chip->node;
	if (!fwnode_property_present(chip->node, "breathcart,bus"))
		return 0;

	ret = fwnode_property_get_reference_args(chip->node, "breathcart,bus", NULL, 1, 0, &bus);
	if (ret)
		return ret;

	chip->bus = bus.fwnode;
	chip->select = bus.args[0];
	/* It is a child of the simulator's node, which outlasts the chip. */
	fwnode_handle_put(bus.fwnode);

	return 0;
}

static int sim_add_chip(struct sim_chip *chip, struct device_node *node, dev_t number)
{
	const struct of_device_id *id = of_match_node(sim_models, node);
	int ret;

	if (!id)
		return -ENODEV;

	chip->model = id->data;
	chip->node = of_fwnode_handle(node);
	ret = fwnode_property_read_string(chip->node, "label", &chip->name);
	if (ret)
		return ret;

	return sim_find_bus(chip) ?: sim_chip_init(chip) ?: sim_add_device(chip, number);
}

static int sim_add_buses(struct sim_chip *chip, unsigned int count)
{
	int ret = 0;

	for (; count; chip++, count--) {
		if (chip->model->spi && !chip->on_bus)
			ret = sim_spi_add(chip, count);
		else if (chip->model->i2c_message)
			ret = sim_i2c_add(chip);
		if (ret)
			return dev_err_probe(chip->board, ret, "cannot add the bus of %s\n",
					     chip->name);
	}

	return 0;
}

static void sim_free_numbers(void *first)
{
	unregister_chrdev_region(*(dev_t *)first, SIM_MAX_CHIPS);
}

static int sim_probe(struct platform_device *pdev)
{
	struct device *board = &pdev->dev;
	struct device_node *node;
	unsigned int count = 0;
	struct sim_chip *chips;
	struct sim_gpio *gpio;
	dev_t *first;
	int ret;

	if (device_get_child_node_count(board) > SIM_MAX_CHIPS)
		return dev_err_probe(board, -EINVAL, "more than %d chips\n", SIM_MAX_CHIPS);

	first = devm_kzalloc(board, sizeof(*first), GFP_KERNEL);
	chips = devm_kcalloc(board, SIM_MAX_CHIPS, sizeof(*chips), GFP_KERNEL);
	if (!first || !chips)
		return -ENOMEM;

	ret = alloc_chrdev_region(first, 0, SIM_MAX_CHIPS, sim_class.name);
	if (ret)
		return ret;

	ret = devm_add_action_or_reset(board, sim_free_numbers, first);
	if (ret)
		return ret;

	gpio = sim_gpio_add(board);
	if (IS_ERR(gpio))
		return dev_err_probe(board, PTR_ERR(gpio), "cannot add the GPIO controller\n");

	for_each_available_child_of_node(board->of_node, node) {
		/* A bus or a supply has no label, and is made for the chips that name it. */
		if (!of_get_property(node, "label", NULL))
			continue;

		chips[count].board = board;
		chips[count].gpio = gpio;
		ret = sim_add_chip(&chips[count], node, *first + count);
		if (ret) {
			dev_err_probe(board, ret, "cannot emulate %pOFn\n", node);
			of_node_put(node);
			return ret;
		}
		count++;
	}

	return sim_add_buses(chips, count);
}

static const struct of_device_id sim_of_match[] = {
	{ .compatible = "breathcart,simulator" },
	{},
};
MODULE_DEVICE_TABLE(of, sim_of_match);

static struct platform_driver sim_driver = {
	.driver = {
		.name = "breathcart-sim",
		.of_match_table = sim_of_match,
		/* The chips then last as long as the module, which an open file pins. */
		.suppress_bind_attrs = true,
	},
	.probe = sim_probe,
};

static int __init sim_init(void)
{
	int ret;

	ret = class_register(&sim_class);
	if (ret)
		return ret;

	ret = platform_driver_register(&sim_driver);
	if (ret)
		class_unregister(&sim_class);

	return ret;
}
module_init(sim_init);

static void __exit sim_exit(void)
{
	platform_driver_unregister(&sim_driver);
	class_unregister(&sim_class);
}
module_exit(sim_exit);

MODULE_DESCRIPTION("Emulated chips of the breath analysis cart");
MODULE_LICENSE("GPL");
