// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/device.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/cart/iio-describe.h"

#define READ_EVERY_S	  0.02
#define KERNEL_BUFFER_S	  4.0
#define FEWEST_SCANS	  256
#define MOST_KERNEL_BYTES (4 << 20)
#define IIOD_TIMEOUT_MS	  2000
#define PIPE_BYTES	  (1 << 20)

const struct device_counter device_counters[DEVICE_COUNTERS] = {
	{ "buffer_overruns", "overruns of the buffer" },
	{ "chip_overruns", "overruns of the chip" },
	{ "bus_errors", "failed transfers" },
	{ "crc_errors", "bad CRCs" },
	{ "chip_resets", "resets of the chip" },
	{ "lost_interrupts", "lost interrupts" },
	{ "timeouts", "silences of the chip" },
	{ "invalid_samples", "invalid samples" },
	{ "stretched_sweeps", "sweeps that did not keep their pace" },
	{ "interlock_trips", "openings of the laser interlock" },
	{ "reader_timeouts", "times dark because it was not read" },
};

struct device {
	const struct device_spec *spec;
	struct iio_context *context;
	struct iio_device *iio;
	struct iio_buffer *buffer;
	int pipe; /* To the connection, from iiod. */
};

static const char *cause_text(int code)
{
	if (code == EACCES || code == EPERM)
		return "permission denied; the daemon must be in the group breathcart";
	return code == EBUSY ? "another program is using it" : strerror(code);
}

/* libiio hides this attribute. */
static int open_enable(const struct device *device, int flags)
{
	autofree char *path =
		xasprintf("/sys/bus/iio/devices/%s/buffer/enable", iio_device_get_id(device->iio));

	return open(path, flags | O_CLOEXEC);
}

/* A client that crashed leaves the buffer on: settings are then refused. */
static bool switch_off(const struct device *device)
{
	int fd = open_enable(device, O_WRONLY);
	bool done = fd >= 0 && write(fd, "0", 1) == 1;

	if (fd >= 0)
		close(fd);
	return done;
}

static int find(struct device *device, struct error *error)
{
	const char *uri = device->spec->uri;

	device->context = uri ? iio_create_context_from_uri(uri) : iio_create_local_context();
	if (!device->context && (uri || errno != ENOENT))
		return refuse(error, "%s: %s", uri ? uri : "IIO", strerror(errno));
	if (device->context)
		device->iio = iio_context_find_device(device->context, device->spec->label);
	if (!device->iio)
		return refuse(error, "there is no such IIO device; see the kernel log");
	if (uri)
		iio_context_set_timeout(device->context, IIOD_TIMEOUT_MS);
	else
		switch_off(device);
	return 0;
}

static int set(struct device *device, const char *name, const char *value, struct error *error)
{
	struct iio_channel *channel;
	const char *attribute;
	ssize_t status;

	if (text_in_list("trigger", name)) {
		const struct iio_device *trigger = iio_context_find_device(device->context, value);

		status = trigger ? iio_device_set_trigger(device->iio, trigger) : -ENODEV;
	} else if (iio_device_identify_filename(device->iio, name, &channel, &attribute)) {
		return refuse(error, "it has no attribute '%s'", name);
	} else {
		status = channel ? iio_channel_attr_write(channel, attribute, value) :
				   iio_device_attr_write(device->iio, attribute, value);
	}
	if (status < 0)
		return refuse(error, "cannot set %s to %s: %s", name, value,
			      cause_text((int)-status));
	return 0;
}

static int configure(struct device *device, struct error *error)
{
	static const char clock[] = "current_timestamp_clock";
	const struct config_section *section = device->spec->section;
	char value[32] = "";

	for (size_t i = 0; section && i < section->count; i++) {
		const struct config_entry *entry = &section->entries[i];

		if (!text_in_list("delay_s", entry->key) &&
		    set(device, entry->key, entry->value, error))
			return config_blame(section, entry, error);
	}
	iio_device_attr_read(device->iio, clock, value, sizeof(value));
	return text_equal(text_trim(value), "monotonic") ? 0 :
							   set(device, clock, "monotonic", error);
}

static int connect_pipe(struct device *device, struct connection *connection)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC))
		return -1;
	connection->fd = ends[0];
	device->pipe = ends[1];
	fcntl(device->pipe, F_SETPIPE_SZ, PIPE_BYTES);
	return fcntl(connection->fd, F_SETFL, O_NONBLOCK);
}

/* The kernel wants a power of two of scans in one piece of memory, and may not have a large one. */
static void create_buffer(struct device *device, size_t scans_a_read, double scans_wanted,
			  size_t scan_bytes)
{
	size_t scans = FEWEST_SCANS;

	while ((double)scans < scans_wanted && 2 * scans * scan_bytes <= MOST_KERNEL_BYTES)
		scans *= 2;
	do {
		iio_device_set_kernel_buffers_count(device->iio,
						    (unsigned int)(scans / scans_a_read));
		device->buffer = iio_device_create_buffer(device->iio, scans_a_read, false);
		scans /= 2;
	} while (!device->buffer && errno == ENOMEM && scans >= 4 * scans_a_read);
}

