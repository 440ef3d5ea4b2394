// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * WFDB records (PhysioNet), by the manual pages header(5) and signal(5). The header is a line for the
 * record and one for each signal, which names the file beside it that has its samples.
 */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text-file.h"
#include "core/base/text.h"
#include "files/import/about.h"
#include "files/import/bytes.h"
#include "files/import/channels.h"
#include "files/import/inventory.h"

#define MOST_SIGNALS  512
#define MOST_IN_FRAME 100000
#define USUAL_RATE_HZ 250
#define BLANKS	      " \t\r"

static const struct format {
	long number;
	size_t bits;
	bool is_offset, is_big_endian;
} formats[] = {
	{ 16, 16 },	 { 24, 24 },	    { 32, 32 },	 { 61, 16, false, true },
	{ 80, 8, true }, { 160, 16, true }, { 212, 12 },
};

struct lead {
	const char *file;
	const struct format *format;
	size_t in_frame, skew,
		start; /* Samples in a frame; frames of delay; bytes before the first. */
	size_t place,
		frame; /* Of its first sample in the file's frame, and that frame's samples. */
	double gain, baseline;
	double checksum; /* 0 or NaN where there is none. */
	const char *label, *unit;
	struct bytes samples;
};

struct record {
	struct channel_set set;
	const char *path;
	double rate_hz, frames; /* frames is 0 where the header does not say. */
	size_t count;
	struct lead leads[MOST_SIGNALS];
};

static char *next_word(char **rest)
{
	char *word = *rest + strspn(*rest, BLANKS);

	*rest = word + strcspn(word, BLANKS);
	if (**rest)
		*(*rest)++ = '\0';
	return word;
}

/* The next line that is neither empty nor a comment, or NULL. */
static char *next_line(char **rest)
{
	while (*rest) {
		char *line = text_trim(strsep(rest, "\r\n"));

		if (*line && *line != '#')
			return line;
	}
	return NULL;
}

static double number_or(const char *word, double otherwise)
{
	char *end;
	double number = strtod(word, &end);

	return end > word && isfinite(number) ? number : otherwise;
}

/* The count after a mark, as the 4 of "212x4". */
static size_t count_after(const char *word, char mark, size_t otherwise)
{
	const char *at = strchr(word, mark);

	return at ? (size_t)fmin(fmax(number_or(at + 1, 0), 0), 1e15) : otherwise;
}

/* FILE FORMAT[xN][:SKEW][+START] GAIN[(BASELINE)][/UNIT] BITS ZERO FIRST CHECKSUM BLOCK LABEL */
static int read_lead(char *line, struct lead *lead, struct error *error)
{
	char *words[8];

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = next_word(&line);
	*lead = (struct lead){ .file = words[0],
			       .in_frame = count_after(words[1], 'x', 1),
			       .skew = count_after(words[1], ':', 0),
			       .start = count_after(words[1], '+', 0),
			       .gain = number_or(words[2], 0),
			       .baseline = number_or(words[4], 0),
			       .checksum = number_or(words[6], NAN),
			       .label = line,
			       .unit = strchr(words[2], '/') ? strchr(words[2], '/') + 1 : "mV" };
	if (strchr(words[2], '(') && strcspn(words[2], "(") < strcspn(words[2], "/"))
		lead->baseline = number_or(strchr(words[2], '(') + 1, 0);
	if (!lead->gain) { /* Not calibrated. */
		lead->gain = 1;
		lead->unit = "";
	}
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].number == strtol(words[1], NULL, 10))
			lead->format = &formats[i];
	if (!lead->format)
		return refuse(
			error,
			"this WFDB record has samples in format %ld, which is not read: convert it to format 16, as with xform",
			strtol(words[1], NULL, 10));
	if (strchr(lead->file, '/') || *lead->file == '.')
		return refuse(error, "the file of its samples, '%.64s', must lie beside the header",
			      lead->file);
	if (!lead->in_frame || lead->in_frame > MOST_IN_FRAME)
		return refuse(error, "a signal has %zu samples in a frame", lead->in_frame);
	return 0;
}

/* NAME[/SEGMENTS] SIGNALS RATE FRAMES */
static int read_header(struct record *record, char *text, struct error *error)
{
	char *line = next_line(&text);
	double signals;

	if (!line)
		return refuse(error, "the header has only comments");
	if (strchr(next_word(&line), '/'))
		return refuse(
			error,
			"this is a WFDB record of several segments: give the header of one segment, or join them with xform");
	signals = number_or(next_word(&line), 0);
	if (signals < 1 || signals > MOST_SIGNALS)
		return refuse(error, "it has %g signals, and 1 to %d are read", signals,
			      MOST_SIGNALS);
	record->rate_hz = number_or(next_word(&line), USUAL_RATE_HZ);
	record->frames = number_or(next_word(&line), 0);
	for (; record->count < (size_t)signals; record->count++) {
		line = next_line(&text);
		if (!line)
			return refuse(error, "the header has lines for %zu of its %g signals",
				      record->count, signals);
		if (read_lead(line, &record->leads[record->count], error))
			return -1;
	}
	return 0;
}

