// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/ptrms.h"

#include <math.h>

#include "core/base/units.h"
#include "core/physics/gas.h"

#define REFILL_S     0.3
#define CO2_SENSOR_S 35.0 /* With the line's 10 s, the paper's 45. */
#define REGULATED_PA 65500.0

#define DRIFT_PA 230.0
#define DRIFT_K	 (ZERO_CELSIUS_K + 52)
#define DRIFT_V	 600.0
#define DRIFT_M	 0.092

#define MOBILITY_M2_V_S 2.8e-4 /* at 0 °C and one atmosphere */
#define SOURCE_CPS	2e7
#define CLUSTER_SHARE	0.08
#define HEAVY_OXYGEN	0.0020052 /* 18O over 16O in ocean water */
#define AMMONIUM_SHARE	0.005

/* The nominal 2e-9 cm3/s over the paper's calibration factors. */
static const double rate_m3_s[VOC_COMPOUNDS] = {
	[VOC_ISOPRENE] = 2e-15 / 0.95,
	[VOC_ACETONE] = 2e-15 / 0.79,
};

const char *const ptrms_columns[PTRMS_COLUMNS] = {
	"mz18",		 "mz21",	"mz32",		  "mz37",
	"mz59",		 "mz69",	"drift_pressure", "drift_temperature",
	"drift_voltage", "sampled_co2",
};

void ptrms_fill(struct ptrms *ptrms, const struct ptrms_gas *gas)
{
	ptrms->line = *gas;
	ptrms->sensed_co2 = gas->co2;
	ptrms->fullness = 1;
}

/* The pump drains the line all the time, and it refills while the shutter is open. */
void ptrms_step(struct ptrms *ptrms, double step_s, const struct ptrms_gas *inlet)
{
	ptrms->fullness *= 1 - step_s / ptrms->line_s;
	if (inlet) {
		double entering = (1 - ptrms->fullness) * step_s / REFILL_S;
		double share = entering / (ptrms->fullness + entering);

		ptrms->fullness += entering;
		for (int i = 0; i < VOC_COMPOUNDS; i++)
			ptrms->line.of[i] += share * (inlet->of[i] - ptrms->line.of[i]);
		ptrms->line.co2 += share * (inlet->co2 - ptrms->line.co2);
	}
	ptrms->sensed_co2 += (ptrms->line.co2 - ptrms->sensed_co2) * step_s / CO2_SENSOR_S;
}

static double count(struct ptrms *ptrms, double cps, double dwell_s)
{
	double mean = cps * dwell_s;

	return fmax(0, rint(random_normal(&ptrms->random, mean, sqrt(mean)))) / dwell_s;
}

/* The precursors decay along the tube, and the compounds share what they lose. */
void ptrms_measure(struct ptrms *ptrms, double values[PTRMS_COLUMNS])
{
	double drift_pa = DRIFT_PA * fmin(1, ptrms->fullness * ptrms->room_pa / REGULATED_PA);
	double mobility =
		MOBILITY_M2_V_S * STANDARD_PRESSURE_PA / drift_pa * DRIFT_K / ZERO_CELSIUS_K;
	double transit_s = DRIFT_M / (mobility * DRIFT_V / DRIFT_M);
	double exposure_s_m3 = transit_s * drift_pa / (BOLTZMANN_J_K * DRIFT_K);
	double isoprene = rate_m3_s[VOC_ISOPRENE] * ptrms->line.of[VOC_ISOPRENE] * exposure_s_m3;
	double acetone = rate_m3_s[VOC_ACETONE] * ptrms->line.of[VOC_ACETONE] * exposure_s_m3;
	double depth = isoprene + acetone, left_cps = SOURCE_CPS * exp(-depth);
	double product_cps = depth > 0 ? (SOURCE_CPS - left_cps) / depth : 0;
	double hydronium_cps = (1 - CLUSTER_SHARE) * left_cps;

	values[0] = count(ptrms, AMMONIUM_SHARE * hydronium_cps, 0.01);
	values[1] = count(ptrms, HEAVY_OXYGEN * hydronium_cps, 0.5);
	values[2] = count(ptrms, ptrms->parasitic_share * hydronium_cps, 0.01);
	values[3] = count(ptrms, CLUSTER_SHARE * left_cps, 0.002);
	values[4] = count(ptrms, acetone * product_cps, 0.2);
	values[5] = count(ptrms, isoprene * product_cps, 0.2);
	values[6] = drift_pa;
	values[7] = DRIFT_K;
	values[8] = DRIFT_V;
	values[9] = ptrms->sensed_co2;
}
