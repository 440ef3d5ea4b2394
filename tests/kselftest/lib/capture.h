/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A device's buffer. The structures are the scans of docs/kernel-abi.md, and so pin their layout. */
#ifndef KSELFTEST_CAPTURE_H
#define KSELFTEST_CAPTURE_H

#include "device.h"

#define ADC_INPUTS  8
#define VALVE_LINES 3

/* A buffer length that no test fills. */
#define CAPTURE_AMPLE 65536

struct adc_scan {
	int32_t input[ADC_INPUTS];
	uint32_t sequence;
	int64_t time_ns;
};

struct flow_scan {
	uint16_t flow;
	uint32_t sequence;
	int64_t time_ns;
};

struct fork_scan {
	int64_t phase_urad;
	uint32_t sequence;
	int64_t time_ns;
};

struct laser_scan {
	uint16_t intensity, drive, point, laser;
	uint32_t sweep, sequence;
	int64_t time_ns;
};

struct valves_scan {
	uint32_t sequence;
	uint8_t line, cause, state[VALVE_LINES];
	int64_t time_ns;
};

struct scan {
	union {
		struct adc_scan adc;
		struct flow_scan flow;
		struct fork_scan fork;
		struct laser_scan laser;
		struct valves_scan valves;
	};
	uint32_t sequence;
	int64_t time_ns;
};

struct capture {
	struct device *device;
	int fd;
	size_t scan_bytes;
	struct scan first, last;
	long scans; /* read so far */
	long lost; /* sequence numbers missing among them */
	long holes; /* runs of those */
	size_t used, filled;
	char block[48 * 256];
};

/* Enables the channels whose files in scan_elements/ match @pattern, and disables the rest. */
void capture_select(const struct device *device, const char *pattern);

/* Turns the buffer on for the selected channels, and returns the open device. */
int capture_enable(const struct device *device, long length);

/* Starts with all channels, and a buffer of @length scans. */
void capture_start(struct capture *capture, struct device *device, long length);

/*
 * Gives the next scan, or NULL if none comes within @timeout_ms. Requires
 * that sequence numbers and timestamps rise, and that no scan is from the future.
 */
const struct scan *capture_poll(struct capture *capture, int timeout_ms);

/* The same, for a scan that must come. */
const struct scan *capture_next(struct capture *capture);

void capture_stop(struct capture *capture);

#endif
