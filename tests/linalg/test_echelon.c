/* Rank and left kernel of integer matrices whose rank is known by construction.
 * The library sees each with its rows and columns in random units. */
#include "linalg/echelon.h"
#include "linalg/kernel.h"
#include "support/stated.h"

#define UNUSED __attribute__((unused))

enum {
    MOST = 16,
    PRIME = 2147483647
};

typedef struct planted {
    int rank, rows, cols;
    int64_t a[MOST][MOST];
    double unit[MOST], weight[MOST]; /* the library's entry is a[i][j] unit[i] / weight[j] */
} planted;

/* The rows of a triangle with no zero on its diagonal, shuffled among random ones. */
static void full_rank_factor(daex_random *random, int size, int rank, int f[MOST][MOST])
{
    const int sparseness = 1 + daex_random_below(random, 4);
    for (int i = 0; i < size; i++) {
        const int place = daex_random_below(random, i + 1);
        memmove(f[i], f[place], sizeof *f);
        for (int k = 0; k < rank; k++)
            f[place][k] = k == i ? 1 + daex_random_below(random, 3)
                          : k > i || daex_random_below(random, sparseness)
                              ? 0
                              : daex_random_below(random, 5) - 2;
    }
}

static daex_sparse invent(int seed, planted *p)
{
    daex_random random = {(uint64_t)seed};
    int left[MOST][MOST] = {0}, right[MOST][MOST] = {0};
    *p = (planted){.rank = 1 + seed % 9};
    p->rows = p->rank + seed % 5;
    p->cols = p->rank + seed % 7;
    full_rank_factor(&random, p->rows, p->rank, left);
    full_rank_factor(&random, p->cols, p->rank, right);
    for (int k = 0; k < MOST; k++) {
        p->unit[k] = pow(10, daex_random_between(&random, -30, 30));
        p->weight[k] = pow(10, daex_random_between(&random, -30, 30));
    }
    daex_sparse m = {.cols = p->cols};
    for (int i = 0; i < p->rows; i++) {
        for (int j = 0; j < p->cols; j++) {
            for (int k = 0; k < p->rank; k++)
                p->a[i][j] += (int64_t)left[i][k] * right[j][k];
            assert_ok(daex_sparse_push(test_context(), &m, j,
                                       (double)p->a[i][j] * p->unit[i] / p->weight[j]));
        }
        assert_ok(daex_sparse_end_row(test_context(), &m));
    }
    return m;
}

/* A determinant that is not zero modulo a prime is not zero. */
static void check_pivots(const planted *p, const int *row, const int *column)
{
    int64_t a[MOST][MOST] = {0};
    for (int i = 0; i < p->rank; i++)
        for (int j = 0; j < p->rank; j++)
            a[i][j] = p->a[row[i]][column[j]];
    for (int k = 0; k < p->rank; k++) {
        int j = 0;
        while (j < p->rank && a[k][j] == 0)
            j++;
        require(j < p->rank);
        for (int i = k + 1; i < p->rank; i++) {
            const int64_t multiple = a[i][j];
            for (int c = 0; c < p->rank; c++)
                a[i][c] = (a[i][c] * a[k][j] - multiple * a[k][c]) % PRIME;
        }
    }
}

static void check_basis(const planted *p, const int *row, const daex_sparse *basis)
{
    bool pivot[MOST] = {0};
    for (int k = 0; k < p->rank; k++)
        pivot[row[k]] = true;
    assert_int_equal(basis->rows, p->rows - p->rank);
    assert_int_equal(basis->cols, p->rows);
    for (int k = 0, own = 0; k < basis->rows; k++, own++) {
        while (pivot[own])
            own++;
        assert_near(daex_sparse_at(basis, k, own), 1, 0);
        for (int q = basis->start[k]; q < basis->start[k + 1]; q++) {
            assert_true(basis->column[q] == own || pivot[basis->column[q]]);
            assert_true(q == basis->start[k] || basis->column[q - 1] < basis->column[q]);
        }
        for (int j = 0; j < p->cols; j++) {
            double sum = 0, size = 0;
            for (int i = 0; i < p->rows; i++) {
                const double term = daex_sparse_at(basis, k, i) * p->unit[i] * (double)p->a[i][j];
                sum += term;
                size += fabs(term);
            }
            assert_near(sum, 0, DAEX_AGREEMENT * size);
        }
    }
}

