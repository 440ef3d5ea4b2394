/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_PORT_H
#define BREATHCART_INSTRUMENT_CART_PORT_H

/* The loop's end of one device: it reads the scans, and knows and names what is wrong. */
#include "instrument/cart/keeper.h"
#include "instrument/cart/source.h"

struct port;

/* Each is called from within port_service(). */
struct port_events {
	void (*row)(struct port *port, const struct row *row, const struct source_sink *sink);
	/* The connection was lost, or a new one describes another stream than the last. */
	void (*broken)(struct port *port, bool changed, const struct source_sink *sink);
};

/* Fill in spec, events, owner and streaming, with the rest zeroed. It may not be moved once open. */
struct port {
	struct device_spec spec;
	const struct port_events *events;
	void *owner;
	bool streaming;

	struct keeper *keeper;
	struct connection *connection; /* NULL while there is none. */
	struct layout layout; /* As last connected; empty before. */
	char *trouble; /* NULL unless it is absent. */
	bool silent;
	int64_t heard_ns; /* By this machine's clock. */

	struct scan_reader reader;
	unsigned char *bytes;
	size_t size;

	/* The driver's counters and then the lost rows: now, and when the operator was last told. */
	struct tally {
		int64_t count, told, told_ns;
		int64_t seen, seen_ns; /* The count's last change. */
	} tallies[DEVICE_COUNTERS + 1];
};

void port_open(struct port *port, int wake_fd);
void port_close(struct port *port);

/* Whether the first attempt to connect has been made. */
bool port_was_tried(const struct port *port);
bool port_is_present(const struct port *port);

/* Switches the buffer on or off, in a moment. */
void port_stream(struct port *port, bool streaming);

/* Forgets the last row, so that no loss is counted against a time without a test. */
void port_forget(struct port *port);

/* -1 when there is nothing to poll. */
int port_fd(const struct port *port);
void port_service(struct port *port, bool readable, const struct source_sink *sink);
void port_health(const struct port *port, struct health *health);

void sink_fault(const struct source_sink *sink, bool fatal, const char *format, ...) PRINTF(3, 4);

#endif
