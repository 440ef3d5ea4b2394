// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/cli/follow.h"
#include "core/base/text.h"
#include "core/result/json.h"

#define GIGABYTE 1e9

static const char *text_or(const json_t *json, const char *key, const char *fallback)
{
	return message_text(json, key) ? message_text(json, key) : fallback;
}

static void print_state(const json_t *status)
{
	const json_t *test = json_object_get(status, "test"),
		     *last = json_object_get(status, "last");
	const char *prompt = message_text(json_object_get(test, "prompt"), "text");

	text_print(stdout, "%-12s %s", "State", message_text(status, "state"));
	if (json_is_object(test))
		text_print(stdout, " %s, %.0f s, to %s", message_text(test, "protocol"),
			   message_number(test, "time_s"), message_text(test, "path"));
	putchar('\n');
	if (prompt)
		text_print(stdout, "%-12s %s\n", "Prompt", prompt);
	if (json_is_object(last))
		text_print(stdout, "%-12s %s: %s\n", "Last test", message_text(last, "file"),
			   message_text(last, "ending"));
}

static void print_cart(const json_t *status)
{
	json_t *valves = json_object_get(status, "valves"), *on;
	const json_t *disk = json_object_get(status, "disk");
	const char *name, *separator = "";

	text_print(stdout, "%-12s %s", "Valves", json_object_size(valves) ? "" : "none");
	json_object_foreach(valves, name, on) {
		text_print(stdout, "%s%s %s", separator, name, json_is_true(on) ? "ON" : "safe");
		separator = ", ";
	}
	text_print(stdout, "\n%-12s %s, %.2f of %.2f GB free\n", "Recordings",
		   message_text(status, "recordings"),
		   message_number(disk, "free_bytes") / GIGABYTE,
		   message_number(disk, "total_bytes") / GIGABYTE);
	text_print(stdout, "%-12s %s\n", "Calibration", message_text(status, "calibration"));
}

static void print_devices(const json_t *devices, const char *heading)
{
	json_t *device, *count;
	const char *name;
	size_t index;

	if (json_array_size(devices))
		text_print(stdout, "\n%-21s %-7s %9s %11s\n", heading, "State", "Rate (Hz)",
			   "Lost scans");
	json_array_foreach(devices, index, device) {
		text_print(stdout, "%-21s %-7s %9g %11.0f", message_text(device, "name"),
			   message_text(device, "state"), message_number(device, "rate_Hz"),
			   message_number(device, "lost_scans"));
		if (message_text(device, "detail"))
			text_print(stdout, "  %s", message_text(device, "detail"));
		json_object_foreach(json_object_get(device, "counters"), name, count)
			if (json_integer_value(count))
				text_print(stdout, "  %s %" JSON_INTEGER_FORMAT, name,
					   json_integer_value(count));
		putchar('\n');
	}
}

static void print_sensors(const json_t *sensors)
{
	json_t *sensor;
	size_t index;

	if (json_array_size(sensors))
		text_print(stdout, "\n%-21s %-15s %s\n", "Sensor", "Device", "Calibrated");
	json_array_foreach(sensors, index, sensor) {
		const char *warning = message_text(sensor, "warning");

		text_print(stdout, "%-21s %-15s %.10s%s%s\n", message_text(sensor, "name"),
			   message_text(sensor, "device"), text_or(sensor, "calibrated", "never"),
			   warning ? "  " : "", warning ? warning : "");
	}
}

static void print_faults(const json_t *faults)
{
	json_t *fault;
	size_t index;

	if (json_array_size(faults))
		puts("\nLatest faults");
	json_array_foreach(faults, index, fault)
		text_print(stdout, "%s  %s\n", message_text(fault, "date"),
			   message_text(fault, "text"));
}

/* Asks, and prints the status that comes back. */
static int ask(json_t *(*request)(struct control *control, struct error *error),
	       const struct arguments *arguments, struct error *error)
{
	struct control *control;
	json_t *status = NULL;

	if (arguments->word_count)
		return wrong_call(error, "unexpected '%s'", arguments->words[0]);
	control = control_connect(arguments_option(arguments, "socket"), error);
	if (control)
		status = request(control, error);
	control_close(control);
	if (!status)
		return -1;
	if (arguments_option(arguments, "json")) {
		json_print(status, stdout);
		return 0;
	}
	if (request == control_status) {
		print_state(status);
		print_cart(status);
		print_devices(json_object_get(status, "devices"), "Device");
		print_devices(json_object_get(status, "feeds"), "Feed");
		print_sensors(json_object_get(status, "sensors"));
		print_faults(json_object_get(status, "faults"));
	}
	json_decref(status);
	return 0;
}

static int run_status(const struct arguments *arguments, struct error *error)
{
	return ask(control_status, arguments, error);
}

static int run_stop(const struct arguments *arguments, struct error *error)
{
	return ask(control_safe, arguments, error);
}

static const struct option_spec options[] = {
	JSON_OPTION,
	SOCKET_OPTION,
	{ 0 },
};

const struct command status_command = {
	.name = "status",
	.usage = "[OPTION]...",
	.summary = "Show the cart's test, valves, sensors, lost scans, feeds and disk space",
	.example = "--json",
	.options = options,
	.run = run_status,
};

const struct command stop_command = {
	.name = "stop",
	.usage = "[OPTION]...",
	.summary = "Put every valve in its safe state, and end any test",
	.example = "--socket " CONTROL_SOCKET,
	.options = options,
	.run = run_stop,
};
