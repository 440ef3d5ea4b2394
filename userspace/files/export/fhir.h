/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A result as a FHIR R4 bundle: a Patient, a DiagnosticReport and an Observation for each value. */
#ifndef BREATHCART_FILES_EXPORT_FHIR_H
#define BREATHCART_FILES_EXPORT_FHIR_H

#include <jansson.h>

#include "core/result/result.h"

/* The results, at least one, are of one subject. */
json_t *results_to_fhir(const struct result *const *results, size_t count);

int fhir_write(const struct result *const *results, size_t count, const char *path,
	       struct error *error);

#endif
