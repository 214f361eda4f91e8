/* Maerz's canonical projectors, in the user's coordinates.
 *
 * The space of the infinite eigenvalues is a sum of parts Xj, where X0 + ... + Xj holds the
 * generalised eigenvectors of rank j + 1 and less. Let Mj project onto Xj along the other parts and
 * the finite space, and let N = A^-1 E on the infinite space. Then
 *
 *     Qj = (I + N + N^2 + ...) Mj,     Pi = (I - Q0)(I - Q1)... = I - M0 - M1 - ...
 *
 * Each Qj projects onto the kernel of Ej. They are admissible, Qj Qi = 0 for j > i, and canonical,
 * Qj = -Qj P(j+1)...P(mu-1) Emu^-1 Aj. Unlike Pi, they are not the only such sequence. */
#ifndef DAEX_DECOUPLE_PROJECTORS_H
#define DAEX_DECOUPLE_PROJECTORS_H

#include "decouple/decoupled.h"

typedef struct daex_projectors {
    int count; /* the index */
    daex_sparse *Q;
    daex_sparse Pi;
} daex_projectors;

void daex_projectors_clear(daex_projectors *projectors);
daex_status daex_projectors_find(daex_context *ctx, const daex_decoupled *system,
                                 daex_projectors *projectors);

#endif
