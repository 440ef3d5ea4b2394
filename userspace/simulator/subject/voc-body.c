// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/voc-body.h"

#include <math.h>

#include "core/base/units.h"

/* From the paper: Table 1 for rest, and 12 L/min at 75 W. */
#define REFERENCE_LOAD_W    75.0
#define RESTING_OUTPUT_M3_S (5 * LITRE / MINUTE)
#define WORKING_OUTPUT_M3_S (12 * LITRE / MINUTE)
#define ACETONE_RETAINED    0.2 /* by the airways, at rest */

/* These are chosen to give profiles within the range of its Table 2. */
#define CIRCULATION_S	   20.0
#define SUPINE_OUTPUT	   0.15
#define LUNG_M3		   (3 * LITRE)
#define LUNG_TISSUE_M3	   (0.7 * LITRE)
#define MUSCLE_M3	   (30 * LITRE)
#define MUSCLE_REST_SHARE  0.08 /* of the cardiac output */
#define MUSCLE_MOST_SHARE  0.7
#define SUPINE_SHARE	   0.04
#define ORGANS_RETURN	   0.5 /* of the isoprene that reaches them */
#define WORKING_PRODUCTION 1.5 /* added at 75 W, as a share of that at rest */

static const double partition[VOC_COMPOUNDS] = { [VOC_ISOPRENE] = 0.75, [VOC_ACETONE] = 200 };

/* From 0 at rest towards 1. */
static double saturation(const struct voc_body *body)
{
	return 1 - exp(-2 * body->effort);
}

static void derive(struct voc_body *body)
{
	body->cardiac_output_m3_s = RESTING_OUTPUT_M3_S * (1 + SUPINE_OUTPUT * body->supine) +
				    (WORKING_OUTPUT_M3_S - RESTING_OUTPUT_M3_S) * body->effort;
	body->heart_rate_hz = fmin(195, 70 + 45 * body->effort) / MINUTE;
	body->systolic_pa = fmin(230, 120 + 30 * body->effort) * MMHG;
	body->diastolic_pa = (80 + 5 * saturation(body)) * MMHG;
	body->end_tidal[VOC_ISOPRENE] = body->alveolar[VOC_ISOPRENE];
	body->end_tidal[VOC_ACETONE] =
		body->alveolar[VOC_ACETONE] * (1 - ACETONE_RETAINED * (1 - saturation(body)));
}

void voc_body_init(struct voc_body *body, const double end_tidal[VOC_COMPOUNDS],
		   const double room[VOC_COMPOUNDS], double ventilation_m3_s)
{
	double arterial = partition[VOC_ISOPRENE] * end_tidal[VOC_ISOPRENE];

	*body = (struct voc_body){
		.alveolar = { end_tidal[VOC_ISOPRENE],
			      end_tidal[VOC_ACETONE] / (1 - ACETONE_RETAINED) },
	};
	for (int i = 0; i < VOC_COMPOUNDS; i++) {
		double exhaled_m3_s = ventilation_m3_s * (body->alveolar[i] - room[i]);

		body->inspired[i] = room[i];
		body->venous[i] =
			partition[i] * body->alveolar[i] + exhaled_m3_s / RESTING_OUTPUT_M3_S;
	}
	body->muscle =
		(body->venous[VOC_ISOPRENE] - (1 - MUSCLE_REST_SHARE) * ORGANS_RETURN * arterial) /
		MUSCLE_REST_SHARE;
	body->production_m3_s = MUSCLE_REST_SHARE * RESTING_OUTPUT_M3_S * (body->muscle - arterial);
	derive(body);
}

static void wash_muscle(struct voc_body *body, double step_s)
{
	double arterial = partition[VOC_ISOPRENE] * body->alveolar[VOC_ISOPRENE];
	double share = MUSCLE_REST_SHARE + SUPINE_SHARE * body->supine +
		       (MUSCLE_MOST_SHARE - MUSCLE_REST_SHARE) * saturation(body);
	double made_m3_s = body->production_m3_s * (1 + WORKING_PRODUCTION * body->effort);

	body->muscle +=
		(made_m3_s - share * body->cardiac_output_m3_s * (body->muscle - arterial)) *
		step_s / MUSCLE_M3;
	body->venous[VOC_ISOPRENE] = share * body->muscle + (1 - share) * ORGANS_RETURN * arterial;
}

void voc_body_step(struct voc_body *body, double step_s, double load_w, bool supine,
		   double ventilation_m3_s)
{
	body->effort += (load_w / REFERENCE_LOAD_W - body->effort) * step_s / CIRCULATION_S;
	body->supine += (supine - body->supine) * step_s / CIRCULATION_S;
	wash_muscle(body, step_s);
	for (int i = 0; i < VOC_COMPOUNDS; i++) {
		double gain_m3_s = ventilation_m3_s * (body->inspired[i] - body->alveolar[i]) +
				   body->cardiac_output_m3_s *
					   (body->venous[i] - partition[i] * body->alveolar[i]);

		body->alveolar[i] += gain_m3_s * step_s / (LUNG_M3 + partition[i] * LUNG_TISSUE_M3);
	}
	derive(body);
}
