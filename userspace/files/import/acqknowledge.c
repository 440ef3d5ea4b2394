// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The graph files of AcqKnowledge and the Student Lab (BIOPAC), versions 2 to 5. BIOPAC's application
 * note 156 describes those up to 3.9; the offsets of later ones are those that the bioread project
 * found. A file has a header, one for each channel, foreign data, the channels' types, the samples,
 * and markers.
 */
#include <math.h>
#include <string.h>
#include <zlib.h>

#include "core/base/memory.h"
#include "files/import/about.h"
#include "files/import/bytes.h"
#include "files/import/channels.h"
#include "files/import/inventory.h"
#include "files/table/bounds.h"

#define MOST_CHANNELS  256
#define MOST_SCAN      4096 /* Bytes that may lie between the foreign data and the types. */
#define MOST_EXPANSION 1032 /* of deflate */

/* The revisions of the format at which its layout changed. */
enum {
	REVISION_2_0 = 30,
	REVISION_3_5 = 36,
	REVISION_3_7 = 38,
	REVISION_3_8 = 41,
	REVISION_4_0 = 61,
	REVISION_4_2 = 121,
	REVISION_4_3 = 124,
	REVISION_4_4 = 128,
	REVISION_LAST = 300,
};

struct track {
	size_t width; /* 2 for counts, 8 for numbers in the unit. */
	size_t divider; /* It has a sample at every so many ticks. */
	double scale, offset;
};

struct acq {
	struct channel_set set;
	struct bytes file;
	uint64_t revision;
	bool is_packed;
	double tick_s;
	size_t samples_at, samples_bytes;
	struct track tracks[MOST_CHANNELS];
};

static double sample_at(struct bytes *bytes, size_t offset, const struct track *track)
{
	if (track->width == sizeof(double))
		return bytes_double(bytes, offset);
	return (double)bytes_signed(bytes, offset, 2) * track->scale + track->offset;
}

/* At each tick come the samples of the channels that are due, until a channel has had all its own. */
static void read_interleaved(struct acq *acq, const struct channel *channel, double *values)
{
	const struct track *own = &acq->tracks[channel->index];

	for (size_t i = 0; i < channel->count; i++) {
		size_t tick = i * own->divider, offset = acq->samples_at;

		for (size_t other = 0; other < acq->set.count; other++) {
			const struct track *track = &acq->tracks[other];
			size_t before = (tick + track->divider - (other >= channel->index)) /
					track->divider;
			size_t count = acq->set.channels[other].count;

			offset += track->width * (before < count ? before : count);
		}
		values[i] = sample_at(&acq->file, offset, own);
	}
}

/*
 * Packed channels come after the journal, in their order. Each has the lengths of its label, its
 * unit, its samples and their packed form, then the two texts, and then a zlib stream.
 */
static size_t find_packed(struct acq *acq, size_t from, size_t index, size_t *size)
{
	struct bytes file = acq->file;
	size_t wanted = acq->set.channels[index].count * acq->tracks[index].width;

	for (size_t at = from; at + 16 < file.size; at++) {
		size_t texts, stream;

		if (bytes_unsigned(&file, at + 8, 4) != wanted)
			continue;
		texts = bytes_unsigned(&file, at, 4) + bytes_unsigned(&file, at + 4, 4);
		stream = at + 16 + texts;
		*size = bytes_unsigned(&file, at + 12, 4);
		if (texts < MOST_SCAN && *size && bytes_hold(&file, stream, *size) &&
		    file.data[stream] == 0x78)
			return stream;
	}
	return 0;
}

static int read_packed(struct acq *acq, const struct channel *channel, double *values,
		       struct error *error)
{
	const struct track *track = &acq->tracks[channel->index];
	uLongf length = channel->count * track->width;
	autofree unsigned char *raw = xcalloc(length + 1, 1);
	struct bytes unpacked = { raw, length }; /* Little-endian in any file. */
	size_t at = acq->samples_at, size = 0;

	for (size_t i = 0; at && i <= channel->index; i++)
		at = find_packed(acq, at + size, i, &size);
	if (!at || uncompress(raw, &length, acq->file.data + at, size) != Z_OK ||
	    length != unpacked.size)
		return refuse(error, "the packed samples of '%s' are missing or do not unpack",
			      channel->label);
	for (size_t i = 0; i < channel->count; i++)
		values[i] = sample_at(&unpacked, i * track->width, track);
	return 0;
}

static int read_channel(struct channel_set *set, const struct channel *channel, double *values,
			struct error *error)
{
	struct acq *acq = (struct acq *)set;

	if (acq->is_packed)
		return read_packed(acq, channel, values, error);
	read_interleaved(acq, channel, values);
	return 0;
}

/* Gives the offset after the channel's header. */
static size_t take_channel(struct acq *acq, size_t at)
{
	struct bytes *file = &acq->file;
	autofree char *label = bytes_text(file, at + 6, 40), *unit = bytes_text(file, at + 68, 20);
	struct track *track = &acq->tracks[acq->set.count];

	if (acq->revision >= REVISION_3_7)
		track->divider =
			bytes_unsigned(file, at + (acq->revision >= REVISION_4_0 ? 152 : 250), 2);
	track->divider += !track->divider;
	track->scale = bytes_double(file, at + 92);
	track->offset = bytes_double(file, at + 100);
	channels_add(&acq->set, label, unit, 1 / (acq->tick_s * (double)track->divider),
		     bytes_unsigned(file, at + 88, 4));
	return at + bytes_unsigned(file, at, 4);
}

