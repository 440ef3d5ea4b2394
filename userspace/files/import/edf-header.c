// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/edf-header.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"

#define MOST_SIGNALS 640 /* EDFlib's limit */

/* Where a field starts, in bytes for each signal, after the file's part of the header. */
enum {
	DIMENSION = 96,
	PHYSICAL_MIN = 104,
	PHYSICAL_MAX = 112,
	DIGITAL_MIN = 120,
	DIGITAL_MAX = 128,
	SAMPLES = 216,
	NUMBER_BYTES = 8,
};

double edf_number(struct bytes *file, size_t offset, size_t size)
{
	autofree char *text = bytes_text(file, offset, size);
	char *comma = strchr(text, ',');
	double number;

	if (comma)
		*comma = '.';
	return text_to_number(text, &number) ? number : NAN;
}

static void put_field(char *field, size_t size, const char *text)
{
	memset(field, ' ', size);
	memcpy(field, text, strnlen(text, size));
}

static size_t field_of(size_t field, size_t signal, size_t signals)
{
	return EDF_BLOCK + field * signals + NUMBER_BYTES * signal;
}

/* A channel without a range, as a checksum or a trigger may be, loses its unit and is not used. */
static void mend_signal(char *header, struct bytes *file, size_t signal, size_t signals)
{
	static const char *const whole[] = { "-32768", "32767", "-32768", "32767" };
	double limits[4];

	for (size_t i = 0; i < ARRAY_SIZE(limits); i++) {
		size_t at = field_of(PHYSICAL_MIN + NUMBER_BYTES * i, signal, signals);
		char *comma = memchr(header + at, ',', NUMBER_BYTES);

		limits[i] = edf_number(file, at, NUMBER_BYTES);
		if (comma)
			*comma = '.';
	}
	if (islessgreater(limits[0], limits[1]) && limits[2] < limits[3])
		return;
	put_field(header + field_of(DIMENSION, signal, signals), NUMBER_BYTES, "");
	for (size_t i = 0; i < ARRAY_SIZE(limits); i++)
		put_field(header + field_of(PHYSICAL_MIN + NUMBER_BYTES * i, signal, signals),
			  NUMBER_BYTES, whole[i]);
}

/* The subject and the date are read from the file itself, so the copy needs none. */
static void mend_texts(char *header, size_t size, size_t records)
{
	autofree char *count = xasprintf("%zu", records), *bytes = xasprintf("%zu", size);

	for (size_t i = EDF_PATIENT; i < size; i++)
		if (header[i] < ' ' || header[i] > '~')
			header[i] = header[i] ? '_' : ' ';
	put_field(header + EDF_PATIENT, EDF_TEXT, "X X X X");
	put_field(header + EDF_RECORDING, EDF_TEXT, "Startdate X X X X");
	put_field(header + EDF_DATE, 16, "01.01.8500.00.00");
	put_field(header + EDF_HEADER_BYTES, NUMBER_BYTES, bytes);
	put_field(header + EDF_RECORDS, NUMBER_BYTES, count);
	/* Many "discontinuous" files have no break. EDFlib checks the time of every record. */
	if (!memcmp(header + EDF_VARIANT + 1, "DF+D", 4))
		header[EDF_VARIANT + 4] = 'C';
}

static bool write_all(int fd, const void *data, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t wrote = write(fd, (const char *)data + done, size - done);

		if (wrote <= 0)
			return false;
		done += wrote;
	}
	return true;
}

static int write_copy(struct bytes *file, size_t signals, size_t record_bytes,
		      struct edf_copy *copy, struct error *error)
{
	size_t size = EDF_BLOCK * (signals + 1);
	autofree char *header = xmemdup(file->data, size, 1);

	mend_texts(header, size, copy->records);
	for (size_t i = 0; i < signals; i++)
		mend_signal(header, file, i, signals);
	copy->fd = memfd_create("edf", MFD_CLOEXEC);
	snprintf(copy->path, sizeof(copy->path), "/proc/self/fd/%d", copy->fd);
	if (copy->fd < 0 || !write_all(copy->fd, header, size) ||
	    !write_all(copy->fd, file->data + size, copy->records * record_bytes))
		return refuse(error, "cannot hold the file in memory: %s", strerror(errno));
	return 0;
}

int edf_mend(struct bytes *file, struct edf_copy *copy, struct error *error)
{
	double signals = edf_number(file, EDF_SIGNALS, 4), record_bytes = 0;
	double stated = edf_number(file, EDF_RECORDS, NUMBER_BYTES);

	*copy = (struct edf_copy){ .fd = -1 };
	if (!(signals >= 1 && signals <= MOST_SIGNALS))
		return refuse(error, "its header states %g signals, and 1 to %d are read", signals,
			      MOST_SIGNALS);
	if (!bytes_hold(file, 0, EDF_BLOCK * ((size_t)signals + 1)))
		return refuse(error, "the file ends within its header");
	for (size_t i = 0; i < (size_t)signals; i++)
		record_bytes +=
			(file->data[0] == '0' ? 2 : 3) *
			edf_number(file, field_of(SAMPLES, i, (size_t)signals), NUMBER_BYTES);
	if (!(record_bytes >= 1 && record_bytes < 1e9))
		return refuse(error, "its header does not say how many samples a record has");
	copy->present = (file->size - EDF_BLOCK * ((size_t)signals + 1)) / (size_t)record_bytes;
	copy->stated = stated >= 1 && stated < 1e8 ? (size_t)stated : copy->present;
	copy->records = copy->stated < copy->present ? copy->stated : copy->present;
	if (!copy->records)
		return refuse(error, "the file ends before its first record does");
	return write_copy(file, (size_t)signals, (size_t)record_bytes, copy, error);
}
