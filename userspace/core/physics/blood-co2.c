// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/physics/blood-co2.h"

#include <math.h>

#include "core/base/units.h"

/* The equations are in mmHg, mmol/L, g/dL and mL/dL. */
#define KG_M3_PER_G_DL	 10.0
#define SOLUBILITY	 0.0307 /* mmol/L/mmHg, in plasma */
#define ML_DL_PER_MMOL_L 2.226
#define SATURATION	 0.97
#define HAEM_G_MMOL	 1.611 /* g/dL of haemoglobin for each mmol/L of haem */
#define NORMAL_PH	 7.4
#define NORMAL_PCO2	 40.0
#define NEWTON_STEPS	 5

/* Over dissolved CO2, by Henderson and Hasselbalch. */
static double bicarbonate_ratio(double ph)
{
	double pk = 6.086 + 0.00472 + (0.042 + 0.00139) * (NORMAL_PH - ph);

	return exp(M_LN10 * (ph - pk));
}

double blood_co2_content_at_ph(double pco2_pa, double ph, double haemoglobin_kg_m3)
{
	double plasma =
		ML_DL_PER_MMOL_L * SOLUBILITY * pco2_pa / MMHG * (1 + bicarbonate_ratio(ph));
	double cells = 0.0289 * haemoglobin_kg_m3 / KG_M3_PER_G_DL /
		       ((3.352 - 0.456 * SATURATION) * (8.142 - ph));

	return plasma * (1 - cells) * PERCENT;
}

/* Scand J Clin Lab Invest 37, Suppl 146:15 (1977). */
double blood_ph(double pco2_pa, double haemoglobin_kg_m3, double base_excess_mol_m3)
{
	double haem = haemoglobin_kg_m3 / KG_M3_PER_G_DL / HAEM_G_MMOL, buffer = 2.3 * haem + 7.7;
	double at_normal_ph = SOLUBILITY * NORMAL_PCO2 * bicarbonate_ratio(NORMAL_PH) +
			      base_excess_mol_m3 / (1 - 0.023 * haem);
	double dissolved = SOLUBILITY * fmax(pco2_pa / MMHG, 1);
	double ph =
		NORMAL_PH + 0.6 * log10(at_normal_ph / bicarbonate_ratio(NORMAL_PH) / dissolved);

	for (int step = 0; step < NEWTON_STEPS; step++) {
		double bicarbonate = dissolved * bicarbonate_ratio(ph);

		ph -= (bicarbonate - at_normal_ph + buffer * (ph - NORMAL_PH)) /
		      (M_LN10 * bicarbonate + buffer);
	}
	return ph;
}

double blood_co2_content(double pco2_pa, double haemoglobin_kg_m3, double base_excess_mol_m3)
{
	return blood_co2_content_at_ph(pco2_pa,
				       blood_ph(pco2_pa, haemoglobin_kg_m3, base_excess_mol_m3),
				       haemoglobin_kg_m3);
}

double blood_co2_content_mchardy(double pco2_pa)
{
	return 11.02 * pow(pco2_pa / MMHG, 0.396) * PERCENT;
}
