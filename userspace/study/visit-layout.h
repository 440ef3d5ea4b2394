/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One report for a visit, in the layout of ATS 2017 (doi:10.1164/rccm.201710-1981ST). */
#ifndef BREATHCART_STUDY_VISIT_LAYOUT_H
#define BREATHCART_STUDY_VISIT_LAYOUT_H

#include "study/outputs.h"

/* The path and the paper are as report_check() takes them. */
int visit_report_write(const struct visit_report *report, const char *path, const char *paper,
		       struct error *error);

#endif
