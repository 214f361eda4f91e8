/* Solves with p E - A on a mesh, by each kind of factors, for a solution that is chosen first. */
#include "base/random.h"
#include "linalg/ldlt.h"
#include "linalg/shifted.h"
#include "support/support.h"

enum {
    SIDE = 64,
    NODES = SIDE * SIDE,
    SUPPLIES = 20,
    SIZE = NODES + 5 * SUPPLIES,
};

typedef struct network {
    daex_triplets e, a;
} network;

static void network_clear(network *n)
{
    daex_triplets_clear(&n->e);
    daex_triplets_clear(&n->a);
}

static void stamp(daex_triplets *t, int row, int column, double value)
{
    assert_ok(daex_triplets_add(test_context(), t, row, column, value));
}

/* A branch current leaves one node and enters another, or the ground if that is -1. */
static void add_branch(network *n, int current, int from, int to)
{
    for (int end = 0; end < 1 + (to >= 0); end++) {
        stamp(&n->a, end ? to : from, current, end ? 1 : -1);
        stamp(&n->a, current, end ? to : from, end ? -1 : 1);
    }
}

/* Resistors and capacitors on a torus. Each supply is a source behind an inductor, whose node has a
 * zero on the diagonal too, and two floating sources that share a node. */
static void build(double henries, double drift, network *n)
{
    daex_random random = {1};
    for (int k = 0; k < 2 * NODES; k++) {
        const int from = k / 2, to = (from + (k % 2 ? SIDE : 1)) % NODES;
        const double g = daex_random_between(&random, 0.5, 1.5);
        for (int corner = 0; corner < 4; corner++)
            stamp(&n->a, corner / 2 ? to : from, corner % 2 ? to : from, corner % 3 ? g : -g);
        stamp(&n->a, from, to, drift);
        stamp(&n->e, from, from, 1e-12);
    }
    for (int k = 0; k < SUPPLIES; k++) {
        const int inner = NODES + 5 * k, node = 197 * k;
        add_branch(n, inner + 1, node, inner);
        stamp(&n->e, inner + 1, inner + 1, henries);
        add_branch(n, inner + 2, inner, -1);
        add_branch(n, inner + 3, node + 5, node + 6);
        add_branch(n, inner + 4, node + 5, node + 5 + SIDE);
    }
}

static void add_product(const daex_sparse *m, double complex factor, const double complex *x,
                        double complex *y)
{
    for (int i = 0; i < m->rows; i++)
        for (int q = m->start[i]; q < m->start[i + 1]; q++)
            y[i] += factor * m->value[q] * x[m->column[q]];
}

static void assert_solves(double henries, double drift, double rate, bool symmetric)
{
    daex_context *ctx = test_context();
    DAEX_AUTO(network) n = {0};
    DAEX_AUTO(daex_sparse) e = {0}, a = {0};
    DAEX_AUTO(daex_pencil) pencil = {0};
    build(henries, drift, &n);
    assert_ok(daex_sparse_from_triplets(ctx, &n.e, SIZE, SIZE, &e));
    assert_ok(daex_sparse_from_triplets(ctx, &n.a, SIZE, SIZE, &a));
    assert_ok(daex_pencil_init(ctx, &e, &a, NULL, &pencil));
    assert_true(daex_pencil_is_mesh(&pencil));
    const double complex p[] = {rate * (1 + 0.2 * I), rate * (0.4 + I)};
    daex_shifted lu[2];
    assert_ok(daex_shifted_factor(ctx, &pencil, p, 2, lu));
    for (int k = 0; k < 2; k++) {
        double complex x[SIZE], y[SIZE] = {0};
        daex_random random = {2};
        for (int i = 0; i < SIZE; i++)
            x[i] = daex_random_probe(&random) * cexp(I * i);
        add_product(&e, p[k], x, y);
        add_product(&a, -1, x, y);
        assert_true(lu[k].regular);
        assert_int_equal(daex_shifted_is_symmetric(&lu[k]), symmetric);
        daex_shifted_solve(&lu[k], y);
        for (int i = 0; i < SIZE; i++)
            assert_near(cabs(y[i] - x[i]), 0, 1e-9);
        daex_shifted_clear(&lu[k]);
    }
}

