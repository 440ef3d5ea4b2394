// SPDX-License-Identifier: GPL-3.0-or-later
#include "wire.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define SPIDEV "/sys/bus/spi/drivers/spidev"

bool wire_is_offered(void)
{
	return !access(SPIDEV, F_OK);
}

void wire_set_mode(const struct wire *wire, uint8_t mode)
{
	require(!ioctl(wire->fd, SPI_IOC_WR_MODE, &mode), "cannot set SPI mode %d", mode);
}

void wire_open(struct wire *wire, const char *label)
{
	char node[2 * DEVICE_PATH];

	device_open(&wire->device, label);
	device_unbind(&wire->device);
	snprintf(wire->folder, sizeof(wire->folder), "/sys/bus/spi/devices/%s",
		 wire->device.bus_name);
	sysfs_write(wire->folder, "driver_override", "spidev");
	sysfs_write(SPIDEV, "bind", wire->device.bus_name);
	snprintf(node, sizeof(node), "/dev/spidev%s", wire->device.bus_name + strlen("spi"));
	wire->fd = open(node, O_RDWR | O_CLOEXEC);
	require(wire->fd >= 0, "%s: %s", node, strerror(errno));
}

void wire_close(struct wire *wire, uint8_t mode)
{
	wire_set_mode(wire, mode);
	close(wire->fd);
	sysfs_write(SPIDEV, "unbind", wire->device.bus_name);
	sysfs_write(wire->folder, "driver_override", "\n");
	require(!device_bind(&wire->device), "%s does not bind again", wire->device.label);
}

/* Sends one frame that starts with two 16-bit fields, 24 bits apart. Returns its first 16 bits. */
int wire_frame(struct wire *wire, int first, int second, size_t length, uint32_t hz)
{
	uint8_t bytes[ADC_FRAME] = { first >> 8, first, 0, second >> 8, second };
	struct spi_ioc_transfer transfer = {
		.tx_buf = (uintptr_t)bytes,
		.rx_buf = (uintptr_t)bytes,
		.len = length,
		.speed_hz = hz,
		.bits_per_word = 8,
	};

	require(ioctl(wire->fd, SPI_IOC_MESSAGE(1), &transfer) >= 0, "SPI: %s", strerror(errno));
	memcpy(wire->bytes, bytes, sizeof(bytes));

	return bytes[0] << 8 | bytes[1];
}

int wire_errors(const struct wire *wire)
{
	return (int)(sysfs_number(wire->device.chip, "protocol_errors") -
		     wire->device.protocol_errors);
}

int wire_adc_register(struct wire *wire, int address)
{
	wire_frame(wire, 0xa000 | address << 7, 0, ADC_FRAME, BUS_HZ);

	return wire_frame(wire, 0, 0, ADC_FRAME, BUS_HZ);
}
