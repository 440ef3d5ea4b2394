// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/bytes.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/bounds.h"

static int map(struct bytes *bytes, int fd, struct error *error)
{
	struct stat status;
	void *data;

	if (fstat(fd, &status) || !S_ISREG(status.st_mode))
		return refuse(error, "this is a folder, pipe or device, not a file");
	if (!status.st_size)
		return refuse(error, "the file is empty");
	if (status.st_size > TABLE_MAX_BYTES)
		return refuse(error, "the file is larger than the limit of %lld GiB",
			      TABLE_MAX_BYTES >> 30);
	data = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
	if (data == MAP_FAILED)
		return refuse(error, "%s", strerror(errno));
	*bytes = (struct bytes){ data, status.st_size };
	return 0;
}

int bytes_map(struct bytes *bytes, const char *path, struct error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK), status;

	*bytes = (struct bytes){ 0 };
	if (fd < 0)
		return refuse(error, "%s", strerror(errno));
	status = map(bytes, fd, error);
	close(fd);
	return status;
}

void bytes_unmap(struct bytes *bytes)
{
	if (bytes->data)
		munmap((void *)bytes->data, bytes->size);
	*bytes = (struct bytes){ 0 };
}

bool bytes_hold(struct bytes *bytes, size_t offset, size_t size)
{
	bool holds = offset <= bytes->size && size <= bytes->size - offset;

	bytes->overrun |= !holds;
	return holds;
}

uint64_t bytes_unsigned(struct bytes *bytes, size_t offset, size_t size)
{
	uint64_t value = 0;

	if (!bytes_hold(bytes, offset, size))
		return 0;
	for (size_t i = 0; i < size; i++)
		value = value << 8 |
			bytes->data[offset + (bytes->is_big_endian ? i : size - 1 - i)];
	return value;
}

int64_t bytes_signed(struct bytes *bytes, size_t offset, size_t size)
{
	uint64_t sign = (uint64_t)1 << (8 * size - 1);

	return (int64_t)((bytes_unsigned(bytes, offset, size) ^ sign) - sign);
}

double bytes_double(struct bytes *bytes, size_t offset)
{
	uint64_t bits = bytes_unsigned(bytes, offset, sizeof(bits));
	double value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

char *bytes_text(struct bytes *bytes, size_t offset, size_t size)
{
	autofree char *field = NULL;

	if (!bytes_hold(bytes, offset, size))
		return xstrdup("");
	field = xcalloc(size + 1, 1);
	memcpy(field, bytes->data + offset, size);
	return xstrdup(text_trim(field));
}
