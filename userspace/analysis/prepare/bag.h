/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Breathing in and out of a bag of CO2. */
#ifndef BREATHCART_ANALYSIS_PREPARE_BAG_H
#define BREATHCART_ANALYSIS_PREPARE_BAG_H

#include "analysis/prepare/prepare.h"

/* The least that is inspired from a bag. Our choice: half of what the alveoli hold. */
#define BAG_CO2 0.025

/* Up to the first breath in which CO2 never falls. Only fresh gas makes a front that can be timed. */
struct span span_before_bag(const struct prepared *prepared);

#endif
