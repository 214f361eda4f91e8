/* Sampled errors against true ones. The data are long doubles rounded to double, and the true
 * results come from the long doubles themselves. */
#include "linalg/stochastic_accumulator.h"
#include "support/stated.h"

#define UNUSED __attribute__((unused))

enum {
    MOST = 6
};

static daex_stochastic_matrix measured(daex_noise *noise, int rows, int cols, const long double *a)
{
    DAEX_AUTO(daex_sparse) data = {.cols = cols};
    daex_stochastic_matrix m = {0};
    for (int i = 0; i < rows; i++) {
        for (int j = 0; j < cols; j++)
            assert_ok(daex_sparse_push(test_context(), &data, j, (double)a[i * cols + j]));
        assert_ok(daex_sparse_end_row(test_context(), &data));
    }
    assert_ok(daex_stochastic_from_data(test_context(), noise, &data, &m));
    return m;
}

static daex_stochastic_matrix solved(daex_noise *noise, const daex_stochastic_matrix *m,
                                     const daex_stochastic_matrix *right)
{
    DAEX_AUTO(daex_lu) lu = {0};
    daex_stochastic_matrix x = {0};
    assert_ok(daex_lu_factor(test_context(), &m->values, &lu));
    require(lu.regular);
    assert_ok(daex_stochastic_solve(test_context(), noise, &lu, DAEX_TRANSPOSED, m, right, &x));
    return x;
}

enum {
    PRODUCT,
    QUOTIENT,
    SOLVE,
    OPERATIONS
};

typedef struct result {
    double margin, true_margin;
} result;

static result judged(daex_stochastic x, long double exact)
{
    return (result){daex_stochastic_margin(&x), (double)fabsl(exact / (x.value - exact))};
}

/* With b = x m for a Hilbert-like m: the first entry of x m, of x / (x m), and of b / m.
 * The rows and columns of m are in units of up to `decades` either way. */
static void operate(int seed, double decades, result out[OPERATIONS])
{
    daex_noise noise = daex_noise_usual((uint64_t)seed);
    daex_random random = {~(uint64_t)seed};
    const int n = 2 + seed % (MOST - 1);
    const long double shift = daex_random_between(&random, 1, 5); /* so that no sum is zero */
    long double a[MOST * MOST] = {0}, x[MOST] = {0}, b[MOST] = {0}, unit[2 * MOST];
    for (int k = 0; k < 2 * MOST; k++)
        unit[k] = pow(10, decades * daex_random_between(&random, -1, 1));
    for (int i = 0; i < n; i++) {
        x[i] = (i % 2 ? -1 : 1) * (100 + daex_random_below(&random, 100)) / 97.0L / unit[i];
        for (int j = 0; j < n; j++) {
            a[i * n + j] = unit[i] * unit[MOST + j] / (i + 2 * j + shift);
            b[j] += x[i] * a[i * n + j];
        }
    }
    DAEX_AUTO(daex_stochastic_matrix) m = measured(&noise, n, n, a), product = {0};
    DAEX_AUTO(daex_stochastic_matrix) row = measured(&noise, 1, n, x);
    DAEX_AUTO(daex_stochastic_matrix) right = measured(&noise, 1, n, b);
    DAEX_AUTO(daex_stochastic_matrix) found = solved(&noise, &m, &right);
    assert_ok(daex_stochastic_product(test_context(), &noise, &row, &m, &product));
    require(product.values.entries == n && found.values.entries == n);
    out[PRODUCT] = judged(product.entry[0], b[0]);
    out[QUOTIENT] = judged(daex_stochastic_quotient(&noise, row.entry, product.entry), x[0] / b[0]);
    out[SOLVE] = judged(found.entry[0], x[0]);
}

/* No true error passes for a number. One may be small by luck, so the other side is a mean. */
static void sampled_errors_bracket_the_true_ones(UNUSED void **state)
{
    const int cases = seeded_cases(2000);
    double mean[OPERATIONS] = {0};
    for (int seed = 0; seed < cases; seed++) {
        result r[OPERATIONS];
        operate(seed, seed % 2 ? 30 : 0, r);
        for (int k = 0; k < OPERATIONS; k++) {
            const double true_over_sampled = r[k].margin / r[k].true_margin;
            assert_true(true_over_sampled < DAEX_NOISE_MARGIN);
            mean[k] += true_over_sampled / cases;
        }
    }
    for (int k = 0; k < OPERATIONS; k++)
        assert_true(mean[k] > 1.0 / 20 && mean[k] < 1);
}

