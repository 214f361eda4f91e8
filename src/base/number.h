/* Doubles to and from text, the same in every locale. */
#ifndef DAEX_BASE_NUMBER_H
#define DAEX_BASE_NUMBER_H

#include <stddef.h>

enum {
    DAEX_NUMBER_SIZE = 48 /* with slack for copies of fixed length */
};

/* Writes the shortest text that reads back as `value`, and a NUL; returns its length.
 * The forms are 0, -12, 0.001, 1.5e-7, 1e21, inf and nan. */
size_t daex_number_print(char text[DAEX_NUMBER_SIZE], double value);

/* The same text as a value, for a message: `daex_numeral_of(t).text`. */
typedef struct daex_numeral {
    char text[DAEX_NUMBER_SIZE];
} daex_numeral;

static inline daex_numeral daex_numeral_of(double value)
{
    daex_numeral numeral;
    daex_number_print(numeral.text, value);
    return numeral;
}

/* Reads an unsigned decimal such as 12, .5, 5., 1e-3 or Fortran's 1.0D-3 from a NUL-terminated
 * string. Returns the bytes taken, or 0 if no number starts there. Overflow gives infinity. */
size_t daex_number_scan(const char *text, double *value);

#endif
