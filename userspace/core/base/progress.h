/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Progress of long work, on standard error and only when that is a terminal. */
#ifndef BREATHCART_CORE_BASE_PROGRESS_H
#define BREATHCART_CORE_BASE_PROGRESS_H

/* Silent until a program calls this. Only the calling thread's reports are shown. */
void progress_enable(void);

/* Cheap enough to call for each block. Nothing shows in the first half second. */
void progress_report(const char *what, double fraction);

/* Clears the line. */
void progress_finish(void);

#endif
