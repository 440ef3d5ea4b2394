// SPDX-License-Identifier: GPL-2.0
/*
 * An emulated I2C controller with one chip, at 400 kHz.
 */
#include <linux/delay.h>
#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/property.h>

#include "sim.h"

#define SIM_I2C_BIT_NS 2500

/* A start, nine bits for the address and for each byte, and a stop. */
#define SIM_I2C_MESSAGE_NS(bytes) ((2 + 9 * (1 + (bytes))) * SIM_I2C_BIT_NS)

static int sim_i2c_transfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int count)
{
	struct sim_chip *chip = i2c_get_adapdata(adapter);
	unsigned long wire_ns = 0;
	int i, ret;

	ret = sim_chip_begin_message(chip);

	spin_lock_irq(&chip->lock);
	for (i = 0; i < count && !ret; i++) {
		if (msgs[i].addr != chip->model->i2c_address || chip->fault == SIM_FAULT_ABSENT)
			ret = -ENXIO;
		else
			ret = chip->model->i2c_message(chip, &msgs[i]);
		wire_ns += SIM_I2C_MESSAGE_NS(ret ? 0 : msgs[i].len);
	}
	spin_unlock_irq(&chip->lock);

	usleep_range(wire_ns / NSEC_PER_USEC, wire_ns / NSEC_PER_USEC + 1);

	return ret ?: count;
}

static u32 sim_i2c_functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm sim_i2c_algorithm = {
	.master_xfer = sim_i2c_transfer,
	.functionality = sim_i2c_functionality,
};

int sim_i2c_add(struct sim_chip *chip)
{
	struct i2c_adapter *adapter;

	adapter = devm_kzalloc(chip->board, sizeof(*adapter), GFP_KERNEL);
	if (!adapter)
		return -ENOMEM;

	adapter->owner = THIS_MODULE;
	adapter->algo = &sim_i2c_algorithm;
	adapter->dev.parent = chip->board;
	device_set_node(&adapter->dev, chip->node);
	snprintf(adapter->name, sizeof(adapter->name), "breathcart-sim %s", chip->name);
	i2c_set_adapdata(adapter, chip);

	return devm_i2c_add_adapter(chip->board, adapter);
}
