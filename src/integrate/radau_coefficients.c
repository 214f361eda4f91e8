/* Let M be the polynomial of degree s whose roots are the collocation points. For z' = lambda z,
 * the collocation polynomial is N(share, h lambda) / N(0, h lambda), where
 *
 *     N(share, q) = sum of M^(s - j)(share) q^j for j from 0 to s.
 *
 * The poles are the roots of N(0, q), and the weights follow from the residues there. */
#include "integrate/radau_coefficients.h"

enum {
    STAGES = DAEX_RADAU_STAGES,
    ROOT_SWEEPS = 60,
};

static long double factorial(int n)
{
    long double product = 1;
    for (int k = 2; k <= n; k++)
        product *= k;
    return product;
}

/* Derivative k at 0 of Legendre's polynomial of degree n on [0, 1]. */
static long double legendre_derivative(int n, int k)
{
    if (k > n)
        return 0;
    return ((n + k) % 2 ? -1 : 1) * factorial(n + k) / (factorial(k) * factorial(n - k));
}

/* Derivative k of N by the share, at share 0. `node` holds the derivatives of M there. */
static long double complex numerator(const long double *node, int k, long double complex q)
{
    long double complex sum = 0;
    for (int j = STAGES; j >= 0; j--)
        sum = sum * q + (j >= k ? node[k + STAGES - j] : 0);
    return sum;
}

/* The derivative of N(0, q) at its root i, from the roots. */
static long double complex slope(const long double *node, const long double complex *root, int i)
{
    long double complex product = node[0];
    for (int j = 0; j < DAEX_RADAU_POLES; j++)
        product *= (j == i ? 1 : root[i] - root[j]) * (root[i] - conjl(root[j]));
    return product;
}

void daex_radau_coefficients_init(daex_radau_coefficients *radau)
{
    long double node[STAGES + 1];
    for (int k = 0; k <= STAGES; k++)
        node[k] = legendre_derivative(STAGES, k) - legendre_derivative(STAGES - 1, k);

    long double complex root[DAEX_RADAU_POLES]; /* by Durand and Kerner's iteration */
    for (int i = 0; i < DAEX_RADAU_POLES; i++)
        root[i] = STAGES + (2 + 3.0L * i) * I;
    for (int sweep = 0; sweep < ROOT_SWEEPS; sweep++)
        for (int i = 0; i < DAEX_RADAU_POLES; i++)
            root[i] -= numerator(node, 0, root[i]) / slope(node, root, i);

    for (int i = 0; i < DAEX_RADAU_POLES; i++) {
        const long double complex factor = -2 / (root[i] * slope(node, root, i));
        radau->pole[i] = (double complex)root[i];
        for (int k = 1; k <= STAGES; k++)
            radau->weight[i][k - 1] = factor * numerator(node, k, root[i]) / factorial(k);
        radau->highest[i] =
            (double complex)(factor * numerator(node, STAGES, root[i]) / node[STAGES]);
    }
}

void daex_radau_weights(const daex_radau_coefficients *radau, double share,
                        double complex weight[DAEX_RADAU_POLES])
{
    for (int i = 0; i < DAEX_RADAU_POLES; i++) {
        long double complex sum = 0;
        for (int k = STAGES - 1; k >= 0; k--)
            sum = (sum + radau->weight[i][k]) * share;
        weight[i] = (double complex)sum;
    }
}
