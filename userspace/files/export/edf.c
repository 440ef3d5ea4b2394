// SPDX-License-Identifier: GPL-3.0-or-later
/* The export as EDF+, with EDFlib. */
#include <edflib.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/export/exporter.h"
#include "files/import/edf-header.h"
#include "files/import/export-notes.h"

/* EDFlib 1.23, of Debian 12, lacks the names that later versions prefer. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

#define DIGITAL_MIN	    (-32768)
#define DIGITAL_MAX	    32767
#define LARGEST_PHYSICAL    9999999.0 /* The header's fields have eight characters. */
#define RECORD_SAMPLES	    30000 /* A record should stay within 61,440 bytes. */
#define TICKS_PER_S	    100000.0 /* of a record's duration */
#define ONSETS_PER_S	    10000.0
#define ANNOTATION_BYTES    40 /* EDFlib cuts a longer text short. */
#define ANNOTATION_CHANNELS 64
#define LEAST_RECORDS	    8
#define FIRST_YEAR	    85 /* from 1900 */

struct annotation {
	double onset_s, duration_s;
	char text[ANNOTATION_BYTES + 1];
};

struct range {
	double low, high;
};

struct layout {
	size_t samples; /* of one signal in a record */
	int ticks;
	size_t records;
	struct range *ranges;
	struct annotation *annotations;
	size_t annotation_count;
};

/* The record, of about a second or less, whose stated duration is truest to the rate. */
static int choose_record(const struct export_data *data, struct layout *layout, struct error *error)
{
	double rate = data->trial->rate_hz, best = INFINITY;
	double most = fmin(round(rate), RECORD_SAMPLES / (double)data->signal_count);

	/* Even a short file needs records enough for what it says about itself. */
	most = fmin(most, floor((double)data->count / LEAST_RECORDS));
	for (size_t samples = (size_t)fmax(most, 1); samples; samples--) {
		double ticks = (double)samples / rate * TICKS_PER_S;
		double drift = fabs(round(ticks) / ticks - 1) * (double)data->count;
		double cost = drift + (data->count % samples ? 0.01 : 0);

		if (ticks < TICKS_PER_S / 10 && layout->samples)
			break;
		if (cost < best - 1e-4) {
			best = cost;
			layout->samples = samples;
			layout->ticks = (int)fmin(round(ticks), 100 * TICKS_PER_S);
		}
	}
	if (best > 0.5 || layout->ticks < 100 || layout->ticks > 60 * TICKS_PER_S)
		return refuse(error, "EDF+ cannot state a rate of %.9g Hz closely enough", rate);
	layout->records = (data->count + layout->samples - 1) / layout->samples;
	return 0;
}

static bool is_flow(const struct exported_signal *signal)
{
	return text_equal(signal->unit, "L/s");
}

/* Limits that eight characters state exactly, with the lowest code left free for a gap. */
static int choose_range(const struct export_data *data, size_t signal, struct range *range,
			struct error *error)
{
	double low = is_flow(&data->signals[signal]) ? 0 : NAN, high = low, size, step;

	for (size_t i = 0; i < data->count; i++) {
		low = fmin(low, exported_value(&data->signals[signal], i));
		high = fmax(high, exported_value(&data->signals[signal], i));
	}
	if (isnan(low))
		low = high = 0;
	size = fmax(fabs(low), fabs(high));
	step = size < 9 ? 1.0 / 32 : size < 900 ? 1.0 / 8 : 1;
	range->low = step * floor((low - (high - low + step) / 10000) / step);
	range->high = step * ceil(high / step);
	if (fmax(-range->low, range->high) > LARGEST_PHYSICAL)
		return refuse(error, "%s reaches %.3g, more than EDF+ can hold",
			      data->signals[signal].name, size);
	return 0;
}

/* A long text goes on in further annotations at the same time, each starting "...". */
static void annotate(struct layout *layout, double onset_s, double duration_s, const char *whole)
{
	autofree char *valid = text_to_utf8(whole);
	const char *lead = "";

	for (const char *text = valid; *text; lead = "...") {
		struct annotation *annotation =
			array_append(layout->annotations, layout->annotation_count);
		int bytes = (int)strnlen(text, ANNOTATION_BYTES - strlen(lead));

		while ((text[bytes] & 0xc0) == 0x80)
			bytes--;
		annotation->onset_s = fmax(onset_s, 0);
		annotation->duration_s = duration_s;
		snprintf(annotation->text, sizeof(annotation->text), "%s%.*s", lead, bytes, text);
		text += bytes;
	}
}

