// SPDX-License-Identifier: GPL-3.0-or-later
/* Formats that are known and not read: each is named, with the way out. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "files/import/importer.h"

#define AT(offset, bytes, advice)                        \
	{                                                \
		offset, bytes, sizeof(bytes) - 1, advice \
	}

static const struct {
	size_t offset;
	const char *mark;
	size_t length;
	const char *advice;
} formats[] = {
	AT(0, "\xd0\xcf\x11\xe0",
	   "an old or password-protected Office file: save it as xlsx or CSV"),
	AT(0, "\x09\x00\x04\x00",
	   "an Excel 2 worksheet: open it in a spreadsheet, and save it as xlsx"),
	AT(0, "\x09\x02\x06\x00",
	   "an Excel 3 worksheet: open it in a spreadsheet, and save it as xlsx"),
	AT(0, "\x09\x04\x06\x00",
	   "an Excel 4 worksheet: open it in a spreadsheet, and save it as xlsx"),
	AT(0, "\x1f\x8b", "packed with gzip: unpack it first"),
	AT(0, "BZh91AY", "packed with bzip2: unpack it first"),
	AT(0,
	   "\xfd"
	   "7zXZ",
	   "packed with xz: unpack it first"),
	AT(0, "\x28\xb5\x2f\xfd", "packed with zstd: unpack it first"),
	AT(0, "7z\xbc\xaf", "a 7-Zip archive: unpack it first"),
	AT(0, "Rar!\x1a", "a RAR archive: unpack it first"),
	AT(257, "ustar", "a tar archive: unpack it first"),
	AT(0, "%PDF-", "a PDF document: export the samples as CSV or xlsx"),
	AT(0, "<?xml", "an XML document: open it in a spreadsheet, and save it as xlsx or CSV"),
	AT(0, "\xef\xbb\xbf<?xml",
	   "an XML document: open it in a spreadsheet, and save it as xlsx or CSV"),
	AT(0, "\xff\xfe<\0?\0x\0m\0l",
	   "an XML document: open it in a spreadsheet, and save it as xlsx or CSV"),
	AT(0, "{\\rtf", "a document in rich text: save it as plain text"),
	AT(0, "\x89HDF\r\n",
	   "an HDF5 file, as a PTR-TOF writes: export its traces as text, with PTR-MS Viewer or the like"),
	AT(0, "CFWB", "LabChart's binary export: export the file as LabChart text or MATLAB"),
	AT(2, "(C) CED", "a Spike2 file: export it as MATLAB, EDF or spreadsheet text"),
	AT(0, "TDSm", "a LabVIEW TDMS file: open it with NI's Excel add-in, and save it as xlsx"),
	AT(0, "GDF 1.", "a GDF file: convert it, as with save2gdf -f=EDF"),
	AT(0, "GDF 2.", "a GDF file: convert it, as with save2gdf -f=EDF"),
	AT(128, "DICM", "a DICOM file: export its waveforms as EDF or CSV"),
	AT(0, "PAR1\x15", "a Parquet table: save it as CSV"),
	AT(0, "\x93NUMPY", "a NumPy array: save it as CSV, with a header"),
};

static const char *advice_for(const unsigned char *head, size_t size)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (size >= formats[i].offset + formats[i].length &&
		    memcmp(head + formats[i].offset, formats[i].mark, formats[i].length) == 0)
			return formats[i].advice;
	return NULL;
}

static int recognise(const unsigned char *head, size_t size)
{
	return advice_for(head, size) ? 2 : 0;
}

static int load(const struct import_request *request, struct trial *trial, struct error *error)
{
	unsigned char head[IMPORT_HEAD_BYTES];
	int fd = open(request->path, O_RDONLY | O_CLOEXEC);
	ssize_t size = fd < 0 ? 0 : read(fd, head, sizeof(head));
	const char *advice = size > 0 ? advice_for(head, size) : NULL;

	if (fd >= 0)
		close(fd);
	return refuse(error, "%s: this is %s", request->path,
		      advice ? advice : "no longer the file that it was");
}

const struct importer unread_importer = {
	.name = "unread",
	.recognise = recognise,
	.load = load,
};
