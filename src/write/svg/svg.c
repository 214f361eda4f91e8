#include "write/svg/svg.h"

#include "base/number.h"

#include <math.h>
#include <string.h>
#include <utf8proc.h>

static const double FAR_AWAY = 1e6; /* renderers lose paths that reach much farther */
enum {
    REPLACEMENT = 0xFFFD
};

/* Returns the bytes taken. */
static size_t next_character(const char *text, size_t length, utf8proc_int32_t *c)
{
    const utf8proc_ssize_t taken =
        utf8proc_iterate((const utf8proc_uint8_t *)text, (utf8proc_ssize_t)length, c);
    if (taken < 1 || *c < ' ' || *c == 0xFFFE || *c == 0xFFFF)
        *c = REPLACEMENT;
    return taken < 1 ? 1 : (size_t)taken;
}

/* On the wide side, for the usual sans-serif fonts. */
static double width_of(utf8proc_int32_t c)
{
    if (c > '~')
        return 0.7 * utf8proc_charwidth(c);
    if (strchr(" .,:;'|!()[]ijlftrI-", c))
        return 0.36;
    return strchr("mwMW%@=<>+", c) ? 0.92 : c >= 'A' && c <= 'Z' ? 0.71 : 0.61;
}

double daex_svg_width(const char *text, size_t length)
{
    double width = 0;
    for (size_t at = 0; at < length;) {
        utf8proc_int32_t c;
        at += next_character(text + at, length - at, &c);
        width += width_of(c);
    }
    return width;
}

void daex_svg_text(FILE *stream, const char *text, size_t length, double room)
{
    double left = daex_svg_width(text, length) <= room ? INFINITY : room - 1;
    for (size_t at = 0; at < length;) {
        utf8proc_int32_t c;
        at += next_character(text + at, length - at, &c);
        left -= width_of(c);
        if (left < 0) {
            fputs("\u2026", stream);
            return;
        }
        utf8proc_uint8_t bytes[4];
        if (c == '<' || c == '>' || c == '&')
            fputs(c == '<' ? "&lt;" : c == '>' ? "&gt;" : "&amp;", stream);
        else
            fwrite(bytes, 1, (size_t)utf8proc_encode_char(c, bytes), stream);
    }
}

static double rounded(double pixel)
{
    return round(10 * fmax(-FAR_AWAY, fmin(FAR_AWAY, pixel))) / 10;
}

static void write_point(daex_pen *pen, daex_pixel point)
{
    point = (daex_pixel){rounded(point.x), rounded(point.y)};
    if (pen->down && point.x == pen->written.x && point.y == pen->written.y)
        return;
    char x[DAEX_NUMBER_SIZE], y[DAEX_NUMBER_SIZE];
    daex_number_print(x, point.x);
    daex_number_print(y, point.y);
    fprintf(pen->stream, "%c%s,%s", pen->down ? ' ' : 'M', x, y);
    pen->down = true;
    pen->written = point;
}

static void flush(daex_pen *pen)
{
    if (!pen->held)
        return;
    write_point(pen, pen->first);
    write_point(pen, pen->top_first ? pen->top : pen->bottom);
    write_point(pen, pen->top_first ? pen->bottom : pen->top);
    write_point(pen, pen->last);
    pen->held = 0;
}

void daex_pen_to(daex_pen *pen, daex_pixel point)
{
    if (isnan(point.x) || isnan(point.y)) {
        daex_pen_lift(pen);
        return;
    }
    if (!(fabs(point.x - pen->first.x) < pen->column))
        flush(pen);
    if (pen->held++ == 0)
        pen->first = pen->top = pen->bottom = point;
    if (point.y < pen->top.y) {
        pen->top = point;
        pen->top_first = false;
    } else if (point.y > pen->bottom.y) {
        pen->bottom = point;
        pen->top_first = true;
    }
    pen->last = point;
}

void daex_pen_lift(daex_pen *pen)
{
    flush(pen);
    pen->down = false;
}
