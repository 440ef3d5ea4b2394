/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The fixture "cart": devices of every kind, all streaming. */
#ifndef KSELFTEST_CART_H
#define KSELFTEST_CART_H

#include <kselftest_harness.h>

#include "capture.h"

static const char *const labels[] = {
	"adc", "adc-airway", "flow", "fork", "laser-herriott", "laser-oxygen", "valves",
};

/* clang-format off */
FIXTURE(cart) {
	struct device devices[ARRAY_SIZE(labels)];
	struct capture captures[ARRAY_SIZE(labels)];
};
/* clang-format on */

FIXTURE_SETUP(cart)
{
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		device_open(&self->devices[i], labels[i]);
		if (self->devices[i].kind == LASER)
			sysfs_write(self->devices[i].iio, "sweep_frequency", "10");
		capture_start(&self->captures[i], &self->devices[i], CAPTURE_AMPLE);
		capture_next(&self->captures[i]);
	}
}

FIXTURE_TEARDOWN(cart)
{
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		device_close(&self->devices[i]);
}

#endif
