#include "base/number.h"

#include "base/decimal.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum {
    MOST_DIGITS = 17,
    LONGEST_FORTRAN = 100
};

/* Writes two digits. */
static void put_pair(char *out, uint32_t pair)
{
    static const char pairs[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    memcpy(out, pairs + 2 * (size_t)pair, 2);
}

static void put_eight(char *out, uint32_t digits)
{
    const uint32_t high = digits / 10000, low = digits % 10000;
    put_pair(out, high / 100);
    put_pair(out + 2, high % 100);
    put_pair(out + 4, low / 100);
    put_pair(out + 6, low % 100);
}

/* Writes MOST_DIGITS digits, and returns the first that is not 0. There must be one. */
static char *put_digits(char *out, uint64_t digits)
{
    const uint64_t eight = 100000000, high = digits / eight;
    out[0] = (char)('0' + high / eight);
    put_eight(out + 1, (uint32_t)(high % eight));
    put_eight(out + 9, (uint32_t)(digits % eight));
    out += *out == '0'; /* which is as likely as not, and so is better no branch */
    while (*out == '0')
        out++;
    return out;
}

static char *put_exponent(char *out, int exponent)
{
    *out++ = 'e';
    if (exponent < 0) {
        *out++ = '-';
        exponent = -exponent;
    }
    if (exponent >= 100)
        *out++ = (char)('0' + exponent / 100);
    if (exponent >= 10)
        *out++ = (char)('0' + exponent / 10 % 10);
    *out++ = (char)('0' + exponent % 10);
    return out;
}

size_t daex_number_print(char text[DAEX_NUMBER_SIZE], double value)
{
    char *out = text;
    if (value < 0)
        *out++ = '-';
    if (value == 0 || !isfinite(value))
        return (size_t)(stpcpy(out, value == 0 ? "0" : isnan(value) ? "nan" : "inf") - text);

    char buffer[2 * MOST_DIGITS];
    memset(buffer, '0', sizeof buffer);
    int exponent;
    const char *digits = put_digits(buffer, daex_decimal_digits(value, &exponent));
    const int count = (int)(buffer + MOST_DIGITS - digits);
    const int point = count + exponent; /* digits before the decimal point */
    const bool scientific = point < -3 || (exponent >= 0 && point > 9);
    const int whole = scientific ? 1 : point;
    if (whole <= 0) {
        memcpy(out, "0.000", sizeof "0.000");
        out += 2 - whole;
        memcpy(out, digits, MOST_DIGITS);
        out += count;
    } else {
        memcpy(out, digits, MOST_DIGITS);
        out += whole;
        if (whole < count) {
            *out++ = '.';
            memcpy(out, digits + whole, MOST_DIGITS);
            out += count - whole;
        }
    }
    if (scientific)
        out = put_exponent(out, point - 1);
    *out = '\0';
    return (size_t)(out - text);
}

static size_t count_digits(const char *text)
{
    size_t count = 0;
    while (text[count] >= '0' && text[count] <= '9')
        count++;
    return count;
}

size_t daex_number_scan(const char *text, double *value)
{
    const size_t whole = count_digits(text);
    const size_t fraction = text[whole] == '.' ? count_digits(text + whole + 1) : 0;
    if (whole + fraction == 0)
        return 0;
    const size_t mantissa = whole + (text[whole] == '.') + fraction;
    const bool fortran = text[mantissa] == 'd' || text[mantissa] == 'D';
    size_t length = mantissa;
    if (fortran || text[mantissa] == 'e' || text[mantissa] == 'E') {
        const size_t sign = text[mantissa + 1] == '+' || text[mantissa + 1] == '-';
        const size_t digits = count_digits(text + mantissa + 1 + sign);
        if (digits && !(fortran && mantissa + 1 + sign + digits > LONGEST_FORTRAN))
            length += 1 + sign + digits;
    }
    char copy[LONGEST_FORTRAN];
    if (fortran && length > mantissa) {
        memcpy(copy, text, length);
        copy[mantissa] = 'e';
        text = copy;
    }
    *value = daex_decimal_value(text, length);
    return length;
}
