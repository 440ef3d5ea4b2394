/* SPDX-License-Identifier: GPL-2.0-only */
/* The drivers that the module registers. */
#ifndef BREATHCART_DRIVERS_H
#define BREATHCART_DRIVERS_H

#include <linux/i2c.h>
#include <linux/platform_device.h>
#include <linux/spi/spi.h>

extern struct spi_driver breathcart_adc_driver;
extern struct i2c_driver breathcart_flow_driver;
extern struct spi_driver breathcart_fork_driver;
extern struct spi_driver breathcart_laser_driver;
extern struct platform_driver breathcart_valves_driver;

#endif
