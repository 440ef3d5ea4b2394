/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_TESTS_SUPPORT_PLUG_FLOW_H
#define BREATHCART_TESTS_SUPPORT_PLUG_FLOW_H

/* The NO manoeuvre of Tsoukias et al. (2001) in closed form: eqs 3 and A1, with no mixing. */

#include "tests/support/analyse.h"

/* In the paper's units: mL, s, pL and ppb. */
struct plug_flow {
	double flux, capacity, alveolar;
	double airway_ml, dead_space_ml;
	double inhale_s; /* Of 3 L at an even flow. With 0, the trial starts with the hold. */
	double hold_s;
	double first_ml_s, last_ml_s, exhale_s;
	double delay_s, noise_ppb, rate_hz;
	uint64_t seed;
};

/* The paper's subject and manoeuvre, at 50 Hz without noise. */
extern const struct plug_flow paper_manoeuvre;

/* The caller clears it. */
struct trial plug_flow_trial(const struct plug_flow *model, const char *settings);

#endif
