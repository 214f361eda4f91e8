#include "base/digits.h"

#include "base/decimal.h"

#include <math.h>
#include <stdio.h>

static int count_digits(uint64_t number)
{
    int count = 0;
    for (; number > 0; number /= 10)
        count++;
    return count;
}

double daex_decimal(uint64_t digits, int exponent)
{
    char text[DAEX_NUMBER_SIZE];
    const int length = snprintf(text, sizeof text, "%llue%d", (unsigned long long)digits, exponent);
    return daex_decimal_value(text, (size_t)length);
}

double daex_round_to_digits(double value, int digits)
{
    if (value == 0 || !isfinite(value))
        return value + 0.0;
    int exponent;
    uint64_t number = daex_decimal_digits(value, &exponent);
    for (int excess = count_digits(number) - digits; excess > 0; excess--, exponent++)
        number = (number + (excess == 1 ? 5 : 0)) / 10;
    return copysign(daex_decimal(number, exponent), value);
}

double daex_half_last_digit(double value)
{
    enum {
        USUAL_DIGITS = 6
    };
    if (value == 0 || !isfinite(value))
        return 0;
    int exponent;
    const int digits = count_digits(daex_decimal_digits(value, &exponent));
    return 0.5 * pow(10, exponent - (digits < USUAL_DIGITS ? USUAL_DIGITS - digits : 0));
}
