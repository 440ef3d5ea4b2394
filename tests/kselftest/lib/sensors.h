/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The fixture "sensor": a test of it runs on one device of each sensor driver. */
#ifndef KSELFTEST_SENSORS_H
#define KSELFTEST_SENSORS_H

#include <kselftest_harness.h>

#include "device.h"

/* clang-format off */
FIXTURE(sensor) { struct device device; };
FIXTURE_VARIANT(sensor) { const char *label; };
FIXTURE_VARIANT_ADD(sensor, adc) { "adc" };
FIXTURE_VARIANT_ADD(sensor, flow) { "flow" };
FIXTURE_VARIANT_ADD(sensor, fork) { "fork" };
FIXTURE_VARIANT_ADD(sensor, laser) { "laser-herriott" };
/* clang-format on */

FIXTURE_SETUP(sensor)
{
	device_open(&self->device, variant->label);
}

FIXTURE_TEARDOWN(sensor)
{
	device_close(&self->device);
}

#endif
