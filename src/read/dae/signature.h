/* Tells when two expressions are multiples of each other, however they were written.
 *
 * An expression is factor * F, and the key is a hash of F, of 128 bits. The key of a product is the
 * sum of its operands' keys, so their order and grouping are of no account, and x*x is x^2. A sum
 * is divided by the factor of its part with the least key. Nothing is multiplied out or cancelled.
 */
#ifndef DAEX_READ_DAE_SIGNATURE_H
#define DAEX_READ_DAE_SIGNATURE_H

#include "model/terms.h"

#include <stdint.h>

typedef struct dae_key {
    uint64_t word[2];
} dae_key;

typedef struct dae_signature {
    dae_key key; /* zero for a constant */
    double factor;
} dae_signature;

dae_signature daex_signature_of_symbol(int symbol);
dae_signature daex_signature_of_sum(const dae_signature *parts, size_t count);
/* For a product, a quotient, a power or a function; the last ignores `right`. */
dae_signature daex_signature_of_operation(daex_operation operation, dae_signature left,
                                          dae_signature right);

enum {
    DAE_KEY_LETTERS = 32
};

/* Spells the key, to serve as a name. */
void daex_signature_spell(dae_signature signature, char letters[DAE_KEY_LETTERS]);

#endif
