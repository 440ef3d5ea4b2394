// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/importer.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "core/base/output.h"
#include "core/base/text.h"
#include "files/import/export.h"

/* These files have no mark of their own. */
static const char *hint_from_name(const char *path)
{
	if (text_in_list("adicht|adidat", path_extension(path)))
		return ": if it is LabChart's own file, export it as LabChart text or MATLAB";
	if (text_in_list("dat", path_extension(path)))
		return ": if it has the samples of a WFDB record, give its header, the .hea file";
	return " of a known format: export it as text, xlsx, EDF or MATLAB";
}

static const struct importer *recognise(int fd, const char *path, struct error *error)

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
		error_set(error, false, "this is neither a table of samples nor a recording%s",
			  hint_from_name(path));
	return best;
}

static const struct importer *find_importer(const char *path, struct error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	const struct importer *importer;

	if (fd < 0) {
		error_set(error, false, "%s", strerror(errno));
		return NULL;
	}
	importer = recognise(fd, path, error);
	close(fd);
	return importer;
}

const struct importer *importer_for(const char *path)
{
	struct error ignored;

	return find_importer(path, &ignored);
}

int import_any(const struct import_request *request, struct trial *trial, struct error *error)
{
	const struct importer *importer = find_importer(request->path, error);

	if (importer)
		return export_load(importer->load, request, trial, error);
	error_prefix(error, "%s", request->path);
	return -1;
}

int import_trial(const struct import_request *request, const struct settings *settings,
		 struct trial *trial, struct error *error)
{
	return trial_load(import_any, request, settings, trial, error);
}
