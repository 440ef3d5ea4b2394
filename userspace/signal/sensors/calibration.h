/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A calibration: for each sensor, a section of named numbers and arrays with a date. */
#ifndef BREATHCART_SIGNAL_SENSORS_CALIBRATION_H
#define BREATHCART_SIGNAL_SENSORS_CALIBRATION_H

#include <stddef.h>
#include <time.h>

#include "core/base/error.h"

#define CALIBRATION_VERSION 1
#define CALIBRATION_FILE    "/var/lib/breathcart/calibration.json"

struct calibration;

struct calibration *calibration_new(void);
struct calibration *calibration_copy(const struct calibration *calibration);
void calibration_free(struct calibration *calibration);

/* The origin names the text in errors. */
struct calibration *calibration_parse(const char *text, const char *origin, struct error *error);
struct calibration *calibration_load(const char *path, struct error *error);

/* Where there is no file yet, an empty one. */
struct calibration *calibration_load_or_new(const char *path, struct error *error);

/* Whether the file was a calibration, and can no longer be read as one. */
bool calibration_is_damaged(const char *path);

/* The caller frees the text. */
char *calibration_format(const struct calibration *calibration);

/* Replaces the file in one step, and keeps the one before as PATH.previous. */
int calibration_save(const struct calibration *calibration, const char *path, struct error *error);

/* Puts another's section, or with NULL all its sections, in place of this one's. */
void calibration_take(struct calibration *calibration, const struct calibration *other,
		      const char *section);

bool calibration_has_section(const struct calibration *calibration, const char *section);
bool calibration_has(const struct calibration *calibration, const char *section, const char *key);

/* A missing value is an error: within a section nothing has a default. Keys carry their unit. */
int calibration_number(const struct calibration *calibration, const char *section, const char *key,
		       double *number, struct error *error);

/* Fills at most "room" numbers, and gives how many there are; more is an error. */
int calibration_array(const struct calibration *calibration, const char *section, const char *key,
		      double *numbers, size_t room, struct error *error);

void calibration_set_number(struct calibration *calibration, const char *section, const char *key,
			    double number);
void calibration_set_array(struct calibration *calibration, const char *section, const char *key,
			   const double *numbers, size_t count);

/* Says that a section was measured, when, and on which part. Until then it is nominal. */
void calibration_stamp(struct calibration *calibration, const char *section, time_t date,
		       const char *identity);

/* 0 for a nominal section. */
time_t calibration_date(const struct calibration *calibration, const char *section);

/* The part's serial number or the like; "" when it has none. */
const char *calibration_identity(const struct calibration *calibration, const char *section);

#endif
