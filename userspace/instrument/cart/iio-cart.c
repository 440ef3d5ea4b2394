// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/iio-cart.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/cart/port.h"
#include "instrument/cart/roles.h"

#define MOST_PORTS    16
#define RENEW_NS      (NS_PER_S / 4)
#define FIRST_TRY_NS  (10 * NS_PER_S)
#define OFFSET_MEMORY 4096 /* rows */

/* Of an edge, by the driver's code (docs/kernel-abi.md). */
static const char *const causes[] = { NULL,	 "set",	     "released", "limit",  "unbound",
				      "suspend", "shutdown", "refused",	 "budget", "stall" };

struct cart {
	struct source source;
	struct roles roles;
	char *uri;
	int wake_fd;
	int64_t offset_ns; /* Of iiod's clock from this machine's. */

	struct port *ports;
	size_t port_count;
	int streams[MOST_PORTS]; /* Each port's index in the latest layout, or -1. */
	bool is_laser[MOST_PORTS];

	struct port *valves; /* NULL if the cart has none. */
	unsigned int wanted, needed; /* Valves that are to be on, and that the test cannot lose. */
	int64_t renewed_ns;
	int valve_errno;
};

static struct cart *cart_of(struct source *source)
{
	return (struct cart *)source;
}

/* The row that took the least time to come says the most about the other clock. */
static void follow_clock(struct cart *cart, int64_t time_ns)
{
	int64_t ahead_ns = time_ns - clock_now_ns() - cart->offset_ns;

	cart->offset_ns += ahead_ns > 0 || !cart->offset_ns ? ahead_ns : ahead_ns / OFFSET_MEMORY;
}

static void take_row(struct port *port, const struct row *row, const struct source_sink *sink)
{
	struct cart *cart = port->owner;
	int stream = cart->streams[port - cart->ports];

	if (cart->uri)
		follow_clock(cart, row->time_ns);
	if (stream >= 0)
		sink->row(sink->context, (size_t)stream, row);
}

/* Rows of another scale or rate must never be stored under the description of the old. */
static void sensor_broken(struct port *port, bool changed, const struct source_sink *sink)
{
	struct cart *cart = port->owner;
	int *stream = &cart->streams[port - cart->ports];

	if (!changed || *stream < 0)
		return;
	*stream = -1;
	sink_fault(sink, true, "'%s' came back with other settings", port->spec.label);
}

static void take_edge(struct port *port, const struct row *row, const struct source_sink *sink)
{
	const struct stream *stream = port->layout.streams;
	int cause_at = stream_find_channel(stream, "cause");
	size_t channel =
		(size_t)cause_at + 1 + (size_t)row->raw[stream_find_channel(stream, "line")];
	size_t code = (size_t)row->raw[cause_at];
	const char *cause = code < ARRAY_SIZE(causes) ? causes[code] : "unknown";

	for (enum valve valve = 0; cause && valve < VALVE_COUNT; valve++) {
		if (stream_find_channel(stream, valve_name(valve)) != (int)channel)
			continue;
		sink->valve(sink->context, valve, row->raw[channel] != 0, cause, row->time_ns);
		if (text_equal(cause, "limit"))
			sink_fault(
				sink, true,
				"the valve '%s' reached its time limit, and the driver made it safe",
				valve_name(valve));
		else if (text_equal(cause, "budget"))
			sink_fault(
				sink, true,
				"the valve '%s' has been on for as long as is safe, and the driver keeps it off: let the subject rest",
				valve_name(valve));
		else if (text_equal(cause, "refused"))
			sink_fault(sink, true, "the driver refused to move the valve '%s'",
				   valve_name(valve));
		else if (!text_equal(cause, "set"))
			sink_fault(sink, true, "the driver made the valve '%s' safe: %s",
				   valve_name(valve), cause);
	}
}

static void valves_broken(struct port *port, bool changed, const struct source_sink *sink)
{
	struct cart *cart = port->owner;

	if (cart->wanted | cart->needed)
		sink_fault(sink, true, "the test cannot go on without its valves, which are safe");
}

static const struct port_events sensor_events = { take_row, sensor_broken };
static const struct port_events valve_events = { take_edge, valves_broken };

static struct valve_line *line_of(const struct cart *cart, enum valve valve)
{
	return cart->valves && cart->valves->connection ? cart->valves->connection->lines[valve] :
							  NULL;
}

static void set_valve(struct cart *cart, enum valve valve, bool on)
{
	struct valve_line *line = line_of(cart, valve);

	cart->wanted &= ~(1U << valve);
	if (line && on)
		cart->wanted |= 1U << valve;
	if (line && valve_line_set(line, on))
		cart->valve_errno = errno;
}