/* The header's own fields are ASCII, have no spaces, and hold little. */
static void annotate_about(const struct export_data *data, struct layout *layout)
{
	autofree char *start = xasprintf("about start_s=%.15g", data->trial->start_s);
	autofree char *rate = xasprintf("about sample_rate_Hz=%.15g", data->trial->rate_hz);

	for (size_t i = 0; i < data->about.count; i++) {
		const struct setting *pair = &data->about.given[i];
		autofree char *text = text_equal(pair->key, "name") ?
					      xasprintf("name %s", pair->value) :
					      xasprintf("about %s=%s", pair->key, pair->value);

		annotate(layout, 0, NAN, text);
	}
	annotate(layout, 0, NAN, start);
	annotate(layout, 0, NAN, rate);
}

static void gather_annotations(const struct export_data *data, struct layout *layout)
{
	const struct trial *trial = data->trial;
	size_t padding = layout->records * layout->samples - data->count;

	annotate_about(data, layout);
	for (size_t i = 0; i < data->event_count; i++) {
		const struct event *event = &data->events[i];
		bool is_gap = text_equal(event->type, "gap");
		autofree char *text = xstrdup(event->type);

		if (!is_gap && !isnan(event->value))
			text_append(&text, "=%.10g", event->value);
		if (*event->text)
			text_append(&text, " %s", event->text);
		annotate(layout, event->time_s - trial->start_s, is_gap ? event->value : NAN, text);
	}
	if (padding)
		annotate(layout, (double)data->count / trial->rate_hz,
			 (double)padding / trial->rate_hz, "gap " EXPORT_PADDING);
}

/* Anything but printable ASCII becomes '_'. */
static char *ascii(const char *text)
{
	char *copy = xstrdup(text ? text : ""), *to = copy;

	for (const char *from = copy; *from; from++)
		if ((*from & 0xc0) != 0x80)
			*to++ = *from >= ' ' && *from <= '~' ? *from : '_';
	*to = '\0';
	return copy;
}

/* EDF+ states local time, within a century. */
static bool local_start(const struct export_data *data, struct tm *date)
{
	time_t started;

	tzset();
	return date_parse(settings_text(&data->about, "started"), &started) &&
	       localtime_r(&started, date) && date->tm_year >= FIRST_YEAR &&
	       date->tm_year < FIRST_YEAR + 100;
}

