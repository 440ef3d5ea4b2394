// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/calibration.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/result/json.h"

#define FORMAT_NAME	"breathcart-calibration"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define MAX_FILE_BYTES	(1 << 20)

struct calibration {
	json_t *document; /* Kept whole, so that keys of a later release survive a save. */
	json_t *sections;
	char *origin;
};

static struct calibration *wrap(json_t *document, const char *origin)
{
	struct calibration *calibration = xcalloc(1, sizeof(*calibration));

	*calibration = (struct calibration){ document, json_object_get(document, "sensors"),
					     xstrdup(origin) };
	return calibration;
}

struct calibration *calibration_new(void)
{
	return wrap(json_pack("{sssis{}}", "format", FORMAT_NAME, "version", CALIBRATION_VERSION,
			      "sensors"),
		    "the calibration");
}

struct calibration *calibration_copy(const struct calibration *calibration)
{
	if (!calibration)
		return calibration_new();
	return wrap(json_deep_copy(calibration->document), calibration->origin);
}

void calibration_take(struct calibration *calibration, const struct calibration *other,
		      const char *section)
{
	const char *name;
	json_t *values;

	json_object_foreach(other->sections, name, values)
		if (!section || strcmp(section, name) == 0)
			json_object_set_new(calibration->sections, name, json_deep_copy(values));
}

void calibration_free(struct calibration *calibration)
{
	if (!calibration)
		return;
	json_decref(calibration->document);
	free(calibration->origin);
	free(calibration);
}

static bool is_numeric(const json_t *value)
{
	for (size_t i = 0; i < json_array_size(value); i++)
		if (!json_is_number(json_array_get(value, i)))
			return false;
	return json_is_array(value) || json_is_number(value);
}

static int check_section(const char *name, json_t *section, struct error *error)
{
	json_t *values = json_object_get(section, "values"), *value;
	const json_t *date = json_object_get(section, "date");
	const char *key;
	time_t parsed;

	if (!json_is_object(values))
		return refuse(error, "sensor '%s' has no \"values\"", name);
	if (date && !date_parse(json_string_value(date), &parsed))
		return refuse(error, "the date of sensor '%s' is not like 2025-03-01T09:30:00Z",
			      name);
	json_object_foreach(values, key, value) {
		if (!is_numeric(value))
			return refuse(error,
				      "'%s' of sensor '%s' is not a number or a list of them", key,
				      name);
	}
	return 0;
}

static int check_document(json_t *document, struct error *error)
{
	json_t *sections = json_object_get(document, "sensors"), *section;
	json_int_t version = json_integer_value(json_object_get(document, "version"));
	const char *name;

	if (!text_equal(json_string_value(json_object_get(document, "format")), FORMAT_NAME) ||
	    version < 1)
		return refuse(error, "this is not a calibration");
	if (version > CALIBRATION_VERSION)
		return refuse(error, "this calibration is of version %lld; update breathcart",
			      version);
	if (!json_is_object(sections))
		return refuse(error, "the calibration has no \"sensors\"");
	json_object_foreach(sections, name, section) {
		if (check_section(name, section, error))
			return -1;
	}
	return 0;
}

struct calibration *calibration_parse(const char *text, const char *origin, struct error *error)
{
	size_t mark = strlen(BYTE_ORDER_MARK);
	autofree char *utf8 =
		text_to_utf8(strncmp(text, BYTE_ORDER_MARK, mark) ? text : text + mark);
	json_error_t fault;
	json_t *document = json_loads(utf8, JSON_REJECT_DUPLICATES, &fault);

	if (!document) {
		error_set(error, false, "%s:%d: this is not a calibration: %s", origin, fault.line,
			  fault.text);
		return NULL;
	}
	if (!check_document(document, error))
		return wrap(document, origin);
	error_prefix(error, "%s", origin);
	json_decref(document);
	return NULL;
}

