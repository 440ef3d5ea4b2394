/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_VOC_REPORT_H
#define BREATHCART_ANALYSIS_METHODS_VOC_REPORT_H

/* The values, tables and plots of a VOC test. */
#include "analysis/methods/voc/windows.h"

void voc_report(struct result *result, const struct voc_course *course,
		const struct window windows[STATES]);
void voc_plot(struct result *result, const struct voc_course *course,
	      const struct window windows[STATES]);

#endif