/* EDF+ asks for an X where the date is unknown, which EDFlib cannot write. */
static bool state_no_date(const struct export_data *data, const char *path)
{
	static const char field[] = "Startdate X X X breathcart                 ";
	struct tm date;
	bool written;
	int fd;

	if (local_start(data, &date))
		return true;
	fd = open(path, O_WRONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	written = pwrite(fd, field, strlen(field), EDF_RECORDING) == (ssize_t)strlen(field);
	return !close(fd) && written;
}

static int describe_subject(int file, const struct export_data *data)
{
	autofree char *name = ascii(settings_text(&data->about, "name"));
	autofree char *id = ascii(settings_text(&data->about, "id"));
	struct tm date;
	int status = edf_set_patientname(file, name) | edf_set_patientcode(file, id);

	if (settings_given(&data->about, "sex"))
		status |= edf_set_gender(file, settings_is(&data->about, "sex", "male"));
	if (!local_start(data, &date))
		date = (struct tm){ .tm_year = FIRST_YEAR, .tm_mday = 1 };
	return status | edf_set_equipment(file, "breathcart") |
	       edf_set_startdatetime(file, 1900 + date.tm_year, date.tm_mon + 1, date.tm_mday,
				     date.tm_hour, date.tm_min, date.tm_sec);
}

static int describe_signals(int file, const struct export_data *data, const struct layout *layout)
{
	int status = edf_set_datarecord_duration(file, layout->ticks);

	for (int i = 0; i < (int)data->signal_count; i++) {
		const struct exported_signal *signal = &data->signals[i];
		const char *unit = text_equal(signal->unit, "°C") ? "degC" : signal->unit;

		status |= edf_set_samplefrequency(file, i, (int)layout->samples) |
			  edf_set_label(file, i, signal->name) |
			  edf_set_transducer(file, i, signal->heading) |
			  edf_set_physical_dimension(file, i, unit) |
			  edf_set_physical_minimum(file, i, layout->ranges[i].low) |
			  edf_set_physical_maximum(file, i, layout->ranges[i].high) |
			  edf_set_digital_minimum(file, i, DIGITAL_MIN) |
			  edf_set_digital_maximum(file, i, DIGITAL_MAX);
	}
	return status;
}

static int code_of(double value, struct range range)
{
	if (isnan(value))
		return DIGITAL_MIN;
	return DIGITAL_MIN + (int)lround((value - range.low) / (range.high - range.low) *
					 (DIGITAL_MAX - DIGITAL_MIN));
}

/* Nothing happens in the rest of the last record: a flow is 0, and all else stays as it was. */
static double padded_value(const struct export_data *data, size_t signal, size_t row)
{
	if (row >= data->count && is_flow(&data->signals[signal]))
		return 0;
	return exported_value(&data->signals[signal], row < data->count ? row : data->count - 1);
}

static int write_records(int file, const struct export_data *data, const struct layout *layout)
{
	autofree int *codes = xcalloc(layout->samples, sizeof(*codes));
	int status = 0;

	for (size_t first = 0; !status && first < data->count; first += layout->samples) {
		for (size_t signal = 0; signal < data->signal_count; signal++) {
			for (size_t i = first; i < first + layout->samples; i++)
				codes[i - first] = code_of(padded_value(data, signal, i),
							   layout->ranges[signal]);
			status |= edfwrite_digital_samples(file, codes);
		}
	}
	for (size_t i = 0; i < layout->annotation_count; i++) {
		const struct annotation *note = &layout->annotations[i];

		status |= edfwrite_annotation_utf8(
			file, llround(note->onset_s * ONSETS_PER_S),
			isnan(note->duration_s) ? -1 : llround(note->duration_s * ONSETS_PER_S),
			note->text);
	}
	return status;
}

/* EDFlib reports neither a full disk nor an annotation that it dropped. */
static bool reads_back(const char *path, const struct layout *layout)
{
	autofree struct edf_hdr_struct *header = xcalloc(1, sizeof(*header));

	if (edfopen_file_readonly(path, header, EDFLIB_READ_ALL_ANNOTATIONS))
		return false;
	edfclose_file(header->handle);
	return (size_t)header->datarecords_in_file == layout->records &&
	       (size_t)header->annotations_in_file == layout->annotation_count;
}

static int write_laid_out(const struct export_data *data, const struct layout *layout,
			  const char *path, struct error *error)
{
	size_t channels = 1 + layout->annotation_count / layout->records;
	int file, status;

	if (channels > ANNOTATION_CHANNELS)
		return refuse(error,
			      "%zu events and gaps are more than so short an EDF+ file holds",
			      layout->annotation_count);
	file = edfopen_file_writeonly(path, EDFLIB_FILETYPE_EDFPLUS, (int)data->signal_count);
	if (file < 0)
		return refuse(error, "cannot start an EDF+ file of %zu signals",
			      data->signal_count);
	status = edf_set_number_of_annotation_signals(file, (int)channels) ||
		 describe_subject(file, data) || describe_signals(file, data, layout) ||
		 write_records(file, data, layout);
	if (edfclose_file(file) || status || !state_no_date(data, path) ||
	    !reads_back(path, layout))
		return refuse(error, "cannot write the EDF+ file; is the disk full?");
	return 0;
}

static int write_edf(const struct export_data *data, const char *path, struct error *error)
{
	struct layout layout = { .ranges = xcalloc(data->signal_count, sizeof(struct range)) };
	int status = choose_record(data, &layout, error);

	for (size_t i = 0; !status && i < data->signal_count; i++)
		status = choose_range(data, i, &layout.ranges[i], error);
	if (!status) {
		gather_annotations(data, &layout);
		pthread_mutex_lock(&edflib_lock);
		status = write_laid_out(data, &layout, path, error);
		pthread_mutex_unlock(&edflib_lock);
	}
	free(layout.annotations);
	free(layout.ranges);
	return status;
}

const struct exporter edf_exporter = {
	.extension = "edf",
	.needs_even_samples = true,
	.write = write_edf,
};
