/* Each method on a chain of cells, whose modes are sines: the polynomial and its remainder must
 * hold the closed form on every interval. */
#include "expand/expansion.h"

#include "base/memory.h"
#include "support/support.h"

#include <math.h>

enum {
    CELLS = 400,
    SOURCE = 190,
    PROBE = 200,
    MODAL_CELLS = 40,
};
static const double RATE = 50, HORIZON = 4;

/* x_i' = RATE (x_(i-1) - 2 x_i + x_(i+1)), with 0 beyond both ends, from a unit in one cell. */
static double closed_form(int cells, int source, int probe, double t)
{
    double sum = 0;
    for (int k = 1; k <= cells; k++) {
        const double angle = M_PI * k / (cells + 1);
        sum += sin(angle * (source + 1)) * sin(angle * (probe + 1)) *
               exp(2 * RATE * (cos(angle) - 1) * t);
    }
    return 2 * sum / (cells + 1);
}

static double de_casteljau(const double *control, double share)
{
    double point[DAEX_CONTROL_POINTS];
    memcpy(point, control, sizeof point);
    for (int left = DAEX_DEGREE; left > 0; left--)
        for (int k = 0; k < left; k++)
            point[k] += share * (point[k + 1] - point[k]);
    return point[0];
}

static void check_method(daex_expansion_method method, int cells, int source, int probe)
{
    daex_context *ctx = test_context();
    DAEX_AUTO(daex_sparse) flow = {.cols = cells}, row = {.cols = cells}, start = {.cols = 1};
    DAEX_AUTO(daex_expansion) e = {0};
    for (int i = 0; i < cells; i++) {
        for (int j = i > 0 ? i - 1 : 0; j <= i + 1 && j < cells; j++)
            assert_ok(daex_sparse_push(ctx, &flow, j, j == i ? -2 * RATE : RATE));
        assert_ok(daex_sparse_end_row(ctx, &flow));
        assert_ok(daex_sparse_push(ctx, &start, 0, i == source));
        assert_ok(daex_sparse_end_row(ctx, &start));
    }
    assert_ok(daex_sparse_add_unit_row(ctx, &row, probe));
    const daex_linear_system system = {&flow,
                                       cells,
                                       &row,
                                       &row,
                                       &start,
                                       &(double){1},
                                       .horizon = HORIZON,
                                       .entry_error = DAEX_ENTRY_ERROR};
    double doubt;
    bool applies;
    assert_ok(daex_expansion_begin(ctx, &system, 4 * RATE, &e));
    assert_ok(method == DAEX_BY_MODES    ? daex_expand_modal(ctx, &system, &e, &doubt)
              : method == DAEX_BY_TAYLOR ? daex_expand_taylor(ctx, &system, &e)
                                         : daex_expand_chebyshev(ctx, &system, &e, &applies));
    assert_int_equal(e.method, method);

    const int parts = e.steps > 0 ? e.steps : 20;
    double widest = 0;
    for (int part = 0; part < parts; part++) {
        const double from = HORIZON * part / parts, to = HORIZON * (part + 1) / parts;
        double control[DAEX_CONTROL_POINTS];
        daex_remainder left;
        daex_expansion_piece(&e, from, to, control, &left);
        const double allowed = left.value + daex_expansion_error(&e, 0, to);
        for (int k = 0; k <= 10; k++)
            assert_near(de_casteljau(control, k / 10.0),
                        closed_form(cells, source, probe, from + (to - from) * k / 10),
                        allowed + 1e-15);
        widest = part > parts / 2 ? fmax(widest, allowed) : 0;
    }
    assert_true(widest < 1e-7);
}

static void modal(void **state)
{
    (void)state;
    check_method(DAEX_BY_MODES, MODAL_CELLS, 10, 15);
}

static void chebyshev(void **state)
{
    (void)state;
    check_method(DAEX_BY_CHEBYSHEV, CELLS, SOURCE, PROBE);
}

static void taylor(void **state)
{
    (void)state;
    check_method(DAEX_BY_TAYLOR, CELLS, SOURCE, PROBE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(modal), cmocka_unit_test(chebyshev),
                                       cmocka_unit_test(taylor)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
