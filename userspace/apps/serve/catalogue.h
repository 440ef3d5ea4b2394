/* SPDX-License-Identifier: GPL-3.0-or-later */
/* GET /api/catalogue: the descriptors, from which the console builds its forms. */
#ifndef BREATHCART_APPS_SERVE_CATALOGUE_H
#define BREATHCART_APPS_SERVE_CATALOGUE_H

#include "apps/serve/request.h"

int catalogue_reply(struct request *request);

#endif
