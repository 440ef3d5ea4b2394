// SPDX-License-Identifier: GPL-2.0-only
/* Sensors and valves of a cart for lung function and breath analysis. */

#include <linux/init.h>
#include <linux/module.h>

#include "drivers.h"

static int __init breathcart_init(void)
{
	int ret;

	/* First, so that the valves are safe before any sensor is waited for. */
	ret = platform_driver_register(&breathcart_valves_driver);
	if (ret)
		return ret;

	ret = spi_register_driver(&breathcart_adc_driver);
	if (ret)
		goto unregister_valves;

	ret = i2c_add_driver(&breathcart_flow_driver);
	if (ret)
		goto unregister_adc;

	ret = spi_register_driver(&breathcart_fork_driver);
	if (ret)
		goto unregister_flow;

	ret = spi_register_driver(&breathcart_laser_driver);
	if (ret)
		goto unregister_fork;

	return 0;

unregister_fork:
	spi_unregister_driver(&breathcart_fork_driver);
unregister_flow:
	i2c_del_driver(&breathcart_flow_driver);
unregister_adc:
	spi_unregister_driver(&breathcart_adc_driver);
unregister_valves:
	platform_driver_unregister(&breathcart_valves_driver);
	return ret;
}
module_init(breathcart_init);

static void __exit breathcart_exit(void)
{
	platform_driver_unregister(&breathcart_valves_driver);
	spi_unregister_driver(&breathcart_laser_driver);
	spi_unregister_driver(&breathcart_fork_driver);
	i2c_del_driver(&breathcart_flow_driver);
	spi_unregister_driver(&breathcart_adc_driver);
}
module_exit(breathcart_exit);

MODULE_DESCRIPTION("Sensors and valves of a cart for lung function and breath analysis");
MODULE_LICENSE("GPL");
