/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_TESTS_FUZZ_FUZZ_H
#define BREATHCART_TESTS_FUZZ_FUZZ_H

/* What the fuzz targets share. A broken promise aborts, as a memory error does. */

#include <stddef.h>
#include <stdint.h>

#include "core/base/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define require(condition) ((condition) ? (void)0 : fuzz_fail(#condition))
void fuzz_fail(const char *promise) __attribute__((noreturn));

/* The bytes as a string, which the caller frees. */
char *fuzz_text(const uint8_t *data, size_t size);

/* The path of a file in memory with that content, until the next call. */
const char *fuzz_file(const void *data, size_t size);

/* Imports a file in one of the ways that methods do. It gives a sound trial or a named error. */
void fuzz_import(const char *path, size_t way);

#endif
