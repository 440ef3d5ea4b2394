/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A chip taken from its driver, to be talked to through spidev. */
#ifndef KSELFTEST_WIRE_H
#define KSELFTEST_WIRE_H

#include <linux/spi/spidev.h>

#include "device.h"

#define ADC_FRAME 30
#define BUS_HZ	  8000000

struct wire {
	struct device device;
	char folder[2 * DEVICE_PATH];
	int fd;
	uint8_t bytes[ADC_FRAME]; /* what the last frame brought */
};

/* Not every kernel has spidev. */
bool wire_is_offered(void);

/* The chip stays as its driver left it. */
void wire_open(struct wire *wire, const char *label);

/* Gives the chip back to its driver, in that SPI mode. */
void wire_close(struct wire *wire, uint8_t mode);

void wire_set_mode(const struct wire *wire, uint8_t mode);

/* Sends one frame that starts with two 16-bit fields, 24 bits apart. Returns its first 16 bits. */
int wire_frame(struct wire *wire, int first, int second, size_t length, uint32_t hz);

/* Protocol errors since it was opened. */
int wire_errors(const struct wire *wire);

int wire_adc_register(struct wire *wire, int address);

#endif