/* Format 212 keeps two samples in three bytes, with both their high nibbles in the middle one. */
static int64_t code_at(struct lead *lead, size_t index)
{
	const struct format *format = lead->format;
	size_t width = format->bits / 8, pair = lead->start + index / 2 * 3;
	uint64_t low, high;

	if (format->is_offset)
		return (int64_t)bytes_unsigned(&lead->samples, lead->start + index * width, width) -
		       ((int64_t)1 << (format->bits - 1));
	if (format->bits != 12)
		return bytes_signed(&lead->samples, lead->start + index * width, width);
	low = bytes_unsigned(&lead->samples, pair + 2 * (index % 2), 1);
	high = bytes_unsigned(&lead->samples, pair + 1, 1) >> 4 * (index % 2) & 0xf;
	return (int64_t)((high << 8 | low) ^ 0x800) - 0x800;
}

/* The lowest code stands for a missing sample. */
static int read_channel(struct channel_set *set, const struct channel *channel, double *values,
			struct error *error)
{
	struct record *record = (struct record *)set;
	struct lead *lead = &record->leads[channel->index];
	int64_t missing = -((int64_t)1 << (lead->format->bits - 1)), sum = 0;
	size_t skipped = lead->skew * lead->in_frame;

	for (size_t i = 0; i < channel->count + skipped; i++) {
		int64_t code = code_at(lead, i / lead->in_frame * lead->frame + lead->place +
						     i % lead->in_frame);

		sum += code;
		if (i >= skipped)
			values[i - skipped] = code == missing ?
						      NAN :
						      ((double)code - lead->baseline) / lead->gain;
	}
	if (lead->checksum && !lead->skew && fabs(fmod((double)sum - lead->checksum, 65536)) > 0)
		return refuse(
			error,
			"the samples of '%s' in %.64s do not give the header's checksum: fetch the file again, or, if it was changed on purpose, write 0 for the checksum",
			channel->label, lead->file);
	return 0;
}

static int open_lead(struct record *record, struct lead *lead, struct trial *trial,
		     struct error *error)
{
	const char *slash = strrchr(record->path, '/');
	autofree char *path = xasprintf("%.*s%s", slash ? (int)(slash + 1 - record->path) : 0,
					record->path, lead->file);
	size_t frames = 0;

	for (const struct lead *other = record->leads; other < record->leads + record->count;
	     other++) {
		size_t samples = text_equal(other->file, lead->file) ? other->in_frame : 0;

		lead->place += other < lead ? samples : 0;
		lead->frame += samples;
	}
	if (bytes_map(&lead->samples, path, error)) {
		error_prefix(error, "its samples are in %.64s, beside it", lead->file);
		return -1;
	}
	lead->samples.is_big_endian = lead->format->is_big_endian;
	if (lead->samples.size > lead->start)
		frames = (lead->samples.size - lead->start) * 8 / lead->format->bits / lead->frame;
	if (record->frames > (double)frames && !lead->place)
		trial_warn(trial, "truncated",
			   "The file of samples ends after %zu of the header's %.0f frames", frames,
			   record->frames);
	if (record->frames > 0 && record->frames <= (double)frames)
		frames = (size_t)record->frames;
	else
		lead->checksum = 0;
	if (lead->skew > frames)
		lead->skew = frames;
	channels_add(&record->set, lead->label, lead->unit,
		     record->rate_hz * (double)lead->in_frame,
		     (frames - lead->skew) * lead->in_frame);
	return 0;
}

static int load(const struct import_request *request, struct trial *trial, struct error *error)
{
	autofree struct record *record = xcalloc(1, sizeof(*record));
	autofree char *text = text_file_read(request->path, error);
	int status;

	if (!text)
		return -1;
	inventory_name(request, "WFDB record", NULL);
	record->path = request->path;
	record->set.read = read_channel;
	about_inherit(trial, "inspiration", "positive");
	status = read_header(record, text, error);
	for (size_t i = 0; !status && i < record->count; i++)
		status = open_lead(record, &record->leads[i], trial, error);
	if (status)
		error_prefix(error, "%s", request->path);
	else
		status = channels_import(&record->set, request, trial, error);
	for (size_t i = 0; i < record->count; i++)
		bytes_unmap(&record->leads[i].samples);
	channels_clear(&record->set);
	return status;
}

static bool is_count(const char *word)
{
	return *word && !word[strspn(word, "0123456789")];
}

/* A name and a count, and then a file with its format, or a segment with its length. */
static int recognise(const unsigned char *head, size_t size)
{
	autofree char *text = xasprintf("%.*s", (int)size, (const char *)head);
	char *rest = text + (strncmp(text, "\ufeff", 3) ? 0 : 3);
	char *first = next_line(&rest), *second = next_line(&rest);
	const char *name, *file, *format, *dot;

	if (!second)
		return 0;
	name = next_word(&first);
	file = next_word(&second);
	format = next_word(&second);
	dot = strrchr(file, '.');
	if (strpbrk(name, ",;.:=\"") || !is_count(next_word(&first)) ||
	    !isdigit((unsigned char)*format) || format[strspn(format, "0123456789x:+")])
		return 0;
	if (strchr(name, '/'))
		return is_count(strchr(name, '/') + 1) && !*text_trim(second) ? 20 : 0;
	return text_equal(file, "~") || (dot && isalpha((unsigned char)dot[1])) ? 20 : 0;
}

const struct importer wfdb_importer = {
	.name = "wfdb",
	.recognise = recognise,
	.load = load,
};
