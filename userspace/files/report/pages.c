// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/report/pages.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"

#define MARGIN		 40
#define FOOT		 52
#define PIXELS_PER_POINT 2.0
#define MOST_PIXELS	 32767 /* cairo's limit on the side of an image */

/* cairo would write today's, which is often the day of an anonymous test. */
#define NO_DATE "1980-01-01T00:00:00Z"

static void add_page(struct pages *pages)
{
	cairo_rectangle_t extent = { 0, 0, pages->paper.width, pages->paper.height };
	cairo_surface_t *surface =
		cairo_recording_surface_create(CAIRO_CONTENT_COLOR_ALPHA, &extent);

	pages->cairo = cairo_create(surface);
	cairo_surface_destroy(surface);
	array_append(pages->all, pages->count)->cairo = pages->cairo;
	pages->y = pages->body.y;
	draw_filled(pages->cairo, 0xffffff, (struct box){ 0, 0, extent.width, extent.height });
}

void pages_init(struct pages *pages, struct extent paper)
{
	*pages = (struct pages){
		.paper = paper,
		.body = { MARGIN, MARGIN, paper.width - 2 * MARGIN, paper.height - MARGIN - FOOT },
	};
	add_page(pages);
}

void pages_clear(struct pages *pages)
{
	for (size_t i = 0; i < pages->count; i++)
		cairo_destroy(pages->all[i].cairo);
	free(pages->all);
	*pages = (struct pages){ 0 };
}

bool pages_reserve(struct pages *pages, double height)
{
	if (pages->y == pages->body.y || pages->y + height <= pages->body.y + pages->body.height)
		return false;
	add_page(pages);
	return true;
}

static cairo_status_t replay(const struct pages *pages, cairo_surface_t *surface, double scale,
			     bool stacked)
{
	cairo_t *cairo = cairo_create(surface);
	cairo_status_t status;

	cairo_scale(cairo, scale, scale);
	for (size_t i = 0; i < pages->count; i++) {
		double top = stacked ? (double)i * pages->paper.height : 0;

		cairo_set_source_surface(cairo, cairo_get_target(pages->all[i].cairo), 0, top);
		cairo_paint(cairo);
		if (!stacked)
			cairo_show_page(cairo);
		else if (i)
			draw_line(cairo, MUTED_INK, 0, top, pages->paper.width, top);
	}
	status = cairo_status(cairo);
	cairo_destroy(cairo);
	return status;
}

int pages_save(const struct pages *pages, const char *format, const char *path, struct error *error)
{
	double width = pages->paper.width, height = pages->paper.height * (double)pages->count;
	double scale = fmin(PIXELS_PER_POINT, MOST_PIXELS / height);
	cairo_surface_t *surface;
	cairo_status_t status;

	if (text_in_list("pdf", format)) {
		surface = cairo_pdf_surface_create(path, width, pages->paper.height);
		cairo_pdf_surface_set_metadata(surface, CAIRO_PDF_METADATA_CREATOR,
					       "breathcart " BREATHCART_VERSION);
		cairo_pdf_surface_set_metadata(surface, CAIRO_PDF_METADATA_CREATE_DATE,
					       pages->date ? pages->date : NO_DATE);
		status = replay(pages, surface, 1, false);
	} else if (text_in_list("svg", format)) {
		surface = cairo_svg_surface_create(path, width, height);
		cairo_svg_surface_set_document_unit(surface, CAIRO_SVG_UNIT_PT);
		status = replay(pages, surface, 1, true);
	} else {
		surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)(width * scale),
						     (int)(height * scale));
		status = replay(pages, surface, scale, true);
		if (!status)
			status = cairo_surface_write_to_png(surface, path);
	}
	cairo_surface_finish(surface);
	if (!status)
		status = cairo_surface_status(surface);
	cairo_surface_destroy(surface);
	return status ? refuse(error, "cannot write: %s", cairo_status_to_string(status)) : 0;
}