/* Only the running loop renews a valve, so that the driver makes it safe when the loop hangs. */
static void renew_valves(struct cart *cart, const struct source_sink *sink)
{
	if (cart->wanted && clock_now_ns() >= cart->renewed_ns + RENEW_NS) {
		cart->renewed_ns = clock_now_ns();
		for (enum valve valve = 0; valve < VALVE_COUNT; valve++)
			if (cart->wanted & 1U << valve)
				set_valve(cart, valve, true);
	}
	if (cart->valve_errno)
		sink_fault(sink, true, "a valve could not be set: %s", strerror(cart->valve_errno));
	cart->valve_errno = 0;
}

static bool can_bind(const struct role *role, const struct layout *layout)
{
	int stream = layout_find_stream(layout, role->device);
	struct error ignored;

	return stream >= 0 && !role_check(role, &layout->streams[stream], &ignored);
}

/* The digital sensor stands in on a cart without a pneumotachograph, not for one that has failed. */
static bool hides_a_failure(const struct roles *roles, const struct role *role,
			    const struct layout *layout)
{
	for (size_t i = 0; text_equal(role->sensor, "digital_flow") && i < roles->count; i++)
		if (text_equal(roles->roles[i].sensor, "flow"))
			return !can_bind(&roles->roles[i], layout);
	return false;
}

static void describe(struct source *source, struct layout *layout)
{
	struct cart *cart = cart_of(source);

	for (size_t i = 0; i < cart->port_count; i++) {
		const struct port *port = &cart->ports[i];
		struct stream *stream;

		cart->streams[i] = -1;
		if (port == cart->valves || !port_is_present(port))
			continue;
		cart->streams[i] = (int)layout->stream_count;
		stream = layout_add_stream(layout, port->spec.label, 0);
		*stream = *port->layout.streams;
		settings_copy(&stream->attributes, &port->layout.streams->attributes);
	}
	for (size_t i = 0; i < cart->roles.count; i++) {
		const struct role *role = &cart->roles.roles[i];

		if (can_bind(role, layout) && !hides_a_failure(&cart->roles, role, layout))
			layout_bind(layout, role->sensor, role->device, role->channel);
	}
}

static int begin(struct source *source, const struct source_test *test, struct error *error)
{
	struct cart *cart = cart_of(source);

	cart->needed = test->protocol->valves;
	for (size_t i = 0; i < cart->port_count; i++) {
		port_forget(&cart->ports[i]);
		if (cart->is_laser[i] && cart->streams[i] >= 0)
			port_stream(&cart->ports[i],
				    run_needs_stream(test->run, (size_t)cart->streams[i]));
	}
	return 0;
}

static void end(struct source *source)
{
	struct cart *cart = cart_of(source);

	cart->needed = 0;
	for (enum valve valve = 0; valve < VALVE_COUNT; valve++)
		set_valve(cart, valve, false);
	for (size_t i = 0; i < cart->port_count; i++) {
		cart->streams[i] = -1;
		if (cart->is_laser[i])
			port_stream(&cart->ports[i], false);
	}
}

static size_t watch(struct source *source, struct pollfd *fds)
{
	struct cart *cart = cart_of(source);

	for (size_t i = 0; i < cart->port_count; i++)
		fds[i] = (struct pollfd){ port_fd(&cart->ports[i]), POLLIN };
	fds[cart->port_count] = (struct pollfd){ cart->wake_fd, POLLIN };
	return cart->port_count + 1;
}

static void service(struct source *source, const struct pollfd *fds, const struct source_sink *sink)
{
	struct cart *cart = cart_of(source);
	eventfd_t wakes;

	if (fds[cart->port_count].revents)
		eventfd_read(cart->wake_fd, &wakes);

	/* The flow comes last: its protocol then sees the other signals, and the valves, up to date. */
	for (int urgent = 0; urgent <= 1; urgent++)
		for (size_t i = 0; i < cart->port_count; i++)
			if ((cart->ports[i].spec.urgent && &cart->ports[i] != cart->valves) ==
			    urgent)
				port_service(&cart->ports[i], fds[i].revents, sink);
	renew_valves(cart, sink);
}

static void act(struct source *source, const struct action *action)
{
	if (action->type == ACTION_VALVE)
		set_valve(cart_of(source), action->valve, action->value != 0);
}

static bool health(struct source *source, size_t index, struct health *health)
{
	struct cart *cart = cart_of(source);
	struct error error;

	if (index >= cart->port_count)
		return false;
	port_health(&cart->ports[index], health);
	for (size_t i = 0; !*health->detail && i < cart->roles.count; i++)
		if (text_equal(cart->roles.roles[i].device, health->name) &&
		    role_check(&cart->roles.roles[i], cart->ports[index].layout.streams, &error))
			snprintf(health->detail, sizeof(health->detail), "%.255s", error.text);
	return true;
}

static void close_cart(struct source *source)
{
	struct cart *cart = cart_of(source);

	for (size_t i = 0; i < cart->port_count; i++)
		port_close(&cart->ports[i]);
	close(cart->wake_fd);
	free(cart->roles.roles);
	free(cart->ports);
	free(cart->uri);
	free(cart);
}

