// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/decoder.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/progress.h"
#include "files/table/bounds.h"

#define SNIFF_BYTES 512
#define DOS_END	    0x1a
#define ESCAPE	    0x1b

struct decoder {
	int fd;
	off_t size, done;
	bool converts;
	iconv_t converter;
	char raw[1 << 16];
	size_t raw_count;
};

/* NULL for an encoding of single bytes. Without a mark, digits give UTF-16 away by their zeros. */
static const char *wide_encoding(const unsigned char *head, size_t size)
{
	size_t zeros[2] = { 0 };

	if (size < 4)
		return NULL;
	if (memcmp(head, "\xff\xfe\0\0", 4) == 0)
		return "UTF-32LE";
	if (memcmp(head, "\0\0\xfe\xff", 4) == 0)
		return "UTF-32BE";
	if (memcmp(head, "\xff\xfe", 2) == 0)
		return "UTF-16LE";
	if (memcmp(head, "\xfe\xff", 2) == 0)
		return "UTF-16BE";
	size = size < SNIFF_BYTES ? size : SNIFF_BYTES;
	for (size_t i = 0; i < size; i++)
		zeros[i % 2] += !head[i];
	if (zeros[1] > size / 3 && !zeros[0])
		return "UTF-16LE";
	return zeros[0] > size / 3 && !zeros[1] ? "UTF-16BE" : NULL;
}

bool decoder_recognises(const unsigned char *head, size_t size)
{
	size_t seen = 0, zeros = 0;

	if (wide_encoding(head, size))
		return true;
	for (size_t i = 0; i < size && seen < SNIFF_BYTES; i++) {
		if (!head[i])
			zeros += seen && head[i - 1];
		else if (head[i] < '\t' || (head[i] > '\r' && head[i] < ' ' && head[i] != DOS_END &&
					    head[i] != ESCAPE))
			return false;
		else
			seen++;
	}
	return zeros < seen / 3 || (seen && !zeros);
}

static int start(struct decoder *decoder, struct error *error)
{
	unsigned char head[SNIFF_BYTES];
	const char *encoding;
	struct stat status;
	ssize_t size;

	if (decoder->fd < 0 || fstat(decoder->fd, &status))
		return refuse(error, "%s", strerror(errno));
	decoder->size = status.st_size;
	if (status.st_size > TABLE_MAX_BYTES)
		return refuse(error, "the file is larger than the limit of %lld GiB for a table",
			      TABLE_MAX_BYTES >> 30);
	size = pread(decoder->fd, head, sizeof(head), 0);
	if (size < 0)
		return refuse(error, "%s", strerror(errno));
	encoding = wide_encoding(head, size);
	if (!encoding)
		return 0;
	decoder->converter = iconv_open("UTF-8", encoding);
	decoder->converts = (long)decoder->converter != -1;
	return decoder->converts ? 0 : refuse(error, "this system cannot read %s", encoding);
}

struct decoder *decoder_open(const char *path, struct error *error)
{
	struct decoder *decoder = xcalloc(1, sizeof(*decoder));

	decoder->fd = open(path, O_RDONLY | O_CLOEXEC);
	if (start(decoder, error) == 0)
		return decoder;
	error_prefix(error, "%s", path);
	decoder_close(decoder);
	return NULL;
}

static ssize_t read_raw(struct decoder *decoder, char *buffer, size_t size, struct error *error)
{
	ssize_t got = read(decoder->fd, buffer, size);

	if (got < 0)
		return refuse(error, "%s", strerror(errno));
	decoder->done += got;
	if (decoder->size)
		progress_report("Reading", (double)decoder->done / (double)decoder->size);
	return got;
}

ssize_t decoder_read(struct decoder *decoder, char *buffer, size_t size, struct error *error)
{
	char *in = decoder->raw, *out = buffer;
	ssize_t got;
	bool invalid;

	if (!decoder->converts)
		return read_raw(decoder, buffer, size, error);
	got = read_raw(decoder, in + decoder->raw_count, sizeof(decoder->raw) - decoder->raw_count,
		       error);
	if (got < 0)
		return -1;
	decoder->raw_count += got;
	invalid = iconv(decoder->converter, &in, &decoder->raw_count, &out, &size) == (size_t)-1 &&
		  errno == EILSEQ;
	memmove(decoder->raw, in, decoder->raw_count);
	if (invalid && out == buffer)
		return refuse(error, "the text is not valid Unicode: the file is damaged");
	return out - buffer;
}

size_t decoder_size(const struct decoder *decoder)
{
	return decoder->size / (decoder->converts ? 2 : 1);
}

void decoder_close(struct decoder *decoder)
{
	if (decoder->converts)
		iconv_close(decoder->converter);
	if (decoder->fd >= 0)
		close(decoder->fd);
	free(decoder);
}
