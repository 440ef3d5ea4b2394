/* SPDX-License-Identifier: GPL-2.0-only */
/* Numbers from the device tree, held to the limits of their bindings. */
#ifndef BREATHCART_PROPERTY_H
#define BREATHCART_PROPERTY_H

#include <linux/device.h>
#include <linux/property.h>

/*
 * An absent property leaves *@value as it is, so preset the default there, or
 * for a required property something out of range.
 */
static inline int breathcart_property(struct device *dev, struct fwnode_handle *node,
				      const char *name, u32 min, u32 max, u32 *value)
{
	bool malformed = fwnode_property_present(node, name) &&
			 fwnode_property_read_u32(node, name, value);

	if (malformed || *value < min || *value > max)
		return dev_err_probe(dev, -EINVAL, "%pfwP: %s must be a number from %u to %u\n",
				     node, name, min, max);

	return 0;
}

#endif
