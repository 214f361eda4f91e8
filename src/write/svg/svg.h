/* The pieces of an SVG file that a plot needs: text and paths, the same in every locale. */
#ifndef DAEX_WRITE_SVG_SVG_H
#define DAEX_WRITE_SVG_SVG_H

#include <stdbool.h>
#include <stdio.h>

/* Escapes markup, and replaces what XML cannot hold. Text wider than `room`, in units of the font's
 * size, is cut and ends in an ellipsis. */
void daex_svg_text(FILE *stream, const char *text, size_t length, double room);
/* About how wide the text is, in units of the font's size. */
double daex_svg_width(const char *text, size_t length);

typedef struct daex_pixel {
    double x, y;
} daex_pixel;

/* Writes the data of a path. Of the points that follow each other within one narrow column, only
 * the first, the highest, the lowest and the last are kept. */
typedef struct daex_pen {
    FILE *stream;
    double column; /* in pixels; with 0, every point is kept */
    bool down;
    int held;
    daex_pixel first, top, bottom, last, written;
    bool top_first;
} daex_pen;

/* A point that is not a number lifts the pen. */
void daex_pen_to(daex_pen *pen, daex_pixel point);
void daex_pen_lift(daex_pen *pen);

#endif