struct calibration *calibration_load(const char *path, struct error *error)
{
	autofree char *text = xcalloc(MAX_FILE_BYTES + 1, 1);
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	ssize_t size = fd < 0 ? -1 : read(fd, text, MAX_FILE_BYTES);
	int cause = errno;

	if (fd >= 0)
		close(fd);
	if (size > 0 && size < MAX_FILE_BYTES)
		return calibration_parse(text, path, error);
	if (size < 0)
		error_set(error, false, "%s: %s", path, strerror(cause));
	else
		error_set(error, false, "%s: the file is %s", path,
			  size ? "too large for a calibration" : "empty");
	return NULL;
}

struct calibration *calibration_load_or_new(const char *path, struct error *error)
{
	if (access(path, F_OK) && errno == ENOENT)
		return calibration_new();
	return calibration_load(path, error);
}

bool calibration_is_damaged(const char *path)
{
	autofree char *text = xcalloc(MAX_FILE_BYTES + 1, 1);
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	ssize_t size = fd < 0 ? -1 : read(fd, text, MAX_FILE_BYTES);
	struct calibration *sound;
	struct error ignored;
	json_t *document;
	bool damaged;

	if (fd >= 0)
		close(fd);
	if (size < 0 || text_after(text, "SQLite"))
		return false;
	sound = calibration_parse(text, path, &ignored);
	document = json_loads(text, 0, NULL);
	if (document)
		damaged = text_equal(json_string_value(json_object_get(document, "format")),
				     FORMAT_NAME) &&
			  json_integer_value(json_object_get(document, "version")) <=
				  CALIBRATION_VERSION;
	else /* A power cut leaves a file empty, cut short or full of zeros. */
		damaged = !*text || *text == '{' || strstr(text, FORMAT_NAME);
	json_decref(document);
	calibration_free(sound);
	return damaged && !sound;
}

char *calibration_format(const struct calibration *calibration)
{
	char *text = json_dumps(calibration->document, JSON_INDENT(2));

	text_append(&text, "\n");
	return text;
}

static bool write_durably(const char *path, const char *text)
{
	FILE *file = fopen(path, "we");
	bool written;

	if (!file)
		return false;
	written = fputs(text, file) >= 0 && !fflush(file) && !fsync(fileno(file));
	return !fclose(file) && written;
}

int calibration_save(const struct calibration *calibration, const char *path, struct error *error)
{
	autofree char *text = calibration_format(calibration);
	autofree char *fresh = xasprintf("%s.new-%d", path, gettid());
	autofree char *previous = xasprintf("%s.previous", path);
	bool saved = write_durably(fresh, text);

	/* The exchange leaves the old file under the temporary name. */
	if (saved && !renameat2(AT_FDCWD, fresh, AT_FDCWD, path, RENAME_EXCHANGE)) {
		rename(fresh, previous);
	} else if (!saved || rename(fresh, path)) {
		error_set(error, false, "%s: cannot save the calibration: %s", path,
			  strerror(errno));
		unlink(fresh);
		return -1;
	}
	path_sync_folder(path);
	return 0;
}

static json_t *field(const struct calibration *calibration, const char *section, const char *name)
{
	return json_object_get(json_object_get(calibration->sections, section), name);
}

bool calibration_has_section(const struct calibration *calibration, const char *section)
{
	return field(calibration, section, "values");
}

bool calibration_has(const struct calibration *calibration, const char *section, const char *key)
{
	return json_object_get(field(calibration, section, "values"), key);
}

/*
 * What a number can be on any working cart, by the end of its key: our choice, wide enough for
 * other parts than the standard cart's. Of a list, it holds for the first.
 */
