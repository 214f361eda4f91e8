#include "write/svg/axis.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* A range below this share of its values is drawn as a constant, and not as magnified rounding. */
static const double FLAT = 1e-9;
static const double LARGEST = DBL_MAX / 8, SMALLEST = 1e-290;

static void choose_ticks(daex_axis *axis, double wanted)
{
    const double rough = (axis->high - axis->low) / fmax(2, wanted);
    axis->exponent = (int)floor(log10(rough));
    const double lead = rough / pow(10, axis->exponent);
    axis->stride = lead < 1.45 ? 1 : lead < 3.2 ? 2 : lead < 7.1 ? 5 : 1;
    axis->exponent += lead >= 7.1;
    const double gap = axis->stride * pow(10, axis->exponent), slack = 1e-6;
    axis->first = (long long)ceil(axis->low / gap - slack);
    axis->ticks = (int)((long long)floor(axis->high / gap + slack) - axis->first) + 1;
    const double size = log10(fmax(fabs(axis->low), fabs(axis->high))) + slack;
    axis->scale = size > -2 && size < 5 ? 0 : 3 * (int)floor(size / 3);
}

daex_axis daex_axis_make(double low, double high, double margin, double pixels, double spacing)
{
    if (!(low <= high))
        low = high = 0;
    low = fmin(fmax(low, -LARGEST), LARGEST);
    high = fmax(fmin(high, LARGEST), -LARGEST);
    const double size = fmax(fabs(low), fabs(high));
    double room = margin * (high - low);
    if (size < SMALLEST)
        room = 1;
    else if (high - low <= FLAT * size)
        room = size / 10;
    daex_axis axis = {.low = low - room, .high = high + room};
    choose_ticks(&axis, pixels / spacing);
    return axis;
}

double daex_axis_pixel(const daex_axis *axis, double value)
{
    return axis->from + (axis->to - axis->from) * ((value - axis->low) / (axis->high - axis->low));
}

double daex_axis_tick(const daex_axis *axis, int tick, char label[DAEX_NUMBER_SIZE])
{
    const long long count = (axis->first + tick) * axis->stride;
    const int decimals = axis->scale - axis->exponent;
    long long digits = llabs(count), unit = 1;
    for (int i = 0; i < abs(decimals); i++)
        *(decimals > 0 ? &unit : &digits) *= 10;
    const char *sign = count < 0 ? "\u2212" : "";
    if (decimals > 0 && count != 0)
        snprintf(label, DAEX_NUMBER_SIZE, "%s%lld.%0*lld", sign, digits / unit, decimals % 20,
                 digits % unit);
    else
        snprintf(label, DAEX_NUMBER_SIZE, "%s%lld", sign, digits);
    return (double)count * pow(10, axis->exponent);
}
