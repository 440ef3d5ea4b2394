/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Files in sysfs, and the clock. Whatever is not expected to fail ends the test if it does. */
#ifndef KSELFTEST_SYSFS_H
#define KSELFTEST_SYSFS_H

#include <stdint.h>

#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S  INT64_C(1000000000)

/* Fails the running test with a message, unless the condition holds. */
#define require(condition, ...) ((condition) ? (void)0 : fail_at(__FILE__, __LINE__, __VA_ARGS__))

_Noreturn void fail_at(const char *file, int line, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* These return 0 or an errno. A text loses its newline, and lasts until the next read. */
int sysfs_try_read(const char *folder, const char *name, const char **text);
int sysfs_try_write(const char *folder, const char *name, const char *text);

const char *sysfs_text(const char *folder, const char *name);
double sysfs_number(const char *folder, const char *name);
void sysfs_write(const char *folder, const char *name, const char *text);
void sysfs_write_number(const char *folder, const char *name, long number);

/* Waits for a number to reach @least. sysfs has no event for that, so this polls. */
void sysfs_await(const char *folder, const char *name, double least);

int64_t monotonic_ns(void);
void sleep_until(int64_t time_ns);

#endif