static void a_passive_network_gets_symmetric_factors(void **state)
{
    (void)state;
    assert_solves(1e-9, 0, 1e9, true);
    assert_solves(1e-9, 0, 1e12, true);
    assert_solves(1e-12, 0, 1e15, true);
}

static void the_least_asymmetry_takes_an_LU(void **state)
{
    (void)state;
    assert_solves(1e-9, 1e-7, 1e10, false);
}

/* The inductors are all but short circuits, and so bad pivots. */
static void factors_that_grow_are_replaced(void **state)
{
    (void)state;
    assert_solves(1e-21, 0, 1e9, false);
}

/* Whichever pivot of [d 1; 1 d] comes first, the other has the terms 1 / d and 1 / d - d. */
static void growth_is_measured(void **state)
{
    (void)state;
    daex_context *ctx = test_context();
    DAEX_AUTO(daex_sparse) m = {.cols = 2};
    DAEX_AUTO(daex_ldlt_pattern) pattern = {0};
    for (int i = 0; i < 2; i++) {
        assert_ok(daex_sparse_push(ctx, &m, 0, 1));
        assert_ok(daex_sparse_push(ctx, &m, 1, 1));
        assert_ok(daex_sparse_end_row(ctx, &m));
    }
    assert_ok(daex_ldlt_analyse(ctx, &m, &pattern));
    static const double diagonal[] = {0.125, 0, 1, NAN};
    for (int k = 0; k < DAEX_LENGTH(diagonal); k++) {
        DAEX_AUTO(daex_ldlt) ldlt = {0};
        assert_ok(daex_ldlt_init(ctx, &pattern, &ldlt));
        const double complex value[] = {diagonal[k], 1, 1, diagonal[k]};
        assert_true(daex_ldlt_factor(&m, value, &ldlt) == (k == 0 ? 15.875 : INFINITY));
    }
}

/* [L G; G^T 0] for the velocities on the edges of a random graph, and the pressures at its nodes
 * but the first. Some leading block of it is singular if a pressure is taken to be filled by an
 * edge that closes a cycle. */
static daex_sparse random_flow(daex_random *random, int nodes, int edges)
{
    DAEX_AUTO(network) n = {0};
    daex_sparse m = {0};
    for (int k = 0; k < edges; k++) {
        const int from = k + 1 < nodes ? k + 1 : 1 + daex_random_below(random, nodes - 1);
        const int ends[] = {from, daex_random_below(random, from)};
        for (int end = 0; end < 2 && ends[end] > 0; end++) {
            stamp(&n.a, k, edges + ends[end] - 1, end ? 1 : -1);
            stamp(&n.a, edges + ends[end] - 1, k, end ? 1 : -1);
        }
        stamp(&n.a, k, k, 1);
        for (int ahead = 1; ahead <= 2; ahead++) {
            stamp(&n.a, k, (k + ahead) % edges, -0.125);
            stamp(&n.a, (k + ahead) % edges, k, -0.125);
        }
    }
    assert_ok(
        daex_sparse_from_triplets(test_context(), &n.a, edges + nodes - 1, edges + nodes - 1, &m));
    return m;
}

static void every_pressure_has_filled_in_when_it_is_a_pivot(void **state)
{
    (void)state;
    daex_context *ctx = test_context();
    daex_random random = {1};
    for (int trial = 0; trial < 500; trial++) {
        const int nodes = 4 + trial % 37;
        DAEX_AUTO(daex_sparse) m = random_flow(&random, nodes, nodes + 1 + trial % 29);
        DAEX_AUTO(daex_ldlt_pattern) pattern = {0};
        DAEX_AUTO(daex_ldlt) ldlt = {0};
        DAEX_OWNED double complex *value = NULL;
        assert_ok(DAEX_NEW(ctx, value, m.entries));
        for (int p = 0; p < m.entries; p++)
            value[p] = m.value[p];
        assert_ok(daex_ldlt_analyse(ctx, &m, &pattern));
        assert_ok(daex_ldlt_init(ctx, &pattern, &ldlt));
        assert_true(daex_ldlt_factor(&m, value, &ldlt) < 1e4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_passive_network_gets_symmetric_factors),
        cmocka_unit_test(the_least_asymmetry_takes_an_LU),
        cmocka_unit_test(factors_that_grow_are_replaced),
        cmocka_unit_test(growth_is_measured),
        cmocka_unit_test(every_pressure_has_filled_in_when_it_is_a_pivot),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
