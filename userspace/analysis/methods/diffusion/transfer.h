/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_DIFFUSION_TRANSFER_H
#define BREATHCART_ANALYSIS_METHODS_DIFFUSION_TRANSFER_H

#include "analysis/methods/diffusion/test-breath.h"

/* What one test breath gives. What does not apply is NaN. */
struct transfer {
	const struct trial *trial;
	double tlco; /* mol/s/Pa */
	double three_equation_tlco;
	bool has_acetylene;
	double blood_flow_m3_s;
	double alveolar_m3;
	bool by_mass_balance;
	double inspired_m3;
	double capacity_m3; /* The deepest breath of its trial. */
	double dead_space_m3; /* Up to the sampling point, or all of it if it was set. */
	double stale_m3; /* Beyond that point, unless it is in the dead space. */
	const char *dead_space_source;
	double discard_m3, sample_m3;
	double alveolar_po2_pa;
	double co_background;

	double hold_s; /* Jones and Meade */
	double hold_from_s, sample_from_s, sample_to_s; /* On the trial's clock. */
	double inspiration_s; /* To 85 % of the volume. */
	double sampling_s; /* From the start of expiration to the end of the sample. */
	double escaped_m3; /* Through the flow sensor, during the hold. */
	double hold_pressure_pa;
	double late_s, inspired_dip; /* As in struct test_breath. */

	char grade;
	bool on_oxygen;
};

bool transfer_is_intrabreath(const struct trial *trial);

/* The setting that makes up for carboxyhaemoglobin is in force, so back pressure is left in. */
bool transfer_adjusts_cohb(const struct trial *trial);

int transfer_measure(struct transfer *transfer, const struct test_breath *breath,
		     struct error *error);

#endif