static int start_buffer(struct device *device, struct connection *connection, struct error *error)
{
	const struct stream *stream = connection->layout.streams;
	double scan_hz = stream->rate_hz * (stream->points ? (double)stream->points : 1);
	bool remote = device->spec->uri;
	double scans = device->spec->urgent && !remote ? 1 : fmax(1, floor(scan_hz * READ_EVERY_S));

	create_buffer(device, (size_t)scans, scan_hz * KERNEL_BUFFER_S, connection->format.size);
	if (!device->buffer)
		return refuse(error, "cannot start its buffer: %s", cause_text(errno));
	if ((size_t)iio_buffer_step(device->buffer) != connection->format.size)
		return refuse(error, "libiio and the driver disagree on the size of a scan");
	if (!remote)
		connection->fd = fcntl(iio_buffer_get_poll_fd(device->buffer), F_DUPFD_CLOEXEC, 0);
	if (remote ? connect_pipe(device, connection) : connection->fd < 0)
		return refuse(error, "cannot read its buffer: %s", strerror(errno));
	return 0;
}

/* The valves' channels follow "cause", in the order of their lines. */
static int request_lines(const struct device *device, struct connection *connection,
			 struct error *error)
{
	const struct stream *stream = connection->layout.streams;
	int first = stream_find_channel(stream, "cause") + 1;

	if (!first || stream_find_channel(stream, "line") < 0)
		return refuse(error, "it is not a device of the driver breathcart-valves");
	for (enum valve valve = 0; valve < VALVE_COUNT; valve++) {
		int channel = stream_find_channel(stream, valve_name(valve));

		if (channel < first)
			continue;
		connection->lines[valve] =
			valve_line_request(device->spec->label, (unsigned int)(channel - first));
		if (!connection->lines[valve])
			return refuse(error, "cannot take the line '%s': %s", valve_name(valve),
				      cause_text(errno));
	}
	return 0;
}

struct device *device_open(const struct device_spec *spec, bool streaming,
			   struct connection **connection, struct error *error)
{
	struct device *device = xcalloc(1, sizeof(*device));
	struct connection *made = xcalloc(1, sizeof(*made));

	*device = (struct device){ spec, .pipe = -1 };
	made->fd = -1;
	if (find(device, error) || configure(device, error) ||
	    iio_describe(device->iio, spec->label, &made->layout, &made->format, error) ||
	    config_number(spec->section, "delay_s", 0, 10, &made->layout.streams->delay_s, error) ||
	    (spec->is_valves && request_lines(device, made, error)) ||
	    (streaming && start_buffer(device, made, error))) {
		connection_free(made);
		device_close(device);
		return NULL;
	}
	*connection = made;
	return device;
}

void device_close(struct device *device)
{
	if (!device)
		return;
	if (device->pipe >= 0)
		close(device->pipe);
	if (device->buffer)
		iio_buffer_destroy(device->buffer);
	if (device->context)
		iio_context_destroy(device->context);
	free(device);
}

void connection_free(struct connection *connection)
{
	if (!connection)
		return;
	for (enum valve valve = 0; valve < VALVE_COUNT; valve++)
		valve_line_release(connection->lines[valve]);
	if (connection->fd >= 0)
		close(connection->fd);
	layout_clear(&connection->layout);
	free(connection);
}

static bool is_switched_off(const struct device *device)
{
	int fd = open_enable(device, O_RDONLY);
	char state = '1';
	bool off = fd >= 0 && read(fd, &state, 1) == 1 && state == '0';

	if (fd >= 0)
		close(fd);
	return off;
}

int device_check(struct device *device, int64_t counters[DEVICE_COUNTERS], struct error *error)
{
	char value[32];
	ssize_t status =
		iio_device_attr_read(device->iio, "current_timestamp_clock", value, sizeof(value));

	if (status < 0)
		return refuse(error, "%s",
			      status == -ENOENT || status == -ENODEV ? "its driver was unbound" :
								       strerror((int)-status));
	if (device->buffer && !device->spec->uri && is_switched_off(device))
		return refuse(error, "another program switched its buffer off");
	for (size_t i = 0; i < DEVICE_COUNTERS; i++) {
		const char *name = device_counters[i].name;
		long long count = -1;

		if (iio_device_find_attr(device->iio, name))
			iio_device_attr_read_longlong(device->iio, name, &count);
		counters[i] = count;
	}
	return 0;
}

bool device_needs_carrying(const struct device *device)
{
	return device->pipe >= 0;
}

int device_carry(struct device *device, struct error *error)
{
	ssize_t size = iio_buffer_refill(device->buffer);

	if (size < 0)
		return refuse(error, "%s: %s", device->spec->uri, strerror((int)-size));
	if (write(device->pipe, iio_buffer_start(device->buffer), (size_t)size) != size)
		return refuse(error, "its scans were not taken");
	return 0;
}
