/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_CORE_PHYSICS_BLOOD_CO2_H
#define BREATHCART_CORE_PHYSICS_BLOOD_CO2_H

/* The CO2 dissociation curve of oxygenated blood at 37 °C. Contents are volumes at STPD in one of blood. */

/* Douglas, Jones and Reed, J Appl Physiol 65:473 (1988), at a given pH. */
double blood_co2_content_at_ph(double pco2_pa, double ph, double haemoglobin_kg_m3);

/* The pH at that pressure of blood with that base excess: Siggaard-Andersen's Van Slyke equation. */
double blood_ph(double pco2_pa, double haemoglobin_kg_m3, double base_excess_mol_m3);

/* The two together: the curve that one blood follows as it takes up CO2. */
double blood_co2_content(double pco2_pa, double haemoglobin_kg_m3, double base_excess_mol_m3);

/* McHardy, Clin Sci 32:299 (1967), for 15 g/dL of haemoglobin. */
double blood_co2_content_mchardy(double pco2_pa);

#endif
