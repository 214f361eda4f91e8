/* Round numbers in decimal, for instants and for messages. */
#ifndef DAEX_BASE_DIGITS_H
#define DAEX_BASE_DIGITS_H

#include "base/number.h"

#include <stdint.h>

/* The double nearest to digits * 10^exponent. */
double daex_decimal(uint64_t digits, int exponent);

/* The double nearest to the value's first `digits` significant digits. */
double daex_round_to_digits(double value, int digits);
/* A value rounded to three digits, for a message. */
static inline daex_numeral daex_rough_numeral(double value)
{
    return daex_numeral_of(daex_round_to_digits(value, 3));
}

/* Half a unit in the value's last digit, or in its sixth if it has fewer; 0 for 0. */
double daex_half_last_digit(double value);

#endif
