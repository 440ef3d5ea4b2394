/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_PLOTS_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_PLOTS_H

#include "analysis/methods/nitric-oxide/hold-fit.h"
#include "analysis/methods/nitric-oxide/plateau.h"
#include "core/numeric/statistics.h"

/* The first manoeuvre with its fit, by volume and in phase III by time; the others behind it. */
void plot_holds(struct result *result, const struct hold_fit *fits, size_t count);

/* The paper's figure 3. */
void plot_sensitivities(struct result *result, const struct no_exchange *exchange,
			double airway_m3);

/* Its figure 7: the model's plateau at each flow, if it has parameters, and those measured. */
void plot_flow_dependence(struct result *result, const struct no_exchange *exchange,
			  const struct plateau *plateaus, size_t count);

void plot_plateaus(struct result *result, const struct plateau *plateaus, size_t count);
void plot_output(struct result *result, const double *flow, const double *output, size_t count,
		 const struct line *line);

#endif
