#include "integrate/ida_vector.h"

#include <math.h>

static void constant(double c, N_Vector z)
{
    double *out = NV_DATA_S(z);
    const sunindextype size = NV_LENGTH_S(z);
#pragma omp simd
    for (sunindextype i = 0; i < size; i++)
        out[i] = c;
}

/* Here and in scale, z may be one of the operands. */
static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z)
{
    const double *first = NV_DATA_S(x), *second = NV_DATA_S(y);
    double *out = NV_DATA_S(z);
    const sunindextype size = NV_LENGTH_S(z);
#pragma omp simd
    for (sunindextype i = 0; i < size; i++)
        out[i] = a * first[i] + b * second[i];
}

static void scale(double c, N_Vector x, N_Vector z)
{
    const double *in = NV_DATA_S(x);
    double *out = NV_DATA_S(z);
    const sunindextype size = NV_LENGTH_S(z);
#pragma omp simd
    for (sunindextype i = 0; i < size; i++)
        out[i] = c * in[i];
}

static double weighted_norm(N_Vector y, N_Vector weight)
{
    const double *value = NV_DATA_S(y), *factor = NV_DATA_S(weight);
    const sunindextype size = NV_LENGTH_S(y);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (sunindextype i = 0; i < size; i++)
        sum += (value[i] * factor[i]) * (value[i] * factor[i]);
    return sqrt(sum / (double)size);
}

/* The mask is 1 for each entry that counts and 0 for the others. */
static double masked_norm(N_Vector y, N_Vector weight, N_Vector mask)
{
    const double *value = NV_DATA_S(y), *factor = NV_DATA_S(weight), *counts = NV_DATA_S(mask);
    const sunindextype size = NV_LENGTH_S(y);
    double sum = 0;
    for (sunindextype i = 0; i < size; i++)
        if (counts[i] > 0)
            sum += (value[i] * factor[i]) * (value[i] * factor[i]);
    return sqrt(sum / (double)size);
}

/* SUNDIALS makes the fused operations of these, since the vector has none of its own. */
N_Vector daex_ida_vector_new(int size, SUNContext sundials)
{
    N_Vector vector = N_VNew_Serial(size, sundials);
    if (!vector)
        return NULL;
    vector->ops->nvconst = constant;
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvscale = scale;
    vector->ops->nvwrmsnorm = weighted_norm;
    vector->ops->nvwrmsnormmask = masked_norm;
    return vector;
}