static void the_kernel_annuls_the_matrix_in_any_units(UNUSED void **state)
{
    for (int seed = 0; seed < seeded_cases(1000); seed++) {
        planted p;
        DAEX_AUTO(daex_sparse) m = invent(seed, &p);
        DAEX_AUTO(daex_kernel) kernel = {0};
        assert_ok(daex_kernel_find(test_context(), &m, 0, &kernel));
        assert_true(kernel.clear);
        assert_int_equal(kernel.rank, p.rank);
        check_pivots(&p, kernel.row, kernel.column);
        check_basis(&p, kernel.row, &kernel.basis);
    }
}

static daex_echelon eliminate(const daex_sparse *m, daex_pivoting pivoting, daex_noise *noise)
{
    DAEX_AUTO(daex_stochastic_matrix) noisy = {0};
    daex_echelon echelon = {0};
    assert_ok(daex_stochastic_from_data(test_context(), noise, m, &noisy));
    assert_ok(daex_echelon_find(test_context(), noise, &noisy, &pivoting, &echelon));
    return echelon;
}

static void every_attempt_finds_the_same_rank(UNUSED void **state)
{
    for (int seed = 0; seed < seeded_cases(1000); seed++) {
        planted p;
        DAEX_AUTO(daex_sparse) m = invent(seed, &p);
        for (int attempt = 0; attempt < DAEX_ATTEMPTS; attempt++) {
            daex_noise noise = daex_noise_usual((uint64_t)seed);
            daex_pivoting pivoting = daex_pivoting_for(attempt, p.weight);
            pivoting.selecting = seed % 2;
            DAEX_AUTO(daex_echelon) echelon = eliminate(&m, pivoting, &noise);
            assert_true(daex_echelon_is_clear(&echelon, &noise));
            assert_int_equal(echelon.rank, p.rank);
            check_pivots(&p, echelon.row, echelon.column);
            check_basis(&p, echelon.row, &echelon.kernel.values);
        }
    }
}

/* The second pivot of [1 1; 1 1 + 2 share] is that share of its two terms. */
static void check_cancellation(double share, double uncertainty, int rank, bool clear)
{
    daex_random random = {1};
    for (int trial = 0; trial < 100; trial++) {
        daex_sparse m = {
            2, 2, (int[]){0, 2, 4}, (int[]){0, 1, 0, 1}, (double[]){1, 1, 1, 1 + 2 * share}, 4};
        DAEX_AUTO(daex_kernel) kernel = {0};
        double unit[4];
        for (int k = 0; k < 4; k++)
            unit[k] = pow(10, daex_random_between(&random, -30, 30));
        daex_sparse_scale(&m, unit, unit + 2);
        assert_ok(daex_kernel_find(test_context(), &m, uncertainty, &kernel));
        assert_int_equal(kernel.rank, rank);
        assert_int_equal(kernel.clear, clear);
    }
}

static void a_cancelled_pivot_is_kept_unclear_or_dropped(UNUSED void **state)
{
    check_cancellation(1e-6, 0, 2, true);
    check_cancellation(1e-13, 0, 2, false);
    check_cancellation(0, 0, 1, true);
    check_cancellation(1e-6, 1e-10, 2, false);
    check_cancellation(1e-13, 1e-10, 1, true);
}

static void empty_and_zero_matrices_have_the_identity_as_kernel(UNUSED void **state)
{
    for (int shape = 0; shape < 16; shape++) {
        const planted p = {.rows = shape / 4, .cols = shape % 4};
        DAEX_AUTO(daex_sparse) m = {0};
        DAEX_AUTO(daex_kernel) kernel = {0};
        assert_ok(daex_sparse_zero(test_context(), p.rows, p.cols, &m));
        assert_ok(daex_kernel_find(test_context(), &m, 0, &kernel));
        assert_true(kernel.clear);
        assert_int_equal(kernel.rank, 0);
        check_basis(&p, kernel.row, &kernel.basis);
    }
}

