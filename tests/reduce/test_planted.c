/* Seeded systems with planted symmetries, hidden by row operations, shuffles and units.
 *
 * In the coordinates (z, d), where z is each block's first member and d the others' differences
 * from it, the pencil is block triangular and no input reaches d. Responses are computed by
 * Gaussian elimination in extended precision, which shares nothing with the library. */
#include "base/random.h"
#include "support/support.h"

#include <complex.h>

enum {
    MOST = 40,
    INPUTS = 2,
    SIDES = INPUTS + 2, /* the inputs, the constant and the start */
    SEEDS = 300
};

typedef long double complex number;

typedef struct plant {
    int n, blocks, block[MOST];
    double e[MOST][MOST], a[MOST][MOST], b[MOST][INPUTS + 1], start[MOST];
    double row_unit[MOST], unit[MOST], time_unit; /* the model has x / unit, and t / time_unit */
} plant;

static daex_random source;

/* A multiple of 1/1024, so that the sums that hide the symmetry are exact. */
static double entry(void)
{
    return round(1024 * daex_random_probe(&source)) / 1024;
}

static bool chance(double share)
{
    return daex_random_between(&source, 0, 1) < share;
}

/* An upper triangular pencil in rows first..end - 1: modes, and chains of index up to 3. */
static void plant_triangle(plant *p, int first, int end)
{
    for (int i = first, chain = 0; i < end; i++) {
        chain = chain < 3 && chance(0.4) ? chain + 1 : 0;
        p->e[i][i] = chain ? 0 : fabs(entry());
        p->a[i][i] = -fabs(entry());
        if (chain > 1)
            p->e[i - 1][i] = entry();
        for (int j = i + 1; j < p->n; j++)
            p->a[i][j] = chance(0.2) ? entry() / 2 : 0;
    }
}

static void add_row(plant *p, int to, int from, double factor)
{
    for (int j = 0; j < p->n; j++) {
        p->e[to][j] += factor * p->e[from][j];
        p->a[to][j] += factor * p->a[from][j];
    }
    for (int j = 0; j <= INPUTS; j++)
        p->b[to][j] += factor * p->b[from][j];
}

static void shuffle(int *order, int n)
{
    for (int i = 0; i < n; i++) {
        const int j = daex_random_below(&source, i + 1);
        order[i] = order[j];
        order[j] = i;
    }
}

static void hide(const plant *plain, plant *p)
{
    int row[MOST] = {0}, column[MOST] = {0};
    double block_unit[MOST];
    shuffle(row, p->n);
    shuffle(column, p->n);
    for (int i = 0; i < p->n; i++)
        block_unit[i] = pow(10, daex_random_between(&source, -6, 6));
    for (int i = 0; i < p->n; i++) {
        for (int j = 0; j < p->n; j++) {
            p->e[i][j] = plain->e[row[i]][column[j]];
            p->a[i][j] = plain->a[row[i]][column[j]];
        }
        memcpy(p->b[i], plain->b[row[i]], sizeof p->b[i]);
        p->block[i] = plain->block[column[i]];
        p->start[i] = plain->start[column[i]];
        p->unit[i] = block_unit[p->block[i]];
        p->row_unit[i] = pow(10, daex_random_between(&source, -6, 6));
    }
    p->time_unit = pow(10, daex_random_between(&source, -9, 6));
}

static plant planted(int seed)
{
    source.state = (uint64_t)seed;
    plant plain = {.blocks = 1 + daex_random_below(&source, MOST / 3)};
    plain.n = plain.blocks + 1 + daex_random_below(&source, 2 * plain.blocks);
    plant_triangle(&plain, 0, plain.blocks);
    plant_triangle(&plain, plain.blocks, plain.n);
    for (int i = 0; i < plain.n; i++) {
        const int leader = i < plain.blocks ? i : daex_random_below(&source, plain.blocks);
        plain.block[i] = leader;
        plain.start[i] = i == leader ? entry() : plain.start[leader];
        for (int j = 0; i == leader && j <= INPUTS; j++)
            plain.b[i][j] = entry();
        for (int row = 0; i != leader && row < plain.n; row++) {
            plain.e[row][leader] -= plain.e[row][i];
            plain.a[row][leader] -= plain.a[row][i];
        }
    }
    for (int mixes = seed % 3 * plain.n; mixes > 0; mixes--) {
        const int to = daex_random_below(&source, plain.n);
        const int from = (to + 1 + daex_random_below(&source, plain.n - 1)) % plain.n;
        add_row(&plain, to, from, chance(0.5) ? 1 : -1);
    }
    plant p = {.n = plain.n, .blocks = plain.blocks};
    hide(&plain, &p);
    return p;
}

