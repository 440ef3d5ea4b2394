// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/report/draw.h"

#include <pango/pangocairo.h>

#include "core/base/memory.h"
#include "core/base/text.h"

#define FONT_FAMILY "DejaVu Sans Condensed,DejaVu Sans,sans-serif"
#define HAIRLINE    0.5

/* One context for each drawing, unhinted so that text measures the same at every scale. */
static PangoContext *context_of(cairo_t *cairo)
{
	static const cairo_user_data_key_t key;
	PangoContext *context = cairo_get_user_data(cairo, &key);
	cairo_font_options_t *options;

	if (context)
		return context;
	context = pango_font_map_create_context(pango_cairo_font_map_get_default());
	options = cairo_font_options_create();
	cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
	cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
	cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
	pango_cairo_context_set_font_options(context, options);
	pango_context_set_round_glyph_positions(context, FALSE);
	cairo_font_options_destroy(options);
	cairo_set_user_data(cairo, &key, context, g_object_unref);
	return context;
}

static PangoLayout *lay_out(cairo_t *cairo, struct type type, const char *text)
{
	static const PangoAlignment alignments[] = {
		[ALIGN_LEFT] = PANGO_ALIGN_LEFT,
		[ALIGN_CENTRE] = PANGO_ALIGN_CENTER,
		[ALIGN_RIGHT] = PANGO_ALIGN_RIGHT,
	};
	PangoLayout *layout = pango_layout_new(context_of(cairo));
	PangoFontDescription *font = pango_font_description_new();
	PangoAttrList *plain = pango_attr_list_new();
	autofree char *valid = text_to_utf8(text);

	pango_font_description_set_family_static(font, FONT_FAMILY);
	pango_font_description_set_stretch(font, PANGO_STRETCH_SEMI_CONDENSED);
	pango_font_description_set_absolute_size(font, type.size * PANGO_SCALE);
	pango_font_description_set_weight(font,
					  type.bold ? PANGO_WEIGHT_BOLD : PANGO_WEIGHT_NORMAL);
	pango_layout_set_font_description(layout, font);
	pango_font_description_free(font);

	/* A hyphen would change a file's name or a checksum. */
	pango_attr_list_insert(plain, pango_attr_insert_hyphens_new(FALSE));
	pango_layout_set_attributes(layout, plain);
	pango_attr_list_unref(plain);

	pango_layout_set_alignment(layout, alignments[type.align]);
	pango_layout_set_wrap(layout, type.whole_words ? PANGO_WRAP_WORD : PANGO_WRAP_WORD_CHAR);
	if (type.width > 0)
		pango_layout_set_width(layout, pango_units_from_double(type.width));
	pango_layout_set_text(layout, valid, -1);
	return layout;
}

static struct box bounds(PangoLayout *layout)
{
	PangoRectangle logical;

	pango_layout_get_extents(layout, NULL, &logical);
	return (struct box){ pango_units_to_double(logical.x), 0,
			     pango_units_to_double(logical.width),
			     pango_units_to_double(logical.height) };
}

struct extent measure_text(cairo_t *cairo, struct type type, const char *text)
{
	PangoLayout *layout = lay_out(cairo, type, text);
	struct box box = bounds(layout);

	g_object_unref(layout);
	return (struct extent){ box.width, box.height };
}

struct extent draw_text(cairo_t *cairo, struct type type, double x, double y, const char *text)
{
	PangoLayout *layout = lay_out(cairo, type, text);
	struct box box = bounds(layout);

	draw_colour(cairo, type.colour ? type.colour : INK);
	cairo_move_to(cairo, x - box.x - box.width * type.align / 2, y);
	pango_cairo_show_layout(cairo, layout);
	cairo_new_path(cairo);
	g_object_unref(layout);
	return (struct extent){ box.width, box.height };
}

void draw_colour(cairo_t *cairo, unsigned int colour)
{
	cairo_set_source_rgb(cairo, (colour >> 16) / 255.0, (colour >> 8 & 0xff) / 255.0,
			     (colour & 0xff) / 255.0);
}

void draw_line(cairo_t *cairo, unsigned int colour, double x0, double y0, double x1, double y1)
{
	draw_colour(cairo, colour);
	cairo_set_line_width(cairo, HAIRLINE);
	cairo_move_to(cairo, x0, y0);
	cairo_line_to(cairo, x1, y1);
	cairo_stroke(cairo);
}

void draw_filled(cairo_t *cairo, unsigned int colour, struct box box)
{
	draw_colour(cairo, colour);
	cairo_rectangle(cairo, box.x, box.y, box.width, box.height);
	cairo_fill(cairo);
}