static const struct range {
	const char *key;
	double least, most;
	bool either_sign;
} ranges[] = {
	{ "expired_temperature_K", 288, 315 },
	{ "zero_V", -10, 10 },
	{ "V_per_m3_s", 1, 1e5, true },
	{ "zero_m3_s", -1e-3, 1e-3 },
	{ "top_m3_s", 0, 0.05 },
	{ "gain", 0.1, 10 },
	{ "clear_V", 1e-3, 10 },
	{ "absorbance_per_Pa", 1e-7, 1e-2 },
	{ "vacuum_Hz", -1e5, 1e5 },
	{ "Hz_per_kg_m3", 0.01, 1e3, true },
	{ "path_cm", 0.1, 1e5 },
	{ "noise_counts", 0, 65535 },
	{ "dark_counts", -65535, 65535 },
	{ "delay_s", -5, 30 },
	{ "time_constant_s", 0, 10 },
	{ "uncertainty_s", 0, 10 },
	{ "reinspired_m3", 0, 1e-3 },
};

static int check_range(const struct calibration *calibration, const char *section, const char *key,
		       double number, struct error *error)
{
	for (const struct range *range = ranges; range < ranges + ARRAY_SIZE(ranges); range++) {
		size_t length = strlen(key), end = strlen(range->key);
		double size = range->either_sign ? fabs(number) : number;

		if (length >= end && text_equal(key + length - end, range->key) &&
		    (size < range->least || size > range->most))
			return refuse(
				error,
				"%s: '%s' of sensor '%s' is %g, and must be from %g to %g; correct it, or remove that sensor from the file and calibrate it again",
				calibration->origin, key, section, number, range->least,
				range->most);
	}
	return 0;
}

int calibration_array(const struct calibration *calibration, const char *section, const char *key,
		      double *numbers, size_t room, struct error *error)
{
	const json_t *value = json_object_get(field(calibration, section, "values"), key);
	size_t count = json_is_array(value) ? json_array_size(value) : 1;

	if (!value || !count)
		return refuse(error, "%s: sensor '%s' lacks '%s'; calibrate it again",
			      calibration->origin, section, key);
	if (count > room)
		return refuse(error, "%s: '%s' of sensor '%s' has %zu numbers, and may have %zu",
			      calibration->origin, key, section, count, room);
	for (size_t i = 0; i < count; i++)
		numbers[i] =
			json_number_value(json_is_array(value) ? json_array_get(value, i) : value);
	return check_range(calibration, section, key, numbers[0], error) ? -1 : (int)count;
}

int calibration_number(const struct calibration *calibration, const char *section, const char *key,
		       double *number, struct error *error)
{
	return calibration_array(calibration, section, key, number, 1, error) < 0 ? -1 : 0;
}

static json_t *make_section(struct calibration *calibration, const char *section)
{
	if (!calibration_has_section(calibration, section))
		json_object_set_new(calibration->sections, section, json_pack("{s{}}", "values"));
	return json_object_get(calibration->sections, section);
}

/* A value that is not finite is left out, so that reading it is refused. */
static void set_value(struct calibration *calibration, const char *section, const char *key,
		      json_t *value)
{
	json_t *values = json_object_get(make_section(calibration, section), "values");

	if (is_numeric(value))
		json_object_set(values, key, value);
	else
		json_object_del(values, key);
	json_decref(value);
}

void calibration_set_number(struct calibration *calibration, const char *section, const char *key,
			    double number)
{
	set_value(calibration, section, key, json_number_or_null(number));
}

void calibration_set_array(struct calibration *calibration, const char *section, const char *key,
			   const double *numbers, size_t count)
{
	json_t *array = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(array, json_number_or_null(numbers[i]));
	set_value(calibration, section, key, array);
}

void calibration_stamp(struct calibration *calibration, const char *section, time_t date,
		       const char *identity)
{
	json_t *object = make_section(calibration, section);

	json_object_set_new(object, "date", json_string(date_format(date).text));
	json_object_set_new(object, "identity", json_text(identity ? identity : ""));
}

time_t calibration_date(const struct calibration *calibration, const char *section)
{
	time_t date;

	if (!date_parse(json_string_value(field(calibration, section, "date")), &date))
		return 0;
	return date ? date : 1; /* A board without a clock starts at 0, and has still measured. */
}

const char *calibration_identity(const struct calibration *calibration, const char *section)
{
	const char *identity = json_string_value(field(calibration, section, "identity"));

	return identity ? identity : "";
}