/* Two rows of a dense block are sums of others. Beside the block, the rows (1 1 0), (0 1 1)
 * and (1 2 1) take steps at first, but own their columns once the last is replaced. */
enum {
    DENSE = 160,
    WHOLE = DENSE + 3
};

static daex_sparse as_sparse(double a[WHOLE][WHOLE])
{
    daex_sparse m = {.cols = WHOLE};
    for (int i = 0; i < WHOLE; i++) {
        for (int j = 0; j < WHOLE; j++)
            assert_ok(daex_sparse_push(test_context(), &m, j, a[i][j]));
        assert_ok(daex_sparse_end_row(test_context(), &m));
    }
    return m;
}

static void dear_steps_are_taken_over(UNUSED void **state)
{
    static double a[WHOLE][WHOLE], weight[WHOLE];
    daex_random random = {1};
    for (int j = 0; j < WHOLE; j++) {
        weight[j] = 1;
        for (int i = 2; i < DENSE && j < DENSE; i++)
            a[i][j] = 1 + daex_random_below(&random, 3) + (i == j ? 4 * DENSE : 0);
        a[0][j] = a[2][j] + a[3][j];
        a[1][j] = a[4][j] + a[5][j];
    }
    static const double beside[3][3] = {{1, 1, 0}, {0, 1, 1}, {1, 2, 1}};
    for (int i = 0; i < 3; i++)
        memcpy(&a[DENSE + i][DENSE], beside[i], sizeof beside[i]);
    daex_noise noise = daex_noise_usual(1);
    daex_pivoting pivoting = daex_pivoting_for(0, weight);
    DAEX_AUTO(daex_sparse) before = as_sparse(a);
    DAEX_AUTO(daex_echelon) first = eliminate(&before, pivoting, &noise);
    require(first.rank == WHOLE - 3);

    /* The dependent rows give way to row 10 - 3 row 11, and to two that are independent. */
    const int *dependent = first.dependent;
    for (int j = 0; j < WHOLE; j++) {
        a[dependent[0]][j] = a[10][j] - 3 * a[11][j];
        a[dependent[1]][j] = j == 0;
        a[dependent[2]][j] = j == DENSE;
    }
    pivoting.earlier = &first.factors;
    DAEX_AUTO(daex_sparse) after = as_sparse(a);
    DAEX_AUTO(daex_echelon) second = eliminate(&after, pivoting, &noise);
    assert_true(daex_echelon_is_clear(&second, &noise));
    assert_int_equal(second.rank, WHOLE - 1);
    assert_int_equal(second.kernel.values.entries, 3);
    assert_near(daex_sparse_at(&second.kernel.values, 0, dependent[0]), 1, 0);
    assert_near(daex_sparse_at(&second.kernel.values, 0, 10), -1, 1e-12);
    assert_near(daex_sparse_at(&second.kernel.values, 0, 11), 3, 1e-12);
    assert_true(second.factors.work > first.factors.work);
    assert_true(second.factors.work < 1.1 * first.factors.work);
    int same = 0; /* a pivot that was found again would have other samples of its error */
    for (int k = 0; k < first.factors.steps; k++)
        for (int l = 0; l < second.factors.steps; l++)
            same += first.factors.step[k].pivot.error[0] == second.factors.step[l].pivot.error[0];
    assert_int_equal(same, DENSE - 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_kernel_annuls_the_matrix_in_any_units),
        cmocka_unit_test(every_attempt_finds_the_same_rank),
        cmocka_unit_test(a_cancelled_pivot_is_kept_unclear_or_dropped),
        cmocka_unit_test(empty_and_zero_matrices_have_the_identity_as_kernel),
        cmocka_unit_test(dear_steps_are_taken_over),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