static int64_t now_ns(struct source *source)
{
	return clock_now_ns() + cart_of(source)->offset_ns;
}

static unsigned int valves(struct source *source)
{
	unsigned int present = 0;

	for (enum valve valve = 0; valve < VALVE_COUNT; valve++)
		present |= line_of(cart_of(source), valve) ? 1U << valve : 0;
	return present;
}

static const struct source_ops ops = {
	.describe = describe,
	.begin = begin,
	.end = end,
	.watch = watch,
	.service = service,
	.act = act,
	.health = health,
	.close = close_cart,
	.now_ns = now_ns,
	.valves = valves,
};

static struct port *find_port(struct cart *cart, const char *label)
{
	for (size_t i = 0; i < cart->port_count; i++)
		if (!strcasecmp(cart->ports[i].spec.label, label))
			return &cart->ports[i];
	return NULL;
}

static struct port *add_port(struct cart *cart, const struct config *config, const char *label)
{
	struct port *port = find_port(cart, label);

	if (port || cart->port_count == MOST_PORTS)
		return port;
	cart->streams[cart->port_count] = -1;
	port = &cart->ports[cart->port_count++];
	snprintf(port->spec.label, sizeof(port->spec.label), "%s", label);
	port->spec.uri = cart->uri;
	port->spec.section = config_section(config, "device", label);
	port->events = &sensor_events;
	port->owner = cart;
	port->streaming = true;
	return port;
}

static int add_ports(struct cart *cart, const struct config *config, struct error *error)
{
	const char *label = config_text(config_section(config, "cart", ""), "valves");
	struct port *flow = NULL;

	if (!cart->uri && !text_in_list("none", label ? label : "")) {
		cart->valves = add_port(cart, config, label ? label : "valves");
		cart->valves->events = &valve_events;
		cart->valves->spec.is_valves = cart->valves->spec.urgent = true;
	}
	for (size_t i = 0; i < cart->roles.count; i++) {
		const struct role *role = &cart->roles.roles[i];
		struct port *port = add_port(cart, config, role->device);

		if (!port)
			return refuse(error, "%s: a cart may have %d devices", config->path,
				      MOST_PORTS);
		if (role_is_laser(role)) {
			cart->is_laser[port - cart->ports] = true;
			port->streaming = false;
		}
		if (text_equal(role->sensor, "flow") ||
		    (!flow && text_equal(role->sensor, "digital_flow")))
			flow = port;
	}
	if (flow)
		flow->spec.urgent = true;
	return 0;
}

static int configure(struct cart *cart, const struct config *config, struct error *error)
{
	const struct config_section *section = config_section(config, "cart", "");
	const char *host = config_text(section, "iiod");

	cart->uri = host ? xasprintf("ip:%s", host) : NULL;
	if (config_check_keys(section, "iiod|valves", error) ||
	    roles_read(&cart->roles, config_section(config, "signals", ""), error) ||
	    add_ports(cart, config, error))
		return -1;
	for (size_t i = 0; i < config->count; i++) {
		section = &config->sections[i];
		if (text_in_list("device", section->kind) && !find_port(cart, section->name)) {
			error_set(error, false, "no sensor is wired to a device '%s'",
				  section->name);
			return config_blame(section, NULL, error);
		}
	}
	return 0;
}

static void ignore_valve(void *context, enum valve valve, bool on, const char *cause,
			 int64_t time_ns)
{
}

static void ignore_fault(void *context, bool fatal, const char *text)
{
}

static bool is_settled(const struct cart *cart)
{
	for (const struct port *port = cart->ports; port < cart->ports + cart->port_count; port++)
		if (!port_was_tried(port) ||
		    (cart->uri && port_fd(port) >= 0 && !port->reader.has_row && !port->silent))
			return false;
	return true;
}

/* Waits for every keeper's first word, and behind iiod for a first reading of its clock. */
static void settle(struct cart *cart)
{
	static const struct source_sink sink = { .valve = ignore_valve, .fault = ignore_fault };
	int64_t until_ns = clock_now_ns() + FIRST_TRY_NS;
	struct pollfd fds[SOURCE_MAX_FDS];

	while (!is_settled(cart) && clock_now_ns() < until_ns) {
		poll(fds, watch(&cart->source, fds), 100);
		service(&cart->source, fds, &sink);
	}
}

struct source *iio_cart_open(const struct config *config, struct error *error)
{
	struct cart *cart = xcalloc(1, sizeof(*cart));

	cart->source.ops = &ops;
	cart->ports = xcalloc(MOST_PORTS, sizeof(*cart->ports));
	cart->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (configure(cart, config, error)) {
		close_cart(&cart->source);
		return NULL;
	}
	for (size_t i = 0; i < cart->port_count; i++)
		port_open(&cart->ports[i], cart->wake_fd);
	settle(cart);
	return &cart->source;
}