static daex_model *model_of(const plant *p)
{
    daex_context *ctx = test_context();
    daex_model *model;
    assert_ok(daex_model_new(ctx, &model));
    for (int j = 0; j < INPUTS; j++)
        assert_ok(daex_names_addf(ctx, &model->symbols.inputs, "u%d", j));
    model->dae->E.cols = model->dae->A.cols = model->symbols.C.cols = p->n;
    model->dae->B.cols = model->symbols.D.cols = INPUTS + 1;
    for (int i = 0; i < p->n; i++) {
        assert_ok(daex_names_addf(ctx, &model->symbols.variables, "x%d", i));
        for (int j = 0; j < p->n; j++) {
            const double unit = p->row_unit[i] * p->unit[j];
            assert_ok(daex_sparse_push(ctx, &model->dae->E, j, p->e[i][j] * unit / p->time_unit));
            assert_ok(daex_sparse_push(ctx, &model->dae->A, j, p->a[i][j] * unit));
        }
        for (int j = 0; j <= INPUTS; j++)
            assert_ok(daex_sparse_push(ctx, &model->dae->B, j, p->b[i][j] * p->row_unit[i]));
        assert_ok(daex_sparse_end_row(ctx, &model->dae->E));
        assert_ok(daex_sparse_end_row(ctx, &model->dae->A));
        assert_ok(daex_sparse_end_row(ctx, &model->dae->B));
        const double start = p->start[i] / p->unit[i];
        assert_ok(daex_constraints_bound(ctx, &model->spec.initial, i, (daex_bound){start, start}));
    }
    model->spec.start = DAEX_START_PROJECTED;
    model->spec.initial.matrix.cols = model->spec.assume.matrix.cols =
        daex_symbol_count(&model->symbols);
    return model;
}

/* Gauss-Jordan on [K | sides], each row scaled first; the solutions are left in the last columns.
 */
static void eliminate(number m[MOST][MOST + SIDES], int n)
{
    for (int i = 0; i < n; i++) {
        long double largest = 0;
        for (int j = 0; j < n; j++)
            largest = fmaxl(largest, cabsl(m[i][j]));
        for (int j = 0; j < n + SIDES; j++)
            m[i][j] /= largest;
    }
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k; i < n; i++)
            best = cabsl(m[i][k]) > cabsl(m[best][k]) ? i : best;
        const number pivot = m[best][k];
        require(cabsl(pivot) > 1e-12);
        for (int j = k; j < n + SIDES; j++) {
            const number value = m[best][j] / pivot;
            m[best][j] = m[k][j];
            m[k][j] = value;
        }
        for (int i = 0; i < n; i++)
            for (int j = n + SIDES - 1; i != k && j >= k; j--)
                m[i][j] -= m[i][k] * m[k][j];
    }
}

/* (sE - A)^-1 [B, E x(0)] at s = 0.7 + i in the plant's time, with variable j in unit[j]. */
static void respond(const daex_model *model, const double *unit, double time_unit,
                    number response[MOST][SIDES])
{
    const int n = model->symbols.variables.count;
    const daex_sparse *initial = &model->spec.initial.matrix;
    number m[MOST][MOST + SIDES] = {0};
    double start[MOST] = {0};
    require(initial->rows == n);
    for (int row = 0; row < n; row++)
        start[initial->column[row]] = model->spec.initial.bound[row].lower;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            const long double e = (long double)daex_sparse_at(&model->dae->E, i, j) * time_unit;
            m[i][j] = ((0.7L + I) * e - daex_sparse_at(&model->dae->A, i, j)) / unit[j];
            m[i][n + SIDES - 1] += e * start[j];
        }
        for (int j = 0; j <= INPUTS; j++)
            m[i][n + j] = daex_sparse_at(&model->dae->B, i, j);
    }
    eliminate(m, n);
    for (int i = 0; i < n; i++)
        memcpy(response[i], &m[i][n], sizeof response[i]);
}