/* A solve samples the residual that it really left, which is rounding and so moves with units. */
static void margins_do_not_depend_on_units(UNUSED void **state)
{
    const int cases = seeded_cases(2000);
    double drift = 0;
    for (int seed = 0; seed < cases; seed++) {
        result plain[OPERATIONS], wild[OPERATIONS];
        operate(seed, 0, plain);
        operate(seed, 30, wild);
        assert_near(wild[PRODUCT].margin / plain[PRODUCT].margin, 1, 1e-6);
        assert_near(wild[QUOTIENT].margin / plain[QUOTIENT].margin, 1, 1e-6);
        drift += fabs(log2(wild[SOLVE].margin / plain[SOLVE].margin)) / cases;
    }
    assert_near(drift, 0, 1);
}

/* With x and y known to six digits, x / x and x y - y x + 1 are still known to fifteen. */
static void errors_that_cancel_in_the_value_cancel_in_the_samples(UNUSED void **state)
{
    for (int seed = 0; seed < 100; seed++) {
        daex_noise noise = daex_noise_usual((uint64_t)seed);
        DAEX_AUTO(daex_stochastic_matrix) one = measured(&noise, 1, 1, (long double[]){1});
        noise.data = 1e-6;
        DAEX_AUTO(daex_stochastic_matrix) m = measured(&noise, 2, 1, (long double[]){0.3L, 0.7L});
        DAEX_AUTO(daex_stochastic_accumulator) tally = {0};
        const daex_stochastic x = m.entry[0], y = m.entry[1];
        const daex_stochastic ratio = daex_stochastic_quotient(&noise, &x, &x);
        assert_ok(daex_stochastic_accumulator_init(test_context(), &tally, 1));
        daex_stochastic_accumulator_add_row(&tally, &m, 1, x);
        daex_stochastic_accumulator_add_row(&tally, &m, 0, daex_stochastic_scaled(y, -1));
        daex_stochastic_accumulator_add_row(&tally, &one, 0, (daex_stochastic){.value = 1});
        const daex_stochastic sum = daex_stochastic_accumulator_take(&tally, &noise, 0);
        assert_near(sum.value, 1, 0);
        assert_near(log10(daex_stochastic_margin(&x)), 6, 0.31);
        assert_near(log10(daex_stochastic_margin(&ratio)), 16, 0.31);
        assert_near(log10(daex_stochastic_margin(&sum)), 16, 1);
    }
}

/* The columns sum to 0.1 + 0.2 - 0.3, which is noise, to 2^-40 by cancellation, and to 1e-200. */
static void a_product_drops_noise_and_keeps_small_numbers(UNUSED void **state)
{
    static const long double terms[] = {0.1L, 1, 0, 0.2L, 0x1p-40, 1e-200L, -0.3L, -1, 0};
    for (int seed = 0; seed < 100; seed++) {
        daex_noise noise = daex_noise_usual((uint64_t)seed);
        DAEX_AUTO(daex_stochastic_matrix) ones = measured(&noise, 1, 3, (long double[]){1, 1, 1});
        DAEX_AUTO(daex_stochastic_matrix) m = measured(&noise, 3, 3, terms), sum = {0};
        assert_ok(daex_stochastic_product(test_context(), &noise, &ones, &m, &sum));
        assert_int_equal(sum.values.entries, 2);
        assert_near(daex_sparse_at(&sum.values, 0, 1), 0x1p-40, 0);
        assert_near(daex_sparse_at(&sum.values, 0, 2), 1e-200, 0);
        assert_true(noise.cancelled && noise.dropped > 0 && noise.dropped <= noise.zero);
    }
}

/* x = (1, gap, 1e-200). The gap is the difference of two data, and noise if they have 11 digits. */
static void a_solve_drops_noise_and_keeps_small_numbers(UNUSED void **state)
{
    static const long double a[] = {1, 1, 0, 0, 1, 0, 0, 0, 1};
    for (int seed = 0; seed < 100; seed++) {
        daex_noise noise = daex_noise_usual((uint64_t)seed);
        const bool precise = seed % 2;
        const double gap = 0x1p-38;
        DAEX_AUTO(daex_stochastic_matrix) m = measured(&noise, 3, 3, a);
        noise.data = precise ? noise.data : 1e-11;
        DAEX_AUTO(daex_stochastic_matrix) b =
            measured(&noise, 1, 3, (long double[]){1, 1 + gap, 1e-200L});
        DAEX_AUTO(daex_stochastic_matrix) x = solved(&noise, &m, &b);
        assert_int_equal(x.values.entries, 2 + precise);
        assert_near(daex_sparse_at(&x.values, 0, 0), 1, 0);
        assert_near(daex_sparse_at(&x.values, 0, 1), precise ? gap : 0, 0);
        assert_near(daex_sparse_at(&x.values, 0, 2), 1e-200, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sampled_errors_bracket_the_true_ones),
        cmocka_unit_test(margins_do_not_depend_on_units),
        cmocka_unit_test(errors_that_cancel_in_the_value_cancel_in_the_samples),
        cmocka_unit_test(a_product_drops_noise_and_keeps_small_numbers),
        cmocka_unit_test(a_solve_drops_noise_and_keeps_small_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
