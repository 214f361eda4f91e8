/* Linear programs, presolve and conflicts whose answers are planted. */
#include "base/random.h"
#include "polyhedra/infeasible_subsystem.h"
#include "polyhedra/region.h"
#include "support/stated.h"

#define UNUSED __attribute__((unused))

enum {
    N = 5,
    ROWS = 8,
    LOWER = N,
    UPPER
};

/* The library sees row i times row[i], and coordinate j times column[j]. */
typedef struct units {
    double row[ROWS], column[N];
} units;

static units random_units(int seed)
{
    daex_random random = {~(uint64_t)seed};
    units u;
    for (int k = 0; k < ROWS + N; k++)
        *(k < N ? &u.column[k] : &u.row[k - N]) =
            seed % 4 ? pow(10, daex_random_between(&random, -12, 12)) : 1;
    return u;
}

/* A row of the table holds N coefficients and then its two bounds. */
static daex_constraints stated(int rows, double table[][N + 2], const units *u)
{
    daex_constraints set = {.matrix.cols = N};
    for (int i = 0; i < rows; i++) {
        for (int j = 0; j < N; j++)
            assert_ok(daex_sparse_push(test_context(), &set.matrix, j,
                                       table[i][j] * u->row[i] / u->column[j]));
        const daex_bound bound = {table[i][LOWER] * u->row[i], table[i][UPPER] * u->row[i]};
        assert_ok(daex_constraints_end_row(test_context(), &set, bound));
    }
    return set;
}

/* The box is x >= 0. */
static daex_lp program(int rows, double table[][N + 2], const units *u)
{
    daex_lp lp = {.rows = stated(rows, table, u)};
    assert_ok(DAEX_NEW(test_context(), lp.box, N));
    for (int j = 0; j < N; j++)
        lp.box[j].upper = INFINITY;
    assert_ok(daex_lp_prepare(test_context(), &lp));
    return lp;
}

static daex_lp_outcome solve(daex_lp *lp, const double *cost, const units *u)
{
    double scaled[N];
    daex_lp_outcome outcome;
    for (int j = 0; cost && j < N; j++)
        scaled[j] = cost[j] / u->column[j];
    assert_ok(daex_lp_solve(test_context(), lp, cost ? scaled : NULL, &outcome));
    return outcome;
}

/* Either row j is active or x[j] is 0, with a multiplier that is not. The diagonal dominates, so
 * the optimum and its multipliers are unique. */
static void optima_and_duals_are_the_planted_ones(UNUSED void **state)
{
    for (int seed = 0; seed < seeded_cases(1000); seed++) {
        daex_random random = {(uint64_t)seed};
        double table[ROWS][N + 2], x[N], cost[N], dual[ROWS];
        for (int j = 0; j < N; j++) {
            x[j] = daex_random_below(&random, 4);
            cost[j] = x[j] > 0 ? 0 : -1 - daex_random_below(&random, 3);
        }
        for (int i = 0; i < ROWS; i++) {
            double at = 0;
            dual[i] = i < N && x[i] > 0 ? daex_random_probe(&random) : 0;
            for (int j = 0; j < N; j++) {
                table[i][j] = i == j ? 2 * N : daex_random_below(&random, 5) - 2;
                at += table[i][j] * x[j];
                cost[j] += dual[i] * table[i][j];
            }
            table[i][LOWER] = dual[i] < 0 ? at : daex_random_below(&random, 2) ? at - 1 : -INFINITY;
            table[i][UPPER] = dual[i] > 0 ? at : daex_random_below(&random, 2) ? at + 1 : INFINITY;
        }
        const units u = random_units(seed);
        DAEX_AUTO(daex_lp) lp = program(ROWS, table, &u);
        assert_int_equal(solve(&lp, cost, &u), DAEX_LP_OPTIMAL);
        for (int j = 0; j < N; j++)
            assert_near(lp.x[j] / u.column[j], x[j], 1e-12);
        for (int i = 0; i < ROWS; i++) {
            assert_near(lp.dual[i] * u.row[i], dual[i], 1e-12);
            assert_int_equal(lp.basis[i], dual[i] > 0   ? DAEX_AT_UPPER
                                          : dual[i] < 0 ? DAEX_AT_LOWER
                                                        : DAEX_BASIC);
        }
    }
}

