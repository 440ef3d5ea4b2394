/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_FEEDER_LAB_FILES_H
#define BREATHCART_SIMULATOR_FEEDER_LAB_FILES_H

/* The lines of the subject's outside instruments, as files for "breathcart instrument --relay". */
#include "simulator/subject/sitting.h"
#include "simulator/subject/voc-lab.h"

/* Zeroed, it writes nothing. */
struct lab_files {
	FILE *of[VOC_INSTRUMENTS];
	int64_t written_ns[VOC_INSTRUMENTS];
};

/* Opens FOLDER/ptrms and the others. Close it afterwards, even on failure. */
int lab_files_open(struct lab_files *files, const char *folder, struct error *error);
void lab_files_close(struct lab_files *files);

/* Writes the new readings. While no subject performs, each instrument repeats its last. */
void lab_files_step(struct lab_files *files, struct sitting *sitting, bool performing,
		    int64_t time_ns);

#endif