/* Each channel has a width and a type: 8 with 0 or 1, or 2 with 2. */
static bool take_types(struct acq *acq, size_t at)
{
	acq->samples_bytes = 0;
	for (size_t i = 0; i < acq->set.count; i++) {
		size_t width = bytes_unsigned(&acq->file, at + 4 * i, 2);
		size_t type = bytes_unsigned(&acq->file, at + 4 * i + 2, 2);

		if (type > 2 || width != (type == 2 ? 2 : sizeof(double)))
			return false;
		acq->tracks[i].width = width;
		acq->samples_bytes += width * acq->set.channels[i].count;
	}
	acq->samples_at = at + 4 * acq->set.count;
	return true;
}

static int take_headers(struct acq *acq, struct error *error)
{
	struct bytes *file = &acq->file;
	bool is_new = acq->revision >= REVISION_4_0;
	size_t at = bytes_unsigned(file, 6, 4), channels = bytes_unsigned(file, 10, 2), scan = 0;
	size_t paddings = acq->revision >= REVISION_4_3 ? bytes_unsigned(file, 2398, 2) : 0;

	acq->tick_s = bytes_double(file, 16) / 1000;
	acq->is_packed = acq->revision >= REVISION_3_8 &&
			 bytes_unsigned(file, is_new ? 972 : 1936, 4);
	while (paddings--)
		at += bytes_unsigned(file, at, 4);
	while (acq->set.count < channels && acq->set.count < MOST_CHANNELS)
		at = take_channel(acq, at);
	at += bytes_unsigned(file, at, is_new ? 4 : 2);
	if (file->overrun)
		return refuse(error, "this AcqKnowledge file ends within its headers");
	while (scan < MOST_SCAN && !take_types(acq, at + scan))
		scan++;
	if (scan == MOST_SCAN)
		return refuse(
			error,
			"this AcqKnowledge file, of revision %d, has a layout that is not known: save it as MATLAB or EDF",
			(int)acq->revision);
	if (acq->is_packed ? acq->samples_bytes / MOST_EXPANSION > file->size :
			     !bytes_hold(file, acq->samples_at, acq->samples_bytes))
		return refuse(error, "this AcqKnowledge file ends before its samples do");
	return 0;
}

static void take_markers(struct acq *acq, struct trial *trial)
{
	struct bytes file = { acq->file.data, acq->file.size, acq->file.is_big_endian };
	bool is_new = acq->revision >= REVISION_4_0;
	size_t grown =
		8 * (size_t)((acq->revision >= REVISION_4_2) + (acq->revision >= REVISION_4_4));
	size_t at = acq->samples_at + (acq->is_packed ? 0 : acq->samples_bytes);
	size_t count = bytes_unsigned(&file, at + 4, 4);
	bool counts_end = is_new || acq->revision < REVISION_3_5; /* The zero after a text. */
	size_t fixed = is_new ? 16 + grown : acq->revision < REVISION_3_5 ? 10 : 12;

	at += is_new ? 25 + grown : 8;
	for (size_t i = is_new; i < count && i < FILE_MAX_EVENTS && !file.overrun; i++) {
		size_t length = bytes_unsigned(&file, at + fixed - 2, 2) + !counts_end;
		autofree char *text = bytes_text(&file, at + fixed, length);

		about_add_note(trial, (double)bytes_unsigned(&file, at, 4) * acq->tick_s, text);
		at += fixed + length;
	}
}

/* 0 unless the start has a revision, channels and a tick in this order of bytes. */
static uint64_t read_revision(struct bytes start, bool is_big_endian)
{
	uint64_t revision, channels;
	double tick_ms;

	start.is_big_endian = is_big_endian;
	revision = bytes_unsigned(&start, 2, 4);
	channels = bytes_unsigned(&start, 10, 2);
	tick_ms = bytes_double(&start, 16);
	if (revision < REVISION_2_0 || revision > REVISION_LAST || !channels ||
	    channels > MOST_CHANNELS || !(tick_ms > 1e-4 && tick_ms < 1e7))
		return 0;
	return revision;
}

static int load(const struct import_request *request, struct trial *trial, struct error *error)
{
	autofree struct acq *acq = xcalloc(1, sizeof(*acq));
	int status = bytes_map(&acq->file, request->path, error);

	inventory_name(request, "AcqKnowledge graph", NULL);
	acq->set.read = read_channel;
	acq->file.is_big_endian = !read_revision(acq->file, false);
	acq->revision = read_revision(acq->file, acq->file.is_big_endian);
	if (status || take_headers(acq, error)) {
		error_prefix(error, "%s", request->path);
		status = -1;
	} else {
		take_markers(acq, trial);
		about_inherit(trial, "inspiration", "positive");
		status = channels_import(&acq->set, request, trial, error);
	}
	channels_clear(&acq->set);
	bytes_unmap(&acq->file);
	return status;
}

static int recognise(const unsigned char *head, size_t size)
{
	struct bytes start = { head, size };

	return read_revision(start, false) || read_revision(start, true) ? 50 : 0;
}

const struct importer acqknowledge_importer = {
	.name = "acqknowledge",
	.recognise = recognise,
	.load = load,
};
