// SPDX-License-Identifier: GPL-3.0-or-later
#include "storage/importer.h"

#include <errno.h>
#include <fcntl.h>
#include <gnutls/crypto.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

#define SHA256_BYTES 32
#define CHUNK_BYTES  (1 << 18)

/* NULL if the file cannot be read. */
static char *checksum(int fd)
{
	autofree char *chunk = xcalloc(CHUNK_BYTES, 1);
	unsigned char digest[SHA256_BYTES];
	gnutls_hash_hd_t hash;
	char *text;
	ssize_t got;

	if (gnutls_hash_init(&hash, GNUTLS_DIG_SHA256))
		return NULL;
	while ((got = read(fd, chunk, CHUNK_BYTES)) > 0)
		gnutls_hash(hash, chunk, got);
	gnutls_hash_deinit(hash, digest);
	if (got < 0)
		return NULL;
	text = xcalloc(2 * SHA256_BYTES + 1, 1);
	for (size_t i = 0; i < SHA256_BYTES; i++)
		snprintf(text + 2 * i, 3, "%02x", digest[i]);
	return text;
}

static const struct importer *recognise(int fd, struct error *error)
{
	unsigned char head[IMPORT_HEAD_BYTES];
	const struct importer *best = NULL;
	ssize_t size = pread(fd, head, sizeof(head), 0);
	int best_score = 0;

	if (size <= 0) {
		error_set(error, false, "%s", size ? strerror(errno) : "the file is empty");
		return NULL;
	}
	for (const struct importer *const *importer = importer_table; *importer; importer++) {
		int score = (*importer)->recognise(head, size);

		if (score > best_score) {
			best_score = score;
			best = *importer;
		}
	}
	if (!best)
		error_set(error, false, "this is neither a table of samples nor a recording");
	return best;
}

const struct importer *importer_for(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	const struct importer *importer;
	struct error ignored;

	if (fd < 0)
		return NULL;
	importer = recognise(fd, &ignored);
	close(fd);
	return importer;
}

static int load_open_file(int fd, const struct import_request *request, struct trial *trial,
			  struct error *error)
{
	const struct importer *importer;
	struct stat status;

	if (fstat(fd, &status) || !S_ISREG(status.st_mode))
		return refuse(error, "%s: this is a folder, pipe or device, not a file",
			      request->path);
	importer = recognise(fd, error);
	if (!importer) {
		error_prefix(error, "%s", request->path);
		return -1;
	}
	if (importer->load(request, trial, error))
		return -1;
	if (!request->skip_checksum && !trial->checksum)
		trial->checksum = checksum(fd);
	return 0;
}

int import_trial(const struct import_request *request, const struct settings *settings,
		 struct trial *trial, struct error *error)
{
	int fd, status;

	*trial = (struct trial){ .name = xstrdup(request->path) };
	settings_copy(&trial->settings, settings);
	fd = open(request->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (fd < 0)
		return refuse(error, "%s: %s", request->path, strerror(errno));
	status = load_open_file(fd, request, trial, error);
	close(fd);
	return status;
}