/* The largest difference between the two responses, relative to the largest response. */
static double disagreement(const plant *p, const daex_model *model, const daex_reduction *reduction)
{
    double unit[MOST] = {0};
    for (int i = 0; i < p->n; i++)
        unit[reduction->block[i]] = p->unit[i];
    number full[MOST][SIDES], reduced[MOST][SIDES];
    respond(model, p->unit, p->time_unit, full);
    respond(reduction->model, unit, p->time_unit, reduced);
    long double size = 0, difference = 0;
    for (int i = 0; i < p->n; i++)
        for (int j = 0; j < SIDES; j++) {
            const int block = reduction->block[i];
            size = fmaxl(size, cabsl(full[i][j]));
            const long double own =
                cabsl(full[i][j] - reduced[block][j] * (p->unit[i] / unit[block]));
            difference = own <= difference ? difference : own;
        }
    return (double)(difference / size);
}

static void planted_blocks_are_found_and_respond_alike(void **state)
{
    (void)state;
    for (int seed = 0; seed < SEEDS; seed++) {
        const plant p = planted(seed);
        DAEX_OWNED_MODEL daex_model *model = model_of(&p);
        daex_reduction *reduction;
        assert_ok(daex_reduce(test_context(), model, NULL, &reduction));
        for (int i = 0; i < p.n; i++)
            for (int j = 0; j < i; j++)
                if ((reduction->block[i] == reduction->block[j]) != (p.block[i] == p.block[j]))
                    fail_msg("seed %d: x%d and x%d; %d blocks for %d", seed, i, j,
                             reduction->model->symbols.variables.count, p.blocks);
        assert_near(disagreement(&p, model, reduction), 0, 1e-10);
        daex_reduction_free(reduction);
    }
}

/* Whether the vectors that are constant on the planted blocks feel this change, through a row that
 * takes part in keeping them so. Judged by the original's own response. */
static bool breaks_symmetry(const plant *p, const daex_model *model, int *one, int *other)
{
    number full[MOST][SIDES];
    respond(model, p->unit, p->time_unit, full);
    long double widest = 0, size = 0;
    for (int side = 0; side < SIDES; side++)
        for (int i = 0; i < p->n; i++) {
            size = fmaxl(size, cabsl(full[i][side]));
            for (int j = 0; j < i; j++)
                if (p->block[i] == p->block[j] && cabsl(full[i][side] - full[j][side]) > widest) {
                    widest = cabsl(full[i][side] - full[j][side]);
                    *one = i;
                    *other = j;
                }
        }
    return widest > 1e-10 * size;
}

static void one_value_off_by_a_millionth_is_not_merged(void **state)
{
    (void)state;
    int broken = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        const plant p = planted(seed);
        DAEX_OWNED_MODEL daex_model *model = model_of(&p);
        daex_sparse *const matrices[] = {&model->dae->E, &model->dae->A, &model->dae->B};
        daex_sparse *changed = matrices[daex_random_below(&source, 3)];
        changed = changed->entries ? changed : &model->dae->A;
        changed->value[daex_random_below(&source, changed->entries)] *= 1 + 1e-6;
        daex_reduction *reduction;
        assert_ok(daex_reduce(test_context(), model, NULL, &reduction));
        int one = 0, other = 0;
        if (breaks_symmetry(&p, model, &one, &other)) {
            broken++;
            assert_int_not_equal(reduction->block[one], reduction->block[other]);
        }
        assert_near(disagreement(&p, model, reduction), 0, 1e-10);
        daex_reduction_free(reduction);
    }
    assert_true(broken > SEEDS / 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(planted_blocks_are_found_and_respond_alike),
        cmocka_unit_test(one_value_off_by_a_millionth_is_not_merged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