/* The first two rows leave x + y <= 2. The hair is far below what one simplex run resolves. */
static void a_hair_decides_feasibility(UNUSED void **state)
{
    for (int seed = 0; seed < seeded_cases(300); seed++) {
        const double hair = (seed % 3 - 1) * 1e-11;
        double table[][N + 2] = {{1, 2, [LOWER] = -INFINITY, 3},
                                 {2, 1, [LOWER] = -INFINITY, 3},
                                 {1, 1, [LOWER] = 2 + hair, INFINITY}};
        const units u = random_units(seed);
        DAEX_AUTO(daex_lp) lp = program(3, table, &u);
        assert_int_equal(solve(&lp, NULL, &u), hair > 0 ? DAEX_LP_INFEASIBLE : DAEX_LP_OPTIMAL);
        for (int j = 0; hair <= 0 && j < 2; j++)
            assert_near(lp.x[j] / u.column[j], 1, 1e-10);
    }
}

/* The strip |x - y| <= 1 has the ray (1, 1). Along it the last cost neither gains nor loses. */
static void only_a_gain_along_a_ray_is_unbounded(UNUSED void **state)
{
    for (int seed = 0; seed < seeded_cases(100); seed++) {
        const units u = random_units(seed);
        DAEX_AUTO(daex_lp) lp = program(1, (double[][N + 2]){{1, -1, [LOWER] = -1, 1}}, &u);
        assert_int_equal(solve(&lp, (double[N]){1, -0.999999}, &u), DAEX_LP_UNBOUNDED);
        assert_int_equal(solve(&lp, (double[N]){1, -1}, &u), DAEX_LP_OPTIMAL);
        assert_near(lp.x[0] / u.column[0] - lp.x[1] / u.column[1], 1, 1e-12);
    }
}

/* Every vertex of the simplex maximises the sum, so only the last basis can pick one. */
static void a_solve_starts_from_the_last_basis(UNUSED void **state)
{
    for (int seed = 0; seed < 4 * N; seed++) {
        const units u = random_units(seed);
        DAEX_AUTO(daex_lp) lp = program(1, (double[][N + 2]){{1, 1, 1, 1, 1, -INFINITY, 1}}, &u);
        double corner[N] = {0};
        corner[seed % N] = 1;
        assert_int_equal(solve(&lp, corner, &u), DAEX_LP_OPTIMAL);
        assert_int_equal(solve(&lp, (double[]){1, 1, 1, 1, 1}, &u), DAEX_LP_OPTIMAL);
        for (int j = 0; j < N; j++)
            assert_near(lp.x[j] / u.column[j], corner[j], 1e-12);
    }
}

/* The second row fixes y = 0.1 from terms of 1e6, and so with their rounding. */
static void presolve_fixes_columns_and_bounds_their_errors(UNUSED void **state)
{
    for (int seed = 0; seed < seeded_cases(200); seed++) {
        const double y = seed % 3 ? 0.1 : 0.100001;
        double table[][N + 2] = {{0, 1, 1, 1, 0, 0.5, 1.1},
                                 {1, 1, 0, 0, 0, 1e6 + 0.1, 1e6 + 0.1},
                                 {2, 0, 0, 0, 0, 2e6, 2e6},
                                 {0, 0, -2, 0, 0, -6, 2},
                                 {0, 0, 0, 0, 1, 0, 1},
                                 {0, 0, 1, 0, 1, -2, 5}, /* implied by the two above */
                                 {1, -1, 0, 0, 0, 1e6 - y, 1e6 - y}};
        const units u = random_units(seed);
        DAEX_AUTO(daex_constraints) set = stated(DAEX_LENGTH(table), table, &u);
        DAEX_AUTO(daex_presolved) form = {0};
        assert_ok(daex_presolve(test_context(), &set, &form));
        assert_int_equal(form.empty, y != 0.1);
        if (form.empty) {
            assert_true(form.culprit == 1 || form.culprit == 2 || form.culprit == 6);
            continue;
        }
        assert_near(form.box[1].lower, form.box[1].upper, 0);
        assert_near(form.box[2].lower / u.column[2], -1, 1e-14);
        assert_near(form.box[2].upper / u.column[2], 3, 1e-14);
        assert_int_equal(form.coupled.matrix.rows, 1);
        assert_int_equal(form.coupled.matrix.entries, 2);
        assert_int_equal(form.source[0], 0);
        assert_near(form.coupled.bound[0].upper, u.row[0], form.error_bound[0]);
        assert_near(form.error_bound[0] / u.row[0], 0, 1e6 * 2 * DAEX_CONSTRAINT_SLACK);
    }
}

/* The chosen groups as bits, or -1 if there is no conflict. */
static int conflict(const daex_constraints *set, const int *group)
{
    bool chosen[ROWS], found;
    int bits = 0;
    assert_ok(daex_infeasible_subsystem(test_context(), set, group, ROWS, chosen, &found));
    for (int g = 0; g < ROWS; g++)
        bits |= chosen[g] << g;
    assert_true(found || bits == 0);
    return found ? bits : -1;
}

/* Rows 0 to 2 say x < y < z < x, and rows 0 and 3 say x < y < x. There is no other conflict. */
static void a_planted_conflict_is_found_and_is_minimal(UNUSED void **state)
{
    double table[][N + 2] = {{-1, 1, 0, 0, 0, 1, INFINITY}, {0, -1, 1, 0, 0, 1, INFINITY},
                             {1, 0, -1, 0, 0, 1, INFINITY}, {1, -1, 0, 0, 0, 1, INFINITY},
                             {1, 1, 1, 1, 0, 0, 1},         {0, 0, 0, 1, 1, 2, 2},
                             {1, 0, 0, 0, 0, -9, 9}};
    for (int seed = 0; seed < seeded_cases(100); seed++) {
        const units u = random_units(seed);
        DAEX_AUTO(daex_constraints) set = stated(DAEX_LENGTH(table), table, &u);
        int group[ROWS];
        for (int i = 0; i < ROWS; i++)
            group[i] = (seed + i * (1 + 2 * (seed / ROWS % 4))) % ROWS; /* a permutation */
        const int cycle = 1 << group[0] | 1 << group[1] | 1 << group[2],
                  pair = 1 << group[0] | 1 << group[3];
        assert_int_equal(conflict(&set, group), cycle < pair ? cycle : pair); /* the earlier */
        group[3] = DAEX_ROW_NEVER;
        assert_int_equal(conflict(&set, group), cycle);
        group[0] = DAEX_ROW_ALWAYS;
        group[1] = group[2];
        assert_int_equal(conflict(&set, group), 1 << group[2]);
        group[3] = DAEX_ROW_ALWAYS;
        assert_int_equal(conflict(&set, group), 0);
        group[0] = DAEX_ROW_NEVER;
        assert_int_equal(conflict(&set, group), -1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(optima_and_duals_are_the_planted_ones),
        cmocka_unit_test(a_hair_decides_feasibility),
        cmocka_unit_test(only_a_gain_along_a_ray_is_unbounded),
        cmocka_unit_test(a_solve_starts_from_the_last_basis),
        cmocka_unit_test(presolve_fixes_columns_and_bounds_their_errors),
        cmocka_unit_test(a_planted_conflict_is_found_and_is_minimal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
